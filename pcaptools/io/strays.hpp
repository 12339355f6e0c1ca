// A program that we start may leave processes behind, which would go on playing in the next one's place.
#pragma once

#include <span>

namespace pacshark::io {

/// From now on, our descendants become our children when their parents end.
void adopt_strays();

/// Ends those that have, and all that they started. `spared` are the sessions of programs that still run.
void end_strays(std::span<const int> spared = {});

} // namespace pacshark::io

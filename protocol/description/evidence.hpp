// How unlikely it is that random bytes pass for a message. Detection and resynchronisation add this up.
#pragma once

#include "protocol/description/dialect.hpp"

namespace pacshark::description {

/// In bits: -log2 of the chance.
double evidence_of(const Layout& layout, const Channel& channel);

} // namespace pacshark::description

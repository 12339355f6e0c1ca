// How unlikely it is that random bytes pass for a message. Detection and resynchronisation add this up.
#pragma once

#include "protocol/description/dialect.hpp"

namespace pacshark::description {

/// Sets it for the layout and each of its fields, in bits: -log2 of the chance.
void set_evidence(Layout& layout, const Channel& channel);

} // namespace pacshark::description

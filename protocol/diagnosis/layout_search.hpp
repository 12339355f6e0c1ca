// Chooses an edit for each message type that faults rest on, by playing the sample with each variant.
#pragma once

#include "protocol/diagnosis/repair.hpp"

namespace pacshark {

void mend_layouts(const SearchInput& input, Repair& repair);

} // namespace pacshark

// Faults that have no name: any of the edits of a description that the search for a cause knows.
#pragma once

#include "protocol/diagnosis/value_variants.hpp"
#include "reference-game/faults/fault.hpp"

namespace pacshark::game {

/// The single mistakes that can be made in this type of message: in its fields' places, and in their values.
/// There are none unless it is a fixed list of numbers.
std::array<std::vector<BuiltLayout>, 2> plantable_edits(const Layout& layout, const SeenValues& seen);

/// Writes messages as `built` has them, which must outlive it.
Fault planted_fault(const AsBuilt& built);

} // namespace pacshark::game

// Decides which edits, and which guesses, may be stated as causes.
#pragma once

#include "protocol/diagnosis/repair.hpp"

namespace pacshark {

/// The repair, less what is not proven. `stated` is where the search began, and `framed` where its first step
/// ended.
PerSide<AsBuilt> proven_part(const Repair& repair, const Dialect& dialect, const PerSide<AsBuilt>& stated,
                             const PerSide<AsBuilt>& framed);

/// These read what the bytes plainly are, and need no trial.
bool is_observed(FindingId guess);
bool is_about_bytes(FindingId guess);
/// Whether the traffic still has the faults that a guess was meant to explain.
bool is_refuted(const Finding& guess, const TrialOutcome& outcome, const Dialect& dialect);

} // namespace pacshark

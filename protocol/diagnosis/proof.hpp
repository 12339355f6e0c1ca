// Decides which edits, and which guesses, may be stated as causes.
#pragma once

#include "protocol/diagnosis/repair.hpp"

namespace pacshark {

/// Gives the type the layout that it had once the framing was mended.
void undo_edit(const Suspect& suspect, const PerSide<AsBuilt>& framed, PerSide<AsBuilt>& built);

/// The repair, less what is not proven. `stated` is where the search began, and `framed` where its first step
/// ended.
PerSide<AsBuilt> proven_part(const Repair& repair, const Dialect& dialect, const PerSide<AsBuilt>& stated,
                             const PerSide<AsBuilt>& framed);

/// Whether more traffic has left the messages that its causes touch free of faults.
bool still_holds(const Diagnosis& diagnosis, const TrialOutcome& outcome);

/// A stream is misread for a moment before a guess about its bytes is made.
inline constexpr std::uint64_t faults_while_learning = 20;

/// These read what the bytes plainly are, and need no trial.
bool is_observed(FindingId guess);
bool is_about_bytes(FindingId guess);
/// Whether the traffic still has the faults that a guess was meant to explain.
bool is_refuted(const Finding& guess, const TrialOutcome& outcome, const Dialect& dialect);

} // namespace pacshark

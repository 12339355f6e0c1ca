// Weighs the findings of a trial, and says which message types each may rest on.
#pragma once

#include "protocol/diagnosis/diagnosis.hpp"

namespace pacshark {

/// How badly a game came out. Less is better.
struct Burden {
    std::uint64_t broken_rules = UINT64_MAX;
    std::uint64_t oddities = 0;

    auto operator<=>(const Burden&) const = default;
};

/// What one occurrence of a fault adds to Burden::broken_rules. A note adds 1.
inline constexpr std::uint64_t fault_weight = 4;

Burden burden_of(const TrialOutcome& outcome);

inline Side sender_of(const Finding& finding)
{
    return finding.by[Side::client] ? Side::client : Side::server;
}
/// Whether it stands in the way of calling the game valid.
bool is_fault(const Finding& finding, const TrialOutcome& outcome);

struct Suspect {
    Side side;
    const Layout* layout;
    Time since; ///< of its first fault

    bool operator==(const Suspect& rival) const { return side == rival.side && layout == rival.layout; }
};

/// The message types that a fault rests on directly.
std::vector<Suspect> blamed_for(const Finding& finding, const Dialect& dialect);
/// Those of all faults, the lowest layer and the most frequent first; then the mazes, if positions are at
/// fault.
std::vector<Suspect> suspects_in(const TrialOutcome& outcome, const Dialect& dialect);
bool is_clean(const Suspect& suspect, const TrialOutcome& outcome);

} // namespace pacshark

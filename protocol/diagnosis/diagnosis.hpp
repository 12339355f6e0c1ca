// Looks for the smallest change to a description that makes a sender's traffic a valid game.
//
// First the framing is mended, by the bytes alone. Then each message type that a finding rests on is tried in
// many variants, and each variant that reads cleanly is judged by playing the whole sample through the
// checks. A change becomes a cause only if it leaves no fault on what it touches, and no other does as well.
#pragma once

#include "protocol/description/as_built.hpp"
#include "protocol/detection/sample.hpp"
#include "protocol/findings/finding.hpp"

#include <functional>

namespace pacshark {

struct ProvenCause {
    FindingId id;
    Side by;
    Transport transport;
    std::vector<const Layout*> layouts; ///< empty for all that the side sends on the transport
    std::string words;
    std::string gist; ///< the same for one mistake wherever it is made
    std::string field;
    std::optional<Layer> explains;
    std::string_view about;

    bool operator==(const ProvenCause&) const = default;
};

struct Diagnosis {
    PerSide<AsBuilt> built;
    std::vector<ProvenCause> causes;
    std::vector<std::pair<FindingId, Side>> refuted; ///< guesses that do not make the game valid

    bool repairs() const { return built[Side::client] != AsBuilt() || built[Side::server] != AsBuilt(); }
    bool operator==(const Diagnosis&) const = default;
};

struct TrialScope {
    Time until = never;
    std::uint64_t most_faults = UINT64_MAX; ///< it is given up after these
    bool with_guesses = false;
};

struct TrialOutcome {
    std::vector<Finding> findings; ///< each of one side, and without words
    std::uint64_t oddities = 0;
    PerSide<bool> loses_many{}; ///< see SideTotals
    bool given_up = false;
};

/// One session, as the search sees it.
struct SearchInput {
    const Dialect& dialect;
    const PerTransport<TrafficSample>& traffic;
    std::span<const Dialect* const> known_dialects;
    const PerSide<AsBuilt>& earlier; ///< what a search of the start of this traffic found
    bool prove_guesses;              ///< see AnalyserOptions
    /// Plays the sample through the checks.
    std::function<TrialOutcome(const PerSide<AsBuilt>&, const TrialScope&)> judge;
    std::int64_t& work_left; ///< in messages read; the search stops at 0
};

Diagnosis diagnose(const SearchInput& input);
/// What the dialect's own file says, before any search.
Diagnosis stated_diagnosis(const Dialect& dialect);

} // namespace pacshark

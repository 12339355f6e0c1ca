// How far the search has come with one session.
#pragma once

#include "protocol/diagnosis/blame.hpp"

namespace pacshark {

using Suspects = std::vector<Suspect>;

struct Repair {
    /// Fewer than this may fit an edit by chance.
    static constexpr std::size_t many_messages = 50;

    PerSide<AsBuilt> built;
    TrialOutcome outcome;                              ///< of `built`, with no guesses
    std::vector<Finding> guesses;                      ///< that the traffic gives as it is
    PerSide<std::vector<std::vector<Bytes>>> messages; ///< by layout
    Suspects edited;
    Suspects doubtful; ///< another edit, which gives other values, did as well

    bool is_rare(const Suspect& suspect) const
    {
        return messages[suspect.side][suspect.layout->index].size() < many_messages;
    }
};

} // namespace pacshark

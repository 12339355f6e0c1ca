// Looks for the causes of a session's faults: first in the framing, and then for each suspect in turn.
#pragma once

#include "protocol/diagnosis/judge.hpp"

namespace pacshark {

struct SearchInput {
    std::span<const Dialect* const> known_dialects;
    const PerSide<AsBuilt>& earlier; ///< what a search of less traffic found
    bool trusts_earlier;             ///< that was a full search, so its framing needs only to hold
    bool framing_only;               ///< there is too little traffic yet for the game's rules to tell
    bool has_all;                    ///< of the session's traffic
};

struct SearchResult {
    Repair repair;
    std::vector<Remark> remarks;
};

SearchResult search(Judge& judge, const SearchInput& input);

} // namespace pacshark

// A session's figures, which the checks keep up to date.
#pragma once

#include "protocol/description/dialect.hpp"

namespace pacshark {

struct MessageTally {
    std::uint64_t count = 0;
    std::uint64_t bytes = 0;
};

/// What one side sent.
struct SideTotals {
    std::vector<MessageTally> by_layout; ///< by Layout::index
    std::uint64_t messages = 0;
    std::uint64_t bytes = 0;
    std::uint64_t numbered = 0; ///< distinct messages that carry a sequence number
    std::uint64_t lost = 0;     ///< sequence numbers never seen
    std::uint64_t reordered = 0;
    std::uint64_t resent = 0;
    std::uint64_t round_trips = 0; ///< messages acknowledged without a resend
    Duration round_trip_sum{};
    Duration round_trip_max{};

    bool has(const Layout& layout) const
    {
        return layout.index < by_layout.size() && by_layout[layout.index].count > 0;
    }
};

struct MeasuredRate {
    const Layout* layout;
    Side from;
    double per_second;
};

/// Something that happens in a whole game, such as a death.
struct GamePart {
    std::string_view name;
    bool shown;
};

struct SessionSummary {
    PerSide<Endpoint> peers;
    Stamp first;
    Stamp last;
    bool from_start = false;
    unsigned reconnections = 0;
    PerSide<SideTotals> sent;
};

} // namespace pacshark

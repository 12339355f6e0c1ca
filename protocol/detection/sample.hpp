// The first traffic between two endpoints, held while detection or diagnosis makes up its mind.
#pragma once

#include "protocol/base/traffic.hpp"

#include <optional>
#include <vector>

namespace pacshark {

struct TrafficSample {
    /// A segment's new bytes, a datagram, or a gap.
    struct Event {
        Side from;
        Stamp stamp;
        std::uint64_t size;
        std::uint64_t offset = 0; ///< in its stream
        std::optional<GapCause> gap;
        std::optional<std::uint16_t> identification; ///< of a datagram
    };

    Transport transport;
    ConnectionInfo ends; ///< on UDP, the client is whoever sent first
    std::vector<Event> events;
    PerSide<ByteBuffer> bytes; ///< of the events that are no gaps, end to end

    std::size_t weighed = 0; ///< for is_due()

    std::size_t size() const { return bytes[Side::client].size() + bytes[Side::server].size(); }

    void add(const Event& event, Bytes data = {})
    {
        events.push_back(event);
        append(bytes[event.from], data);
    }

    /// Calls `visit(event, its bytes)` for each in turn.
    void for_each(const auto& visit) const
    {
        PerSide<Bytes> rest{{bytes[Side::client], bytes[Side::server]}};
        for (const Event& event : events) {
            const Bytes data = rest[event.from].first(event.gap ? 0 : event.size);
            rest[event.from] = rest[event.from].subspan(data.size());
            visit(event, data);
        }
    }
};

/// A datagram, or a stream from one gap to the next.
struct ByteRun {
    Bytes bytes;
    std::vector<std::size_t> write_ends; ///< where its segments end
    bool aligned;                        ///< it is known to start with a message
    bool cut = false;                    ///< the capture left out its end
};

std::vector<ByteRun> runs_of(const TrafficSample& sample, Side side);

} // namespace pacshark

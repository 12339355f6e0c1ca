// One game between two peers (in Mazewar, one group), over all its connections and transports.
#pragma once

#include "protocol/analysis/finding.hpp"
#include "protocol/description/dialect.hpp"

namespace pacshark {

namespace pacman {
class History;
}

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
};

struct MeasuredRate {
    const Layout* layout;
    Side from;
    double per_second;
};

struct SessionSummary {
    PerSide<Endpoint> peers;
    Stamp first;
    Stamp last;
    bool from_start = false;
    unsigned reconnections = 0;
    const Session* relayed_with = nullptr; ///< the other leg, when the capture holds both sides of a relay
    PerSide<SideTotals> sent;
};

/// How something that is neither a game nor a protocol that we know began, on a dialect's own port.
struct Stranger {
    Transport transport;
    std::uint16_t port;
    ByteBuffer start;
};

class Session {
public:
    virtual ~Session() = default;

    /// Counts from 1 in order of appearance.
    virtual std::uint32_t number() const = 0;

    /// The likeliest dialect so far. Until settled(), it and the number may still change: `tcp` and `hybrid`
    /// open alike, and a new connection may turn out to resume an earlier session.
    virtual const Dialect& dialect() const = 0;
    virtual bool settled() const = 0;

    virtual const SessionSummary& summary() const = 0;
    virtual std::vector<MeasuredRate> rates() const = 0;

    /// How the game stands or ended, in a sentence; empty if the dialect has no game.
    virtual std::string result() const = 0;

    /// Causes first, then by severity and frame. Withdrawn ones are left out.
    std::vector<Finding> findings() const { return findings_by(std::nullopt); }

    /// The same for one side alone, so that the words, frames and counts are all its own.
    virtual std::vector<Finding> findings_by(std::optional<Side> side) const = 0;

    /// The Pacman game at every piece; null unless the analyser keeps history.
    virtual const pacman::History* history() const = 0;
};

} // namespace pacshark

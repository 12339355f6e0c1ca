// Feeds the first pass over one capture file to the analyser, and holds the recording of what it said.
#pragma once

#include "plugin/connection.hpp"

namespace pacshark::plugin {

class Follower {
public:
    Follower(const Catalogue& catalogue, const Dialect* forced);

    Recording& recording() { return m_recording; }
    bool overflowed() const { return m_analyser.overflowed(); }

    Connection& open(const ConnectionInfo& info, Hint hint, std::uint32_t stream);

    /// These return the packet's record, or null if it is not ours. A connection that is not ours is gone
    /// afterwards.
    Segment* take_segment(Connection& connection, const Packet& packet);
    Segment* take_datagram(const Packet& packet, Hint hint);

    /// For a packet that Wireshark's TCP gave to no dissector. Returns null if there is nothing to show for
    /// it.
    Segment* take_withheld(Connection& connection, const Packet& packet);

    /// Passes the last judgements. Should more packets come, their connections are joined anew.
    void finish();

    /// The tcp.stream of each of a session's connections.
    std::vector<std::uint32_t> streams_of(const Session& session) const;

private:
    Recording m_recording;
    Analyser m_analyser;
    std::deque<Connection> m_connections;
    std::unordered_map<Route, Connection*, Route::Hash> m_latest;
    bool m_finished = false;
};

} // namespace pacshark::plugin

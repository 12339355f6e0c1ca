// Feeds the first pass over one capture file to the analyser, and holds the recording of what it said.
// Segments are taken as Wireshark's TCP hands them over: what was seen before is trimmed, and a jump ahead is
// a hole. The analyser does all other reassembly.
#pragma once

#include "plugin/recording.hpp"
#include "protocol/analysis/analyser.hpp"

namespace pacshark::plugin {

struct Packet {
    Route route;
    Stamp stamp;
    std::uint32_t key = 0;
    Bytes payload;
    std::size_t missing = 0; ///< bytes that the snapshot length cut off
};

struct Connection {
    ConnectionInfo info;
    Hint hint;
    std::uint32_t stream = 0; ///< Wireshark's tcp.stream
    PerSide<std::optional<std::uint32_t>> next_seq;
    PerSide<bool> closed{};
    Verdict verdict = Verdict::undecided;
    const Session* session = nullptr;
    std::unique_ptr<StreamSink> sink;

    Side side_of(const Route& route) const { return route.from == info.client ? Side::client : Side::server; }
    Route route() const { return {info.client, info.server}; }
};

class Follower {
public:
    Follower(const Catalogue& catalogue, const Dialect* forced);

    Recording& recording() { return m_recording; }
    bool overflowed() const { return m_analyser.overflowed(); }

    Connection& open(const ConnectionInfo& info, Hint hint, std::uint32_t stream, Stamp stamp);

    /// These return the packet's record, or null if it is not ours. A connection that is not ours is gone
    /// afterwards.
    Segment* take_segment(Connection& connection, const Packet& packet, std::uint32_t seq,
                          std::optional<Closing> closing);
    Segment* take_datagram(const Packet& packet, Hint hint);

    /// For a FIN or RST that carries no data. Returns a record if there is something to show for it.
    Segment* take_closing(Connection& connection, const Packet& packet, Closing closing);

    /// Passes the last judgements. Should more packets come, their connections are joined anew.
    void finish();

    /// The tcp.stream of each of a session's connections.
    std::vector<std::uint32_t> streams_of(const Session& session) const;

private:
    std::uint32_t advance(Connection& connection, const Packet& packet, std::uint32_t seq);
    void close(Connection& connection, const Packet& packet, Closing closing);
    void end(Connection& connection);

    Recording m_recording;
    Analyser m_analyser;
    std::deque<Connection> m_connections;
    std::unordered_map<Route, Connection*, Route::Hash> m_open;
    bool m_finished = false;
};

} // namespace pacshark::plugin

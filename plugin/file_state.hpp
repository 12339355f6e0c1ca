// Feeds the first pass over one capture file to the reassembler and the analyser, and indexes what they say.
#pragma once

#include "plugin/packet_index.hpp"
#include "protocol/analysis/analyser.hpp"
#include "protocol/transport/tcp_reassembler.hpp"

namespace pacshark::plugin {

/// Which payload of which frame, and when.
struct PacketId {
    FrameId frame;
    std::uint32_t key;
    Time time;
};

/// One of Wireshark's TCP conversations.
struct Conversation {
    Route route; ///< of its first data
    Hint hint;
    std::uint32_t stream; ///< Wireshark's tcp.stream
    const Session* session = nullptr;
    std::array<std::optional<std::uint32_t>, 2> next_seqs{};

    std::optional<std::uint32_t>& next_seq(const Route& of)
    {
        return next_seqs[of.from == route.from ? 0 : 1];
    }
};

class FileState final : private ConnectionSink {
public:
    FileState(const Catalogue& catalogue, const Dialect* forced);

    PacketIndex& packet_index() { return m_index; }
    bool has_conversations() const { return !m_conversations.empty(); }
    bool overflowed() const { return m_analyser.overflowed(); }

    /// Wireshark shows no dissector a SYN, so `syns` stand for those that it saw in frame `opened`.
    Conversation& open(const Conversation& conversation, std::span<const Segment> syns, Stamp opened);

    /// These return the packet's record, or null if it is not ours. A conversation that is not ours is gone
    /// afterwards.
    PacketRecord* take_segment(Conversation& conversation, const Segment& segment, const PacketId& id);
    PacketRecord* take_datagram(const Datagram& datagram, const PacketId& id, Hint hint);

    /// For a packet that Wireshark's TCP gave to no dissector. Returns null if there is nothing to show for
    /// it.
    PacketRecord* take_withheld(Conversation& conversation, const Segment& segment, const PacketId& id);

    /// Passes the last checks. Should more packets come, their connections are joined anew.
    void finish();

    /// The tcp.stream of each of a session's connections.
    std::vector<std::uint32_t> streams_of(const Session& session) const;

private:
    class IndexedStream;

    std::unique_ptr<StreamSink> connect(const ConnectionInfo& info, Stamp stamp) override;

    PacketRecord& begin(const PacketId& id, Transport transport);
    Stamp stamp_of_newest(const PacketId& id) const
    {
        return {static_cast<std::uint32_t>(m_index.packets().size()), id.time};
    }
    /// False if the connection is not ours.
    bool reassemble(Conversation& conversation, const Segment& segment, const PacketId& id,
                    PacketRecord& packet);

    PacketIndex m_index;
    Analyser m_analyser;
    std::deque<Conversation> m_conversations;
    std::unordered_map<Route, Hint, Route::Hash> m_forced; ///< by Decode As
    TcpReassembler m_reassembler{*this};
    bool m_finished = false;
};

} // namespace pacshark::plugin

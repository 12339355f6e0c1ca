#include "plugin/file_state.hpp"

#include "protocol/detection/rivals.hpp"

#include <utility>

namespace pacshark::plugin {

/// Tells the index where each chunk came from, on its way to the analyser.
class FileState::IndexedStream final : public StreamSink {
public:
    IndexedStream(PacketIndex& index, const Route& route, std::unique_ptr<StreamSink> analyser)
        : m_index(index), m_routes{{route, route.reversed()}}, m_analyser(std::move(analyser))
    {
    }

    ~IndexedStream() override
    {
        m_analyser.reset(); // which gives up its last pieces
        for (const Route& route : m_routes) {
            m_index.forget_stream(route);
        }
    }

    Verdict data(Side from, const Chunk& chunk, Stamp stamp) override
    {
        m_index.add_chunk(m_routes[from], chunk);
        return m_analyser->data(from, chunk, stamp);
    }
    void gap(Side from, std::uint64_t length, GapCause cause, Stamp stamp) override
    {
        m_analyser->gap(from, length, cause, stamp);
    }
    void copy(Side from, Stamp stamp) override { m_analyser->copy(from, stamp); }
    void idle(Side from, Time time) override { m_analyser->idle(from, time); }
    void close(Side from, Closing closing, Stamp stamp) override { m_analyser->close(from, closing, stamp); }

private:
    PacketIndex& m_index;
    PerSide<Route> m_routes;
    std::unique_ptr<StreamSink> m_analyser;
};

FileState::FileState(const Catalogue& catalogue, const Dialect* forced)
    : m_analyser(catalogue, {.dialect = forced, .keep_history = true, .diagnose = true}, m_index)
{
}

std::unique_ptr<StreamSink> FileState::connect(const ConnectionInfo& info, Stamp stamp)
{
    const Route route{info.client, info.server};
    const auto forced = m_forced.find(route);
    return std::make_unique<IndexedStream>(
        m_index, route, m_analyser.connect(info, stamp, forced == m_forced.end() ? Hint{} : forced->second));
}

Conversation& FileState::open(const Conversation& conversation, std::span<const Segment> syns, Stamp opened)
{
    m_reassembler.forget(conversation.route);
    if (conversation.hint.force) {
        m_forced[conversation.route] = m_forced[conversation.route.reversed()] = conversation.hint;
    }
    for (const Segment& syn : syns) {
        m_reassembler.add(syn, {m_index.count_up_to(opened.frame), opened.time});
    }
    return m_conversations.emplace_back(conversation);
}

PacketRecord& FileState::begin(const PacketId& id, Transport transport)
{
    m_reassembler.advance_clock(id.time);
    return m_index.begin(id.frame, id.key, transport);
}

bool FileState::reassemble(Conversation& conversation, const Segment& segment, const PacketId& id,
                           PacketRecord& packet)
{
    packet.overlap = segment.payload.size(); // until a chunk of it passes
    const TcpReassembler::Receipt receipt = m_reassembler.add(segment, stamp_of_newest(id));
    packet.early = receipt.held && !segment.payload.empty() && packet.overlap == segment.payload.size();
    packet.overlap = packet.early ? 0 : packet.overlap;
    packet.near_hole = receipt.held || receipt.acknowledges_hole;

    conversation.next_seq(segment.route) = segment.seq + segment.payload.size() + segment.missing;
    conversation.session = packet.session = packet.session ? packet.session : conversation.session;
    if (packet.session) {
        const bool to_server = segment.route.to == packet.session->summary().peers[Side::server];
        packet.from = to_server ? Side::client : Side::server;
    }
    // The analyser has not seen a segment that is early.
    packet.unlikely =
        receipt.verdict == Verdict::unlikely || (packet.early && rival_evidence(segment.payload, false) > 0);
    return receipt.verdict != Verdict::not_ours;
}

PacketRecord* FileState::take_segment(Conversation& conversation, const Segment& segment, const PacketId& id)
{
    PacketRecord& packet = begin(id, Transport::tcp);
    if (reassemble(conversation, segment, id, packet)) {
        m_finished = false;
        m_index.commit();
        return &packet;
    }
    m_index.discard();
    m_reassembler.forget(conversation.route);
    if (&conversation == &m_conversations.back()) {
        m_conversations.pop_back();
    }
    return nullptr;
}

PacketRecord* FileState::take_withheld(Conversation& conversation, const Segment& segment, const PacketId& id)
{
    PacketRecord& packet = begin(id, Transport::tcp);
    reassemble(conversation, segment, id, packet);
    m_index.commit();
    const bool has_news = packet.overlap < segment.payload.size() || packet.has_late || packet.has_notes;
    // The analyser may yet name any packet that was held, or that ended a stream or a gap.
    if (has_news || packet.near_hole || segment.missing > 0 || segment.has(tcp_fin | tcp_rst)) {
        return &packet;
    }
    m_index.discard();
    return nullptr;
}

PacketRecord* FileState::take_datagram(const Datagram& datagram, const PacketId& id, Hint hint)
{
    PacketRecord& packet = begin(id, Transport::udp);
    packet.unlikely = true; // until it has a session
    if (m_analyser.datagram(datagram, stamp_of_newest(id), hint) == Verdict::not_ours) {
        m_index.discard();
        return nullptr;
    }
    m_finished = false;
    m_index.commit();
    return &packet;
}

void FileState::finish()
{
    if (!std::exchange(m_finished, true)) {
        m_reassembler.finish();
        m_analyser.finish();
    }
}

std::vector<std::uint32_t> FileState::streams_of(const Session& session) const
{
    std::vector<std::uint32_t> streams;
    for (const Conversation& conversation : m_conversations) {
        if (conversation.session && conversation.session->number() == session.number()) {
            streams.push_back(conversation.stream);
        }
    }
    return streams;
}

} // namespace pacshark::plugin

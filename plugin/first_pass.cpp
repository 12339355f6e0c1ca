#include "plugin/first_pass.hpp"

#include "plugin/plugin.hpp"
#include "plugin/tcp_in_frame.hpp"

#include <epan/conversation.h>
#include <epan/dissectors/packet-tcp.h>
#include <wsutil/report_message.h>

#include <cstring>
#include <utility>

namespace pacshark::plugin {

namespace {

constexpr std::uint32_t withheld_key = 0; // other keys are odd

/// A conversation's data is its Conversation, or this if it is not ours.
char foreign;

/// What the heuristics remember of a flow that they have refused.
struct Refusals {
    std::uint64_t flow = 0;   ///< a hash
    std::uint32_t frames = 0; ///< in a row
    FrameId last_frame;
    std::optional<std::uint32_t> next_seq; ///< of a TCP connection that is not ours
};

struct FirstPass {
    std::array<Refusals, 8192> refusals{};
    int tcp = -1;
    FrameId last_taken;
    std::pair<FrameId, std::uint32_t> last_refused; ///< with its key
    bool revisited_first = false;                   ///< since the last new segment
    bool revisited_all = false;
} first_pass;

void open_file()
{
    Plugin& self = plugin();
    const int forced = self.preferences.dialect;
    self.file =
        std::make_unique<FileState>(self.catalogue, forced < 0 ? nullptr : self.catalogue.all()[forced]);
    first_pass = {.tcp = proto_get_id_by_filter_name("tcp")};
}

void close_file()
{
    plugin().file.reset();
}

void end_pass()
{
    // A new display filter also ends a pass, though a live capture goes on.
    const bool only_filtered = first_pass.revisited_all;
    first_pass.revisited_first = first_pass.revisited_all = false;
    if (!plugin().file || only_filtered) {
        return;
    }
    try {
        plugin().file->finish();
    } catch (const std::exception& error) {
        report_failure("Pacshark could not finish its analysis: %s", error.what());
    }
    if (plugin().file->overflowed()) {
        report_warning("Pacshark decoded only the first %zu games in this capture.", Analyser::max_sessions);
    }
}

PacketRecord* recorded(packet_info* pinfo, std::uint32_t key)
{
    PacketIndex& packet_index = plugin().file->packet_index();
    PacketRecord* packet = packet_index.find(frame_of(pinfo), key);
    if (!PINFO_FD_VISITED(pinfo)) {
        first_pass.revisited_first = first_pass.revisited_all = false;
    } else if (packet) {
        first_pass.revisited_first = first_pass.revisited_first || packet == &packet_index.packets().front();
        first_pass.revisited_all = first_pass.revisited_first && packet == &packet_index.packets().back();
    }
    return packet;
}

/// A packet quoted in an ICMP error has been seen already, if it was captured at all.
bool can_follow(const packet_info* pinfo)
{
    return plugin().file && !pinfo->flags.in_error_pkt && pinfo->src.type == pinfo->dst.type &&
           (pinfo->src.type == AT_IPv4 || pinfo->src.type == AT_IPv6);
}

Endpoint endpoint_of(const address& host, std::uint32_t port)
{
    return {Address({static_cast<const std::uint8_t*>(host.data), static_cast<std::size_t>(host.len)}),
            static_cast<std::uint16_t>(port)};
}

Route route_of(const packet_info* pinfo)
{
    return {endpoint_of(pinfo->src, pinfo->srcport), endpoint_of(pinfo->dst, pinfo->destport)};
}

/// Wireshark tells no dissector of it. A header with options, or one of a fragment, is taken to have none.
std::uint16_t ip_identification(const packet_info* pinfo, tvbuff_t* udp_payload)
{
    constexpr int headers_size = 28; // of IPv4 and UDP
    const int start = tvb_raw_offset(udp_payload) - headers_size;
    tvbuff_t* frame = tvb_get_ds_tvb(udp_payload);
    const bool found =
        pinfo->src.type == AT_IPv4 && start >= 0 &&
        tvb_memeql(frame, start + 12, static_cast<const std::uint8_t*>(pinfo->src.data), 4) == 0;
    return found ? tvb_get_ntohs(frame, start + 4) : 0;
}

Datagram payload_of(const packet_info* pinfo, tvbuff_t* tvb)
{
    const Bytes payload = captured_bytes(tvb);
    return {route_of(pinfo), payload,
            std::max<std::size_t>(tvb_reported_length(tvb), payload.size()) - payload.size(),
            pinfo->ptype == PT_UDP ? ip_identification(pinfo, tvb) : std::uint16_t{0}};
}

PacketId id_of(const packet_info* pinfo, std::uint32_t key)
{
    return {frame_of(pinfo), key, to_time(pinfo->abs_ts)};
}

/// Not get_tcp_conversation_data(), which wipes TCP's analysis of the packet in hand.
const tcp_analysis* analysis_in(conversation_t* conversation)
{
    return static_cast<const tcp_analysis*>(conversation_get_proto_data(conversation, first_pass.tcp));
}

/// Makes up the SYNs that TCP has seen before `first`, from what it noted of them.
std::vector<Segment> syns_before(const Segment& first, const tcp_analysis& tcp)
{
    constexpr unsigned saw_syn = 1; // in conversation_completeness
    constexpr unsigned saw_syn_ack = 2;
    const auto initial = [](std::uint32_t number, const tcp_flow_t& flow) {
        return number - (flow.base_seq + 1) < TcpConnection::max_jump ? flow.base_seq : number - 1;
    };
    Segment syn{first.route, initial(first.seq, *tcp.fwd), 0, tcp_syn};
    Segment answer{first.route.reversed(), initial(first.ack, *tcp.rev), 0, tcp_syn};
    if (first.route.to.port != tcp.server_port) {
        std::swap(syn, answer);
    }
    answer.flags |= tcp_ack;
    answer.ack = syn.seq + 1;

    std::vector<Segment> syns;
    const bool has_syn = (tcp.conversation_completeness & saw_syn) != 0;
    if (has_syn) {
        syns = {syn, {syn.route, syn.seq + 1, answer.seq + 1}};
    }
    // An answer counts there only after its SYN. But TCP learns the server's port from either.
    if ((tcp.conversation_completeness & saw_syn_ack) != 0 || (!has_syn && tcp.server_port != 0)) {
        syns.push_back(answer);
    }
    return syns;
}

/// TCP's preferences decide whether the numbers that it hands over are relative to the base, and whether it
/// notes a base at all. Of a number's two readings, the one nearer to where the stream stands is the raw one.
std::uint32_t raw_number(std::uint32_t number, const tcp_flow_t& flow, std::optional<std::uint32_t> next)
{
    const auto distance = [&](std::uint32_t seq) {
        const std::uint32_t expected = next.value_or(flow.base_seq);
        return std::min(seq - expected, expected - seq);
    };
    return distance(number + flow.base_seq) < distance(number) ? number + flow.base_seq : number;
}

/// The first data of a conversation, after which it is known to be ours, or not.
PacketRecord* take_first(conversation_t* conversation, const tcp_analysis& tcp, const Segment& segment,
                         const PacketId& id, Hint hint)
{
    Conversation& ours = plugin().file->open({segment.route, hint, tcp.stream}, syns_before(segment, tcp),
                                             {conversation->setup_frame, to_time(tcp.ts_first)});
    PacketRecord* packet = plugin().file->take_segment(ours, segment, id);
    conversation_add_proto_data(conversation, plugin().pacman().id,
                                packet ? static_cast<void*>(&ours) : &foreign);
    return packet;
}

PacketRecord* take_segment(tvbuff_t* tvb, packet_info* pinfo, const tcpinfo& info, std::uint32_t key,
                           Hint hint)
{
    const int protocol = plugin().pacman().id;
    conversation_t* conversation = find_conversation_pinfo(pinfo, 0);
    void* known = conversation ? conversation_get_proto_data(conversation, protocol) : nullptr;
    const tcp_analysis* tcp =
        conversation && (known != &foreign || hint.force) ? analysis_in(conversation) : nullptr;
    if (!tcp) {
        return nullptr;
    }
    const bool opens = !known || known == &foreign;
    auto* ours = opens ? nullptr : static_cast<Conversation*>(known);
    const Datagram data = payload_of(pinfo, tvb);
    const Route& route = data.route;
    const std::uint32_t seq = raw_number(info.seq, *tcp->fwd, ours ? ours->next_seq(route) : std::nullopt);
    const std::uint32_t ack =
        raw_number(info.lastackseq, *tcp->rev, ours ? ours->next_seq(route.reversed()) : std::nullopt);
    const Segment segment{route, seq, ack, static_cast<std::uint8_t>(info.flags), data.payload, data.missing};
    first_pass.last_taken = frame_of(pinfo);
    if (opens) {
        return take_first(conversation, *tcp, segment, id_of(pinfo, key), hint);
    }
    PacketRecord* packet = plugin().file->take_segment(*ours, segment, id_of(pinfo, key));
    if (!packet) {
        conversation_add_proto_data(conversation, protocol, &foreign);
    }
    return packet;
}

Refusals& refusals_of(const packet_info* pinfo)
{
    constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15;
    std::uint64_t flow = std::uint64_t{pinfo->ptype} << 32 | pinfo->srcport << 16 | pinfo->destport;
    for (const address* host : {&pinfo->src, &pinfo->dst}) {
        std::uint32_t last_bytes = 0;
        std::memcpy(&last_bytes, static_cast<const char*>(host->data) + host->len - sizeof last_bytes,
                    sizeof last_bytes);
        flow = (flow * golden_ratio ^ last_bytes) * golden_ratio;
    }
    Refusals& refusals = first_pass.refusals[(flow >> 40) % first_pass.refusals.size()];
    if (refusals.flow != flow) {
        refusals = {.flow = flow};
    }
    return refusals;
}

Withheld take_withheld(packet_info* pinfo)
{
    const bool is_unclaimed =
        GPOINTER_TO_INT(wmem_list_frame_data(wmem_list_tail(pinfo->layers))) == first_pass.tcp;
    conversation_t* conversation =
        is_unclaimed || plugin().file->has_conversations() ? find_conversation_pinfo(pinfo, 0) : nullptr;
    void* known = conversation ? conversation_get_proto_data(conversation, plugin().pacman().id) : &foreign;
    const std::optional<TcpInFrame> tcp =
        known != &foreign && (known || is_unclaimed) ? find_tcp(pinfo, route_of(pinfo)) : std::nullopt;
    if (!tcp || tcp->segment.has(tcp_syn)) {
        return {};
    }
    const PacketId id = id_of(pinfo, withheld_key);
    if (known) {
        return {plugin().file->take_withheld(*static_cast<Conversation*>(known), tcp->segment, id),
                tcp->payload};
    }
    // Even the first data is withheld, if the capture has its acknowledgement before it.
    const tcp_analysis* analysis = tcp->segment.payload.empty() ? nullptr : analysis_in(conversation);
    return {analysis ? take_first(conversation, *analysis, tcp->segment, id, {}) : nullptr, tcp->payload};
}

} // namespace

void register_first_pass()
{
    register_init_routine(open_file);
    register_postseq_cleanup_routine(end_pass);
    register_cleanup_routine(close_file);
}

PacketRecord* record_of(tvbuff_t* tvb, packet_info* pinfo, void* data, Hint hint)
{
    const auto* header = pinfo->ptype == PT_TCP ? static_cast<const tcpinfo*>(data) : nullptr;
    if (!can_follow(pinfo) || (!header && pinfo->ptype != PT_UDP)) {
        return nullptr;
    }
    // One frame can hold several payloads: in a tunnel, or when TCP has put segments back in order.
    const std::uint32_t position = header ? header->seq : static_cast<std::uint32_t>(tvb_raw_offset(tvb));
    const std::uint32_t key = (position ^ pinfo->srcport << 15) << 1 | 1;
    if (first_pass.last_refused == std::pair(frame_of(pinfo), key) && !hint.force) {
        return nullptr;
    }
    PacketRecord* packet = recorded(pinfo, key);
    if (!packet && !PINFO_FD_VISITED(pinfo)) {
        packet = header ? take_segment(tvb, pinfo, *header, key, hint)
                        : plugin().file->take_datagram(payload_of(pinfo, tvb), id_of(pinfo, key), hint);
    }
    if (!packet) {
        first_pass.last_refused = {frame_of(pinfo), key};
    }
    return packet;
}

PacketRecord* guessed_record_of(tvbuff_t* tvb, packet_info* pinfo, void* data)
{
    if (PINFO_FD_VISITED(pinfo) || !can_follow(pinfo)) {
        return record_of(tvb, pinfo, data, {});
    }
    Refusals& refusals = refusals_of(pinfo);
    if (pinfo->ptype == PT_TCP && data) {
        // Looking up the conversation would cost more than all else that we do to other people's traffic.
        const auto& header = *static_cast<const tcpinfo*>(data);
        const bool goes_on =
            refusals.next_seq && (refusals.next_seq == header.seq || refusals.last_frame == frame_of(pinfo));
        PacketRecord* packet = goes_on ? nullptr : record_of(tvb, pinfo, data, {});
        // A new connection on the same ports starts at 1 again.
        refusals.next_seq = packet || header.nxtseq <= 1 ? std::nullopt : std::optional(header.nxtseq);
        refusals.last_frame = frame_of(pinfo);
        return packet;
    }
    constexpr std::uint32_t always_tried = 8;
    constexpr std::uint32_t then_one_in = 32;
    refusals.frames += std::exchange(refusals.last_frame, frame_of(pinfo)) != frame_of(pinfo) ? 1 : 0;
    if (refusals.frames > always_tried && refusals.frames % then_one_in != 0) {
        return nullptr;
    }
    PacketRecord* packet = record_of(tvb, pinfo, data, {});
    refusals.frames = packet ? 0 : refusals.frames;
    return packet;
}

Withheld withheld_segment(packet_info* pinfo)
{
    if (pinfo->ptype != PT_TCP || !can_follow(pinfo)) {
        return {};
    }
    if (!PINFO_FD_VISITED(pinfo)) {
        return first_pass.last_taken == frame_of(pinfo) ? Withheld{} : take_withheld(pinfo);
    }
    const PacketRecord* packet = recorded(pinfo, withheld_key);
    const std::optional<TcpInFrame> tcp = packet ? find_tcp(pinfo, route_of(pinfo)) : std::nullopt;
    return tcp ? Withheld{packet, tcp->payload} : Withheld{};
}

} // namespace pacshark::plugin

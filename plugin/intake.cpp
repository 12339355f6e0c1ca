#include "plugin/intake.hpp"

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

/// A conversation's data is its Connection, or this if it is not ours.
char foreign;

/// What the heuristics remember of a flow that they have refused.
struct Refusals {
    std::uint64_t flow = 0;   ///< a hash
    std::uint32_t frames = 0; ///< in a row
    std::uint32_t last_frame = 0;
    std::optional<std::uint32_t> next_seq; ///< of a TCP connection that is not ours
};

struct Intake {
    std::array<Refusals, 8192> refusals{};
    int tcp = -1;
    std::uint32_t last_taken = 0;                         ///< a frame
    std::pair<std::uint32_t, std::uint32_t> last_refused; ///< a frame and a key
    bool revisited_first = false;                         ///< since the last new segment
    bool revisited_all = false;
} intake;

void open_file()
{
    Plugin& self = plugin();
    const int forced = self.preferences.dialect;
    self.follower =
        std::make_unique<Follower>(self.catalogue, forced < 0 ? nullptr : self.catalogue.all()[forced]);
    intake = {.tcp = proto_get_id_by_filter_name("tcp")};
}

void close_file()
{
    plugin().follower.reset();
}

void end_pass()
{
    // A new display filter also ends a pass, though a live capture goes on.
    const bool only_filtered = intake.revisited_all;
    intake.revisited_first = intake.revisited_all = false;
    if (!plugin().follower || only_filtered) {
        return;
    }
    try {
        plugin().follower->finish();
    } catch (const std::exception& error) {
        report_failure("Pacshark could not finish its analysis: %s", error.what());
    }
    if (plugin().follower->overflowed()) {
        report_warning("Pacshark decoded only the first %zu games in this capture.", Analyser::max_sessions);
    }
}

Segment* recorded(packet_info* pinfo, std::uint32_t key)
{
    Recording& recording = plugin().follower->recording();
    Segment* segment = recording.find(pinfo->num, key);
    if (!PINFO_FD_VISITED(pinfo)) {
        intake.revisited_first = intake.revisited_all = false;
    } else if (segment) {
        intake.revisited_first = intake.revisited_first || segment == &recording.segments().front();
        intake.revisited_all = intake.revisited_first && segment == &recording.segments().back();
    }
    return segment;
}

/// A packet quoted in an ICMP error has been seen already, if it was captured at all.
bool can_follow(const packet_info* pinfo)
{
    return plugin().follower && !pinfo->flags.in_error_pkt && pinfo->src.type == pinfo->dst.type &&
           (pinfo->src.type == AT_IPv4 || pinfo->src.type == AT_IPv6);
}

Endpoint endpoint_of(const address& host, std::uint32_t port)
{
    return {Address({static_cast<const std::uint8_t*>(host.data), static_cast<std::size_t>(host.len)}),
            static_cast<std::uint16_t>(port)};
}

Packet packet_of(const packet_info* pinfo, std::uint32_t key, tvbuff_t* tvb)
{
    const Bytes payload = captured_bytes(tvb);
    return {.route = {endpoint_of(pinfo->src, pinfo->srcport), endpoint_of(pinfo->dst, pinfo->destport)},
            .stamp = {pinfo->num, to_time(pinfo->abs_ts)},
            .key = key,
            .payload = payload,
            .missing = std::max<std::size_t>(tvb_reported_length(tvb), payload.size()) - payload.size()};
}

/// Not get_tcp_conversation_data(), which wipes TCP's analysis of the packet in hand.
const tcp_analysis* analysis_in(conversation_t* conversation)
{
    return static_cast<const tcp_analysis*>(conversation_get_proto_data(conversation, intake.tcp));
}

Connection& open_connection(const tcp_analysis& tcp, const Route& sent, Hint hint)
{
    const bool from_start = tcp.server_port != 0;
    const bool by_client = from_start ? sent.to.port == tcp.server_port : sent.to.port <= sent.from.port;
    const Route route = by_client ? sent : sent.reversed();
    return plugin().follower->open({route.from, route.to, from_start}, hint, tcp.stream);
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

/// `header` has raw numbers.
void add_header(Packet& packet, const TcpHeader& header, Connection& connection, const tcp_flow_t& flow)
{
    packet.seq = header.seq;
    if ((header.flags & TH_ACK) != 0) {
        packet.ack = header.ack;
    }
    if ((header.flags & (TH_RST | TH_FIN)) != 0) {
        packet.closing = (header.flags & TH_RST) != 0 ? Closing::reset : Closing::finished;
    }
    constexpr std::uint32_t largest_hole = 1 << 24;
    std::optional<std::uint32_t>& next = connection.next_seq(packet.route);
    if (!next && connection.from_start() && header.seq - (flow.base_seq + 1) < largest_hole) {
        next = flow.base_seq + 1;
    }
}

Segment* take_segment(tvbuff_t* tvb, packet_info* pinfo, const tcpinfo& info, std::uint32_t key, Hint hint)
{
    const int protocol = plugin().pacman().id;
    conversation_t* conversation = find_conversation_pinfo(pinfo, 0);
    void* known = conversation ? conversation_get_proto_data(conversation, protocol) : nullptr;
    const tcp_analysis* tcp =
        conversation && (known != &foreign || hint.insist) ? analysis_in(conversation) : nullptr;
    if (!tcp) {
        return nullptr;
    }
    Packet packet = packet_of(pinfo, key, tvb);
    const bool opens = !known || known == &foreign;
    Connection& connection =
        opens ? open_connection(*tcp, packet.route, hint) : *static_cast<Connection*>(known);
    add_header(packet,
               {raw_number(info.seq, *tcp->fwd, connection.next_seq(packet.route)),
                raw_number(info.lastackseq, *tcp->rev, connection.next_seq(packet.route.reversed())),
                info.flags},
               connection, *tcp->fwd);

    intake.last_taken = pinfo->num;
    Segment* segment = plugin().follower->take_segment(connection, packet);
    if (opens || !segment) {
        conversation_add_proto_data(conversation, protocol,
                                    segment ? static_cast<void*>(&connection) : &foreign);
    }
    return segment;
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
    Refusals& refusals = intake.refusals[(flow >> 40) % intake.refusals.size()];
    if (refusals.flow != flow) {
        refusals = {.flow = flow};
    }
    return refusals;
}

Withheld take_withheld(packet_info* pinfo)
{
    conversation_t* conversation = find_conversation_pinfo(pinfo, 0);
    void* known = conversation ? conversation_get_proto_data(conversation, plugin().pacman().id) : nullptr;
    if (!known || known == &foreign || !static_cast<Connection*>(known)->is_open()) {
        return {};
    }
    const std::optional<TcpInFrame> tcp = find_tcp(pinfo);
    if (!tcp || (tcp->header.flags & TH_SYN) != 0) {
        return {};
    }
    Connection& connection = *static_cast<Connection*>(known);
    Packet packet = packet_of(pinfo, withheld_key, tcp->payload);
    add_header(packet, tcp->header, connection, *analysis_in(conversation)->fwd);
    return {plugin().follower->take_withheld(connection, packet), tcp->payload};
}

} // namespace

void register_intake()
{
    register_init_routine(open_file);
    register_postseq_cleanup_routine(end_pass);
    register_cleanup_routine(close_file);
}

Segment* segment_of(tvbuff_t* tvb, packet_info* pinfo, void* data, Hint hint)
{
    const auto* header = pinfo->ptype == PT_TCP ? static_cast<const tcpinfo*>(data) : nullptr;
    if (!can_follow(pinfo) || (!header && pinfo->ptype != PT_UDP)) {
        return nullptr;
    }
    // One frame can hold several payloads: in a tunnel, or when TCP has put segments back in order.
    const std::uint32_t position = header ? header->seq : static_cast<std::uint32_t>(tvb_raw_offset(tvb));
    const std::uint32_t key = (position ^ pinfo->srcport << 15) << 1 | 1;
    if (intake.last_refused == std::pair(pinfo->num, key) && !hint.insist) {
        return nullptr;
    }
    Segment* segment = recorded(pinfo, key);
    if (!segment && !PINFO_FD_VISITED(pinfo)) {
        segment = header ? take_segment(tvb, pinfo, *header, key, hint)
                         : plugin().follower->take_datagram(packet_of(pinfo, key, tvb), hint);
    }
    if (!segment) {
        intake.last_refused = {pinfo->num, key};
    }
    return segment;
}

Segment* guessed_segment_of(tvbuff_t* tvb, packet_info* pinfo, void* data)
{
    if (PINFO_FD_VISITED(pinfo) || !can_follow(pinfo)) {
        return segment_of(tvb, pinfo, data, {});
    }
    Refusals& refusals = refusals_of(pinfo);
    if (pinfo->ptype == PT_TCP && data) {
        // Looking up the conversation would cost more than all else that we do to other people's traffic.
        const auto& header = *static_cast<const tcpinfo*>(data);
        const bool goes_on =
            refusals.next_seq && (refusals.next_seq == header.seq || refusals.last_frame == pinfo->num);
        Segment* segment = goes_on ? nullptr : segment_of(tvb, pinfo, data, {});
        // A new connection on the same ports starts at 1 again.
        refusals.next_seq = segment || header.nxtseq <= 1 ? std::nullopt : std::optional(header.nxtseq);
        refusals.last_frame = pinfo->num;
        return segment;
    }
    constexpr std::uint32_t always_tried = 8;
    constexpr std::uint32_t then_one_in = 32;
    refusals.frames += std::exchange(refusals.last_frame, pinfo->num) != pinfo->num ? 1 : 0;
    if (refusals.frames > always_tried && refusals.frames % then_one_in != 0) {
        return nullptr;
    }
    Segment* segment = segment_of(tvb, pinfo, data, {});
    refusals.frames = segment ? 0 : refusals.frames;
    return segment;
}

Withheld withheld_segment(packet_info* pinfo)
{
    if (pinfo->ptype != PT_TCP || !can_follow(pinfo)) {
        return {};
    }
    if (!PINFO_FD_VISITED(pinfo)) {
        return intake.last_taken == pinfo->num ? Withheld{} : take_withheld(pinfo);
    }
    const Segment* segment = recorded(pinfo, withheld_key);
    const std::optional<TcpInFrame> tcp = segment ? find_tcp(pinfo) : std::nullopt;
    return tcp ? Withheld{segment, tcp->payload} : Withheld{};
}

} // namespace pacshark::plugin

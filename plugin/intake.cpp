#include "plugin/intake.hpp"

#include "plugin/plugin.hpp"

#include <epan/conversation.h>
#include <epan/dissectors/packet-tcp.h>
#include <wsutil/report_message.h>

namespace pacshark::plugin {

namespace {

constexpr std::uint32_t closing_key = 0;

/// Stands in a conversation's data for every connection that is not ours.
Connection foreign;

struct Intake {
    int tcp = -1;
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
    Packet packet{
        .route = {endpoint_of(pinfo->src, pinfo->srcport), endpoint_of(pinfo->dst, pinfo->destport)},
        .stamp = {pinfo->num, to_time(pinfo->abs_ts)},
        .key = key};
    if (tvb) {
        packet.payload = captured_bytes(tvb);
        packet.missing =
            std::max<std::size_t>(tvb_reported_length(tvb), packet.payload.size()) - packet.payload.size();
    }
    return packet;
}

std::optional<Closing> closing_of(unsigned flags)
{
    if ((flags & TH_RST) != 0) {
        return Closing::reset;
    }
    return (flags & TH_FIN) != 0 ? std::optional(Closing::finished) : std::nullopt;
}

Connection* connection_in(conversation_t* conversation)
{
    return static_cast<Connection*>(conversation_get_proto_data(conversation, plugin().pacman().id));
}

/// Not get_tcp_conversation_data(), which wipes TCP's analysis of the packet in hand.
const tcp_analysis* analysis_in(conversation_t* conversation)
{
    return static_cast<const tcp_analysis*>(conversation_get_proto_data(conversation, intake.tcp));
}

Connection& open_connection(const tcp_analysis& tcp, const Packet& packet, Hint hint)
{
    const bool from_start = tcp.server_port != 0;
    const Route& sent = packet.route;
    const bool by_client = from_start ? sent.to.port == tcp.server_port : sent.to.port <= sent.from.port;
    const Route route = by_client ? sent : sent.reversed();
    return plugin().follower->open({route.from, route.to, from_start}, hint, tcp.stream, packet.stamp);
}

/// The number of a stream's first byte. TCP's preferences decide whether numbers are relative, and whether
/// the base is noted at all.
std::uint32_t first_seq(const tcp_flow_t& flow, std::uint32_t seq)
{
    constexpr std::uint32_t largest_hole = 1 << 24;
    const std::uint32_t hole = std::min(seq - 1, seq - 1 - flow.base_seq);
    return hole < largest_hole ? seq - hole : seq;
}

Segment* take_segment(tvbuff_t* tvb, packet_info* pinfo, const tcpinfo& header, std::uint32_t key, Hint hint)
{
    conversation_t* conversation = find_conversation_pinfo(pinfo, 0);
    Connection* connection = conversation ? connection_in(conversation) : &foreign;
    if (connection == &foreign && !(conversation && hint.insist)) {
        return nullptr;
    }
    const Packet packet = packet_of(pinfo, key, tvb);
    const tcp_analysis* tcp = analysis_in(conversation);
    if (!tcp) {
        return nullptr;
    }
    const bool opens = !connection || connection == &foreign;
    if (opens) {
        connection = &open_connection(*tcp, packet, hint);
    }
    if (auto& next = connection->next_seq[connection->side_of(packet.route)];
        !next && connection->info.from_start) {
        next = first_seq(*tcp->fwd, header.seq);
    }
    Segment* segment =
        plugin().follower->take_segment(*connection, packet, header.seq, closing_of(header.flags));
    if (opens || !segment) {
        conversation_add_proto_data(conversation, plugin().pacman().id, segment ? connection : &foreign);
    }
    return segment;
}

/// Wireshark gives TCP's flags only to those who have it build a tree for every packet. Finding the header by
/// its two ports costs far less.
unsigned tcp_flags(const packet_info* pinfo)
{
    constexpr std::size_t flags_offset = 13;
    const std::array ports{g_htons(pinfo->srcport), g_htons(pinfo->destport)};
    const Bytes frame =
        captured_bytes(get_data_source_tvb(static_cast<const data_source*>(pinfo->data_src->data)));
    const std::size_t header =
        as_text(frame).find({reinterpret_cast<const char*>(ports.data()), sizeof ports});
    return header != std::string_view::npos && header + flags_offset < frame.size()
               ? frame[header + flags_offset]
               : 0;
}

} // namespace

void register_intake()
{
    register_init_routine(open_file);
    register_postseq_cleanup_routine(end_pass);
    register_cleanup_routine(close_file);
}

Bytes captured_bytes(tvbuff_t* tvb)
{
    const unsigned size = tvb_captured_length(tvb);
    return size == 0 ? Bytes{} : Bytes{tvb_get_ptr(tvb, 0, static_cast<int>(size)), size};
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

Segment* closing_segment(packet_info* pinfo)
{
    if (!can_follow(pinfo)) {
        return nullptr;
    }
    if (PINFO_FD_VISITED(pinfo)) {
        return recorded(pinfo, closing_key);
    }
    const std::optional<Closing> closing = closing_of(tcp_flags(pinfo));
    conversation_t* conversation = closing ? find_conversation_pinfo(pinfo, 0) : nullptr;
    Connection* connection = conversation ? connection_in(conversation) : nullptr;
    if (!connection || !connection->sink) {
        return nullptr;
    }
    return plugin().follower->take_closing(*connection, packet_of(pinfo, closing_key, nullptr), *closing);
}

} // namespace pacshark::plugin

// How packets reach the plugin, and how those that are not ours go on as if it were not there.
//
// The dialects' ports lead to a protocol "in name only", which leaves no trace in frame.protocols and stays
// enabled when ours are not. Other ports are reached by heuristics and Decode As. All of them ask the
// analyser on the first pass, and the index afterwards.
#include "plugin/first_pass.hpp"
#include "plugin/packet_view.hpp"
#include "plugin/plugin.hpp"

#include <epan/conversation.h>

#include <utility>

namespace pacshark::plugin {

namespace {

/// A port that a dialect has taken.
struct Port {
    const WiresharkProtocol* protocol;
    dissector_handle_t previous_owner;
};

struct Dispatch {
    int detector = -1;
    dissector_handle_t known_conversation = nullptr;
    PerTransport<dissector_handle_t> port_handles{};
    PerTransport<std::map<std::uint32_t, Port>> ports;
} dispatch;

const char* port_table(Transport transport)
{
    return transport == Transport::tcp ? "tcp.port" : "udp.port";
}

/// No C++ exception may reach Wireshark, so one becomes a dissector bug in that packet.
template <class Work>
auto guarded(packet_info* pinfo, Work work) -> decltype(work())
{
    const char* what = nullptr;
    try {
        return work();
    } catch (const std::exception& error) {
        what = pooled(pinfo, error.what());
    }
    REPORT_DISSECTOR_BUG("%s", what);
}

const WiresharkProtocol* protocol_of(const PacketRecord* packet)
{
    return packet && packet->session && !packet->session->dismissed()
               ? &plugin().protocol_of(packet->session->dialect())
               : nullptr;
}

int draw(const WiresharkProtocol& protocol, const PacketRecord& packet, tvbuff_t* tvb, packet_info* pinfo,
         proto_tree* tree)
{
    const ByteRange payload{tvb, 0, captured_bytes(tvb)};
    return guarded(pinfo, [&] {
        const PacketView& view = make_view(protocol, packet, payload, pinfo);
        if (tvb_reported_length(tvb) == 0 && view.pieces.empty() && view.notes.empty()) {
            return 0;
        }
        fill_columns(view, pinfo);
        draw_tree(view, pinfo, tree);
        queue_for_taps(view, pinfo);
        return std::max(payload.size(), 1);
    });
}

struct Drawing {
    const WiresharkProtocol& protocol;
    const PacketRecord& packet;
};

int dissect_drawing(tvbuff_t* tvb, packet_info* pinfo, proto_tree* tree, void* data)
{
    const Drawing& drawing = *static_cast<Drawing*>(data);
    return draw(drawing.protocol, drawing.packet, tvb, pinfo, tree);
}

/// Draws through the protocol's handle, which adds its layer, or returns 0 if the user has disabled it.
int draw_as(const WiresharkProtocol& protocol, const PacketRecord& packet, tvbuff_t* tvb, packet_info* pinfo,
            proto_tree* tree)
{
    Drawing drawing{protocol, packet};
    return call_dissector_only(protocol.drawing, tvb, pinfo, tree, &drawing);
}

std::string heuristic_name(const WiresharkProtocol& protocol, Transport transport)
{
    return protocol.filter + ('_' + std::string(name_of(transport)));
}

/// Any protocol's heuristic can show the analyser a game, even one whose own ways in the user has closed.
bool can_reach(const WiresharkProtocol& protocol, const packet_info* pinfo)
{
    dissector_table_t table = find_dissector_table(port_table(Transport::tcp));
    for (const std::uint32_t port : {pinfo->srcport, pinfo->destport}) {
        dissector_handle_t handle = dissector_get_uint_handle(table, port);
        if (handle == dispatch.port_handles[Transport::tcp] || handle == find_dissector(protocol.filter)) {
            return true;
        }
    }
    const heur_dtbl_entry_t* heuristic =
        find_heur_dissector_by_unique_short_name(heuristic_name(protocol, Transport::tcp).c_str());
    return heuristic && heuristic->enabled;
}

int dissect_withheld(tvbuff_t*, packet_info* pinfo, proto_tree* tree, void*)
{
    const Withheld withheld = guarded(pinfo, [&] { return withheld_segment(pinfo); });
    const WiresharkProtocol* protocol = protocol_of(withheld.packet);
    return protocol && can_reach(*protocol, pinfo)
               ? draw_as(*protocol, *withheld.packet, withheld.payload, pinfo, tree)
               : 0;
}

PacketRecord* admit(tvbuff_t* tvb, packet_info* pinfo, void* data, Hint hint = {})
{
    return guarded(pinfo, [&] { return record_of(tvb, pinfo, data, hint); });
}

/// From now on no other heuristic or port gets in first.
void keep_conversation(packet_info* pinfo)
{
    if (!PINFO_FD_VISITED(pinfo)) {
        conversation_set_dissector(find_or_create_conversation(pinfo), dispatch.known_conversation);
    }
}

int dissect_known_conversation(tvbuff_t* tvb, packet_info* pinfo, proto_tree* tree, void* data)
{
    const PacketRecord* packet = admit(tvb, pinfo, data);
    const WiresharkProtocol* protocol = protocol_of(packet);
    return protocol ? draw_as(*protocol, *packet, tvb, pinfo, tree) : 0;
}

template <Transport transport>
int dissect_port(tvbuff_t* tvb, packet_info* pinfo, proto_tree* tree, void* data)
{
    // Decode As can lead here from any port.
    const auto taken = dispatch.ports[transport].find(pinfo->match_uint);
    const Port port =
        taken == dispatch.ports[transport].end() ? Port{&plugin().pacman(), nullptr} : taken->second;

    if (PacketRecord* packet = port.protocol->enabled() ? admit(tvb, pinfo, data) : nullptr) {
        // The owner would take an undecided segment for the start of a huge message, and TCP would then
        // withhold the rest of the stream.
        packet->held = packet->held || (!PINFO_FD_VISITED(pinfo) && port.previous_owner && !packet->unlikely);
        const WiresharkProtocol* protocol = packet->session ? protocol_of(packet)
                                            : packet->held  ? port.protocol
                                                            : nullptr;
        if (const int length = protocol ? draw_as(*protocol, *packet, tvb, pinfo, tree) : 0; length > 0) {
            return length;
        }
    }
    if (!port.previous_owner) {
        return 0;
    }
    pinfo->can_desegment = pinfo->saved_can_desegment;
    return call_dissector_only(port.previous_owner, tvb, pinfo, tree, data);
}

bool dissect_heuristically(const WiresharkProtocol& protocol, tvbuff_t* tvb, packet_info* pinfo,
                           proto_tree* tree, void* data)
{
    const PacketRecord* packet = guarded(pinfo, [&] { return guessed_record_of(tvb, pinfo, data); });
    if (protocol_of(packet) != &protocol) {
        return false;
    }
    keep_conversation(pinfo);
    draw(protocol, *packet, tvb, pinfo, tree);
    return true;
}

int dissect_as_told(const WiresharkProtocol& protocol, tvbuff_t* tvb, packet_info* pinfo, proto_tree* tree,
                    void* data)
{
    const PacketRecord* packet = admit(tvb, pinfo, data, {.protocol = protocol.name, .force = true});
    if (!packet || (packet->session && protocol_of(packet) != &protocol)) {
        return 0;
    }
    return draw(protocol, *packet, tvb, pinfo, tree);
}

/// Wireshark gives a dissector no data of its own, so each protocol needs functions of its own.
struct Entrances {
    dissector_t as_told;
    heur_dissector_t heuristic;
};

template <std::size_t... index>
constexpr auto make_entrances(std::index_sequence<index...>)
{
    return std::array{
        Entrances{[](tvbuff_t* tvb, packet_info* pinfo, proto_tree* tree, void* data) {
                      return dissect_as_told(plugin().protocols[index], tvb, pinfo, tree, data);
                  },
                  [](tvbuff_t* tvb, packet_info* pinfo, proto_tree* tree, void* data) -> HeuristicResult {
                      return dissect_heuristically(plugin().protocols[index], tvb, pinfo, tree, data);
                  }}...};
}

constexpr auto entrances = make_entrances(std::make_index_sequence<Catalogue::max_dialects>());

void attach_protocol(std::size_t index)
{
    WiresharkProtocol& protocol = plugin().protocols[index];
    protocol.drawing = create_dissector_handle(dissect_drawing, protocol.id);
    for (const Transport transport : both_transports) {
        if (!protocol.uses(transport)) {
            continue;
        }
        const std::string carrier(name_of(transport));
        const std::string title =
            protocol.short_name + std::string(transport == Transport::tcp ? " over TCP" : " over UDP");
        dissector_add_for_decode_as(port_table(transport), find_dissector(protocol.filter));
        heur_dissector_add(carrier.c_str(), entrances[index].heuristic, lasting(title),
                           lasting(heuristic_name(protocol, transport)), protocol.id, HEURISTIC_ENABLE);
    }
}

/// A change to a dissector's preference for its ports removes them from the table, whoever has them, and
/// enters them anew. So this is done again for each file. Decode As leaves the first handle, and is left
/// alone.
void take_ports()
{
    for (const Transport transport : both_transports) {
        dissector_table_t table = find_dissector_table(port_table(transport));
        dissector_handle_t handle = dispatch.port_handles[transport];
        for (const Dialect* dialect : plugin().catalogue.all()) {
            const std::uint16_t port = dialect->channels[transport] ? dialect->channels[transport]->port : 0;
            if (port != 0 && is_home_port(*dialect, transport, port) &&
                dissector_get_default_uint_handle(port_table(transport), port) != handle) {
                dispatch.ports[transport][port] = {&plugin().protocol_of(*dialect),
                                                   dissector_get_uint_handle(table, port)};
                dissector_add_uint(port_table(transport), port, handle);
            }
        }
    }
}

} // namespace

void register_dissector_of(std::size_t protocol)
{
    register_dissector(plugin().protocols[protocol].filter, entrances[protocol].as_told,
                       plugin().protocols[protocol].id);
}

void register_dispatch()
{
    dispatch.detector = proto_register_protocol_in_name_only(
        "Pacshark game detection", "Pacshark", "pacshark", proto_get_id_by_filter_name("frame"), FT_BYTES);

    register_init_routine(take_ports);
    register_first_pass();
}

void attach_dispatch()
{
    dispatch.known_conversation = create_dissector_handle(dissect_known_conversation, dispatch.detector);
    register_postdissector(create_dissector_handle(dissect_withheld, dispatch.detector));
    for (std::size_t index = plugin().protocols.size(); index-- > 0;) {
        attach_protocol(index);
    }
    dispatch.port_handles = {{create_dissector_handle(dissect_port<Transport::tcp>, dispatch.detector),
                              create_dissector_handle(dissect_port<Transport::udp>, dispatch.detector)}};
    take_ports();
}

} // namespace pacshark::plugin

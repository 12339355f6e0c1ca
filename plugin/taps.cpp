// What the plugin offers beside the packet list: statistics, acknowledgement times, mazes to export and the
// filter for a whole session. Every tap is handed the PacketView of a segment.
#include "plugin/first_pass.hpp"
#include "plugin/packet_view.hpp"
#include "plugin/plugin.hpp"

#include <algorithm>
#include <epan/export_object.h>
#include <epan/srt_table.h>
#include <epan/stats_tree.h>

namespace pacshark::plugin {

namespace {

constexpr const char* messages_node = "Messages";
constexpr const char* sessions_node = "Messages by session";
constexpr const char* findings_node = "Findings";
constexpr const char* round_trips_node = "Time to acknowledge (ms)";

/// The layout of the message that a piece acknowledges, or null.
const Layout* acknowledged_by(const ShownPiece& piece)
{
    if (!piece.record->linked || !packet_index().link(piece.index).answers) {
        return nullptr;
    }
    const PieceRecord& message = packet_index().piece(packet_index().link(piece.index).piece);
    return &plugin().catalogue.all()[message.dialect]->layouts[message.layout];
}

void start_statistics(stats_tree* tree)
{
    for (const char* name : {messages_node, sessions_node, findings_node}) {
        stats_tree_create_node(tree, name, 0, STAT_DT_INT, true);
    }
    stats_tree_create_node(tree, round_trips_node, 0, STAT_DT_FLOAT, true);
}

void count_message(stats_tree* tree, packet_info* pinfo, const ShownPiece& piece)
{
    // The averages are of sizes in bytes.
    const int size = piece.wire.size();
    const int all = avg_stat_node_add_value_int(tree, messages_node, 0, true, size);
    avg_stat_node_add_value_int(tree, piece.layout->name.c_str(), all, false, size);

    const char* sender = wmem_strdup_printf(pinfo->pool, "Session %u, %s", piece.packet->session->number(),
                                            pooled(pinfo, name_of(piece.packet->from)));
    tick_stat_node(tree, sender, tick_stat_node(tree, sessions_node, 0, true), false);

    if (const Layout* layout = acknowledged_by(piece)) {
        const auto time = static_cast<float>(to_seconds(packet_index().link(piece.index).round_trip) * 1000);
        const int times = avg_stat_node_add_value_float(tree, round_trips_node, 0, true, time);
        avg_stat_node_add_value_float(tree, layout->name.c_str(), times, false, time);
    }
}

tap_packet_status count(stats_tree* tree, packet_info* pinfo, epan_dissect_t*, const void* data, tap_flags_t)
{
    const PacketView& view = *static_cast<const PacketView*>(data);
    for (const ShownPiece& piece : view.pieces) {
        if (piece.is_message()) {
            count_message(tree, pinfo, piece);
        }
    }
    view.for_each_note([&](const Note& note) {
        const int all = tick_stat_node(tree, findings_node, 0, true);
        const int severity = tick_stat_node(tree, name_of(note.finding->severity).data(), all, true);
        tick_stat_node(tree, kind_of(note.finding->id).name, severity, false);
    });
    return TAP_PACKET_REDRAW;
}

/// The rows of the response time table.
const std::vector<const Layout*>& acknowledged_layouts()
{
    static const std::vector<const Layout*> layouts = [] {
        std::vector<const Layout*> found;
        for (const Dialect* dialect : plugin().pacman().dialects) {
            for (const Layout& layout : dialect->layouts) {
                if (layout.acknowledged) {
                    found.push_back(&layout);
                }
            }
        }
        return found;
    }();
    return layouts;
}

void start_response_times(register_srt*, GArray* tables)
{
    const std::vector<const Layout*>& layouts = acknowledged_layouts();
    srt_stat_table* table = init_srt_table("Pacman acknowledgements", nullptr, tables,
                                           static_cast<int>(layouts.size()), "Message", nullptr, nullptr);
    for (std::size_t row = 0; row < layouts.size(); ++row) {
        init_srt_table_row(table, static_cast<int>(row), layouts[row]->name.c_str());
    }
}

tap_packet_status time_responses(void* tables, packet_info* pinfo, epan_dissect_t*, const void* data,
                                 tap_flags_t)
{
    srt_stat_table* table = g_array_index(static_cast<srt_data_t*>(tables)->srt_array, srt_stat_table*, 0);
    const std::vector<const Layout*>& layouts = acknowledged_layouts();
    for (const ShownPiece& piece : static_cast<const PacketView*>(data)->pieces) {
        if (const auto row = std::find(layouts.begin(), layouts.end(), acknowledged_by(piece));
            row != layouts.end()) {
            const nstime_t sent =
                to_nstime(to_time(pinfo->abs_ts) - packet_index().link(piece.index).round_trip);
            add_srt_table_data(table, static_cast<int>(row - layouts.begin()), &sent, pinfo);
        }
    }
    return TAP_PACKET_REDRAW;
}

tap_packet_status export_mazes(void* objects, packet_info* pinfo, epan_dissect_t*, const void* data,
                               tap_flags_t)
{
    auto& list = *static_cast<export_object_list_t*>(objects);
    tap_packet_status status = TAP_PACKET_DONT_REDRAW;
    for (const ShownPiece& piece : static_cast<const PacketView*>(data)->pieces) {
        const Session& session = *piece.packet->session;
        const Side from = piece.packet->from;
        const FoundMaze* found =
            plugin().file->packet_index().mazes().completed_by(session, from, piece.index);
        if (!found) {
            continue;
        }
        const std::string text = maze_text(found->maze);
        auto* entry = g_new0(export_object_entry_t, 1);
        entry->pkt_num = pinfo->num;
        entry->hostname = g_strdup(session.summary().peers[from].to_string().c_str());
        entry->content_type = g_strdup("text/plain");
        entry->filename = g_strdup_printf("session%u-%s-maze%u.txt", session.number(),
                                          std::string(name_of(from)).c_str(), found->number);
        entry->payload_len = text.size();
        entry->payload_data = reinterpret_cast<std::uint8_t*>(g_strdup(text.c_str()));
        list.add_entry(list.gui_data, entry);
        status = TAP_PACKET_REDRAW;
    }
    return status;
}

const Session* session_in(packet_info* pinfo)
{
    const PacketRecord* packet =
        plugin().file ? plugin().file->packet_index().find(frame_of(pinfo)) : nullptr;
    return packet && packet->session && !packet->session->dismissed() ? packet->session : nullptr;
}

bool has_session(packet_info* pinfo)
{
    return session_in(pinfo) != nullptr;
}

/// The streams bring in the handshakes and bare ACKs, which hold no message.
char* session_filter(packet_info* pinfo)
{
    const Session* session = session_in(pinfo);
    if (!session) {
        return nullptr;
    }
    std::string filter = plugin().protocol_of(session->dialect()).filter + std::string(".session == ") +
                         std::to_string(session->number());
    for (const std::uint32_t stream : plugin().file->streams_of(*session)) {
        filter += " || tcp.stream == " + std::to_string(stream);
    }
    return g_strdup(filter.c_str());
}

} // namespace

void register_statistics(WiresharkProtocol& protocol)
{
    protocol.tap = register_tap(protocol.filter);
    stats_tree_register(protocol.filter, protocol.filter, protocol.short_name, 0, count, start_statistics,
                        nullptr);
}

void register_taps()
{
    WiresharkProtocol& pacman = plugin().pacman();
    register_srt_table(pacman.id, pacman.name, 1, time_responses, start_response_times, nullptr);
    pacman.export_tap = register_export_object(pacman.id, export_mazes, nullptr);
    add_conversation_filter<has_session, session_filter>(pacman.name, "Game session");
}

void queue_for_taps(const PacketView& view, packet_info* pinfo)
{
    for (const int tap : {view.protocol->tap, view.protocol->export_tap}) {
        if (tap >= 0) {
            tap_queue_packet(tap, pinfo, &view);
        }
    }
}

} // namespace pacshark::plugin

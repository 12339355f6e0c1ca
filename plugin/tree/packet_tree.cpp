// The protocol tree of one segment: its session, its pieces, their links and findings.
#include "plugin/first_pass.hpp"
#include "plugin/plugin.hpp"
#include "plugin/tree/tree_writer.hpp"
#include "protocol/base/text.hpp"

#include <epan/prefs.h>

namespace pacshark::plugin {

namespace {

void draw_session(const TreeWriter& writer, proto_tree* tree, proto_item* item, const PacketView& view)
{
    const CommonFields& fields = writer.protocol.common;
    const Session& session = *view.packet->session;
    const char* dialect = session.dialect().name.c_str();
    const char* from = name_of(view.packet->from).data();
    writer.derive(tree, fields.session, view.payload.tvb, session.number());
    writer.derive(tree, fields.dialect, view.payload.tvb, dialect);
    writer.derive(tree, fields.from, view.payload.tvb, from);
    if (writer.visible) {
        proto_item_append_text(item, ", Dialect: %s, Session: %u, From: %s", dialect, session.number(), from);
    }
}

void draw_link(const TreeWriter& writer, proto_tree* tree, FilterField field, tvbuff_t* tvb,
               const PacketRecord* to)
{
    if (to && can_link_to(*to, writer.pinfo)) {
        writer.derive(tree, field, tvb, to->frame.number);
    }
}

void draw_links(const TreeWriter& writer, proto_tree* tree, const ShownPiece& piece)
{
    const CommonFields& fields = writer.protocol.common;
    tvbuff_t* tvb = piece.wire.tvb;
    if (piece.record->carried) {
        draw_link(writer, tree, fields.began_in, tvb, packet_index().carry(piece.index).packets.front());
    } else if (piece.packet->frame != frame_of(writer.pinfo)) {
        draw_link(writer, tree, fields.began_in, tvb, piece.packet);
    }
    if (piece.record->rewritten || piece.record->prefix > 0) {
        generated(writer.add_bytes(tree, fields.repaired, {tvb}));
    }
    if (piece.record->repeat) {
        generated(writer.add_bytes(tree, fields.repeat, {tvb}));
    }
    if (!piece.record->linked) {
        return;
    }
    const AckLink& link = packet_index().link(piece.index);
    draw_link(writer, tree, link.answers ? fields.ack_for : fields.ack_in, tvb, link.packet);
    if (link.answers && writer.wants(fields.rtt)) {
        const nstime_t time = to_nstime(link.round_trip);
        generated(proto_tree_add_time(tree, fields.rtt->id, tvb, 0, 0, &time));
    }
}

proto_item* add_piece_item(const TreeWriter& writer, proto_tree* tree, const ShownPiece& piece)
{
    const CommonFields& fields = writer.protocol.common;
    if (piece.is_message()) {
        return writer.add_string(tree, fields.msg, piece.wire, piece.layout->name.c_str());
    }
    if (piece.record->kind == PieceKind::padding) {
        return writer.add_bytes(tree, fields.padding, piece.wire);
    }
    const bool partial = piece.record->kind == PieceKind::partial;
    const char* name = piece.layout ? piece.layout->name.c_str() : "message";
    proto_item* item = partial ? writer.add_string(tree, fields.partial, piece.wire, name)
                               : writer.add_bytes(tree, fields.skipped, piece.wire);
    writer.label(item, [&] {
        const std::string size = counted(piece.wire.bytes.size(), "byte");
        return partial ? std::string("Incomplete ") + name + " (" + size + ")" : "Skipped: " + size;
    });
    return item;
}

/// Returns the tree under the piece.
proto_tree* draw_piece(const TreeWriter& writer, proto_tree* parent, const ShownPiece& piece)
{
    proto_item* item = add_piece_item(writer, parent, piece);
    proto_tree* tree = TreeWriter::under(item, writer.protocol.subtrees.message, parent);
    if (piece.record->prefix > 0) {
        const Bytes prefix =
            piece.wire.bytes.first(std::min<std::size_t>(piece.record->prefix, piece.wire.size()));
        writer.add_bytes(tree, writer.protocol.common.prefix, {piece.wire.tvb, piece.wire.offset, prefix});
    }
    if (piece.layout) {
        draw_fields(writer, tree, item ? item : parent, piece);
    } else {
        for (const Note* note : piece.notes) {
            draw_note(writer, item ? item : parent, *note);
        }
    }
    draw_links(writer, tree, piece);
    return tree;
}

void draw_pieces(const TreeWriter& writer, proto_tree* tree, const PacketView& view)
{
    const bool pacman = writer.filtered && writer.protocol.is_pacman();
    const bool with_state = pacman && wants_state(writer);
    const bool with_boards = pacman && plugin().preferences.boards == boards_per_message;
    for (std::size_t i = 0; i < view.pieces.size(); ++i) {
        const ShownPiece& piece = view.pieces[i];
        if (!writer.filtered && piece.notes.empty()) {
            continue;
        }
        if (!has_room(tree, Room::for_fields)) {
            writer.derive(tree, writer.protocol.common.omitted, view.payload.tvb, view.pieces.size() - i);
            return;
        }
        const bool game_fits = piece.is_message() && has_room(tree, Room::for_game);
        proto_tree* subtree = draw_piece(writer, tree, piece);
        if (with_state && game_fits) {
            draw_state(writer, subtree, piece);
        }
        if (with_boards && game_fits) {
            draw_boards(writer, subtree, piece);
        }
    }
}

void draw_unfinished(const TreeWriter& writer, proto_tree* parent, const PacketView& view)
{
    const CommonFields& fields = writer.protocol.common;
    const ByteRange rest{view.payload.tvb, view.payload.size() - view.unfinished,
                         view.payload.bytes.last(view.unfinished)};
    proto_item* item = writer.add_bytes(parent, fields.segment, rest);
    writer.label(item, [&] {
        const char* what = !view.packet->session ? "Possibly a game, but too few bytes to tell: "
                           : view.packet->early  ? "After a missing TCP segment: "
                                                 : "Part of a message: ";
        return what + counted(view.unfinished, "byte");
    });
    draw_link(writer, parent, fields.finished_in, rest.tvb, packet_index().finished_in(*view.packet));
}

} // namespace

bool has_room(proto_tree* tree, Room room)
{
    return !tree || std::uint64_t{PTREE_DATA(tree)->count} * 10 <
                        static_cast<std::uint64_t>(prefs.gui_max_tree_items) * static_cast<unsigned>(room);
}

void draw_note(const TreeWriter& writer, proto_item* item, const Note& note)
{
    const Finding& finding = *note.finding;
    const FindingKind& kind = kind_of(finding.id);
    ei_register_info& expert = writer.protocol.findings[static_cast<std::size_t>(finding.id)];

    // An expert field has one severity, but a finding may turn out graver than its kind.
    const int usual = expert.eiinfo.severity;
    if (finding.severity != kind.severity) {
        expert.eiinfo.severity = expert_severity(finding.severity);
    }
    if (note.packet->frame == frame_of(writer.pinfo) || !can_link_to(*note.packet, writer.pinfo)) {
        expert_add_info_format(writer.pinfo, item, expert.ids, "%s", note.text);
    } else {
        expert_add_info_format(writer.pinfo, item, expert.ids, "In frame %u: %s", note.packet->frame.number,
                               note.text);
    }
    expert.eiinfo.severity = usual;
}

void draw_tree(const PacketView& view, packet_info* pinfo, proto_tree* root)
{
    const WiresharkProtocol& protocol = *view.protocol;
    const TreeWriter writer{protocol, pinfo, root && PTREE_DATA(root)->visible,
                            root && proto_field_is_referenced(root, protocol.id)};
    const ByteRange& payload = view.payload;
    proto_item* item = proto_tree_add_item(root, protocol.id, payload.tvb, 0, payload.size(), ENC_NA);
    proto_tree* tree = proto_item_add_subtree(item, protocol.subtrees.protocol);

    if (view.packet->session && writer.filtered) {
        draw_session(writer, tree, item, view);
    }
    if (const std::size_t overlap = std::min<std::size_t>(view.packet->overlap, payload.size());
        overlap > 0) {
        writer.add_bytes(tree, protocol.common.overlap, {payload.tvb, 0, payload.bytes.first(overlap)});
    }
    for (const Note* note : view.notes) {
        if (has_room(tree, Room::for_game)) {
            draw_note(writer, item, *note);
        }
    }
    draw_pieces(writer, tree, view);
    if (view.unfinished > 0) {
        draw_unfinished(writer, tree, view);
    }
    if (writer.filtered && !view.pieces.empty() && protocol.is_pacman() &&
        plugin().preferences.boards == boards_per_packet) {
        draw_boards(writer, tree, view.pieces.back());
    }
}

} // namespace pacshark::plugin

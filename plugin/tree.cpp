// The protocol tree of one segment: its session, its pieces, their links and findings.
#include "plugin/canvas.hpp"
#include "plugin/plugin.hpp"
#include "protocol/base/text.hpp"

#include <epan/prefs.h>

namespace pacshark::plugin {

namespace {

const Recording& recording()
{
    return plugin().follower->recording();
}

void draw_session(const Canvas& canvas, proto_tree* tree, proto_item* item, const View& view)
{
    const CommonFields& fields = canvas.protocol.common;
    const Session& session = *view.segment->session;
    const char* dialect = session.dialect().name.c_str();
    const char* from = name_of(view.segment->from).data();
    canvas.derive(tree, fields.session, view.payload.tvb, session.number());
    canvas.derive(tree, fields.dialect, view.payload.tvb, dialect);
    canvas.derive(tree, fields.from, view.payload.tvb, from);
    if (canvas.visible) {
        proto_item_append_text(item, ", Dialect: %s, Session: %u, From: %s", dialect, session.number(), from);
    }
}

void draw_links(const Canvas& canvas, proto_tree* tree, const ShownPiece& piece)
{
    const CommonFields& fields = canvas.protocol.common;
    tvbuff_t* tvb = piece.wire.tvb;
    if (piece.record->carried) {
        canvas.derive(tree, fields.began_in, tvb, recording().carry(piece.index).frames.front());
    } else if (piece.segment->frame != canvas.pinfo->num) {
        canvas.derive(tree, fields.began_in, tvb, piece.segment->frame);
    }
    if (piece.record->repeat) {
        generated(canvas.add_bytes(tree, fields.repeat, {tvb}));
    }
    if (!piece.record->linked) {
        return;
    }
    const Link& link = recording().link(piece.index);
    canvas.derive(tree, link.answers ? fields.ack_for : fields.ack_in, tvb, link.frame);
    if (link.answers && canvas.wants(fields.rtt)) {
        const nstime_t time = to_nstime(link.round_trip);
        generated(proto_tree_add_time(tree, fields.rtt->id, tvb, 0, 0, &time));
    }
}

proto_item* add_piece_item(const Canvas& canvas, proto_tree* tree, const ShownPiece& piece)
{
    const CommonFields& fields = canvas.protocol.common;
    if (piece.is_message()) {
        return canvas.add_string(tree, fields.msg, piece.wire, piece.layout->name.c_str());
    }
    if (piece.record->kind == PieceKind::padding) {
        return canvas.add_bytes(tree, fields.padding, piece.wire);
    }
    const bool partial = piece.record->kind == PieceKind::partial;
    const char* name = piece.layout ? piece.layout->name.c_str() : "message";
    proto_item* item = partial ? canvas.add_string(tree, fields.partial, piece.wire, name)
                               : canvas.add_bytes(tree, fields.skipped, piece.wire);
    canvas.label(item, [&] {
        const std::string size = counted(piece.wire.bytes.size(), "byte");
        return partial ? std::string("Incomplete ") + name + " (" + size + ")" : "Skipped: " + size;
    });
    return item;
}

void draw_piece(const Canvas& canvas, proto_tree* parent, const ShownPiece& piece, bool with_game)
{
    proto_item* item = add_piece_item(canvas, parent, piece);
    proto_tree* tree = Canvas::under(item, canvas.protocol.subtrees.message, parent);
    if (piece.record->prefix > 0) {
        const Bytes prefix =
            piece.wire.bytes.first(std::min<std::size_t>(piece.record->prefix, piece.wire.size()));
        canvas.add_bytes(tree, canvas.protocol.common.prefix, {piece.wire.tvb, piece.wire.offset, prefix});
    }
    if (piece.layout) {
        draw_fields(canvas, tree, item ? item : parent, piece);
    } else {
        for (const Note* note : piece.notes) {
            draw_note(canvas, item ? item : parent, *note);
        }
    }
    draw_links(canvas, tree, piece);
    if (with_game && piece.is_message()) {
        draw_state(canvas, tree, piece);
        if (plugin().preferences.boards == boards_per_message) {
            draw_boards(canvas, tree, piece);
        }
    }
}

void draw_pieces(const Canvas& canvas, proto_tree* tree, const View& view)
{
    const bool pacman = canvas.filtered && canvas.protocol.is_pacman();
    for (std::size_t i = 0; i < view.pieces.size(); ++i) {
        const ShownPiece& piece = view.pieces[i];
        if (!canvas.filtered && piece.notes.empty()) {
            continue;
        }
        if (!has_room(tree, Room::for_fields)) {
            canvas.derive(tree, canvas.protocol.common.omitted, view.payload.tvb, view.pieces.size() - i);
            return;
        }
        draw_piece(canvas, tree, piece, pacman && has_room(tree, Room::for_game));
    }
}

void draw_unfinished(const Canvas& canvas, proto_tree* parent, const View& view)
{
    const CommonFields& fields = canvas.protocol.common;
    const Place rest{view.payload.tvb, view.payload.size() - view.unfinished,
                     view.payload.bytes.last(view.unfinished)};
    proto_item* item = canvas.add_bytes(parent, fields.segment, rest);
    canvas.label(item, [&] {
        const char* what = !view.segment->session ? "Possibly a game, but too little to tell: "
                           : view.segment->early  ? "Behind a missing segment: "
                                                  : "Part of a message: ";
        return what + counted(view.unfinished, "byte");
    });
    if (const std::uint32_t frame = recording().finished_in(*view.segment)) {
        canvas.derive(parent, fields.finished_in, rest.tvb, frame);
    }
}

} // namespace

bool has_room(proto_tree* tree, Room room)
{
    return !tree || std::uint64_t{PTREE_DATA(tree)->count} * 10 <
                        static_cast<std::uint64_t>(prefs.gui_max_tree_items) * static_cast<unsigned>(room);
}

void draw_note(const Canvas& canvas, proto_item* item, const Note& note)
{
    const Finding& finding = *note.finding;
    const FindingKind& kind = kind_of(finding.id);
    ei_register_info& expert = canvas.protocol.findings[static_cast<std::size_t>(finding.id)];

    // An expert field has one severity, but a finding may turn out graver than its kind.
    const int usual = expert.eiinfo.severity;
    if (finding.severity != kind.severity) {
        expert.eiinfo.severity = expert_severity(finding.severity);
    }
    if (note.frame == canvas.pinfo->num) {
        expert_add_info_format(canvas.pinfo, item, expert.ids, "%s", note.text);
    } else {
        expert_add_info_format(canvas.pinfo, item, expert.ids, "In frame %u: %s", note.frame, note.text);
    }
    expert.eiinfo.severity = usual;
}

void draw_tree(const View& view, packet_info* pinfo, proto_tree* root)
{
    const Protocol& protocol = *view.protocol;
    const Canvas canvas{protocol, pinfo, root && PTREE_DATA(root)->visible,
                        root && proto_field_is_referenced(root, protocol.id)};
    const Place& payload = view.payload;
    proto_item* item = proto_tree_add_item(root, protocol.id, payload.tvb, 0, payload.size(), ENC_NA);
    proto_tree* tree = proto_item_add_subtree(item, protocol.subtrees.protocol);

    if (view.segment->session && canvas.filtered) {
        draw_session(canvas, tree, item, view);
    }
    if (const std::size_t overlap = std::min<std::size_t>(view.segment->overlap, payload.size());
        overlap > 0) {
        canvas.add_bytes(tree, protocol.common.overlap, {payload.tvb, 0, payload.bytes.first(overlap)});
    }
    for (const Note* note : view.notes) {
        if (has_room(tree, Room::for_game)) {
            draw_note(canvas, item, *note);
        }
    }
    draw_pieces(canvas, tree, view);
    if (view.unfinished > 0) {
        draw_unfinished(canvas, tree, view);
    }
    if (!view.pieces.empty() && protocol.is_pacman() && plugin().preferences.boards == boards_per_packet) {
        draw_boards(canvas, tree, view.pieces.back());
    }
}

} // namespace pacshark::plugin

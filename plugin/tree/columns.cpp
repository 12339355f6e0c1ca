// The Protocol and Info columns: "[eat_empty] PACMAN_UPDATE (280,340) left, GHOST_UPDATE x4, EAT food".
#include "plugin/packet_view.hpp"

#include "protocol/base/text.hpp"
#include "protocol/codec/wording.hpp"

#include <algorithm>

namespace pacshark::plugin {

namespace {

void add_entry(std::string& text, std::string_view entry)
{
    if (!text.empty()) {
        text += ", ";
    }
    text += entry;
}

/// Each kind of message in order of appearance: in brief if there is one, and counted if there are more.
void add_messages(std::string& text, const PacketView& view)
{
    struct Kind {
        const ShownPiece* first;
        std::size_t count;
    };
    std::array<Kind, most_kinds_in_info> kinds;
    auto end = kinds.begin();
    std::size_t others = 0;
    for (const ShownPiece& piece : view.pieces) {
        if (!piece.is_message()) {
            continue;
        }
        const auto kind = std::find_if(kinds.begin(), end,
                                       [&](const Kind& each) { return each.first->layout == piece.layout; });
        if (kind != end) {
            ++kind->count;
        } else if (end != kinds.end()) {
            *end++ = {&piece, 1};
        } else {
            ++others;
        }
    }
    for (const auto& [first, count] : std::span(kinds.begin(), end)) {
        if (count > 1) {
            add_entry(text, first->layout->name);
            text += " x";
            text += std::to_string(count);
        } else if (first->layout->brief.empty()) {
            add_entry(text, first->layout->name); // which spares a maze from being decoded
        } else {
            add_entry(text, brief_text(first->decode()));
        }
    }
    if (others > 0) {
        add_entry(text, std::to_string(others) + " more");
    }
}

void add_remains(std::string& text, const PacketView& view)
{
    std::size_t skipped = 0;
    const ShownPiece* partial = nullptr;
    for (const ShownPiece& piece : view.pieces) {
        skipped += piece.record->kind == PieceKind::skipped ? piece.wire.bytes.size() : 0;
        partial = piece.record->kind == PieceKind::partial ? &piece : partial;
    }
    if (partial) {
        add_entry(text, "incomplete " + (partial->layout ? partial->layout->name : "message"));
    }
    if (skipped > 0) {
        add_entry(text, counted(skipped, "byte") + " skipped");
    }
    if (!text.empty()) {
        return;
    }
    if (!view.packet->session) {
        text = "Possibly a game: too few bytes to tell";
    } else if (view.unfinished > 0 && view.packet->early) {
        text = counted(view.unfinished, "byte") + " after a missing TCP segment";
    } else if (view.unfinished > 0) {
        text = "Part of a message (" + counted(view.unfinished, "byte") + ")";
    } else if (view.packet->overlap > 0) {
        text = counted(view.packet->overlap, "byte") + " seen before";
    }
}

/// In front, where a narrow column still shows them.
void add_findings(std::string& text, const PacketView& view)
{
    std::array<FindingId, most_findings_in_info> named{};
    std::size_t count = 0;
    std::string tags;
    view.for_each_note([&](const Note& note) {
        const FindingId id = note.finding->id;
        if (count < most_findings_in_info && std::count(named.begin(), named.begin() + count, id) == 0) {
            named[count++] = id;
            tags += std::string("[") + kind_of(id).name + "] ";
        }
    });
    if (count > 0) {
        text.insert(0, tags);
    }
}

} // namespace

void fill_columns(const PacketView& view, packet_info* pinfo)
{
    if (!pinfo->cinfo) {
        return;
    }
    static std::string text;
    text.clear();
    add_messages(text, view);
    add_remains(text, view);
    add_findings(text, view);

    // A packet that only closes the connection keeps TCP's account of it.
    if (view.payload.size() > 0) {
        col_set_str(pinfo->cinfo, COL_PROTOCOL, view.protocol->short_name);
        col_clear(pinfo->cinfo, COL_INFO);
    }
    const char* before = col_get_text(pinfo->cinfo, COL_INFO);
    if (before && *before && !std::string_view(before).ends_with(' ')) {
        col_append_str(pinfo->cinfo, COL_INFO, text.starts_with('[') ? " " : ", ");
    }
    col_append_str(pinfo->cinfo, COL_INFO, text.c_str());
    col_set_fence(pinfo->cinfo, COL_INFO);
}

} // namespace pacshark::plugin

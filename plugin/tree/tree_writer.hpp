// What the parts of the protocol tree are drawn with. A tree that only serves a filter is not visible: it
// gets no text, and no field that the filter does not name.
#pragma once

#include "plugin/packet_view.hpp"

namespace pacshark::plugin {

inline proto_item* generated(proto_item* item)
{
    proto_item_set_generated(item);
    return item;
}

/// Wireshark gives up on a packet with too many items. These are the tenths of its limit at which each part
/// stops. The game's state goes first, so that a filter still finds every message.
enum class Room : std::uint8_t { for_game = 2, for_fields = 9 };
bool has_room(proto_tree* tree, Room room);

struct TreeWriter {
    const WiresharkProtocol& protocol;
    packet_info* pinfo;
    bool visible;
    bool filtered; ///< a filter or column names some field of the protocol

    bool wants(FilterField field) const
    {
        return visible || (filtered && field->ref_type != HF_REF_TYPE_NONE);
    }

    /// Where the children of an item go. Without the item they go where it would have.
    static proto_tree* under(proto_item* item, int subtree, proto_tree* parent)
    {
        return item ? proto_item_add_subtree(item, subtree) : parent;
    }

    // Each of these returns null if nobody wants the field.

    proto_item* add_bytes(proto_tree* tree, FilterField field, const ByteRange& place) const
    {
        return wants(field)
                   ? proto_tree_add_item(tree, field->id, place.tvb, place.offset, place.size(), ENC_NA)
                   : nullptr;
    }

    proto_item* add_string(proto_tree* tree, FilterField field, const ByteRange& place,
                           const char* value) const
    {
        return wants(field)
                   ? proto_tree_add_string(tree, field->id, place.tvb, place.offset, place.size(), value)
                   : nullptr;
    }

    proto_item* derive(proto_tree* tree, FilterField field, tvbuff_t* tvb, std::uint32_t value) const
    {
        return wants(field) ? generated(proto_tree_add_uint(tree, field->id, tvb, 0, 0, value)) : nullptr;
    }

    proto_item* derive(proto_tree* tree, FilterField field, tvbuff_t* tvb, const char* value) const
    {
        return wants(field) ? generated(proto_tree_add_string(tree, field->id, tvb, 0, 0, value)) : nullptr;
    }

    proto_item* derive(proto_tree* tree, FilterField field, tvbuff_t* tvb, std::string_view value) const
    {
        return wants(field) ? derive(tree, field, tvb, pooled(pinfo, value)) : nullptr;
    }

    void add_row(proto_tree* tree, FilterField field, const ByteRange& place, int number,
                 const char* text) const
    {
        proto_tree_add_string_format(tree, field->id, place.tvb, place.offset, place.size(), text, "%2d %s",
                                     number, text);
    }

    /// Gives an item the std::string that `word` returns, if anyone will read it.
    template <class Word>
    void label(proto_item* item, Word word) const
    {
        if (visible) {
            const char* text = pooled(pinfo, word());
            proto_item_set_text(item, "%s", text);
        }
    }
};

void draw_note(const TreeWriter& writer, proto_item* item, const Note& note);

/// The fields of a piece that has a layout, and the notes about the piece.
void draw_fields(const TreeWriter& writer, proto_tree* tree, proto_item* item, const ShownPiece& piece);

/// Whether anyone wants a field that draw_state() adds. The protocol must be pacman.
bool wants_state(const TreeWriter& writer);

/// The sender's game, and both boards, just after a piece.
void draw_state(const TreeWriter& writer, proto_tree* tree, const ShownPiece& piece);
void draw_boards(const TreeWriter& writer, proto_tree* tree, const ShownPiece& piece);

} // namespace pacshark::plugin

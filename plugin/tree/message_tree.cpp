// The fields of one message, each with its bits, its raw value and the dialect's own label.
#include "plugin/plugin.hpp"
#include "plugin/tree/tree_writer.hpp"
#include "protocol/base/text.hpp"
#include "protocol/codec/timestamp.hpp"
#include "protocol/codec/wording.hpp"
#include "protocol/games/pacman/maze_messages.hpp"

#include <algorithm>

namespace pacshark::plugin {

namespace {

/// A run of bits, from the start of a message.
struct Bits {
    std::uint32_t start;
    std::uint32_t end;

    bool whole_bytes() const { return start % 8 == 0 && end % 8 == 0; }
    Bits rounded() const { return {start / 8 * 8, (end + 7) / 8 * 8}; }
};

Bits bits_of(const Value& value)
{
    return {value.bit, value.bit + value.bits};
}

/// The bytes that a field shares with its neighbours, so that their bit patterns line up.
Bits word_around(std::span<const Value> values, std::size_t index)
{
    Bits word = bits_of(values[index]);
    for (std::size_t i = index; i > 0 && word.start % 8 != 0; --i) {
        word.start = values[i - 1].bit;
    }
    for (std::size_t i = index + 1; i < values.size() && word.end % 8 != 0; ++i) {
        word.end = bits_of(values[i]).end;
    }
    return (word.end - word.start <= widest_shared_word ? word : bits_of(values[index])).rounded();
}

/// ".... ..01 0001 1000 = ", or nothing for a field of whole bytes.
std::string pattern_text(Bytes bytes, Bits field, Bits word)
{
    constexpr std::uint32_t widest = 72;
    if (field.whole_bytes() || word.end - word.start > widest || field.end > bytes.size() * 8) {
        return {};
    }
    std::string text;
    for (std::uint32_t bit = word.start; bit < word.end; ++bit) {
        const bool inside = bit >= field.start && bit < field.end;
        text += !inside ? '.' : (bytes[bit / 8] >> (7 - bit % 8) & 1) != 0 ? '1' : '0';
        text += bit % 4 == 3 ? " " : "";
    }
    return text + "= ";
}

std::string number_label(const Message& message, const Value& value)
{
    const Field& field = *value.field;
    const bool misspelled = field.spelled && value.fault != ValueFault::none;
    if (field.kind == FieldKind::floating || misspelled) {
        // Not value_text(), which would take an array's element for the array.
        return (misspelled ? escaped(as_text(message.octets(value))) : number_text(value)) +
               (field.unit.empty() ? "" : ' ' + field.unit);
    }
    const std::string number =
        field.kind == FieldKind::signed_int ? std::to_string(value.integer()) : std::to_string(value.raw);
    if (field.is_time()) {
        const TimeScale scale = scale_of(field, value.raw);
        const std::string unit = field.display == Display::any_time ? ", " + std::string(name_of(scale)) : "";
        return number + " (" + date_text(decode_time(value.raw, scale)) + unit + ")";
    }
    if (const std::string_view label = field.label_of(value.raw); !label.empty()) {
        return std::string(label) + " (" + number + ")";
    }
    const Layout& layout = *message.layout;
    if (field.constant && field.name == "type") {
        return layout.name + " (" + number + ")";
    }
    return field.unit.empty() ? number : number + ' ' + field.unit;
}

/// Text as sent, unless that could upset a terminal or Wireshark's UTF-8.
std::string filter_text(std::string_view text)
{
    const auto is_control = [](unsigned char byte) { return byte < ' ' || byte == 0x7f || byte == 0xc2; };
    const bool plain = std::none_of(text.begin(), text.end(), is_control) &&
                       g_utf8_validate(text.data(), static_cast<gssize>(text.size()), nullptr);
    return plain ? std::string(text) : escaped(text);
}

/// Whether anyone wants the field or a member of it. Any field may hold the rows of a maze.
bool is_wanted(const TreeWriter& writer, const FieldFilter& binding)
{
    const auto member_is_wanted = [&](const FieldFilter& member) { return is_wanted(writer, member); };
    return writer.wants(binding.filter) || writer.wants(writer.protocol.common.maze_row) ||
           writer.wants(writer.protocol.common.meant) ||
           (!binding.members.empty() && std::ranges::any_of(binding.members, member_is_wanted));
}

class FieldPainter {
public:
    FieldPainter(const TreeWriter& writer, const ShownPiece& piece)
        : m_canvas(writer), m_body(piece.body), m_message(piece.decode()), m_meant(piece.decode_meant())
    {
    }

    const Message& message() const { return m_message; }

    /// Returns null if nobody wants the field.
    proto_item* draw(proto_tree* tree, std::size_t index, const FieldFilter& binding) const
    {
        return draw(tree, m_message.values, index, binding, m_meant ? &m_meant->values[index] : nullptr);
    }

private:
    proto_item* draw(proto_tree* tree, std::span<const Value> values, std::size_t index,
                     const FieldFilter& binding, const Value* meant) const
    {
        const Value& value = values[index];
        const Field& field = *value.field;
        if (value.is_unknown) {
            return draw_meant(tree, value, meant);
        }
        const bool as_bytes = field.display == Display::maze;
        proto_item* item = as_bytes ? m_canvas.add_bytes(tree, binding.filter, place_of(bits_of(value)))
                                    : draw_value(tree, values, index, binding, meant);
        if (m_canvas.wants(m_canvas.protocol.common.maze_row) &&
            (as_bytes || field.topic == "maze" || m_message.layout->says(pacman::Fact::maze))) {
            draw_maze(item, tree, value);
        }
        draw_meant(tree, value, meant);
        return item;
    }

    /// A record's members each have their own.
    proto_item* draw_meant(proto_tree* tree, const Value& value, const Value* meant) const
    {
        const Field& field = *value.field;
        const FilterField filter = m_canvas.protocol.common.meant;
        if (!meant || !m_canvas.wants(filter) || field.kind == FieldKind::record ||
            !m_message.differs(value, *m_meant, *meant)) {
            return nullptr;
        }
        const char* text = pooled(m_canvas.pinfo, field.name + '=' + value_text(*m_meant, *meant));
        proto_item* item = m_canvas.derive(tree, filter, m_body.tvb, text);
        m_canvas.label(item, [&] {
            return title_of(field) + ", as probably meant: " +
                   (field.is_scalar() ? number_label(*m_meant, *meant) : value_text(*m_meant, *meant));
        });
        return item;
    }

    proto_item* draw_value(proto_tree* tree, std::span<const Value> values, std::size_t index,
                           const FieldFilter& binding, const Value* meant) const
    {
        const Value& value = values[index];
        const Field& field = *value.field;
        if (field.kind == FieldKind::record) {
            return draw_records(tree, value, binding, meant);
        }
        if (!m_canvas.wants(binding.filter)) {
            return nullptr;
        }
        if (field.kind == FieldKind::text || field.kind == FieldKind::bytes) {
            return draw_octets(tree, value, binding.filter);
        }
        if (field.extent != Extent::single && !field.is_filler()) {
            return draw_array(tree, value, binding.filter);
        }
        proto_item* item = add_number(tree, value, binding.filter);
        m_canvas.label(item, [&] {
            return pattern(value, word_around(values, index)) + title_of(field) + ": " +
                   number_label(m_message, value);
        });
        return item;
    }

    static std::string title_of(const Field& field)
    {
        if (field.is_filler()) {
            return field.kind == FieldKind::unused ? "Unused" : "Ignored";
        }
        return field.title.empty() ? field.name : field.title;
    }

    std::string pattern(const Value& value, Bits word) const
    {
        return m_message.layout->encoding().has_bit_positions
                   ? pattern_text(m_body.bytes, bits_of(value), word)
                   : "";
    }

    ByteRange place_of(Bits bits) const
    {
        const std::size_t end = std::min<std::size_t>(bits.rounded().end / 8, m_body.bytes.size());
        const std::size_t start = std::min<std::size_t>(bits.start / 8, end);
        return {m_body.tvb, m_body.offset + static_cast<int>(start),
                m_body.bytes.subspan(start, end - start)};
    }

    proto_item* add_number(proto_tree* tree, const Value& value, FilterField filter) const
    {
        const ByteRange at = place_of(bits_of(value));
        switch (filter->type) {
        case FT_DOUBLE:
            return proto_tree_add_double(tree, filter->id, at.tvb, at.offset, at.size(), value.real());
        case FT_INT64:
            return proto_tree_add_int64(tree, filter->id, at.tvb, at.offset, at.size(), value.integer());
        default: return proto_tree_add_uint64(tree, filter->id, at.tvb, at.offset, at.size(), value.raw);
        }
    }

    proto_item* draw_octets(proto_tree* tree, const Value& value, FilterField filter) const
    {
        const ByteRange at = place_of(bits_of(value));
        const bool is_text = value.field->kind == FieldKind::text;
        const char* text = is_text ? pooled(m_canvas.pinfo, filter_text(m_message.text(value))) : nullptr;
        proto_item* item =
            is_text ? m_canvas.add_string(tree, filter, at, text) : m_canvas.add_bytes(tree, filter, at);
        m_canvas.label(item, [&] {
            return title_of(*value.field) + ": " +
                   (is_text ? '"' + std::string(text) + '"' : to_hex(at.bytes));
        });
        return item;
    }

    /// A heading with no field of its own, which only a visible tree needs.
    template <class Word>
    proto_tree* add_heading(proto_tree* tree, Bits bits, int subtree, Word word) const
    {
        if (!m_canvas.visible) {
            return tree;
        }
        const ByteRange at = place_of(bits);
        const char* text = pooled(m_canvas.pinfo, word());
        return proto_tree_add_subtree(tree, at.tvb, at.offset, at.size(), subtree, nullptr, text);
    }

    proto_item* draw_array(proto_tree* parent, const Value& array, FilterField filter) const
    {
        const Field& field = *array.field;
        proto_tree* tree = add_heading(parent, bits_of(array), m_canvas.protocol.subtrees.array, [&] {
            return title_of(field) + ": " + counted(array.raw, "element");
        });
        for (std::size_t i = 0; i < array.raw && has_room(tree, Room::for_fields); ++i) {
            const Value element = m_message.element(array, i);
            m_canvas.label(add_number(tree, element, filter), [&] {
                return pattern(element, bits_of(element).rounded()) + title_of(field) + '[' +
                       std::to_string(i) + "]: " + number_label(m_message, element);
            });
        }
        return tree;
    }

    proto_item* draw_records(proto_tree* parent, const Value& array, const FieldFilter& binding,
                             const Value* meant) const
    {
        const Subtrees& subtrees = m_canvas.protocol.subtrees;
        proto_item* item = m_canvas.add_bytes(parent, binding.filter, place_of(bits_of(array)));
        m_canvas.label(item, [&] { return title_of(*array.field) + ": " + counted(array.raw, "record"); });
        proto_tree* list = TreeWriter::under(item, subtrees.array, parent);
        for (std::size_t i = 0; i < array.raw && !binding.members.empty() && has_room(list, Room::for_fields);
             ++i) {
            const std::span<const Value> members = m_message.record(array, i);
            proto_tree* tree =
                add_heading(list, {members.front().bit, bits_of(members.back()).end}, subtrees.record,
                            [&] { return title_of(*array.field) + '[' + std::to_string(i) + ']'; });
            for (std::size_t member = 0; member < members.size(); ++member) {
                draw(tree, members, member, binding.members[member],
                     meant ? &m_meant->record(*meant, i)[member] : nullptr);
            }
        }
        return item;
    }

    /// Adds the rows of a whole maze under its field.
    void draw_maze(proto_item* item, proto_tree* parent, const Value& value) const
    {
        const FilterField row_field = m_canvas.protocol.common.maze_row;
        const std::optional<pacman::Maze> whole = pacman::maze_of(m_message, value);
        if (!whole) {
            return;
        }
        const pacman::Maze& maze = *whole;
        m_canvas.label(item, [&] {
            return title_of(*value.field) + ": " + std::to_string(maze.food_left()) + " to eat";
        });
        proto_tree* tree = TreeWriter::under(item, m_canvas.protocol.subtrees.maze, parent);
        const std::uint32_t row_bits = value.bits / pacman::rows;
        for (int row = 0; row < pacman::rows; ++row) {
            const std::uint32_t start = value.bit + row * row_bits;
            const char* text = pooled(m_canvas.pinfo, pacman::row_text(maze, row));
            m_canvas.add_row(tree, row_field, place_of({start, start + row_bits}), row, text);
        }
    }

    const TreeWriter& m_canvas;
    const ByteRange& m_body;
    const Message& m_message;
    const Message* m_meant;
};

} // namespace

void draw_fields(const TreeWriter& writer, proto_tree* tree, proto_item* item, const ShownPiece& piece)
{
    const std::vector<FieldFilter>& field_filters =
        plugin().protocol_of(*piece.layout->dialect).filters_of(*piece.layout);
    const auto wanted = [&](const FieldFilter& binding) { return is_wanted(writer, binding); };
    std::size_t drawn = 0;
    if (std::ranges::any_of(field_filters, wanted)) {
        const FieldPainter painter(writer, piece);
        const Message& message = painter.message();
        if (piece.is_message()) {
            writer.label(item, [&] { return brief_text(message); });
        }
        for (; drawn < message.values.size(); ++drawn) {
            const FieldFilter& binding = field_filters[drawn];
            proto_item* field_item = wanted(binding) ? painter.draw(tree, drawn, binding) : nullptr;
            for (const Note* note : piece.notes) {
                if (note->field == drawn) {
                    draw_note(writer, field_item ? field_item : item, *note);
                }
            }
        }
    }
    for (const Note* note : piece.notes) {
        if (note->field >= drawn) {
            draw_note(writer, item, *note);
        }
    }
}

} // namespace pacshark::plugin

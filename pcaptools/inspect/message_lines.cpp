#include "pcaptools/inspect/message_lines.hpp"

#include "pcaptools/cli/markup.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "protocol/analysis/session.hpp"
#include "protocol/base/text.hpp"
#include "protocol/codec/wording.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cmath>

namespace pacshark::inspect {
namespace {

template <class Number, class... Format>
void append_number(std::string& out, Number number, Format... format)
{
    std::array<char, 32> digits;
    out.append(digits.data(),
               std::to_chars(digits.data(), digits.data() + digits.size(), number, format...).ptr);
}

/// Filler says nothing, and the message's name says what its type, selectors and length do.
bool is_content(const Message& message, const Value& value)
{
    const Layout& layout = *message.layout;
    const std::optional<std::size_t> length = layout.length_field();
    const bool is_length = length && value.field == &layout.fields[*length];
    return !value.field->is_filler() && !value.field->constant && !is_length;
}

void append_json_number(std::string& out, const Value& value)
{
    if (value.field->kind == FieldKind::unsigned_int) {
        append_number(out, value.raw);
    } else if (value.field->kind == FieldKind::signed_int) {
        append_number(out, value.integer());
    } else if (const double real = value.real(); std::isfinite(real)) {
        append_number(out, real);
    } else {
        out += "null";
    }
}

void append_json_fields(std::string& out, const Message& message, std::span<const Value> values);

void append_json_array(std::string& out, const Message& message, const Value& array)
{
    out += '[';
    for (std::size_t i = 0; i < array.raw; ++i) {
        out += i == 0 ? "" : ",";
        if (array.field->kind == FieldKind::record) {
            append_json_fields(out, message, message.record(array, i));
        } else {
            append_json_number(out, message.element(array, i));
        }
    }
    out += ']';
}

/// `tcp` sends 60 mazes a second, and their squares are on the wire as hex digits already.
std::string hex_text(const Message& message, const Value& value)
{
    const bool nibbles =
        value.field->bits == 4 && message.unpacked.empty() && value.bit % 8 == 0 && value.raw % 2 == 0;
    return nibbles ? to_hex(message.bytes.subspan(value.bit / 8, value.raw / 2)) : value_text(message, value);
}

void append_json_value(std::string& out, const Message& message, const Value& value)
{
    const Field& field = *value.field;
    if (field.is_scalar()) {
        append_json_number(out, value);
    } else if (field.kind == FieldKind::text) {
        cli::append_json_string(out, message.text(value));
    } else if (field.kind == FieldKind::bytes || field.display == Display::maze) {
        out.append("\"").append(hex_text(message, value)).append("\"");
    } else if (field.kind == FieldKind::record && field.extent == Extent::single) {
        append_json_fields(out, message, message.record(value, 0));
    } else {
        append_json_array(out, message, value);
    }
}

void append_json_fields(std::string& out, const Message& message, std::span<const Value> values)
{
    out += '{';
    for (const Value& value : values) {
        if (is_content(message, value)) {
            out += out.back() == '{' ? "" : ",";
            cli::append_json_string(out, value.field->name);
            out += ':';
            append_json_value(out, message, value);
        }
    }
    out += '}';
}

void append_text_fields(std::string& out, const Message& message, std::span<const Value> values,
                        const std::string& prefix)
{
    for (const Value& value : values) {
        const Field& field = *value.field;
        if (field.kind == FieldKind::record) {
            for (std::size_t i = 0; i < value.raw; ++i) {
                append_text_fields(out, message, message.record(value, i),
                                   fmt::format("{}{}[{}].", prefix, field.name, i));
            }
        } else if (is_content(message, value)) {
            out.append(" ").append(prefix).append(field.name).append("=");
            const std::string text = field.display == Display::maze ? "(" + counted(value.raw, "square") + ")"
                                                                    : value_text(message, value);
            const bool quoted =
                field.kind == FieldKind::text || (field.is_scalar() && text.find(' ') != std::string::npos);
            out += quoted ? '"' + text + '"' : text;
        }
    }
}

std::string bytes_text(Bytes bytes)
{
    constexpr std::size_t most = 16;
    return fmt::format("{}: {}{}", counted(bytes.size(), "byte"),
                       to_hex(bytes.first(std::min(most, bytes.size()))), bytes.size() > most ? "..." : "");
}

std::string remarks_on(const Piece& piece)
{
    std::string remarks;
    const auto remark = [&remarks](const std::string& text, cli::Style style) {
        remarks += cli::styled("  [" + text + "]", style);
    };
    if (piece.repeat) {
        remark("repeat", cli::Style::dim);
    }
    if (piece.prefix != 0) {
        remark("length prefix", cli::Style::yellow);
    }
    if (piece.swap != 0) {
        remark("bytes swapped", cli::Style::yellow);
    }
    if (piece.kind == PieceKind::partial || !piece.message->complete()) {
        remark("incomplete: " + counted(piece.wire.size(), "byte"), cli::Style::yellow);
    } else if (piece.message->faulty) {
        remark(fault_text(*piece.message, *first_fault(*piece.message)), cli::Style::red);
    }
    return remarks;
}

} // namespace

void append_json_line(std::string& out, const Piece& piece, Time origin)
{
    if (piece.kind != PieceKind::message) {
        return;
    }
    out += R"({"frame":)";
    append_number(out, piece.stamp.frame);
    out += R"(,"time":)";
    append_number(out, to_seconds(piece.stamp.time - origin), std::chars_format::fixed);
    out += R"(,"session":)";
    append_number(out, piece.session->number());
    out.append(R"(,"from":")").append(name_of(piece.from)).append(R"(","dialect":)");
    cli::append_json_string(out, piece.session->dialect().name);
    out += R"(,"msg":)";
    cli::append_json_string(out, piece.message->layout->name);
    out += R"(,"fields":)";
    append_json_fields(out, *piece.message, piece.message->values);
    out += "}\n";
}

std::string text_heading()
{
    return cli::styled("  Frame       Time  Session   From    Via  Message", cli::Style::bold) + '\n';
}

void append_text_line(std::string& out, const Piece& piece, Time origin)
{
    fmt::format_to(std::back_inserter(out), "{:7} {:10.6f}  {} {:<7} {}  {}  ", piece.stamp.frame,
                   to_seconds(piece.stamp.time - origin), piece.session->number(),
                   piece.session->dialect().name, name_of(piece.from), name_of(piece.transport));
    if (piece.message != nullptr && piece.message->layout != nullptr) {
        out += message_text(*piece.message);
        out += remarks_on(piece);
    } else if (piece.kind == PieceKind::padding) {
        out += cli::styled("[padding, " + counted(piece.wire.size(), "byte") + "]", cli::Style::dim);
    } else {
        out += cli::styled("[skipped " + bytes_text(piece.wire) + "]", cli::Style::red);
    }
    out += '\n';
}

std::string message_text(const Message& message)
{
    std::string text = message.layout->name;
    append_text_fields(text, message, message.values, "");
    return text;
}

} // namespace pacshark::inspect

#include "pcaptools/dump/message_lines.hpp"

#include "pcaptools/cli/json.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/inspect/field_values.hpp"
#include "pcaptools/script/notation.hpp"
#include "protocol/analysis/session.hpp"
#include "protocol/base/text.hpp"
#include "protocol/codec/wording.hpp"

#include <fmt/format.h>

namespace pacshark::dump {
namespace {

/// The values of `piece.meant` that are not as they were sent.
std::vector<Value> meant_values(const Piece& piece)
{
    std::vector<Value> values;
    for (std::size_t i = 0; piece.meant != nullptr && i < piece.meant->values.size(); ++i) {
        const Value& meant = piece.meant->values[i];
        if (piece.message->layout->is_content(*meant.field) &&
            piece.message->differs(piece.message->values[i], *piece.meant, meant)) {
            values.push_back(meant);
        }
    }
    return values;
}

std::string values_text(const Message& message)
{
    std::string text;
    for (const auto& [name, value] : script::named_values(message)) {
        const Field& field = *value.field;
        if (message.layout->is_content(field)) {
            const std::string shown = value.is_unknown ? "?"
                                      : field.display == Display::maze
                                          ? "(" + counted(value.raw, "square") + ")"
                                          : value_text(message, value);
            const bool quoted =
                field.kind == FieldKind::text || (field.is_scalar() && shown.find(' ') != std::string::npos);
            text.append(" ").append(name).append("=").append(quoted ? '"' + shown + '"' : shown);
        }
    }
    return text;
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
    if (piece.stamp.is_lost) {
        remark("lost", cli::Style::red);
    }
    if (piece.prefix != 0) {
        remark("length prefix", cli::Style::yellow);
    }
    if (piece.rewritten) {
        remark("repaired", cli::Style::yellow);
    }
    if (piece.kind == PieceKind::partial || !piece.message->complete()) {
        remark("incomplete: " + counted(piece.wire.size(), "byte"), cli::Style::yellow);
    } else if (piece.message->faulty) {
        remark(fault_text(*piece.message, *piece.message->first_fault()), cli::Style::red);
    }
    return remarks;
}

} // namespace

void append_json_line(std::string& out, const Piece& piece, Time origin)
{
    if (piece.kind != PieceKind::message) {
        return;
    }
    cli::JsonWriter json(out);
    json.object([&] {
        json.member("frame", piece.stamp.frame);
        json.key("time").value(to_seconds(piece.stamp.time - origin), std::chars_format::fixed);
        json.member("session", piece.session->number()).member("from", name_of(piece.from));
        json.member("dialect", piece.session->dialect().name).member("msg", piece.message->layout->name);
        inspect::write_fields(json.key("fields"), *piece.message, piece.message->values);
        if (piece.is_repaired()) {
            json.member("repaired", true);
        }
        if (piece.stamp.is_lost) {
            json.member("lost", true);
        }
        if (const std::vector<Value> meant = meant_values(piece); !meant.empty()) {
            inspect::write_fields(json.key("meant"), *piece.meant, meant);
        }
    });
    out += '\n';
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
    return message.layout->name + values_text(message);
}

} // namespace pacshark::dump

#include "protocol/codec/wording.hpp"

#include "protocol/base/text.hpp"
#include "protocol/codec/codec.hpp"
#include "protocol/codec/field_reader.hpp"
#include "protocol/codec/timestamp.hpp"
#include "protocol/description/bits.hpp"
#include "protocol/description/maze_field.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark {

namespace {

std::string array_text(const Message& message, const Value& array)
{
    const bool as_digits = array.field->kind == FieldKind::unsigned_int && array.field->bits <= 4;
    std::string text;
    for (std::size_t i = 0; i < array.raw; ++i) {
        const Value element = message.element(array, i);
        if (as_digits) {
            text += "0123456789abcdef"[element.raw & 0xf];
        } else {
            text += (i == 0 ? "" : ",") + number_text(element);
        }
    }
    return text;
}

std::string shortened(std::string text)
{
    if (text.size() > longest_brief_value) {
        text.replace(longest_brief_value, std::string::npos, "...");
    }
    return text;
}

std::string brief_value(const Message& message, const Value& value)
{
    const Field& field = *value.field;
    if (field.is_time()) {
        return date_text(decode_time(value.raw, scale_of(field, value.raw)));
    }
    if (field.kind == FieldKind::floating && field.is_scalar()) {
        return fmt::format("{:.5g}", value.real());
    }
    return shortened(value_text(message, value));
}

/// The first `wanted` character that is not inside braces.
std::size_t find_outside_braces(std::string_view text, char wanted)
{
    int depth = 0;
    for (std::size_t at = 0; at < text.size(); ++at) {
        if (depth == 0 && text[at] == wanted) {
            return at;
        }
        depth += int{text[at] == '{'} - int{text[at] == '}'};
    }
    return text.size();
}

/// Fills in {name}, and {name?if it is not zero|if it is}. The description's parser has paired the braces.
void expand(std::string_view pattern, const Message& message, std::string& out)
{
    for (std::size_t open = pattern.find('{'); open != std::string_view::npos; open = pattern.find('{')) {
        out += pattern.substr(0, open);
        pattern.remove_prefix(open + 1);
        const std::string_view inside = pattern.substr(0, find_outside_braces(pattern, '}'));
        pattern.remove_prefix(std::min(inside.size() + 1, pattern.size()));

        const std::size_t question = inside.find('?');
        const Value* value = message.find(inside.substr(0, question));
        if (question == std::string_view::npos) {
            out += value != nullptr ? brief_value(message, *value) : "?";
        } else if (value != nullptr) {
            const std::string_view branches = inside.substr(question + 1);
            const std::size_t bar = find_outside_braces(branches, '|');
            expand(value->raw != 0 ? branches.substr(0, bar)
                                   : branches.substr(std::min(bar + 1, branches.size())),
                   message, out);
        }
    }
    out += pattern;
}

/// Ascending values, with each run of three or more as "a to b".
std::vector<std::string> runs_text(const Field& field, const std::vector<std::uint64_t>& values)
{
    std::vector<std::string> parts;
    for (std::size_t first = 0; first < values.size();) {
        std::size_t last = first;
        while (last + 1 < values.size() && values[last + 1] == values[last] + 1) {
            ++last;
        }
        std::string part = integer_text(field, values[first]);
        if (last - first >= 2) {
            part += " to " + integer_text(field, values[last]);
            first = last;
        } else if (const std::string_view label = field.label_of(values[first]); !label.empty()) {
            part += fmt::format(" ({})", label);
        }
        parts.push_back(std::move(part));
        ++first;
    }
    return parts;
}

std::string range_fault(const Message& message, const std::string& name, const Value& value)
{
    return fmt::format("{} is {}; {}", name,
                       value.field->topic == "password" ? "not allowed"
                       : value.field->spelled           ? excerpt(message.octets(value))
                                                        : number_text(value),
                       rule_text(*value.field));
}

std::string array_fault(const Message& message, const Value& array)
{
    std::string text;
    std::size_t others = 0;
    for (std::size_t i = 0; i < array.raw; ++i) {
        const Value element = message.element(array, i);
        if (element.fault == ValueFault::none) {
            continue;
        }
        if (!text.empty()) {
            ++others;
        } else if (array.field->display == Display::maze && array.raw == pacman::square_count &&
                   !message.layout->dialect->meaning.maze.by_columns) {
            text = range_fault(
                message,
                fmt::format("{} square ({},{})", array.field->name, i % pacman::columns, i / pacman::columns),
                element);
        } else {
            text = range_fault(message, fmt::format("{}[{}]", array.field->name, i), element);
        }
    }
    return others == 0 ? text : fmt::format("{} (and {} more)", text, others);
}

std::string record_fault(const Message& message, const Value& array)
{
    for (std::size_t i = 0; i < array.raw; ++i) {
        for (const Value& member : message.record(array, i)) {
            if (member.fault != ValueFault::none) {
                return fmt::format("{}[{}]: {}", array.field->name, i, fault_text(message, member));
            }
        }
    }
    return {};
}

std::string text_fault(const Message& message, const Value& value)
{
    const std::string& name = value.field->name;
    const Bytes text = message.octets(value);
    const auto [problem, at] = check_text(*value.field, text, true);
    switch (problem) {
    case TextProblem::unprintable:
        return fmt::format("{} has the byte 0x{:02x} at position {}; it must be printable ASCII", name,
                           text[at], at);
    case TextProblem::no_nul:
        return fmt::format("{} fills its {} with no NUL; it must end with one", name,
                           counted(text.size(), "byte"));
    case TextProblem::not_the_literal:
        return fmt::format("{} is {}; it must be {}", name, excerpt(as_bytes(message.text(value))),
                           excerpt(as_bytes(*value.field->literal)));
    case TextProblem::too_long:
        return fmt::format("{} has {}; the most is {}", name, counted(text.size(), "character"),
                           value.field->count);
    case TextProblem::not_zero_filled:
        return fmt::format("{} has the byte 0x{:02x} at position {}, after its NUL; the rest must be zeros",
                           name, text[at], at);
    default: return {};
    }
}

std::string unused_fault(const Value& value)
{
    if (value.bits == 1) {
        return fmt::format("unused bit {} is 1; it must be zero", value.bit);
    }
    const std::string content = value.bits <= widest_in_binary ? fmt::format("{:0{}b}", value.raw, value.bits)
                                                               : fmt::format("0x{:x}", value.raw);
    return fmt::format("unused bits {} to {} are {}; they must be zero", value.bit,
                       value.bit + value.bits - 1, content);
}

std::string truncation_text(Bytes bytes, const ReadResult& result, const Layout* layout)
{
    const std::string name = layout != nullptr ? layout->name : "a message";
    if (result.size != 0) {
        return fmt::format("{} ends after {} of its {} bytes", name, bytes.size(), result.size);
    }
    return fmt::format("{} ends after {}, {}", name, counted(bytes.size(), "byte"),
                       layout == nullptr            ? "inside its header"
                       : layout->encoding().is_text ? "with no line end"
                                                    : "before its last field does");
}

} // namespace

std::string number_text(const Value& value)
{
    return value.field->kind == FieldKind::floating ? fmt::format("{}", value.real())
                                                    : integer_text(*value.field, value.raw);
}

std::string value_text(const Message& message, const Value& value)
{
    const Field& field = *value.field;
    if (field.spelled && field.is_scalar() && value.fault != ValueFault::none) {
        return escaped(as_text(message.octets(value)));
    }
    switch (field.kind) {
    case FieldKind::text: return escaped(message.text(value));
    case FieldKind::bytes: return to_hex(message.octets(value));
    case FieldKind::record: return counted(value.raw, "record");
    default: break;
    }
    if (field.extent != Extent::single) {
        return array_text(message, value);
    }
    // A label that is itself a number would read back as that number.
    const std::string_view label = field.label_of(value.raw);
    const bool usable = !label.empty() && !parse_unsigned(label.substr(label[0] == '-' ? 1 : 0));
    return usable ? std::string(label) : number_text(value);
}

std::string brief_text(const Message& message)
{
    if (message.layout == nullptr) {
        return "unknown message";
    }
    std::string text = message.layout->name;
    if (!message.values.empty()) {
        text += ' ';
        expand(message.layout->brief, message, text);
        text.erase(text.find_last_not_of(' ') + 1);
    }
    return text;
}

std::string fault_text(const Message& message, const Value& value)
{
    const Field& field = *value.field;
    if (value.fault == ValueFault::none) {
        return {};
    }
    switch (field.kind) {
    case FieldKind::record: return record_fault(message, value);
    case FieldKind::text: return text_fault(message, value);
    case FieldKind::unused: return unused_fault(value);
    default:
        return field.extent == Extent::single ? range_fault(message, field.name, value)
                                              : array_fault(message, value);
    }
}

std::string failure_text(const Dialect& dialect, Transport transport, Bytes bytes, const ReadResult& result,
                         const Message& message)
{
    switch (result.status) {
    case ReadStatus::need_more: return truncation_text(bytes, result, message.layout);
    case ReadStatus::unknown_type:
    case ReadStatus::bad_length:
        return codec_of(dialect.encoding).failure_text(dialect, transport, bytes, result, message.layout);
    case ReadStatus::wrong_transport:
        return fmt::format("{} is {}, which belongs on {}",
                           dialect.encoding.is_text ? "this" : fmt::format("type {}", result.type),
                           message.layout->name,
                           transport == Transport::tcp ? "UDP, not TCP" : "TCP, not UDP");
    default: return {};
    }
}

std::string assigned_text(const Dialect& dialect, Transport transport)
{
    std::vector<std::uint64_t> types;
    for (const Layout* layout : dialect.channels[transport]->layouts) {
        types.push_back(layout->type);
    }
    std::sort(types.begin(), types.end());
    types.erase(std::unique(types.begin(), types.end()), types.end());
    return fmt::format("the {} types of dialect {} are {}", transport == Transport::tcp ? "TCP" : "UDP",
                       dialect.name, listed(runs_text({}, types), "and"));
}

std::string rule_text(const Field& field)
{
    const std::string allowed = allowed_text(field);
    if (!field.spelled) {
        const bool is_range =
            allowed.find(" to ") != std::string::npos && allowed.find(" or ") == std::string::npos;
        return (is_range ? "the range is " : "it must be ") + allowed;
    }
    std::vector<std::string> words(field.labels.size());
    std::ranges::transform(field.labels, words.begin(), &Label::text);
    return "it must be " + (field.constant     ? std::to_string(*field.constant)
                            : field.words      ? listed(words)
                            : field.restricted ? allowed
                            : field.kind == FieldKind::floating
                                ? "a number"
                                : "a whole number from " + capacity_text(field));
}

std::string allowed_text(const Field& field)
{
    if (!field.restricted) {
        return {};
    }
    if (field.kind == FieldKind::unused) {
        return "0";
    }
    std::vector<std::uint64_t> labelled;
    for (const Label& label : field.labels) {
        const double number = number_of(field, label.value);
        if (!field.range || number < field.range->low || number > field.range->high) {
            labelled.push_back(label.value);
        }
    }
    std::vector<std::string> parts = runs_text(field, labelled);
    if (const auto& range = field.range) {
        parts.insert(parts.begin(), range->low == range->high
                                        ? fmt::format("{}", range->low)
                                        : fmt::format("{} to {}", range->low, range->high));
    }
    return listed(parts);
}

} // namespace pacshark

#include "protocol/codec/message_builder.hpp"

#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"
#include "protocol/codec/codec.hpp"
#include "protocol/description/bits.hpp"

#include <fmt/format.h>

#include <cmath>
#include <limits>

namespace pacshark {

namespace {

using FieldCell = MessageBuilder::Cell;

[[noreturn]] void fail_to_fit(const Field& field, std::string_view value)
{
    throw Error(fmt::format("{} does not fit in {}, which has {} and holds {}", value, field.name,
                            counted(field.bits, "bit"), capacity_text(field)));
}

std::uint64_t checked(const Field& field, std::uint64_t raw)
{
    if (!fits(field, raw)) {
        fail_to_fit(field, integer_text(field, raw));
    }
    return raw;
}

void require(bool condition, const Field& field, std::string_view kind)
{
    if (!condition) {
        throw Error(fmt::format("{} is not {}", field.name, kind));
    }
}

bool is_single(const Field& field)
{
    return field.is_scalar() || field.is_filler();
}

std::uint64_t real_bits(const Field& field, double number)
{
    if (std::isfinite(number) && !std::isfinite(number_of(field, float_bits(field, number)))) {
        throw Error(fmt::format("{} does not fit in {}, which is a float32", number, field.name));
    }
    return float_bits(field, number);
}

void check_count(const Field& field, std::size_t count)
{
    const bool is_fixed = field.extent == Extent::fixed || field.extent == Extent::single;
    const std::size_t most = is_fixed ? field.count : max_message_size * 8 / std::max(field.bits, 1U);
    if (count > most) {
        const bool octets = field.kind == FieldKind::text || field.kind == FieldKind::bytes;
        throw Error(fmt::format("{} holds {}, not {}", field.name, counted(most, octets ? "byte" : "element"),
                                count));
    }
}

template <class Elements>
void store_elements(const Field& field, FieldCell& cell, const Elements& elements)
{
    require(!is_single(field) && field.kind != FieldKind::record, field, "text, bytes or an array");
    check_count(field, elements.size());
    for (const std::uint64_t element : elements) {
        checked(field, element);
    }
    cell.elements.assign(elements.begin(), elements.end());
    cell.given = true;
}

void store_text(const Field& field, FieldCell& cell, std::string text)
{
    if (field.extent == Extent::terminated ||
        (field.extent != Extent::fixed && field.needs_nul && !field.spelled)) {
        text += field.terminator;
    }
    store_elements(field, cell, as_bytes(text));
}

std::uint64_t parse_real(const Field& field, std::string_view typed)
{
    const auto number = number_in<double>(typed);
    if (!number) {
        throw Error(
            fmt::format("{} cannot be \"{}\"; give a number, such as 0.75", field.name, escaped(typed)));
    }
    return real_bits(field, *number);
}

[[noreturn]] void fail_to_parse(const Field& field, std::string_view typed)
{
    std::vector<std::string> choices;
    choices.reserve(field.labels.size() + 1);
    for (const Label& label : field.labels) {
        choices.push_back(label.text);
    }
    choices.push_back("a number from " + capacity_text(field));
    throw Error(fmt::format("{} cannot be \"{}\"; {}", field.name, escaped(typed),
                            field.labels.empty() ? "give " + choices.back() : suggestion(typed, choices)));
}

std::uint64_t parse_number(const Field& field, std::string_view typed)
{
    if (field.kind == FieldKind::floating) {
        return parse_real(field, typed);
    }
    const bool negative = typed.starts_with('-');
    const auto magnitude = parse_unsigned(typed.substr(negative ? 1 : 0));
    if (!magnitude) {
        if (const auto labelled = field.value_of(typed)) {
            return *labelled;
        }
        fail_to_parse(field, typed);
    }
    const auto [least, greatest] = limits_of(field);
    if (*magnitude > (negative ? -least : greatest)) {
        fail_to_fit(field, typed);
    }
    return negative ? -*magnitude : *magnitude;
}

std::vector<std::uint64_t> parse_array(const Field& field, std::string_view typed)
{
    std::vector<std::uint64_t> elements;
    const bool all_digits = typed.find_first_not_of("0123456789abcdefABCDEF") == std::string_view::npos;
    if (field.kind == FieldKind::unsigned_int && field.bits <= 4 && all_digits) {
        for (const char digit : typed) {
            elements.push_back(hex_value(digit).value_or(0));
        }
    } else if (!typed.empty()) {
        for (const std::string_view element : split(typed, ',')) {
            elements.push_back(parse_number(field, trimmed(element)));
        }
    }
    return elements;
}

void assign_cell(const Field& field, FieldCell& cell, std::string_view typed)
{
    if (field.kind == FieldKind::record) {
        throw Error(fmt::format("{0} holds records; name one of their fields, as in {0}[0].{1}", field.name,
                                field.members.front().name));
    }
    if (field.kind == FieldKind::text) {
        store_text(field, cell, unescaped(typed));
    } else if (field.kind == FieldKind::bytes) {
        store_elements(field, cell, from_hex(typed));
    } else if (is_single(field)) {
        cell = {.raw = parse_number(field, typed), .given = true};
    } else {
        store_elements(field, cell, parse_array(field, typed));
    }
}

/// `path` is what follows the field's name: "[2].x", or ".x" for the first record.
void assign_member(const Field& field, FieldCell& cell, std::string_view path, std::string_view typed)
{
    require(field.kind == FieldKind::record, field, "a record");
    const std::size_t dot = path.find('.');
    std::optional<std::uint64_t> index;
    if (dot == 0) {
        index = 0;
    } else if (dot != std::string_view::npos && path[dot - 1] == ']') {
        index = parse_unsigned(path.substr(1, dot - 2));
    }
    if (!index || *index > std::numeric_limits<std::uint32_t>::max()) {
        throw Error(
            fmt::format("name a field of a record as in {}[0].{}", field.name, field.members.front().name));
    }
    const std::string_view name = path.substr(dot + 1);
    const auto member = find_field(field.members, name);
    if (!member) {
        throw Error(fmt::format("{} has no field \"{}\"; {}", field.name, escaped(name),
                                suggestion(name, names_of(field.members))));
    }
    check_count(field, *index + 1);
    if (cell.records.size() <= *index) {
        cell.records.resize(*index + 1, std::vector<FieldCell>(field.members.size()));
    }
    assign_cell(field.members[*member], cell.records[*index][*member], typed);
}

void copy_values(const Message& message, std::span<const Value> values, std::vector<FieldCell>& cells)
{
    for (std::size_t i = 0; i < values.size(); ++i) {
        const Value& value = values[i];
        const Field& field = *value.field;
        cells[i] = {.given = true};
        if (is_single(field)) {
            cells[i].raw = value.raw;
            continue;
        }
        if (field.counters.size() == 1) {
            cells[field.counters[0]].given = false; // so that it follows a change to what it counts
        }
        for (std::size_t n = 0; n < value.raw; ++n) {
            if (field.kind == FieldKind::record) {
                copy_values(message, message.record(value, n),
                            cells[i].records.emplace_back(field.members.size()));
            } else {
                cells[i].elements.push_back(message.element(value, n).raw);
            }
        }
    }
}

} // namespace

MessageBuilder::MessageBuilder(const Layout& layout) : m_layout(&layout), m_cells(layout.fields.size())
{
    for (std::size_t i = 0; i < m_cells.size(); ++i) {
        if (const auto& literal = layout.fields[i].literal) {
            store_text(layout.fields[i], m_cells[i], *literal);
        }
    }
}

MessageBuilder::MessageBuilder(const Message& message) : MessageBuilder(*message.layout)
{
    copy_values(message, message.values, m_cells);
    if (const auto length = m_layout->length_field()) {
        m_cells[*length].given = false;
    }
}

MessageBuilder& MessageBuilder::set(std::size_t field, std::uint64_t value)
{
    const Field& target = m_layout->fields.at(field);
    require(is_single(target), target, "one number");
    m_cells[field].raw = checked(target, value);
    m_cells[field].given = true;
    return *this;
}

MessageBuilder& MessageBuilder::set(std::size_t field, std::size_t element, std::optional<std::size_t> member,
                                    std::uint64_t value)
{
    const Field& target = m_layout->fields.at(field);
    FieldCell& cell = m_cells[field];
    check_count(target, element + 1);
    cell.given = true;
    if (member) {
        cell.records.resize(std::max(cell.records.size(), element + 1),
                            std::vector<FieldCell>(target.members.size()));
        cell.records[element].at(*member) = {.raw = checked(target.members[*member], value), .given = true};
    } else {
        cell.elements.resize(std::max(cell.elements.size(), element + 1));
        cell.elements[element] = checked(target, value);
    }
    return *this;
}

MessageBuilder& MessageBuilder::set_text(std::string_view name, std::string_view text)
{
    const std::size_t index = m_layout->index_of(name);
    store_text(m_layout->fields[index], m_cells[index], std::string(text));
    return *this;
}

MessageBuilder& MessageBuilder::assign(std::string_view name, std::string_view typed)
{
    const std::size_t end = name.find_first_of("[.");
    const std::size_t index = m_layout->index_of(name.substr(0, end));
    if (end == std::string_view::npos) {
        assign_cell(m_layout->fields[index], m_cells[index], typed);
    } else {
        assign_member(m_layout->fields[index], m_cells[index], name.substr(end), typed);
    }
    return *this;
}

void MessageBuilder::append_to(ByteBuffer& out) const
{
    codec_of(m_layout->encoding()).write(*m_layout, m_cells, out);
}

ByteBuffer MessageBuilder::encode() const
{
    ByteBuffer out;
    append_to(out);
    return out;
}

} // namespace pacshark

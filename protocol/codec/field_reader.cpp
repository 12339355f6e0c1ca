#include "protocol/codec/field_reader.hpp"

#include "protocol/description/bits.hpp"

#include <algorithm>

namespace pacshark {

namespace {

using End = FieldsRead::End;

/// Mazes come sixty times a second, and the compiler can vectorise this.
std::uint8_t greatest_nibble(Bytes bytes)
{
    std::uint8_t greatest = 0;
    std::uint8_t greatest_low = 0;
    for (const std::uint8_t byte : bytes) {
        greatest = std::max(greatest, byte);
        greatest_low = std::max<std::uint8_t>(greatest_low, byte & 15);
    }
    return std::max<std::uint8_t>(greatest >> 4, greatest_low);
}

bool elements_allowed(const Field& field, Bytes bytes, std::size_t bit, std::size_t count)
{
    const bool are_nibbles = field.kind == FieldKind::unsigned_int && field.bits == 4 && bit % 8 == 0;
    std::size_t done = 0;
    if (are_nibbles && greatest_nibble(bytes.subspan(bit / 8, count / 2)) < field.allowed_below) {
        done = count - count % 2;
    }
    for (; done < count; ++done) {
        if (!field.allows(read_raw(field, bytes, bit + done * field.bits))) {
            return false;
        }
    }
    return true;
}

class FieldReader {
public:
    FieldReader(Message& message, std::size_t limit, std::size_t rest_end)
        : m_message(message), m_available(std::min(message.bytes.size(), limit) * 8), m_limit(limit * 8),
          m_rest_end(rest_end * 8)
    {
    }

    End read(const std::vector<Field>& fields, std::vector<Value>& values)
    {
        const std::size_t first = values.size();
        for (const Field& field : fields) {
            Value value{.field = &field, .bit = static_cast<std::uint32_t>(m_bit)};
            const bool is_single = field.extent == Extent::single && field.kind != FieldKind::record;
            const End end = is_single ? read_number(value) : read_elements(value, values.data() + first);
            m_message.faulty |= value.fault != ValueFault::none;
            if (end != End::complete) {
                return end;
            }
            const auto bits = static_cast<std::uint32_t>(m_bit - value.bit);
            values.emplace_back() = {&field, value.raw, value.bit, bits, value.first_member, value.fault};
        }
        return End::complete;
    }

    std::size_t bytes_taken() const { return whole_bytes(m_bit); }

private:
    End advance(std::uint64_t bits)
    {
        if (m_bit + bits > m_available) {
            return m_bit + bits > m_limit ? End::overrun : End::cut_off;
        }
        m_bit += bits;
        return End::complete;
    }

    End read_number(Value& value)
    {
        const End end = advance(value.field->bits);
        if (end == End::complete) {
            value.raw = read_raw(*value.field, m_message.bytes, value.bit);
            value.fault = fault_of(*value.field, value.raw);
        }
        return end;
    }

    std::uint64_t count_of(const Field& field, const Value* siblings) const
    {
        switch (field.extent) {
        case Extent::counted: {
            std::uint64_t count = field.count;
            for (const std::uint32_t counter : field.counters) {
                count = std::min<std::uint64_t>(
                    count * std::min<std::uint64_t>(siblings[counter].raw, m_limit + 1), m_limit + 1);
            }
            return count;
        }
        case Extent::rest: return m_rest_end > m_bit ? (m_rest_end - m_bit) / field.bits : 0;
        case Extent::terminated: {
            const Bytes text = m_message.bytes.first(m_available / 8).subspan(m_bit / 8);
            return std::find(text.begin(), text.end(), field.terminator) - text.begin() + 1;
        }
        default: return field.count;
        }
    }

    /// Elements that are cut off are still checked, so that a false start is rejected early.
    End read_elements(Value& value, const Value* siblings)
    {
        const Field& field = *value.field;
        value.raw = count_of(field, siblings);
        if (field.kind == FieldKind::record) {
            return read_records(value);
        }
        const std::size_t present = std::min<std::uint64_t>(value.raw, (m_available - m_bit) / field.bits);
        if (field.kind == FieldKind::text) {
            const Bytes text = m_message.bytes.subspan(m_bit / 8, present);
            if (check_text(field, text, present == value.raw).problem != TextProblem::none) {
                value.fault = ValueFault::bad_text;
            }
        } else if (field.restricted && !elements_allowed(field, m_message.bytes, m_bit, present)) {
            value.fault = ValueFault::out_of_range;
        }
        return advance(value.raw * field.bits);
    }

    End read_records(Value& value)
    {
        const Field& field = *value.field;
        std::vector<Value>& members = m_message.members;
        if (m_bit + value.raw * field.bits > m_limit) {
            return End::overrun;
        }
        value.first_member = members.size();
        for (std::uint64_t done = 0; done < value.raw; ++done) {
            // Records that vary in size may fill the rest of the message in fewer than the most that fit.
            if (field.extent == Extent::rest && m_bit + field.bits > m_rest_end) {
                value.raw = done;
            } else if (const End end = read(field.members, members); end != End::complete) {
                return end;
            }
        }
        const auto faulty =
            std::find_if(members.begin() + value.first_member, members.end(),
                         [](const Value& member) { return member.fault != ValueFault::none; });
        value.fault = faulty != members.end() ? faulty->fault : ValueFault::none;
        return End::complete;
    }

    Message& m_message;
    std::size_t m_available; // these four are in bits
    std::size_t m_limit;
    std::size_t m_rest_end;
    std::size_t m_bit = 0;
};

} // namespace

FieldsRead read_fields(Message& message, std::size_t limit, std::size_t rest_end)
{
    FieldReader reader(message, limit, std::min(rest_end, limit));
    const End end = reader.read(message.layout->fields, message.values);
    return {end, reader.bytes_taken()};
}

TextCheck check_text(const Field& field, Bytes text, bool whole)
{
    std::size_t at = 0;
    const auto is_end = [&] {
        return static_cast<char>(text[at]) == field.terminator ||
               (field.terminator == '\n' && text[at] == '\r');
    };
    for (; at < text.size() && !is_end(); ++at) {
        if (field.printable && !is_printable(text[at])) {
            return {TextProblem::unprintable, at};
        }
    }
    if (field.literal && (whole ? *field.literal != as_text(text.first(at))
                                : !field.literal->starts_with(as_text(text.first(at))))) {
        return {TextProblem::not_the_literal, 0};
    }
    if (field.spelled) {
        return {field.extent == Extent::fixed && text.size() > field.count ? TextProblem::too_long
                                                                           : TextProblem::none,
                0};
    }
    if (at == text.size() && whole && field.needs_nul) {
        return {TextProblem::no_nul, at};
    }
    for (; field.zero_filled && at < text.size(); ++at) {
        if (text[at] != 0) {
            return {TextProblem::not_zero_filled, at};
        }
    }
    return {};
}

} // namespace pacshark

#include "protocol/detection/message_evidence.hpp"

#include "protocol/codec/decoder.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace pacshark {

namespace {

/// Runs of one byte, zeros above all, are common in any traffic, and are valid in most arrays.
double array_evidence(const Field& field, Bytes bytes)
{
    double changes = 0;
    for (std::size_t i = 1; i < bytes.size(); ++i) {
        changes += bytes[i] != 0 && bytes[i] != bytes[i - 1] ? 1 : 0;
    }
    return std::min(field.evidence, field.evidence * 8 * changes /
                                        std::max(static_cast<double>(field.bits) * field.count, 1.0));
}

double value_evidence(const Message& message, const Value& value)
{
    const Field& field = *value.field;
    if (value.fault != ValueFault::none || value.raw != field.constant.value_or(value.raw)) {
        return -fault_cost;
    }
    if (field.kind == FieldKind::text) {
        return field.extent == Extent::fixed && message.text(value).empty() ? -empty_text_cost
                                                                            : field.evidence;
    }
    if (field.extent == Extent::fixed || field.kind == FieldKind::record) {
        return array_evidence(field, message.octets(value));
    }
    if (const auto length = message.layout->length_field();
        length && &field == &message.layout->fields[*length] && !field.constant) {
        const bool borne_out = stated_size(message.layout->channel(), message.bytes) == message.bytes.size();
        if (!message.complete() || !borne_out) {
            return message.complete() ? -fault_cost : 0;
        }
    }
    // Small numbers in wide fields are everywhere, so zeros prove less than other bits.
    const double zero_bytes = std::floor(
        static_cast<double>(field.bits - std::min<unsigned>(field.bits, std::bit_width(value.raw))) / 8);
    return value.raw == 0 ? std::min(field.evidence / 2, most_from_a_zero)
                          : std::max(field.evidence - zero_byte_discount * zero_bytes, 0.0);
}

/// Of the array that the bytes end in.
double unfinished_evidence(const Message& message)
{
    const Field& field = message.layout->fields[message.values.size()];
    if (message.faulty) {
        return message.first_fault() == nullptr ? -fault_cost : 0;
    }
    const std::size_t read =
        message.values.empty() ? 0 : message.values.back().bit + message.values.back().bits;
    return field.extent == Extent::fixed ? array_evidence(field, message.bytes.subspan(read / 8)) : 0;
}

} // namespace

double message_evidence(const Message& message)
{
    const Layout& layout = *message.layout;
    if (layout.preamble && layout.fields.front().kind == FieldKind::text) {
        return bare_text_bits;
    }
    if (layout.encoding().is_text && (!message.complete() || message.faulty)) {
        return layout.fields.front().evidence;
    }
    if (!layout.encoding().has_bit_positions) {
        return layout.evidence;
    }
    double bits = message.complete() ? 0 : unfinished_evidence(message);
    for (const Value& value : message.values) {
        bits += value_evidence(message, value);
    }
    // It could have been any of the dialect's messages, or plain text: a row of digits is a valid maze.
    bits -= std::log2(static_cast<double>(layout.dialect->layouts.size()));
    const bool ends_string = message.bytes.size() > 1 && message.bytes.back() == 0;
    if (bits > 0 && std::ranges::all_of(message.bytes.first(message.bytes.size() - (ends_string ? 1 : 0)),
                                        is_printable)) {
        bits = std::max(bits - text_bits_per_byte * static_cast<double>(message.bytes.size()), 0.0);
    }
    // A sound beginning may yet be borne out.
    return message.complete() || message.faulty ? bits : std::max(bits, 0.0);
}

} // namespace pacshark

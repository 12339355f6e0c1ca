#include "protocol/description/evidence.hpp"

#include "protocol/description/bits.hpp"
#include "protocol/description/field_rules.hpp"

#include <algorithm>
#include <cmath>

namespace pacshark::description {

namespace {

constexpr double chance_of_nul = 1.0 / 256;

double text_evidence(const Field& field)
{
    if (field.literal) {
        return 8.0 * static_cast<double>(field.literal->size());
    }
    const double chance_of_letter = (field.printable ? 95 : 255) / 256.0;
    if (field.extent == Extent::terminated || (field.extent == Extent::rest && field.needs_nul)) {
        return -std::log2(chance_of_nul / (1 - chance_of_letter));
    }
    if (field.extent != Extent::fixed) {
        return 0;
    }
    // Sum over the places where the first NUL may be. Longer text is proof enough, and would underflow.
    const int size = static_cast<int>(std::min(field.count, 100U));
    double chance = 0;
    double letters = 1;
    for (int nul = 0; nul < size; ++nul) {
        chance += letters * std::ldexp(1, -8 * (field.zero_filled ? size - nul : 1));
        letters *= chance_of_letter;
    }
    return std::max(0.0, -std::log2(chance + (field.needs_nul ? 0 : letters)));
}

/// Floats of one sign are ordered as their bit patterns are.
double allowed_floats(const Field& field, Range range)
{
    const auto rank = [&](double number) {
        return std::copysign(static_cast<double>(float_bits(field, std::abs(number))), number);
    };
    return rank(range.high) - rank(range.low) + 1;
}

double field_evidence(const Field& field)
{
    if (field.constant) {
        return field.bits;
    }
    if (field.kind == FieldKind::text) {
        return text_evidence(field);
    }
    double each = 0;
    if (field.kind == FieldKind::floating && field.range) {
        each = field.bits - std::log2(allowed_floats(field, *field.range));
    } else if (field.restricted) {
        each = field.bits - std::log2(allowed_count(field));
    }
    for (const Field& member : field.members) {
        each += field_evidence(member);
    }
    return field.extent == Extent::single || field.extent == Extent::fixed ? each * field.count : 0;
}

} // namespace

void set_evidence(Layout& layout, const Channel& channel)
{
    for (Field& field : layout.fields) {
        field.evidence = field_evidence(field);
    }
    if (channel.length_field && !layout.fields[*channel.length_field].constant) {
        // The length must match the content, unless the content takes whatever the length gives it.
        Field& length = layout.fields[*channel.length_field];
        const double bits = length.bits;
        const bool any_size = channel.padded || layout.fields.back().extent == Extent::rest;
        length.evidence += any_size ? std::max(0.0, bits - std::log2(max_message_size)) : bits;
    }
    layout.evidence = 0;
    for (const Field& field : layout.fields) {
        layout.evidence += field.evidence;
    }
}

} // namespace pacshark::description

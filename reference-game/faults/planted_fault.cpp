#include "reference-game/faults/planted_fault.hpp"

#include "protocol/description/bits.hpp"
#include "protocol/diagnosis/field_variants.hpp"

#include <algorithm>

namespace pacshark::game {
namespace {

/// The number that a program sends for this value: ValueMender's work, the other way round.
double as_sent(const Value& value, std::uint16_t field, const std::vector<ValueRule>& rules)
{
    const auto rule = std::ranges::find(rules, field, &ValueRule::field);
    if (rule == rules.end()) {
        return number_of(*value.field, value.raw);
    }
    const double number = (number_of(*value.field, value.raw) - rule->offset) / rule->factor;
    const auto code =
        std::ranges::find_if(rule->codes, [&](const auto& each) { return each.second == value.raw; });
    return code != rule->codes.end() ? static_cast<double>(code->first) : number;
}

void write_as_built(Tampering& t)
{
    const BuiltLayout* built = t.message != nullptr ? t.fault.built->find(*t.message->layout) : nullptr;
    if (built == nullptr) {
        return;
    }
    const BuiltFields fields =
        built->fields.empty() ? as_described(t.message->layout->fields) : built->fields;
    t.bytes.assign(bits_in(fields) / 8, 0);
    std::size_t bit = 0;
    for (const BuiltField& place : fields) {
        if (!place.is_filler()) {
            const Value& value = t.message->values[place.index];
            const Field field{.kind = place.kind, .order = place.order, .bits = place.bits};
            // A double does not hold every 64-bit number, so one that stays as it is does not pass through
            // one.
            const bool is_kept =
                built->values.empty() && field.kind == value.field->kind && field.kind != FieldKind::floating;
            write_raw(field, t.bytes.data(), bit,
                      is_kept ? value.raw & low_bits(field.bits)
                              : raw_of(field, as_sent(value, place.index, built->values)));
        }
        bit += place.bits;
    }
}

std::size_t filler_bits(const BuiltFields& fields)
{
    std::size_t bits = 0;
    for (const BuiltField& field : fields) {
        bits += field.is_filler() ? field.bits : 0;
    }
    return bits;
}

/// A mistake that loses bits leaves nothing to find it by, and nobody adds whole bytes of nothing by mistake.
bool is_worth_planting(const BuiltFields& fields, const Layout& layout)
{
    return filler_bits(fields) < filler_bits(as_described(layout.fields)) + 8 &&
           std::ranges::all_of(
               fields,
               [&](const BuiltField& field) {
                   return field.is_filler() || field.bits >= layout.fields[field.index].bits;
               });
}

} // namespace

std::array<std::vector<BuiltLayout>, 2> plantable_edits(const Layout& layout, const SeenValues& seen)
{
    constexpr std::size_t most_extra_bytes = 4;
    const bool is_list_of_numbers = std::ranges::all_of(layout.fields, [](const Field& field) {
        return field.is_scalar() || (field.is_filler() && field.extent == Extent::single);
    });
    if (!layout.encoding().has_bit_positions || !is_list_of_numbers || layout.preamble) {
        return {};
    }
    std::vector<BuiltLayout> places;
    for (std::size_t extra = 0; extra <= (layout.length_field() ? 0 : most_extra_bytes); ++extra) {
        for (BuiltFields& fields : field_variants(as_described(layout.fields), layout.size + extra)) {
            if (is_worth_planting(fields, layout)) {
                places.push_back({.fields = std::move(fields)});
            }
        }
    }
    std::vector<BuiltLayout> values;
    for (std::vector<ValueRule>& rules : value_variants(layout, seen)) {
        if (std::ranges::none_of(
                rules, [](const ValueRule& rule) { return rule.increments || rule.low_bits != 0; })) {
            values.push_back({.values = std::move(rules)});
        }
    }
    return {std::move(places), std::move(values)};
}

Fault planted_fault(const AsBuilt& built)
{
    return {.send = write_as_built, .understood = true, .built = &built};
}

} // namespace pacshark::game

#include "protocol/codec/message.hpp"

#include "protocol/base/error.hpp"
#include "protocol/description/bits.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace pacshark {

double Value::real() const
{
    double number = number_of(*field, raw);
    if (field->kind == FieldKind::floating && field->bits == 32 && std::isfinite(number)) {
        std::array<char, 32> digits{};
        const char* end =
            std::to_chars(digits.data(), digits.data() + digits.size(), static_cast<float>(number)).ptr;
        std::from_chars(digits.data(), end, number);
    }
    return number;
}

bool Message::is_unusable() const
{
    // One bad square leaves the rest of a maze of use.
    return faulty && std::ranges::any_of(values, [](const Value& value) {
               return value.fault == ValueFault::out_of_range &&
                      (value.field->extent == Extent::single || value.field->kind == FieldKind::record);
           });
}

void Message::undo(std::span<const Alteration> altered)
{
    for (const auto& [field, sent] : altered) {
        if (field < values.size()) {
            values[field].raw = sent.value_or(values[field].raw);
            values[field].is_unknown = values[field].is_unknown || !sent;
        }
    }
}

bool Message::differs(const Value& value, const Message& other, const Value& others) const
{
    const Field& field = *value.field;
    if (value.is_unknown || value.raw != others.raw || field.is_scalar() || field.is_filler()) {
        return value.is_unknown || value.raw != others.raw;
    }
    for (std::size_t i = 0; i < value.raw && field.kind == FieldKind::record; ++i) {
        const std::span<const Value> ours = record(value, i);
        for (std::size_t member = 0; member < ours.size(); ++member) {
            if (differs(ours[member], other, other.record(others, i)[member])) {
                return true;
            }
        }
    }
    for (std::size_t i = 0; i < value.raw && field.is_number(); ++i) {
        if (element(value, i).raw != other.element(others, i).raw) {
            return true;
        }
    }
    return false;
}

const Value* Message::find(std::string_view name) const
{
    for (const Value& value : values) {
        if (value.field->name == name) {
            return &value;
        }
    }
    return nullptr;
}

const Value& Message::operator[](std::string_view name) const
{
    if (const Value* value = find(name)) {
        return *value;
    }
    if (layout == nullptr) {
        throw Error(fmt::format("a message of no known type has no field {}", name));
    }
    throw Error(fmt::format("{} ends before its field {}", layout->name, layout->field(name).name));
}

std::string_view Message::text(const Value& value) const
{
    const std::string_view whole = as_text(octets(value));
    const std::string_view text = whole.substr(0, whole.find(value.field->terminator));
    return text.substr(0, text.size() - (value.field->terminator == '\n' && text.ends_with('\r') ? 1 : 0));
}

Bytes Message::octets(const Value& value) const
{
    const std::size_t first = value.bit / 8;
    return bytes.subspan(first, whole_bytes(value.bit + value.bits) - first);
}

Value Message::element(const Value& array, std::size_t index) const
{
    const Field& field = *array.field;
    if (field.spelled && field.is_number()) {
        return members[array.first_member + index];
    }
    Value value{.field = &field, .bit = array.bit, .bits = array.bits};
    if (unpacked.empty()) {
        value.bit += index * field.bits;
        value.bits = field.bits;
        value.raw = read_raw(field, bytes, value.bit);
    } else {
        value.raw = unpacked[index];
    }
    value.fault = fault_of(field, value.raw);
    return value;
}

void Message::read_elements(const Value& array, std::span<std::uint32_t> raws) const
{
    const Field& field = *array.field;
    const unsigned bits = field.bits;
    if (field.spelled || !unpacked.empty() || field.kind != FieldKind::unsigned_int ||
        field.order != ByteOrder::big || bits > 32) {
        for (std::size_t index = 0; index < raws.size(); ++index) {
            raws[index] = std::min<std::uint64_t>(element(array, index).raw, UINT32_MAX);
        }
        return;
    }
    const std::size_t per_word = 56 / bits; // a word may start up to seven bits early
    for (std::size_t bit = array.bit; !raws.empty(); bit += per_word * bits) {
        const auto batch = raws.first(std::min(per_word, raws.size()));
        std::uint64_t word = leading_word(bytes.subspan(bit / 8)) << bit % 8;
        for (std::uint32_t& raw : batch) {
            raw = word >> (64 - bits);
            word <<= bits;
        }
        raws = raws.subspan(batch.size());
    }
}

std::span<const Value> Message::record(const Value& array, std::size_t index) const
{
    const std::size_t size = array.field->members.size();
    return std::span(members).subspan(array.first_member + index * size, size);
}

const Value* Message::first_fault(std::optional<ValueFault> kind) const
{
    const auto found = std::find_if(values.begin(), values.end(), [kind](const Value& value) {
        return value.fault != ValueFault::none && value.fault == kind.value_or(value.fault);
    });
    return found != values.end() ? &*found : nullptr;
}

} // namespace pacshark

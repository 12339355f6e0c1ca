// A field's bits on the wire, and the numbers that they stand for. Bit 0 is the top bit of the first byte.
#pragma once

#include "protocol/description/dialect.hpp"

#include <bit>
#include <cmath>
#include <cstring>

namespace pacshark {

constexpr std::uint64_t low_bits(unsigned count)
{
    return count >= 64 ? ~0ULL : (1ULL << count) - 1;
}

constexpr std::uint64_t whole_bytes(std::uint64_t bits)
{
    return (bits + 7) / 8;
}

/// `bits` is a multiple of 8.
constexpr std::uint64_t byte_swapped(std::uint64_t value, unsigned bits)
{
    return __builtin_bswap64(value) >> (64 - bits);
}

constexpr std::uint64_t sign_extended(std::uint64_t value, unsigned bits)
{
    return static_cast<std::uint64_t>(static_cast<std::int64_t>(value << (64 - bits)) >> (64 - bits));
}

/// The first eight bytes as a big-endian word, with zeros for any that are missing.
inline std::uint64_t leading_word(Bytes bytes)
{
    std::uint64_t word = 0;
    if (bytes.size() >= sizeof word) {
        std::memcpy(&word, bytes.data(), sizeof word);
        return std::endian::native == std::endian::big ? word : byte_swapped(word, 64);
    }
    for (std::size_t i = 0; i < bytes.size(); ++i) {
        word |= std::uint64_t{bytes[i]} << (56 - 8 * i);
    }
    return word;
}

/// 1 to 64 bits, which must lie inside `bytes`.
inline std::uint64_t read_bits(Bytes bytes, std::size_t bit, unsigned bits)
{
    const unsigned skipped = bit % 8;
    std::uint64_t word = leading_word(bytes.subspan(bit / 8)) << skipped;
    if (skipped + bits > 64) {
        word |= bytes[bit / 8 + 8] >> (8 - skipped);
    }
    return word >> (64 - bits);
}

/// One element of a field, as Value::raw holds it.
inline std::uint64_t read_raw(const Field& field, Bytes bytes, std::size_t bit)
{
    std::uint64_t raw = read_bits(bytes, bit, field.bits);
    if (field.order == ByteOrder::little) {
        raw = byte_swapped(raw, field.bits);
    }
    return field.kind == FieldKind::signed_int ? sign_extended(raw, field.bits) : raw;
}

/// Into bits that are zero.
inline void write_raw(const Field& field, std::uint8_t* out, std::size_t bit, std::uint64_t raw)
{
    const std::uint64_t value = field.order == ByteOrder::little ? byte_swapped(raw, field.bits) : raw;
    std::uint64_t pending = value << (64 - field.bits);
    for (const std::size_t end = bit + field.bits; bit < end; bit += 8 - bit % 8) {
        out[bit / 8] |= pending >> (56 + bit % 8);
        pending <<= 8 - bit % 8;
    }
}

constexpr bool fits(const Field& field, std::uint64_t raw)
{
    return field.kind == FieldKind::signed_int ? sign_extended(raw, field.bits) == raw
                                               : raw <= low_bits(field.bits);
}

/// `field` is a Field or a BuiltField.
double number_of(const auto& field, std::uint64_t raw)
{
    if (field.kind == FieldKind::floating) {
        return field.bits == 32 ? std::bit_cast<float>(static_cast<std::uint32_t>(raw))
                                : std::bit_cast<double>(raw);
    }
    return field.kind == FieldKind::signed_int ? static_cast<double>(static_cast<std::int64_t>(raw))
                                               : static_cast<double>(raw);
}

inline std::uint64_t float_bits(const Field& field, double number)
{
    return field.bits == 32 ? std::bit_cast<std::uint32_t>(static_cast<float>(number))
                            : std::bit_cast<std::uint64_t>(number);
}

/// An integer in decimal, with its sign if the field has one.
inline std::string integer_text(const Field& field, std::uint64_t raw)
{
    return field.kind == FieldKind::signed_int ? std::to_string(static_cast<std::int64_t>(raw))
                                               : std::to_string(raw);
}

/// The least and the greatest value of an integer field.
constexpr std::pair<std::uint64_t, std::uint64_t> limits_of(const Field& field)
{
    if (field.kind == FieldKind::signed_int) {
        return {~low_bits(field.bits - 1), low_bits(field.bits - 1)};
    }
    return {0, low_bits(field.bits)};
}

/// The nearest value that the field can hold.
inline std::uint64_t raw_of(const Field& field, double number)
{
    if (field.kind == FieldKind::floating) {
        return float_bits(field, number);
    }
    const auto [least, greatest] = limits_of(field);
    if (!(number > number_of(field, least))) {
        return least;
    }
    if (number >= number_of(field, greatest)) {
        return greatest;
    }
    const double whole = std::floor(number + 0.5);
    return whole < 0 ? static_cast<std::uint64_t>(static_cast<std::int64_t>(whole))
                     : static_cast<std::uint64_t>(whole);
}

/// The numbers that a field may hold: its range, or else all that fit.
inline Range bounds_of(const Field& field)
{
    if (field.range || field.kind == FieldKind::floating) {
        return field.range.value_or(Range{-1e30, 1e30});
    }
    const auto [least, greatest] = limits_of(field);
    return {number_of(field, least), number_of(field, greatest)};
}

/// "0 to 1023".
inline std::string capacity_text(const Field& field)
{
    const auto [least, greatest] = limits_of(field);
    return integer_text(field, least) + " to " + integer_text(field, greatest);
}

} // namespace pacshark

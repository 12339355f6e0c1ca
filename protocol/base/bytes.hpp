// Byte strings, and the ways to show them as text.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace pacshark {

using Bytes = std::span<const std::uint8_t>;
using ByteBuffer = std::vector<std::uint8_t>;

inline Bytes as_bytes(std::string_view text)
{
    return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

inline std::string_view as_text(Bytes bytes)
{
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

inline void append(ByteBuffer& buffer, Bytes bytes)
{
    buffer.insert(buffer.end(), bytes.begin(), bytes.end());
}

constexpr bool is_printable(std::uint8_t byte)
{
    return byte >= ' ' && byte <= '~';
}

std::optional<std::uint8_t> hex_value(char digit);
std::string to_hex(Bytes bytes);

/// Reads pairs of hex digits, which spaces and colons may separate. Throws Error on anything else.
ByteBuffer from_hex(std::string_view text);

/// Text from the wire as printable ASCII: other bytes become \xNN, and \ and " get a backslash.
std::string escaped(std::string_view text);

inline constexpr std::size_t longest_excerpt = 40;

/// The start of the bytes, escaped and in quotes.
std::string excerpt(Bytes bytes);

/// Undoes escaped(), and reads \n, \r, \t and \0 too. Throws Error on any other backslash.
std::string unescaped(std::string_view text);

} // namespace pacshark

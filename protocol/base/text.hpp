// The text that people type, and wording the errors about them.
#pragma once

#include <charconv>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace pacshark {

inline constexpr char32_t replacement_character = 0xfffd;

constexpr bool is_control(char32_t code)
{
    return code < 0x20 || (code >= 0x7f && code < 0xa0);
}

void append_utf8(std::string& text, char32_t code);

/// Removes one character from the front of the text, or one byte, as U+FFFD, if that is not UTF-8.
char32_t take_character(std::string_view& text);

/// UTF-8 with LF line ends, from whatever an editor saved: a byte-order mark, UTF-16, CRLF or CR.
std::string normalised_text(std::string_view saved);

/// Valid UTF-8, with a space for each control character.
std::string on_one_line(std::string_view text);

std::vector<std::string_view> split(std::string_view text, char separator);
std::string_view trimmed(std::string_view text);

/// Nothing if there is more to the text, or the number does not fit. `base` is for std::from_chars.
template <class T>
std::optional<T> number_in(std::string_view text, auto... base)
{
    T value{};
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value, base...);
    return error == std::errc{} && end == text.data() + text.size() ? std::optional(value) : std::nullopt;
}

/// A whole number in decimal, or after 0x or 0b.
std::optional<std::uint64_t> parse_unsigned(std::string_view text);

/// Compares names as people type them: case is ignored, and space, '-' and '_' are alike.
bool same_name(std::string_view a, std::string_view b);

/// "a, b or c".
std::string listed(const std::vector<std::string>& choices, std::string_view conjunction = "or");

/// "did you mean x? The choices are a, b or x", without the question when nothing is close to `typed`.
std::string suggestion(std::string_view typed, const std::vector<std::string>& choices);

/// "1 byte", "2 bytes".
std::string counted(std::size_t count, std::string_view noun);

} // namespace pacshark

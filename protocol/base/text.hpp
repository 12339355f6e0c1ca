// Reading the files that people type, and wording the errors about them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace pacshark {

/// UTF-8 with LF line ends, from whatever an editor saved: a byte-order mark, UTF-16, CRLF or CR.
std::string normalised_text(std::string_view saved);

/// The normalised text of a file, or of standard input for "-". Throws Error if it is unreadable or too big.
std::string read_text_file(const std::string& path, std::size_t max_bytes);

std::vector<std::string_view> split(std::string_view text, char separator);
std::string_view trimmed(std::string_view text);

/// A whole number in decimal, or after 0x or 0b. Nothing if there is more to the text, or it overflows.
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

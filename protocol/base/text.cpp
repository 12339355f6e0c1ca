#include "protocol/base/text.hpp"

#include "protocol/base/bytes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>

namespace pacshark {

namespace {

std::string from_utf16(Bytes bytes, bool big_endian)
{
    const auto unit = [&](std::size_t at) -> std::uint32_t {
        return big_endian ? bytes[at] << 8 | bytes[at + 1] : bytes[at + 1] << 8 | bytes[at];
    };
    std::string text;
    for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
        std::uint32_t code = unit(at);
        if ((code & 0xfc00) == 0xd800 && at + 3 < bytes.size() && (unit(at + 2) & 0xfc00) == 0xdc00) {
            at += 2;
            code = 0x10000 + ((code & 0x3ff) << 10 | (unit(at) & 0x3ff));
        }
        append_utf8(text, (code & ~0x7ffU) == 0xd800 ? replacement_character : code);
    }
    return text;
}

std::string to_utf8(std::string_view saved)
{
    if (saved.starts_with("\xff\xfe") || saved.starts_with("\xfe\xff")) {
        return from_utf16(as_bytes(saved.substr(2)), saved[0] == '\xfe');
    }
    // Without a mark, UTF-16 shows by the zero halves of its first two ASCII characters.
    const auto zero_halves = [&](std::size_t at) {
        return saved[at] == 0 && saved[at + 2] == 0 && saved[1 - at] != 0 && saved[3 - at] != 0;
    };
    if (saved.size() >= 4 && (zero_halves(0) || zero_halves(1))) {
        return from_utf16(as_bytes(saved), saved[0] == 0);
    }
    return std::string(saved.substr(saved.starts_with("\xef\xbb\xbf") ? 3 : 0));
}

char folded(char character)
{
    if (character >= 'A' && character <= 'Z') {
        return static_cast<char>(character - 'A' + 'a');
    }
    return character == ' ' || character == '-' ? '_' : character;
}

/// Insertions, deletions, changes and swaps of neighbours.
std::size_t edit_distance(std::string_view a, std::string_view b)
{
    const std::size_t width = b.size() + 1;
    std::vector<std::size_t> table((a.size() + 1) * width);
    const auto at = [&](std::size_t i, std::size_t j) -> std::size_t& { return table[i * width + j]; };
    const auto same = [&](std::size_t i, std::size_t j) { return folded(a[i - 1]) == folded(b[j - 1]); };
    for (std::size_t i = 0; i <= a.size(); ++i) {
        for (std::size_t j = 0; j <= b.size(); ++j) {
            if (i == 0 || j == 0) {
                at(i, j) = i + j;
                continue;
            }
            at(i, j) =
                std::min({at(i - 1, j) + 1, at(i, j - 1) + 1, at(i - 1, j - 1) + (same(i, j) ? 0 : 1)});
            if (i > 1 && j > 1 && same(i, j - 1) && same(i - 1, j)) {
                at(i, j) = std::min(at(i, j), at(i - 2, j - 2) + 1);
            }
        }
    }
    return at(a.size(), b.size());
}

const std::string* closest(std::string_view typed, const std::vector<std::string>& choices)
{
    constexpr std::size_t longest_compared = 80;
    if (typed.size() < 2 || typed.size() > longest_compared) {
        return nullptr;
    }
    const std::string* best = nullptr;
    std::size_t least = std::max<std::size_t>(1, typed.size() / 3) + 1;
    for (const std::string& choice : choices) {
        const std::size_t distance = edit_distance(typed, choice);
        if (distance < least) {
            least = distance;
            best = &choice;
        }
    }
    for (const std::string& choice : choices) {
        const std::size_t shared = std::min(typed.size(), choice.size());
        if (best == nullptr && shared >= 3 && same_name(typed.substr(0, shared), choice.substr(0, shared))) {
            best = &choice;
        }
    }
    return best;
}

} // namespace

void append_utf8(std::string& text, char32_t code)
{
    constexpr std::array<std::uint8_t, 4> lead{0x00, 0xc0, 0xe0, 0xf0};
    const int following = int{code >= 0x80} + int{code >= 0x800} + int{code >= 0x10000};
    text += static_cast<char>(lead[following] | code >> 6 * following);
    for (int left = following - 1; left >= 0; --left) {
        text += static_cast<char>(0x80 | (code >> 6 * left & 0x3f));
    }
}

char32_t take_character(std::string_view& text)
{
    const auto first = static_cast<std::uint8_t>(text.front());
    const std::size_t size = first < 0x80 ? 1 : std::countl_one(first);
    char32_t code = size == 1 ? first : first & 0x7f >> size;
    bool valid = first < 0x80 || (size >= 2 && size <= std::min<std::size_t>(4, text.size()));
    for (std::size_t i = 1; valid && i < size; ++i) {
        valid = (text[i] & 0xc0) == 0x80;
        code = code << 6 | (text[i] & 0x3f);
    }
    constexpr std::array<char32_t, 5> least{0, 0, 0x80, 0x800, 0x10000};
    valid = valid && code >= least[size] && code <= 0x10ffff && (code & ~0x7ffU) != 0xd800;
    text.remove_prefix(valid ? size : 1);
    return valid ? code : replacement_character;
}

std::string normalised_text(std::string_view saved)
{
    std::string text = to_utf8(saved);
    std::size_t kept = 0;
    bool after_return = false;
    for (const char character : text) {
        if (character != '\n' || !after_return) {
            text[kept++] = character == '\r' ? '\n' : character;
        }
        after_return = character == '\r';
    }
    text.resize(kept);
    return text;
}

std::string on_one_line(std::string_view text)
{
    std::string line;
    while (!text.empty()) {
        const char32_t code = take_character(text);
        append_utf8(line, is_control(code) ? ' ' : code);
    }
    return line;
}

std::vector<std::string_view> split(std::string_view text, char separator)
{
    std::vector<std::string_view> parts;
    for (std::size_t end = text.find(separator); end != std::string_view::npos; end = text.find(separator)) {
        parts.push_back(text.substr(0, end));
        text.remove_prefix(end + 1);
    }
    parts.push_back(text);
    return parts;
}

std::string_view trimmed(std::string_view text)
{
    constexpr std::string_view blanks = " \t\r\n";
    text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
    return text.substr(0, text.find_last_not_of(blanks) + 1);
}

std::optional<std::uint64_t> parse_unsigned(std::string_view text)
{
    int base = 10;
    if (text.size() > 2 && text[0] == '0' && (folded(text[1]) == 'x' || folded(text[1]) == 'b')) {
        base = folded(text[1]) == 'x' ? 16 : 2;
        text.remove_prefix(2);
    }
    return number_in<std::uint64_t>(text, base);
}

bool same_name(std::string_view a, std::string_view b)
{
    return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                      [](char x, char y) { return folded(x) == folded(y); });
}

std::string listed(const std::vector<std::string>& choices, std::string_view conjunction)
{
    std::string text;
    for (std::size_t i = 0; i < choices.size(); ++i) {
        if (i > 0) {
            text += i + 1 == choices.size() ? fmt::format(" {} ", conjunction) : ", ";
        }
        text += choices[i];
    }
    return text;
}

std::string suggestion(std::string_view typed, const std::vector<std::string>& choices)
{
    if (choices.empty()) {
        return "there are none";
    }
    const std::string list = (choices.size() == 1 ? "only choice is " : "choices are ") + listed(choices);
    const std::string* best = closest(typed, choices);
    return best != nullptr ? fmt::format("did you mean {}? The {}", *best, list) : "the " + list;
}

std::string counted(std::size_t count, std::string_view noun)
{
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

} // namespace pacshark

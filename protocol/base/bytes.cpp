#include "protocol/base/bytes.hpp"

#include "protocol/base/error.hpp"

namespace pacshark {

namespace {

constexpr std::string_view hex_digits = "0123456789abcdef";

void append_hex(std::string& text, std::uint8_t byte)
{
    text += hex_digits[byte >> 4];
    text += hex_digits[byte & 0xf];
}

} // namespace

std::optional<std::uint8_t> hex_value(char digit)
{
    const char lower = digit >= 'A' && digit <= 'F' ? static_cast<char>(digit - 'A' + 'a') : digit;
    const std::size_t value = hex_digits.find(lower);
    return value == std::string_view::npos ? std::nullopt : std::optional(static_cast<std::uint8_t>(value));
}

std::string to_hex(Bytes bytes)
{
    std::string text;
    text.reserve(bytes.size() * 2);
    for (const std::uint8_t byte : bytes) {
        append_hex(text, byte);
    }
    return text;
}

ByteBuffer from_hex(std::string_view text)
{
    ByteBuffer bytes;
    bool half = false;
    for (const char character : text) {
        if (character == ' ' || character == '\t' || character == ':') {
            if (half) {
                break;
            }
            continue;
        }
        const auto value = hex_value(character);
        if (!value) {
            throw Error("\"" + escaped({&character, 1}) + "\" is not a hex digit");
        }
        if (half) {
            bytes.back() |= *value;
        } else {
            bytes.push_back(static_cast<std::uint8_t>(*value << 4));
        }
        half = !half;
    }
    if (half) {
        throw Error("hex digits must come in pairs, two for each byte");
    }
    return bytes;
}

std::string escaped(std::string_view text)
{
    std::string result;
    result.reserve(text.size());
    for (const std::uint8_t byte : as_bytes(text)) {
        if (!is_printable(byte)) {
            result += "\\x";
            append_hex(result, byte);
            continue;
        }
        if (byte == '\\' || byte == '"') {
            result += '\\';
        }
        result += static_cast<char>(byte);
    }
    return result;
}

std::string excerpt(Bytes bytes)
{
    return '"' + escaped(as_text(bytes).substr(0, longest_excerpt)) +
           (bytes.size() > longest_excerpt ? "...\"" : "\"");
}

std::string unescaped(std::string_view text)
{
    constexpr std::string_view letters = "\\\"nrt0";
    constexpr std::string_view meanings{"\\\"\n\r\t\0", letters.size()};
    std::string result;
    while (!text.empty()) {
        std::size_t taken = 1;
        if (text[0] != '\\') {
            result += text[0];
        } else if (text.size() >= 4 && text[1] == 'x' && hex_value(text[2]) && hex_value(text[3])) {
            result += as_text(from_hex(text.substr(2, 2)));
            taken = 4;
        } else if (text.size() >= 2 && letters.find(text[1]) != std::string_view::npos) {
            result += meanings[letters.find(text[1])];
            taken = 2;
        } else {
            throw Error(R"(a backslash must begin \\, \", \n, \r, \t, \0 or \xNN)");
        }
        text.remove_prefix(taken);
    }
    return result;
}

} // namespace pacshark

#include "pcaptools/script/words.hpp"

#include "pcaptools/script/script.hpp"
#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

namespace pacshark::script {

using namespace std::chrono_literals;

namespace {

struct TimeUnit {
    std::string_view name;
    Duration size;
};

constexpr std::array<TimeUnit, 5> units{{{"min", 1min}, {"s", 1s}, {"ms", 1ms}, {"us", 1us}, {"ns", 1ns}}};
constexpr std::string_view no_break_space = "\xc2\xa0";
constexpr std::string_view sign_characters = "=!<>";

std::size_t blank_size(std::string_view text)
{
    if (text.starts_with(no_break_space)) {
        return no_break_space.size();
    }
    return text.front() == ' ' || text.front() == '\t' ? 1 : 0;
}

std::size_t quotation_size(std::string_view text)
{
    for (std::size_t i = 1; i < text.size(); ++i) {
        if (text[i] == '"') {
            return i + 1;
        }
        i += text[i] == '\\' ? 1 : 0;
    }
    throw Error("the closing \" is missing");
}

std::size_t word_size(std::string_view text)
{
    std::size_t size = 0;
    while (size < text.size() && blank_size(text.substr(size)) == 0 && text[size] != '#') {
        // Taken as part of the value, these would be sent.
        if (text[size] == '\'' || !is_printable(text[size])) {
            throw Error(
                fmt::format("{} is not allowed outside quotes; put text between plain double quotes (\")",
                            in_quotes(text.substr(size, text.find(' ', size) - size))));
        }
        size += text[size] == '"' ? quotation_size(text.substr(size)) : 1;
    }
    return size;
}

bool is_sign(char character)
{
    return sign_characters.find(character) != std::string_view::npos;
}

bool continues(std::string_view before, std::string_view word)
{
    const bool has_own_sign = word.front() != '"' && std::any_of(word.begin(), word.end(), is_sign);
    return is_sign(word.front()) || (is_sign(before.back()) && !has_own_sign);
}

} // namespace

Words::Words(std::string_view line)
{
    while (!line.empty() && line.front() != '#') {
        if (const std::size_t blank = blank_size(line)) {
            line.remove_prefix(blank);
            continue;
        }
        const std::string_view word = line.substr(0, word_size(line));
        if (!m_words.empty() && continues(m_words.back(), word)) {
            m_words.back() += word;
        } else {
            m_words.emplace_back(word);
        }
        line.remove_prefix(word.size());
    }
}

std::string Words::take(std::string_view what)
{
    if (empty()) {
        throw Error(fmt::format("{} is missing", what));
    }
    return m_words[m_next++];
}

bool Words::accept(std::string_view keyword)
{
    const bool found = same_name(peek(), keyword);
    m_next += found ? 1 : 0;
    return found;
}

std::size_t Words::take_choice(std::string_view what, const std::vector<std::string>& choices)
{
    for (std::size_t i = 0; i < choices.size(); ++i) {
        if (accept(choices[i])) {
            return i;
        }
    }
    const std::string word = take(listed(choices));
    throw Error(fmt::format("{} is not {}; {}", in_quotes(word), what, suggestion(word, choices)));
}

std::string Words::take_name()
{
    std::string name = take("a name");
    const auto is_letter = [](unsigned char c) { return std::isalnum(c) || c == '_'; };
    if (!std::all_of(name.begin(), name.end(), is_letter)) {
        throw Error(fmt::format("{} is not a name; use letters, digits and _", in_quotes(name)));
    }
    return name;
}

std::uint64_t Words::take_count(std::string_view what, std::uint64_t most)
{
    const std::string word = take(what);
    const auto count = number_in<std::uint64_t>(word);
    if (!count || *count < 1 || *count > most) {
        throw Error(fmt::format("{} must be from 1 to {}, not {}", what, most, in_quotes(word)));
    }
    return *count;
}

Duration Words::take_duration()
{
    std::string text = take("a time, such as 50ms or 2s,");
    for (const TimeUnit& unit : units) {
        if (accept(unit.name)) {
            text += unit.name;
            break;
        }
    }
    return parse_duration(text);
}

void Words::finish(std::string_view usage) const
{
    if (!empty()) {
        throw Error(fmt::format("{} does not belong here; the form is: {}", in_quotes(peek()), usage));
    }
}

std::string in_quotes(std::string_view word)
{
    return excerpt(as_bytes(word));
}

Duration parse_duration(std::string_view text)
{
    double number = 0;
    const auto result = std::from_chars(text.data(), text.data() + text.size(), number);
    for (const TimeUnit& unit : units) {
        if (result.ec == std::errc{} && number >= 0 &&
            same_name(text.substr(result.ptr - text.data()), unit.name)) {
            const double seconds = number * to_seconds(unit.size);
            if (seconds > to_seconds(max_duration)) {
                throw Error(fmt::format("{} is longer than the limit of 24 hours", in_quotes(text)));
            }
            return from_seconds(seconds);
        }
    }
    throw Error(fmt::format("{} is not a time; write a number and one of ns, us, ms, s or min, as in 1.5s",
                            in_quotes(text)));
}

std::string duration_text(Duration duration)
{
    const bool in_seconds = duration >= 1s;
    const double number = static_cast<double>(duration.count()) / (in_seconds ? 1e9 : 1e6);
    std::string text = fmt::format("{:.{}f}", number, in_seconds ? 9 : 6);
    text.erase(text.find_last_not_of('0') + 1);
    if (text.back() == '.') {
        text.pop_back();
    }
    return text + (in_seconds ? "s" : "ms");
}

} // namespace pacshark::script

#include "protocol/spec/text/phrase.hpp"

#include "protocol/base/text.hpp"

#include <algorithm>
#include <array>
#include <cctype>

namespace pacshark::spec {

namespace {

constexpr std::size_t longest_gap = 6;

bool is_letter(char letter)
{
    return (letter | 0x20) >= 'a' && (letter | 0x20) <= 'z';
}

bool is_digit(char letter)
{
    return letter >= '0' && letter <= '9';
}

bool is_capital(char letter)
{
    return letter >= 'A' && letter <= 'Z';
}

char small_letter(char letter)
{
    return is_capital(letter) ? static_cast<char>(letter | 0x20) : letter;
}

std::optional<std::uint64_t> number_word(std::string_view word)
{
    constexpr std::array<std::string_view, 28> words{
        "zero",     "one",     "two",     "three",     "four",     "five",     "six",
        "seven",    "eight",   "nine",    "ten",       "eleven",   "twelve",   "thirteen",
        "fourteen", "fifteen", "sixteen", "seventeen", "eighteen", "nineteen", "twenty",
        "thirty",   "forty",   "fifty",   "sixty",     "seventy",  "eighty",   "ninety"};
    const auto index = static_cast<std::uint64_t>(std::ranges::find(words, word) - words.begin());
    return index == words.size() ? std::nullopt : std::optional(index <= 20 ? index : (index - 18) * 10);
}

/// The length of the token at the start of some text in small letters.
std::size_t token_length(std::string_view text, bool follows_digit)
{
    const auto at = [&](std::size_t index) { return index < text.size() ? text[index] : ' '; };
    std::size_t end = 1;
    if (follows_digit && text[0] == 'x' && is_digit(at(1))) {
        return end; // as in 868x4
    }
    if (is_letter(text[0])) {
        while (is_letter(at(end)) || is_digit(at(end)) || at(end) == '_' ||
               (at(end) == '\'' && is_letter(at(end + 1)))) {
            ++end;
        }
    } else if (text[0] == '0' && ((at(1) == 'x' && std::isxdigit(static_cast<unsigned char>(at(2))) != 0) ||
                                  (at(1) == 'b' && is_digit(at(2))))) {
        end = std::min(text.find_first_not_of("0123456789abcdef", 2), text.size());
    } else if (is_digit(text[0])) {
        const auto is_thousands = [&] {
            return at(end) == ',' && text[0] != '0' && is_digit(at(end + 1)) && is_digit(at(end + 2)) &&
                   is_digit(at(end + 3)) && !is_digit(at(end + 4));
        };
        while (is_digit(at(end)) || is_thousands() || (at(end) == '.' && is_digit(at(end + 1)))) {
            ++end;
        }
    } else if (text[0] == '.' || static_cast<unsigned char>(text[0]) >= 0x80) {
        while (text[0] == '.' ? at(end) == '.' : static_cast<unsigned char>(at(end)) >= 0x80) {
            ++end;
        }
    }
    return end;
}

} // namespace

Phrase::Phrase(std::string text, unsigned first_line)
    : m_text(std::move(text)), m_lower(m_text), m_first_line(first_line)
{
    std::ranges::transform(m_lower, m_lower.begin(), small_letter);
    unsigned at_line = first_line;
    for (std::uint32_t at = 0; at < m_lower.size();) {
        if (m_lower[at] == ' ' || m_lower[at] == '\n') {
            at_line += m_lower[at++] == '\n' ? 1 : 0;
            continue;
        }
        const auto end = static_cast<std::uint32_t>(
            at + token_length(std::string_view(m_lower).substr(at), at > 0 && is_digit(m_lower[at - 1])));
        std::string digits = m_lower.substr(at, end - at);
        std::erase(digits, ',');
        m_tokens.push_back(
            {at, end, at_line, is_digit(m_lower[at]) ? parse_unsigned(digits) : number_word(digits)});
        at = end;
        // "thirty-two" is one number.
        const std::size_t last = size() - 1;
        const std::size_t tens = last - (is(last - 1, "-") ? 2 : 1);
        if (is_word(last) && is_word(tens) && number(tens) >= 20 && number(last).value_or(10) < 10) {
            m_tokens[tens] = {m_tokens[tens].begin, end, m_tokens[tens].line, *number(tens) + *number(last)};
            m_tokens.resize(tens + 1);
        }
    }
}

std::string_view Phrase::word(std::size_t at) const
{
    return at < size()
               ? std::string_view(m_lower).substr(m_tokens[at].begin, m_tokens[at].end - m_tokens[at].begin)
               : std::string_view();
}

std::string_view Phrase::spelling(std::size_t from, std::size_t to) const
{
    to = std::min(to, size());
    return from < to ? std::string_view(m_text).substr(m_tokens[from].begin,
                                                       m_tokens[to - 1].end - m_tokens[from].begin)
                     : std::string_view();
}

std::optional<std::uint64_t> Phrase::number(std::size_t at) const
{
    return at < size() && word(at + 1) != "^" && word(at - 1) != "^" ? m_tokens[at].value : std::nullopt;
}

bool Phrase::is_word(std::size_t at) const
{
    return at < size() && is_letter(m_lower[m_tokens[at].begin]);
}

bool Phrase::is_digits(std::size_t at) const
{
    return at < size() && is_digit(m_lower[m_tokens[at].begin]);
}

bool Phrase::is(std::size_t at, std::string_view choices) const
{
    return at < size() && is_one_of(word(at), choices);
}

std::size_t Phrase::gap(std::size_t at) const
{
    return at > 0 && at < size() ? m_tokens[at].begin - m_tokens[at - 1].end : 0;
}

bool Phrase::ends_sentence(std::size_t at) const
{
    const bool is_short_form = word(at - 1).size() == 1 && word(at - 2) == "." && gap(at - 1) == 0;
    return word(at) == "." && (at + 1 == size() || gap(at + 1) > 0) && !is_short_form;
}

unsigned Phrase::line(std::size_t at) const
{
    return at < size() ? m_tokens[at].line : m_first_line;
}

bool Phrase::matches(std::string_view pattern, std::size_t at, Found& found) const
{
    if (pattern.empty()) {
        found.end = at;
        return true;
    }
    std::string_view element = pattern.substr(0, pattern.find(' '));
    const std::string_view rest = pattern.substr(std::min(element.size() + 1, pattern.size()));
    if (element == "~") {
        for (std::size_t next = at; next <= at + longest_gap && next <= size(); ++next) {
            if (matches(rest, next, found)) {
                return true;
            }
            if (ends_sentence(next)) {
                break;
            }
        }
        return false;
    }
    const bool is_optional = element.size() > 1 && element.ends_with('?');
    element.remove_suffix(is_optional ? 1 : 0);
    if ((element == "#" ? number(at).has_value() : is(at, element)) && matches(rest, at + 1, found)) {
        if (element == "#") {
            found.numbers.insert(found.numbers.begin(), at);
        }
        return true;
    }
    return is_optional && matches(rest, at, found);
}

std::optional<Found> Phrase::match(std::string_view pattern, std::size_t at) const
{
    Found found{at, at};
    return matches(pattern, at, found) ? std::optional(std::move(found)) : std::nullopt;
}

std::optional<Found> Phrase::find(std::string_view pattern, std::size_t from, std::size_t to) const
{
    for (std::size_t at = from; at < std::min(to, size()); ++at) {
        if (auto found = match(pattern, at)) {
            return found;
        }
    }
    return std::nullopt;
}

Phrase Phrase::part(std::size_t from, std::size_t to) const
{
    return {std::string(spelling(from, to)), line(from)};
}

std::vector<Phrase> Phrase::sentences() const
{
    std::vector<Phrase> parts;
    for (std::size_t from = 0, at = 0; at < size(); ++at) {
        if (ends_sentence(at) || at + 1 == size()) {
            parts.push_back(part(from, at + 1));
            from = at + 1;
        }
    }
    return parts;
}

bool is_one_of(std::string_view word, std::string_view choices)
{
    if (word.empty() || word == "|") {
        return word == choices;
    }
    for (std::size_t from = 0; from < choices.size();) {
        std::size_t to = from + 1;
        while (to < choices.size() && choices[to] != '|') {
            ++to;
        }
        const std::string_view choice(choices.data() + from, to - from);
        if (choice[0] == word[0] &&
            (choice.size() > 1 && choice.back() == '*' ? word.starts_with(choice.substr(0, choice.size() - 1))
                                                       : word == choice)) {
            return true;
        }
        from = to + 1;
    }
    return false;
}

std::vector<std::string> name_parts(std::string_view name)
{
    std::vector<std::string> parts;
    char before = ' ';
    for (const char letter : name) {
        if (is_letter(letter) || is_digit(letter)) {
            const bool goes_on = is_digit(letter)
                                     ? is_digit(before)
                                     : is_letter(before) && (is_capital(before) || !is_capital(letter));
            (goes_on ? parts.back() : parts.emplace_back()) += small_letter(letter);
        }
        before = letter;
    }
    return parts;
}

bool has_part(const std::vector<std::string>& parts, std::string_view choices)
{
    return std::ranges::any_of(parts, [&](const std::string& part) { return is_one_of(part, choices); });
}

std::string name_key(std::string_view name)
{
    std::string key;
    for (const char letter : name) {
        if (is_letter(letter) || is_digit(letter)) {
            key += small_letter(letter);
        }
    }
    return key;
}

bool is_capitals(std::string_view name)
{
    return std::ranges::count_if(name, is_capital) >= 2 && std::ranges::all_of(name, [](char letter) {
               return is_capital(letter) || is_digit(letter) || letter == '_' || letter == ' ' ||
                      letter == '-';
           });
}

} // namespace pacshark::spec

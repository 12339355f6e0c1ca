// Some of a spec's text as words, numbers and marks, and the patterns that are looked for in it.
//
// A pattern has one element for each token, with spaces between them. `a|b` is either word, `#` a number,
// `word*` any word that starts so, `x?` an optional element, and `~` a few tokens of one sentence.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace pacshark::spec {

/// The tokens that a pattern matched.
struct Found {
    std::size_t begin;
    std::size_t end;
    std::vector<std::size_t> numbers; ///< where each `#` is
};

class Phrase {
public:
    static constexpr std::size_t all = std::string::npos;

    Phrase() = default;
    Phrase(std::string text, unsigned first_line);

    std::size_t size() const { return m_tokens.size(); }
    const std::string& text() const { return m_text; }

    // Past the end, each of these gives nothing.
    /// In small letters.
    std::string_view word(std::size_t at) const;
    std::string_view spelling(std::size_t from, std::size_t to) const;
    std::string_view spelling(std::size_t at) const { return spelling(at, at + 1); }
    /// In digits or in words. A part of "2^8" or of "1.5" is none.
    std::optional<std::uint64_t> number(std::size_t at) const;
    bool is_word(std::size_t at) const;
    bool is_digits(std::size_t at) const;
    bool is(std::size_t at, std::string_view choices) const;
    /// The spaces before the token.
    std::size_t gap(std::size_t at) const;
    bool starts_line(std::size_t at) const { return at == 0 || line(at) != line(at - 1); }
    bool ends_sentence(std::size_t at) const;

    unsigned line(std::size_t at = 0) const;

    std::optional<Found> match(std::string_view pattern, std::size_t at = 0) const;
    std::optional<Found> find(std::string_view pattern, std::size_t from = 0, std::size_t to = all) const;
    bool has(std::string_view pattern) const { return find(pattern).has_value(); }

    Phrase part(std::size_t from, std::size_t to = all) const;
    std::vector<Phrase> sentences() const;

private:
    struct Token {
        std::uint32_t begin;
        std::uint32_t end;
        unsigned line;
        std::optional<std::uint64_t> value;
    };

    bool matches(std::string_view pattern, std::size_t at, Found& found) const;

    std::string m_text;
    std::string m_lower;
    std::vector<Token> m_tokens;
    unsigned m_first_line = 0;
};

/// Whether the word is one of the choices, which are written as an element of a pattern is.
bool is_one_of(std::string_view word, std::string_view choices);

/// The parts of a name in small letters: "ghostX_pos 2" has ghost, x, pos and 2.
std::vector<std::string> name_parts(std::string_view name);
bool has_part(const std::vector<std::string>& parts, std::string_view choices);

/// What all spellings of one name share: its letters and digits, in small letters.
std::string name_key(std::string_view name);

/// As in "MAZE_UPDATE".
bool is_capitals(std::string_view name);

} // namespace pacshark::spec

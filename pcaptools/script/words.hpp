// The words of one line of a script. Mistakes throw Error, to which the parser adds the line.
#pragma once

#include "protocol/base/time.hpp"

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace pacshark::script {

class Words {
public:
    /// Splits at blanks outside double quotes, which are kept, and drops a # comment.
    /// A comparison joins its neighbours, so that "x = 1" is the one word "x=1".
    explicit Words(std::string_view line);

    bool empty() const { return m_next == m_words.size(); }
    std::string_view peek() const { return empty() ? std::string_view() : m_words[m_next]; }

    /// `what` names the word for the error if there is none.
    std::string take(std::string_view what);

    /// Takes the next word if it is this keyword, in any case.
    bool accept(std::string_view keyword);

    /// The position of the next word among `choices`.
    std::size_t take_choice(std::string_view what, const std::vector<std::string>& choices);
    std::string take_name();
    std::uint64_t take_count(std::string_view what, std::uint64_t most);
    Duration take_duration();

    /// Throws if a word is left. `usage` shows the step's form.
    void finish(std::string_view usage) const;

private:
    std::vector<std::string> m_words;
    std::size_t m_next = 0;
};

/// In quotes, escaped, and cut short if it is long.
std::string in_quotes(std::string_view word);

/// "50ms", "1.5s", "200us", "2min".
Duration parse_duration(std::string_view text);
std::string duration_text(Duration duration);

} // namespace pacshark::script

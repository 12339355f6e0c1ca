// Which words of a line or a sentence name a field.
#pragma once

#include "protocol/spec/text/phrase.hpp"

namespace pacshark::spec {

inline constexpr std::size_t most_words_in_a_name = 4;

struct FieldLabel {
    std::string name;
    std::string alias;
};

/// The first few words that name something, from that token on.
std::string words_from(const Phrase& text, std::size_t at, std::size_t to = Phrase::all);

/// "password" in "then comes the password", for the clause ", which takes 8 bytes".
std::string name_before_clause(const Phrase& clause);

/// Where the label ends in "x: ...", "x (10 bits) ..." or "x 10 bits"; 0 if there is none.
std::size_t end_of_label(const Phrase& text);

/// "x, y", "x and y", or one name, up to the token `end`.
std::vector<FieldLabel> names_in(const Phrase& text, std::size_t end);

/// What the text of a field with a short name says that it is.
std::string alias_in(const Phrase& text);

} // namespace pacshark::spec

// Works out what the numbers in a statement's fields stand for.
#pragma once

#include "protocol/description/dialect.hpp"

namespace pacshark::description {

/// Sets the codes and measures of a statement, and checks that it is whole. Throws Mistake.
void resolve(pacman::Statement& statement, const Layout& layout,
             const std::vector<pacman::Code>& glyph_codes);

/// Finds the values with which the message says none of its events.
void find_silence(Layout& layout);

/// Adds a problem for each field whose values the game cannot read, or must guess.
void check_labels(Dialect& dialect);

} // namespace pacshark::description

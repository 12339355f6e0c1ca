// The notation of `says`: "eat x=column y=row pill=kind unless column=0 and row=0".
#pragma once

#include "protocol/description/dialect.hpp"
#include "protocol/description/document.hpp"

namespace pacshark::description {

/// Reads one entry. Its sources have their fields, but no codes or measures yet. Throws Mistake.
pacman::Statement read_statement(std::string_view text, unsigned line, const Layout& layout);

/// Gives the slots that the entries leave out the fields of their names, where no other fact has those.
void bind_by_name(std::vector<pacman::Statement>& statements, const Layout& layout);

/// An entry that says the same, with every field named.
std::string statement_text(const pacman::Statement& statement, const Layout& layout);

/// Whether the statement reads this field, or this member of a record.
bool uses(const pacman::Statement& statement, const Field& field);

} // namespace pacshark::description

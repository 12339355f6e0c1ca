// The [maze] section.
#pragma once

#include "protocol/description/dialect.hpp"
#include "protocol/description/document.hpp"

namespace pacshark::description {

/// `section` may be null. Returns the codes of a maze that is sent as text.
std::vector<pacman::Code> read_maze_section(const Node* section, pacman::MazeFormat& format);

/// Checks that the statement's field has room for just one maze or one part of it, and counts the parts if a
/// field numbers them. Throws Mistake.
void fit_maze(const pacman::Statement& statement, const Layout& layout, pacman::MazeFormat& format);

} // namespace pacshark::description

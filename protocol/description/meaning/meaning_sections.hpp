// What a description says about the game: each message's `says`, and the [maze] and [pacman] sections.
#pragma once

#include "protocol/description/dialect.hpp"
#include "protocol/description/document.hpp"

namespace pacshark::description {

/// Call it last, as statements point at the fields of their messages.
void read_meaning(const Node& root, const std::vector<Node>& messages, Dialect& dialect);

} // namespace pacshark::description

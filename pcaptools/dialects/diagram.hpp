#pragma once

#include "protocol/description/dialect.hpp"

namespace pacshark::dialects {

/// A packet diagram as in an RFC, 32 bits to a row. A name is cut to fit its box, and a long field or one
/// whose size varies is shortened to a row with ':' at its sides.
std::string packet_diagram(const std::vector<Field>& fields);

/// A text line with <name> for each value.
std::string line_diagram(const Layout& layout);

} // namespace pacshark::dialects

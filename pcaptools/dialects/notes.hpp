#pragma once

#include "protocol/description/dialect.hpp"

namespace pacshark::dialects {

/// What is valid in a description but may surprise its author.
std::vector<std::string> notes_on(const Dialect& dialect);

} // namespace pacshark::dialects

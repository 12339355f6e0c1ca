// What Pacshark makes of a description's game, for its author.
#pragma once

#include "pcaptools/dialects/manual_page.hpp"
#include "protocol/description/dialect.hpp"

namespace pacshark::dialects {

/// What was understood, what was not, what is missing and which checks are off for that.
void describe_understanding(const Dialect& dialect, ManualPage& page);

} // namespace pacshark::dialects

// Dialects in words, tables and diagrams, all taken from their descriptions.
#pragma once

#include "pcaptools/dialects/manual_page.hpp"
#include "protocol/description/catalogue.hpp"

namespace pacshark::dialects {

void list_dialects(const Catalogue& catalogue, ManualPage& page);
void describe_dialect(const Dialect& dialect, int heading_level, ManualPage& page);

/// The whole of docs/protocols.md.
void describe_built_in_dialects(ManualPage& page);

} // namespace pacshark::dialects

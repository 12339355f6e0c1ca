// Dialects in words, tables and diagrams, all taken from their descriptions.
#pragma once

#include "pcaptools/manual/page.hpp"
#include "protocol/description/catalogue.hpp"

namespace pacshark::manual {

void list_dialects(const Catalogue& catalogue, Page& page);
void describe_dialect(const Dialect& dialect, int heading_level, Page& page);

/// The whole of docs/protocols.md.
void describe_built_in_dialects(Page& page);

} // namespace pacshark::manual

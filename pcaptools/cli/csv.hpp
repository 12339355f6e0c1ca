// CSV for a spreadsheet: RFC 4180 in UTF-8. Any bytes may go into a cell, and none becomes a formula.
#pragma once

#include <string>
#include <vector>

namespace pacshark::cli {

/// The first row. It starts with a byte-order mark, without which Excel garbles accents.
std::string csv_header(const std::vector<std::string>& names);
std::string csv_row(const std::vector<std::string>& cells);

} // namespace pacshark::cli

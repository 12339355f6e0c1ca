// What the page shows, as the JSON objects that page/types.js describes. The words are the commands' own.
#pragma once

#include "pcaptools/check/report.hpp"
#include "protocol/description/description_error.hpp"

namespace pacshark::web {

std::string setup_json();
std::string check_json(const check::CheckReport& report, std::string_view why_no_replay);

/// Of a valid description: its diagrams, and what it says that cannot be used.
std::string description_json(const Dialect& dialect);
std::string mistake_json(const DescriptionError& mistake);

} // namespace pacshark::web

// A review for the terminal, and its row in a marker's table.
#pragma once

#include "reference-game/review/assessment.hpp"

namespace pacshark::game {

/// What a spec's draft is called in the commands that a report suggests.
inline constexpr const char* draft_name = "draft.toml";

std::string description_report(const Review& result, const Dialect& dialect, const std::string& typed);
std::string spec_report(const Assessment& result, const std::string& file);
std::string spec_json(const Assessment& result, const std::string& file);

/// An exit status. A spec that was only partly read is never fine.
int status_of(const Assessment& result);

std::string review_csv_header();
std::string review_csv_row(const Assessment& result, const std::string& file);
/// For a file that could not be reviewed.
std::string review_csv_row(const std::string& error, const std::string& file);

} // namespace pacshark::game

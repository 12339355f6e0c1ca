#include "pcaptools/cli/csv.hpp"

#include "protocol/base/text.hpp"

namespace pacshark::cli {
namespace {

/// Some spreadsheets take the full-width signs too.
constexpr std::u32string_view formula_signs = U"=+-@\uff1d\uff0b\uff0d\uff20";

std::string csv_cell(std::string_view text)
{
    std::string cell;
    // Where the comma is the decimal sign, a spreadsheet starts a new cell at each semicolon, quoted or not.
    bool may_start_cell = true;
    while (!text.empty()) {
        const char32_t code = take_character(text);
        if (may_start_cell && formula_signs.find(code) != std::u32string_view::npos) {
            cell += '\'';
        }
        may_start_cell = code == ';' || (may_start_cell && (code == ' ' || code == '"'));
        if (code == '"') {
            cell += '"';
        }
        append_utf8(cell, is_control(code) ? replacement_character : code);
    }
    return cell.find_first_of(",;\"") == std::string::npos ? cell : '"' + cell + '"';
}

} // namespace

std::string csv_header(const std::vector<std::string>& names)
{
    return "\xef\xbb\xbf" + csv_row(names);
}

std::string csv_row(const std::vector<std::string>& cells)
{
    std::string row;
    for (const std::string& cell : cells) {
        row += (&cell == cells.data() ? "" : ",") + csv_cell(cell);
    }
    return row + "\r\n";
}

} // namespace pacshark::cli

// Writes a table's rows as the lines of a list, so that later stages know only lists.
#include "protocol/spec/text/passages.hpp"
#include "protocol/spec/text/widths.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace pacshark::spec {

namespace {

constexpr std::size_t most_rows = 300;
constexpr std::size_t most_columns = 8;
constexpr std::size_t no_column = most_columns;

constexpr std::string_view width_titles = "bits|bytes|octets|width|size|length|len";

class Table {
public:
    explicit Table(std::span<const TableRow> rows) : m_body(rows.subspan(1))
    {
        for (const std::string& title : rows[0].cells) {
            m_titles.push_back(name_parts(title));
        }
    }

    /// Whether some column is all numbers and some column is not. A diagram's rows have nothing in common.
    bool has_columns() const
    {
        std::size_t numeric = 0;
        for (std::size_t column = 0; column < m_titles.size(); ++column) {
            numeric += is_numeric(column) ? 1 : 0;
        }
        return numeric > 0 && (numeric < m_titles.size() || titled("field*|name|meaning") != no_column);
    }

    Passages passages() const
    {
        const std::size_t message = titled("message*|msg|packet*|keyword|descriptor");
        const std::size_t layout = titled("fields|layout|payload|body|contents|format|arguments|keys");
        const std::size_t field = titled("field|name|key|content*|item|part|what");
        Passages list;
        for (const TableRow& row : m_body) {
            const auto add = [&](const std::string& text, unsigned heading = 0) {
                list.push_back({.words = Phrase(text, row.line),
                                .heading = heading,
                                .is_item = heading == 0,
                                .is_row = true,
                                .is_code = true});
            };
            const std::size_t name = message != no_column && !is_numeric(message) ? message : field;
            if (name != no_column && layout != no_column && layout != name && holds_layouts(layout)) {
                add(fmt::format("{} ({})", cell(row, name), titled_cells(row, {name, layout})),
                    deepest_heading);
                add(cell(row, layout));
                list.back().is_row = false;
            } else if (const std::string width = width_of(row); !width.empty() && name != message) {
                const std::size_t own = field != no_column ? field : first_of_words();
                add(fmt::format("{}: {}, {}", cell(row, own).empty() ? row.cells.back() : cell(row, own),
                                width, titled_cells(row, {own})));
            } else if (width.empty() && message == no_column && field == no_column &&
                       width_of(m_body[0]).empty()) {
                // A table of values is about the field that its first title names.
                if (list.empty() && is_numeric(0)) {
                    add(fmt::format("{}:", fmt::join(m_titles[0], " ")));
                }
                add(fmt::format("{}", fmt::join(row.cells, ": ")));
            } else {
                const std::size_t own = name != no_column ? name : first_of_words();
                add(fmt::format("{}: {}{}", cell(row, own),
                                width.empty() || name == message ? "" : width + ", ",
                                titled_cells(row, {own})));
            }
        }
        list.front().follows_blank = true;
        return list;
    }

private:
    static constexpr unsigned deepest_heading = 9;

    static std::string cell(const TableRow& row, std::size_t column)
    {
        return column < row.cells.size() ? row.cells[column] : "";
    }

    std::size_t titled(std::string_view words) const
    {
        const auto found = std::ranges::find_if(m_titles, [&](const auto& title) {
            return has_part(title, words) && (words == width_titles || !has_part(title, "size|length|width"));
        });
        return found != m_titles.end() ? found - m_titles.begin() : no_column;
    }

    bool is_numeric(std::size_t column) const
    {
        return 2 * std::ranges::count_if(m_body,
                                         [&](const TableRow& row) {
                                             const Phrase text(cell(row, column), 0);
                                             return text.number(0) || width_at(text, 0);
                                         }) >
               std::ssize(m_body);
    }

    bool holds_layouts(std::size_t column) const
    {
        return !is_numeric(column) && std::ranges::any_of(m_body, [&](const TableRow& row) {
            const Phrase text(cell(row, column), 0);
            const auto first = text.find("#");
            return (first && text.find("#", first->end) && text.has("(|:|bits|bytes")) || text.has("= <");
        });
    }

    std::size_t first_of_words() const
    {
        std::size_t column = 0;
        while (column + 1 < m_titles.size() && is_numeric(column)) {
            ++column;
        }
        return column;
    }

    bool holds_places(std::size_t column) const
    {
        const auto& title = m_titles[column];
        const bool has_spans = std::ranges::any_of(m_body, [&](const TableRow& row) {
            return Phrase(cell(row, column), 0).match("[? # -|..|to|: #").has_value();
        });
        return has_part(title, "offset*|position*|pos|start") ||
               (has_part(title, "bit|bits|byte|bytes|octet*") && !has_part(title, "size|length|width") &&
                (has_spans || cell(m_body[0], column) == "0"));
    }

    std::string_view unit_of(std::size_t column) const
    {
        if (has_part(m_titles[column], "bit|bits|byte|bytes|octet*|b")) {
            return has_part(m_titles[column], "bit|bits") ? "bits" : "bytes";
        }
        // No type field is one bit wide.
        const bool has_bits = std::ranges::any_of(
            m_body, [&](const TableRow& row) { return Phrase(cell(row, column), 0).has("bit|bits"); });
        return cell(m_body[0], column) == "1" && !has_bits ? "bytes" : "bits";
    }

    /// Its place, then its width, as far as the row gives them.
    std::string width_of(const TableRow& row) const
    {
        std::string place;
        std::string width;
        std::string type;
        for (std::size_t column = 0; column < m_titles.size(); ++column) {
            const Phrase text(cell(row, column), 0);
            if (holds_places(column)) {
                const bool is_whole = text.size() > 1 || !has_part(m_titles[column], "offset*|start") ||
                                      titled(width_titles) == no_column;
                place = is_whole && text.is_digits(0) ? fmt::format("{} {}", unit_of(column), text.text())
                        : text.is_word(0)             ? text.text()
                                                      : "";
            } else if (has_part(m_titles[column], width_titles) && text.size() > 0) {
                width = first_width(text) ? text.text() : fmt::format("{} {}", text.text(), unit_of(column));
            } else if (has_part(m_titles[column], "type|format|encoding") &&
                       width_at(Phrase(": " + text.text(), 0), 1)) {
                type = text.text();
            }
        }
        const bool is_span = place.find_first_of("-.:") != std::string::npos;
        width = width.empty() ? type : width;
        return width.empty() ? place : is_span ? fmt::format("{}, {}", place, width) : width;
    }

    /// The other cells. One that is only a number has its column's title before it.
    std::string titled_cells(const TableRow& row, std::initializer_list<std::size_t> skipped) const
    {
        std::vector<std::string> cells;
        for (std::size_t column = 0; column < row.cells.size(); ++column) {
            if (std::ranges::count(skipped, column) > 0 || row.cells[column].empty()) {
                continue;
            }
            const Phrase text(row.cells[column], 0);
            if (column >= m_titles.size() || !text.is_digits(0)) {
                cells.push_back(row.cells[column]);
            } else if (has_part(m_titles[column], width_titles) && !holds_places(column)) {
                cells.push_back(first_width(text)
                                    ? "size " + text.text()
                                    : fmt::format("size {} {}", text.text(),
                                                  has_part(m_titles[column], "bit|bits") ? "bits" : "bytes"));
            } else if (!holds_places(column)) {
                const bool is_value =
                    text.size() == 1 &&
                    has_part(m_titles[column], "value|type|code|opcode|op|id|number|hex|binary|dec*|t|tag");
                cells.push_back(
                    (is_value ? has_part(m_titles[column], "binary") ? "value binary " : "value " : "") +
                    text.text());
            }
        }
        return fmt::format("{}", fmt::join(cells, ", "));
    }

    std::vector<std::vector<std::string>> m_titles;
    std::span<const TableRow> m_body;
};

/// A table that runs across the page has the names in its first row, and the widths in another.
std::vector<TableRow> turned_upright(std::span<const TableRow> rows)
{
    constexpr std::size_t most_sideways_rows = 4;
    const auto is_titled = [](const TableRow& row) {
        return !row.cells.empty() && has_part(name_parts(row.cells[0]), width_titles) &&
               !Phrase(row.cells[0], 0).has("#");
    };
    const auto holds_widths = [&](const TableRow& row) {
        const auto cells = std::span(row.cells).subspan(is_titled(row) ? 1 : 0);
        const auto widths = std::ranges::count_if(cells, [&](const std::string& cell) {
            const Phrase text(cell, 0);
            return first_width(text, 0, 3) || (is_titled(row) && text.is_digits(0));
        });
        return 3 * widths >= 2 * std::ssize(cells) && widths > 0 && row.cells.size() == rows[0].cells.size();
    };
    const auto widths = std::ranges::find_if(rows.subspan(1), holds_widths);
    if (rows.size() > most_sideways_rows || widths == rows.end() || holds_widths(rows[0])) {
        return {};
    }
    const bool has_row_titles = is_titled(*widths);
    std::vector<TableRow> upright{
        {rows[0].line, {"field", has_row_titles ? widths->cells[0] : "size", "notes"}}};
    for (std::size_t column = has_row_titles ? 1 : 0; column < rows[0].cells.size(); ++column) {
        std::string notes;
        for (const TableRow& row : rows.subspan(1)) {
            notes += &row != &*widths && column < row.cells.size() ? ", " + row.cells[column] : "";
        }
        if (!name_key(rows[0].cells[column]).empty()) {
            upright.push_back({widths->line, {rows[0].cells[column], widths->cells[column], notes}});
        }
    }
    return upright;
}

} // namespace

bool has_titles(const TableRow& row)
{
    const auto is_title = [](const std::string& cell) {
        return has_part(name_parts(cell), "field*|name|meaning|description|notes|value*|message*|packet|bit|"
                                          "bits|size|byte|bytes|width|length|offset|purpose");
    };
    const auto is_content = [](const std::string& cell) {
        return Phrase(cell, 0).has("#") || cell.ends_with(':') || name_parts(cell).size() > 5;
    };
    return std::ranges::any_of(row.cells, is_title) && std::ranges::none_of(row.cells, is_content);
}

std::optional<Passages> table_of(std::span<const TableRow> rows, bool is_drawn)
{
    if (rows.size() < 2 || rows.size() > most_rows || rows[0].cells.size() > most_rows) {
        return std::nullopt;
    }
    if (const std::vector<TableRow> upright = turned_upright(rows); upright.size() > 1) {
        return Table(upright).passages();
    }
    if (rows[0].cells.size() < 2 || rows[0].cells.size() > most_columns) {
        return std::nullopt;
    }
    const bool is_even = std::ranges::all_of(
        rows, [&](const TableRow& row) { return row.cells.size() == rows[0].cells.size(); });
    const bool is_titled = has_titles(rows[0]);
    const Table table(rows);
    const bool is_table = table.has_columns() ? (is_titled && (is_even || !is_drawn)) ||
                                                    (rows.size() > 3 && (is_even || is_titled))
                                              : is_drawn && is_titled && is_even && rows.size() > 2;
    return is_table ? std::optional(table.passages()) : std::nullopt;
}

} // namespace pacshark::spec

// Cuts a picture into cells, and measures them.
#include "protocol/spec/fields/diagram.hpp"

#include "protocol/base/text.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace pacshark::spec {

namespace {

constexpr std::size_t most_cells = 4 * most_fields;

struct Ruler {
    double scale = 0; ///< columns to a bit; 0 if that cannot be told
    double bits = 64; ///< in a row
};

/// From a ruler with evenly spaced numbers, or else from a border with a mark at each bit.
Ruler ruler_of(std::span<const SpecLine> picture)
{
    for (const SpecLine& line : picture) {
        const Phrase marks(line.text, 0);
        const std::size_t first = line.text.find('0');
        if (marks.match("0 1 2 3 4 5 6 7")) {
            const std::size_t step = line.text.find('1') - first;
            const std::size_t length = trimmed(line.text).size();
            if (length + 1 >= (marks.size() - 1) * step && length <= marks.size() * step) {
                return {static_cast<double>(step), std::ceil(static_cast<double>(marks.size()) / 8) * 8};
            }
        } else if (marks.match("0 8 16") || marks.match("0 4 8")) {
            const auto scale_to = [&](std::size_t mark, std::size_t column) {
                return static_cast<double>(column - first) /
                       static_cast<double>(marks.number(mark).value_or(1));
            };
            const double scale = scale_to(1, line.text.find(marks.word(1)));
            // Its numbers may be only where the cells start.
            return {scale_to(marks.size() - 1, line.text.rfind(' ') + 1) > scale * 0.8 ? scale : 0};
        }
    }
    return {
        std::ranges::any_of(
            picture, [](const SpecLine& line) { return trimmed(line.text).starts_with("+-+-+-+-+-+-+-+-+"); })
            ? 2.0
            : 0.0};
}

/// A row's cells, from the lines between two borders.
std::vector<DiagramCell> cells_of_row(std::span<const SpecLine> lines, std::size_t left, double scale,
                                      bool& is_open)
{
    std::vector<DiagramCell> cells;
    unsigned rows = 1;
    for (const SpecLine& line : lines) {
        const std::string_view text = line.text;
        // A name that stands in a broken border has the rows on both sides of it.
        if (const std::string_view border = trimmed(text);
            cells.size() == 1 && border.size() > 2 && border.starts_with('+') && border.ends_with('+')) {
            cells[0].label = trimmed(cells[0].label + ' ' + std::string(border.substr(1, border.size() - 2)));
            ++rows;
            continue;
        }
        std::vector<DiagramCell> row;
        std::size_t from = text.find_first_not_of(' ');
        // A row may be drawn with no left edge.
        from = text[from] == '|' && from <= left + 2 ? from : std::min(left, from - 1);
        while (from + 1 < text.size()) {
            const std::size_t edge = text.find('|', from + 1);
            const std::string_view inside = trimmed(text.substr(from + 1, edge - from - 1));
            is_open = edge == std::string_view::npos && !inside.empty() &&
                      std::ranges::any_of(inside, [](char letter) { return letter >= 'A'; }) &&
                      inside.front() != '(' &&
                      (row.empty() || text.find_first_not_of(' ', from + 1) > from + 3 ||
                       inside.size() <= 2 || inside.find(' ') == std::string_view::npos);
            const bool is_a_place =
                !inside.empty() && text.find_first_not_of("0123456789 |") == std::string_view::npos;
            if (edge == std::string_view::npos && !is_open && !is_a_place) {
                break; // a remark in the margin
            }
            row.push_back(
                {std::string(inside), line.number,
                 scale > 0 && edge != std::string_view::npos ? static_cast<double>(edge - from) / scale : 0});
            from = std::min(edge, text.size());
        }
        // Words that run down a cell, or a width under a name.
        if (row.size() == cells.size()) {
            for (std::size_t index = 0; index < row.size(); ++index) {
                cells[index].label = trimmed(cells[index].label + ' ' + row[index].label);
            }
        } else if (cells.empty() || row.size() > 1) {
            std::ranges::move(row, std::back_inserter(cells));
        }
    }
    if (rows > 1) {
        cells[0].measured *= rows;
    }
    return cells;
}

/// Takes "(10 bits)", "=3" and "(cont.)" out of a label.
void read_label(DiagramCell& cell, bool bare_numbers_are_widths)
{
    cell.text = Phrase(cell.label, cell.line);
    const Phrase& text = cell.text;
    std::size_t end = text.size();
    if (const auto more = text.find("cont|continued|contd|cont'd|ctd|rest")) {
        cell.goes_on = true;
        end = more->begin;
    }
    cell.stated = field_width(text);
    if (const auto bare = text.find("(|:|[ # )|]?", 1);
        !cell.stated && bare && bare_numbers_are_widths && text.number(bare->numbers[0]) < UINT16_MAX) {
        cell.stated = Width{.bits = text.number(bare->numbers[0]), .begin = bare->begin, .end = bare->end};
    } else if (!cell.stated && bare_numbers_are_widths && text.size() > 1 && text.is_digits(end - 1) &&
               text.number(end - 1) < UINT16_MAX && !text.is(end - 2, "=")) {
        cell.stated = Width{.bits = text.number(end - 1), .begin = end - 1, .end = end};
    }
    const std::size_t begin = cell.stated && cell.stated->begin == 0 ? cell.stated->end : 0;
    end = cell.stated && begin == 0 ? std::min(end, cell.stated->begin) : end;
    end = std::min(end, text.find("=").value_or(Found{end}).begin);
    while (end > begin && text.is(end - 1, "(|[|:|,|...|..|.|>|<")) {
        --end;
    }
    cell.label = text.spelling(begin + (text.is(begin, "...|..") ? 1 : 0), end);
    // A bare width is not to be taken for a value.
    if (cell.stated && !first_width(text)) {
        cell.text =
            Phrase(cell.label + ' ' + std::string(text.spelling(cell.stated->end, text.size())), cell.line);
    }
}

/// A row such as "0-3 | 4 5 6 | 7" gives the widths of the cells in the row beside it.
void apply_places(std::vector<DiagramCell>& cells)
{
    const std::size_t count = cells.size() / 2;
    if (count < 2 || cells.size() % 2 != 0 || !cells[count].starts_row) {
        return;
    }
    for (const std::size_t first : {std::size_t{0}, count}) {
        std::vector<DiagramCell> named;
        for (std::size_t index = 0, next_bit = 0; index < count; ++index) {
            const std::string& label = cells[first + index].label;
            const Phrase place(label, 0);
            const std::uint64_t last = place.number(place.size() - 1).value_or(0);
            if (label.find_first_not_of("0123456789-. ") != std::string::npos ||
                place.number(0) != next_bit || last < next_bit || last > UINT16_MAX) {
                break;
            }
            named.push_back(cells[count - first + index]);
            named.back().stated = Width{last + 1 - next_bit};
            next_bit = last + 1;
        }
        if (named.size() == count) {
            cells = std::move(named);
            return;
        }
    }
}

} // namespace

Diagram diagram_of(std::span<const SpecLine> picture)
{
    Diagram diagram{picture.front().number};
    const auto [scale, row_bits] = ruler_of(picture);
    double last_row = 0;
    bool fits_ruler = true;
    std::size_t left = 0;
    bool after_gap = false;
    bool is_open = false;
    bool has_edges = false;
    for (std::size_t index = 0; index < picture.size() && diagram.cells.size() < most_cells; ++index) {
        const auto is_row = [&](std::size_t at) {
            const std::string_view text = at < picture.size() ? trimmed(picture[at].text) : "";
            return !text.empty() &&
                   (text.find('|') != std::string_view::npos
                        ? text.find_first_not_of("|+-=: ") != std::string_view::npos || !is_drawn_line(text)
                        : !is_drawn_line(text) &&
                              text.find_first_not_of("0123456789 .:~") != std::string_view::npos);
        };
        const std::string_view text = picture[index].text;
        if (!is_row(index)) {
            left = is_drawn_line(text) ? text.find_first_not_of(' ') : left;
            after_gap =
                after_gap || (!is_drawn_line(text) && text.find_first_of(".:~") != std::string_view::npos &&
                              !diagram.cells.empty());
            continue;
        }
        std::size_t end = index + 1;
        while (is_row(end) && !trimmed(picture[end].text).starts_with("..")) {
            ++end;
        }
        left = left == 0 && trimmed(text).starts_with('|') ? text.find('|') : left;
        const bool was_open = is_open;
        std::vector<DiagramCell> row =
            cells_of_row(picture.subspan(index, end - index), left, scale, is_open);
        has_edges = has_edges || trimmed(text).starts_with('|');
        diagram.has_even_rows = diagram.has_even_rows && std::fmod(last_row, 8) == 0;
        last_row = std::accumulate(row.begin(), row.end(), 0.0,
                                   [](double sum, const DiagramCell& cell) { return sum + cell.measured; });
        fits_ruler = fits_ruler && last_row <= row_bits;
        for (DiagramCell& cell : row) {
            cell.label = !cell.label.empty() && cell.label.find_first_not_of("-/0 ") == std::string::npos &&
                                 cell.label != "0"
                             ? "unused"
                             : cell.label;
            if (name_key(cell.label).empty() && cell.label.find("..") != std::string::npos) {
                after_gap = true;
                continue;
            }
            cell.starts_row = &cell == row.data();
            cell.goes_on = cell.starts_row && !diagram.cells.empty() && (was_open || cell.label.empty());
            cell.follows_gap =
                std::exchange(after_gap, cell.label.ends_with("..")) || cell.label.starts_with("..");
            diagram.cells.push_back(std::move(cell));
        }
        index = end - 1;
    }
    const auto numbered = std::ranges::count_if(diagram.cells, [](const DiagramCell& cell) {
        return Phrase(cell.label, 0).find("#", 1).has_value();
    });
    const bool all_are_numbered = 4 * numbered > 3 * std::ssize(diagram.cells) && !diagram.cells.empty() &&
                                  Phrase(diagram.cells[0].label, 0).find("#", 1);
    for (DiagramCell& cell : diagram.cells) {
        read_label(cell, all_are_numbered || cell.label.ends_with(')'));
    }
    apply_places(diagram.cells);
    if (!has_edges) {
        diagram.cells.clear();
    }
    diagram.is_tidy =
        scale > 0 && fits_ruler && std::ranges::all_of(diagram.cells, [](const DiagramCell& cell) {
            return cell.measured == std::floor(cell.measured);
        });
    return diagram;
}

} // namespace pacshark::spec

#include "protocol/spec/text/passages.hpp"

#include "protocol/base/text.hpp"
#include "protocol/spec/text/widths.hpp"

#include <algorithm>
#include <utility>

namespace pacshark::spec {

namespace {

/// A shorter line was ended on purpose.
constexpr std::size_t shortest_wrapped_line = 52;
constexpr std::size_t most_words_in_a_label = 6;

using Lines = std::span<const SpecLine>;

bool is_ruler(std::string_view text)
{
    return text.find_first_not_of("0123456789 .") == std::string_view::npos && trimmed(text).starts_with('0');
}

bool is_ellipsis(std::string_view text)
{
    return trimmed(text).starts_with("..") || trimmed(text) == ":" || trimmed(text) == "~";
}

bool is_border(std::string_view text)
{
    return is_drawn_line(text) && text.find_first_of("+|") != std::string_view::npos;
}

bool is_boxed(std::string_view text)
{
    text = trimmed(text);
    return text.starts_with('|') || (text.starts_with("+  ") && text.ends_with("  +")) ||
           (text.ends_with('|') && !text.starts_with('"'));
}

/// How many lines from the start belong to one picture or table.
std::size_t drawing_length(Lines lines)
{
    const auto text_of = [&](std::size_t index) {
        return index < lines.size() ? std::string_view(lines[index].text) : "";
    };
    std::size_t length = 0;
    bool has_box = false;
    bool goes_on = false;
    for (std::size_t index = 0; index < lines.size() && lines[index].heading == 0; ++index) {
        const std::string_view text = text_of(index);
        const bool has_bar = text.find('|') != std::string_view::npos;
        const bool is_between = (index > 0 && is_border(text_of(index - 1))) && is_border(text_of(index + 1));
        const bool is_beside = (index > 0 && is_border(text_of(index - 1))) || is_border(text_of(index + 1));
        if (text.empty()) {
            // Only a gap in the message parts a picture.
            if (index == 0 || !(goes_on || is_ellipsis(text_of(index + 1)))) {
                break;
            }
            continue;
        }
        // A layout on one line may be broken after a bar.
        if (index == 0 && !is_beside && !trimmed(text).starts_with('|') && !is_ruler(text) &&
            !is_border(text) && !is_boxed(text_of(1))) {
            break;
        }
        const bool is_in_table = has_bar && has_box && !text_of(index - 1).empty() &&
                                 std::ranges::count(text, '|') == std::ranges::count(text_of(index - 1), '|');
        if (is_border(text) || is_boxed(text) || is_between || is_in_table || (has_bar && is_beside)) {
            has_box = true;
        } else if (!is_ruler(text) && !(has_box && (is_ellipsis(text) || is_drawn_line(text)))) {
            break;
        }
        goes_on = is_ellipsis(text) || !has_box;
        length = index + 1;
    }
    return has_box ? length : 0;
}

std::vector<TableRow> boxed_rows(Lines lines)
{
    std::vector<TableRow> rows;
    for (const SpecLine& line : lines) {
        std::string_view text = trimmed(line.text);
        if (!text.empty() && !is_drawn_line(text)) {
            text.remove_prefix(text.starts_with('|') ? 1 : 0);
            text.remove_suffix(text.ends_with('|') ? 1 : 0);
            rows.push_back({line.number});
            for (const std::string_view cell : split(text, '|')) {
                rows.back().cells.emplace_back(trimmed(cell));
            }
        }
    }
    return rows;
}

Passage passage_of(const SpecLine& line)
{
    Passage passage{.heading = line.heading, .is_code = line.is_code};
    passage.indent = std::min(line.text.find_first_not_of(' '), line.text.size());
    const Phrase text(line.text, line.number);
    std::size_t start = 0;
    while (text.is(start, "-|*|+|>|=") && start < 3) {
        ++start;
    }
    const std::size_t letter = text.is(0, "(") ? 1 : 0;
    if (text.word(0) == "o" && text.gap(1) > 0) {
        start = 1;
    } else if ((text.word(letter).size() == 1 || text.is(letter, "ii|iii|iv")) && text.is(letter + 1, ")") &&
               text.is_word(letter)) {
        start = letter + 2;
    }
    const bool is_section = text.is_digits(start) && !text.number(start) && text.is_word(start + 1);
    if (is_section || (text.is_digits(start) && text.is(start + 1, ".|)") && text.gap(start + 2) > 0)) {
        passage.number = text.number(start);
        // Only sections have numbers like 2.1.
        passage.heading = passage.heading != 0 || passage.number || text.size() > 12
                              ? passage.heading
                              : static_cast<unsigned>(std::ranges::count(text.word(start), '.')) + 1;
        start += is_section ? 1 : 2;
    }
    passage.is_item = start > 0 && passage.heading == 0;
    passage.words = text.part(start);
    return passage;
}

/// Rows of columns, under a row of titles. `length` is set to the lines that they take.
std::vector<TableRow> aligned_rows(Lines lines, std::size_t& length)
{
    constexpr std::size_t most_blank_lines = 3;
    const std::vector<std::string_view> titles = columns_of(lines[0].text);
    std::vector<TableRow> rows{{lines[0].number, {titles.begin(), titles.end()}}};
    if (titles.size() < 2 || !has_titles(rows[0])) {
        return {};
    }
    const auto start_of = [](std::string_view cell, const SpecLine& line) {
        return cell.data() - line.text.data();
    };
    length = 1;
    for (std::size_t index = 1; index < lines.size() && index <= length + most_blank_lines; ++index) {
        const SpecLine& line = lines[index];
        const std::vector<std::string_view> cells = columns_of(line.text);
        if (cells.empty() || is_drawn_line(line.text)) {
            continue;
        }
        // A cell that is too long goes on in the next line.
        const bool goes_on = start_of(cells[0], line) + 2 >= start_of(titles[1], lines[0]) &&
                             (cells.size() < titles.size() || titles.size() > 2);
        if (passage_of(line).heading != 0 ||
            (!goes_on && (cells.size() < 2 || (index > length && !Phrase(line.text, 0).has("#"))))) {
            break;
        }
        TableRow& row =
            goes_on ? rows.back()
                    : rows.emplace_back(TableRow{line.number, std::vector<std::string>(titles.size())});
        for (std::size_t place = 0; place < cells.size(); ++place) {
            const auto nearest = std::ranges::min_element(titles, {}, [&](std::string_view title) {
                return std::abs(start_of(title, lines[0]) - start_of(cells[place], line));
            });
            std::string& cell =
                row.cells[goes_on || cells.size() < titles.size() ? nearest - titles.begin()
                                                                  : std::min(place, titles.size() - 1)];
            cell.append(cell.empty() ? "" : " ").append(cells[place]);
        }
        length = index + 1;
    }
    return rows;
}

/// A ruler, and under it only names: a diagram whose lines were lost, as in a PDF.
std::size_t sketch_length(Lines lines)
{
    std::size_t rulers = 0;
    while (rulers < std::min<std::size_t>(lines.size(), 2) && is_ruler(lines[rulers].text)) {
        ++rulers;
    }
    std::size_t length = rulers;
    while (rulers > 0 && length < lines.size() && !lines[length].text.empty() &&
           lines[length].text.find_first_of(":.") == std::string::npos) {
        ++length;
    }
    return length > rulers ? length : 0;
}

/// Whether a line that has no bullet goes on from the one above.
bool continues(const Passage& before, std::string_view above, const Passage& next)
{
    if (before.heading != 0 || next.heading != 0 || next.is_item || next.follows_blank || before.is_row ||
        !before.picture.empty() || above.ends_with(':')) {
        return false;
    }
    if (above.ends_with('|')) {
        return true;
    }
    const Phrase& text = next.words;
    const bool has_label = label_length(text) > 0 || text.is(0, "<|[|\"");
    const auto width = first_width(text, 0, 4);
    const bool is_wrapped = above.size() >= shortest_wrapped_line || above.ends_with(',') ||
                            (next.indent > before.indent && before.is_item && !width);
    const bool is_like_above =
        width && !above.ends_with(',') &&
        (first_width(before.words, 0, 4).value_or(Width{.begin = 9}).begin == width->begin);
    return is_wrapped && !has_label && !(width && width->span) && !is_like_above;
}

} // namespace

std::size_t label_length(const Phrase& text)
{
    std::size_t words = 0;
    for (std::size_t at = 0, depth = 0;
         at < text.size() && words <= most_words_in_a_label && !text.ends_sentence(at); ++at) {
        const bool is_dash =
            text.is(at, "-") && text.gap(at) > 0 && (text.gap(at + 1) > 0 || text.is(at + 1, "-|>"));
        if (at > 0 && depth == 0 &&
            (text.is(at, ":|=") || is_dash || (text.gap(at) > 1 && !text.starts_line(at)))) {
            return at;
        }
        if (text.starts_line(at) && at > 0) {
            break;
        }
        depth += text.is(at, "(|[") ? 1 : text.is(at, ")|]") && depth > 0 ? -1 : 0;
        // A label may name several fields.
        words =
            text.is(at, ",") || text.word(at) == "|" ? 0 : words + (depth == 0 && text.is_word(at) ? 1 : 0);
        if (depth == 0 && at > 0 &&
            text.is(at, "are|has|have|must|should|will|may|consist*|contains|follows|we|that")) {
            break;
        }
    }
    return 0;
}

Passages passages_of(const std::vector<SpecLine>& lines)
{
    Passages passages;
    std::string joined; // the text of the last passage, which is cut into tokens only once it is whole
    const auto close = [&] {
        if (!joined.empty()) {
            passages.back().words = Phrase(std::exchange(joined, {}), passages.back().line());
        }
    };
    for (std::size_t index = 0, no_table_before = 0; index < lines.size();) {
        const Lines rest = Lines(lines).subspan(index);
        const SpecLine& line = rest.front();
        const std::size_t drawn = drawing_length(rest) > 0 ? drawing_length(rest) : sketch_length(rest);
        std::size_t length = drawn;
        const auto rows = drawn > 0                 ? boxed_rows(rest.first(drawn))
                          : index < no_table_before ? std::vector<TableRow>()
                                                    : aligned_rows(rest, length);
        const std::optional<Passages> table = table_of(rows, drawn > 0);
        no_table_before = std::max(no_table_before, rows.size() > 8 ? index + length : 0);
        if (table || drawn > 0) {
            close();
            if (table) {
                passages.insert(passages.end(), table->begin(), table->end());
            } else {
                const Lines picture = rest.first(drawn);
                passages.push_back(
                    {.words = Phrase("", line.number), .picture = {picture.begin(), picture.end()}});
            }
            index += length;
            continue;
        }
        if (!name_key(line.text).empty() && !is_ruler(line.text)) {
            Passage passage = passage_of(line);
            passage.follows_blank = index == 0 || name_key(lines[index - 1].text).empty();
            if (!joined.empty() && continues(passages.back(), lines[index - 1].text, passage)) {
                joined.append(line.number - lines[index - 1].number, '\n').append(trimmed(line.text));
            } else {
                close();
                joined = passage.words.text();
                passages.push_back(std::move(passage));
            }
        }
        ++index;
    }
    close();
    return passages;
}

} // namespace pacshark::spec

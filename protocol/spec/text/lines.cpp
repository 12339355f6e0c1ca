#include "protocol/spec/text/lines.hpp"

#include "protocol/base/text.hpp"
#include "protocol/spec/text/phrase.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <set>

namespace pacshark::spec {

namespace {

constexpr std::size_t tab_stop = 8;
constexpr std::size_t longest_heading = 90;
constexpr unsigned bold_heading = 7; // below any that # makes

/// What a word processor or a drawing tool puts in place of the keyboard's characters.
constexpr std::array<std::pair<std::u32string_view, std::string_view>, 14> plain_forms{{
    {U"\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " "},
    {U"\u2018\u2019\u2032", "'"},
    {U"\u201c\u201d\u201e", "\""},
    {U"\u2010\u2011\u2012\u2013\u2014\u2212\u2500\u2501\u2550", "-"},
    {U"\u2022\u25e6\u25aa\u25cf\u25cb\u25a0\u2023\u00b7\uf0b7\uf0a7", "*"},
    {U"\u2502\u2503\u2551", "|"},
    {U"\u250c\u2510\u2514\u2518\u251c\u2524\u252c\u2534\u253c\u2554\u2557\u255a\u255d\u2560\u2563\u2566\u2569"
     U"\u256c",
     "+"},
    {U"\u00d7", "*"},
    {U"\u2026\u22ee", "..."},
    {U"\u2192\u21d2", "->"},
    {U"\uff1a", ":"},
    {U"\ufb01", "fi"},
    {U"\ufb02", "fl"},
    {U"\u200b\u00ad\ufeff", ""},
}};

std::string plain_characters(std::string_view line)
{
    std::string text;
    while (!line.empty()) {
        const char32_t code = take_character(line);
        const auto form =
            code < 0x80
                ? plain_forms.end()
                : std::ranges::find_if(
                      plain_forms,
                      [&](const auto& each) { return each.first.find(code) != std::u32string_view::npos; });
        if (code == '\t') {
            // Two spaces at least, so that it still parts two columns.
            text.append(std::max<std::size_t>(tab_stop - text.size() % tab_stop, 2), ' ');
        } else if (form != plain_forms.end()) {
            text += form->second;
        } else if (!is_control(code)) {
            append_utf8(text, code);
        }
    }
    text.erase(text.find_last_not_of(' ') + 1);
    return text;
}

void replace_all(std::string& text, std::string_view from, std::string_view to)
{
    std::string changed;
    std::size_t done = 0;
    for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, done)) {
        changed.append(text, done, at - done).append(to);
        done = at + from.size();
    }
    if (done > 0) {
        text = changed.append(text, done);
    }
}

/// Takes out the lines that recur at the top or bottom of pages, and the space between pages.
void remove_page_edges(std::vector<SpecLine>& lines, const std::vector<std::size_t>& page_starts)
{
    constexpr std::size_t edge = 2;
    std::map<std::string, std::vector<std::size_t>> at_edges;
    for (std::size_t page = 0; page + 1 < page_starts.size(); ++page) {
        std::vector<std::size_t> filled;
        for (std::size_t index = page_starts[page]; index < page_starts[page + 1]; ++index) {
            if (!lines[index].text.empty()) {
                filled.push_back(index);
            }
        }
        for (std::size_t place = 0; place < filled.size(); ++place) {
            const std::string& text = lines[filled[place]].text;
            if ((place < edge || place + edge >= filled.size()) && !is_drawn_line(text) &&
                text.find('|') == std::string::npos && !Phrase(text, 0).has("bit|bits|byte|bytes")) {
                std::string key = name_key(text);
                std::erase_if(key, [](char letter) { return letter <= '9'; });
                at_edges[key].push_back(filled[place]);
            }
        }
    }
    for (const auto& [key, places] : at_edges) {
        const bool recurs = places.size() >= std::max<std::size_t>(2, (page_starts.size() - 1) / 2);
        for (const std::size_t index : places) {
            const bool is_a_number = key.empty() && trimmed(lines[index].text).size() < tab_stop &&
                                     !name_key(lines[index].text).empty();
            if (is_a_number || (recurs && !trimmed(lines[index].text).starts_with('0')) ||
                is_one_of(key, "page|pageof")) {
                lines[index].text.clear();
            }
        }
    }
    for (const std::size_t start : page_starts) {
        for (std::size_t index = start; index < lines.size() && lines[index].text.empty(); ++index) {
            lines[index].number = 0;
        }
        for (std::size_t index = start; index > 0 && lines[index - 1].text.empty(); --index) {
            lines[index - 1].number = 0;
        }
    }
    std::erase_if(lines, [](const SpecLine& line) { return line.number == 0; });
}

bool is_fence(std::string_view text)
{
    return trimmed(text).starts_with("```") && std::ranges::count(text, '`') < 6;
}

/// In a program, # starts a comment and not a heading.
bool is_program(const std::vector<SpecLine>& lines)
{
    std::size_t comments = 0;
    std::size_t others = 0;
    bool has_code = false;
    for (const SpecLine& line : lines) {
        if (is_fence(line.text)) {
            return false;
        }
        for (const std::string_view start : {"#!/", "\"\"\"", "'''", "import ", "def "}) {
            has_code = has_code || line.text.starts_with(start);
        }
        (line.text.starts_with('#') ? comments : others) += line.text.empty() ? 0 : 1;
    }
    return has_code || comments > others;
}

void remove_comment_marks(std::string& text)
{
    replace_all(text, "\"\"\"", "");
    replace_all(text, "'''", "");
    if (const std::size_t at = text.find_first_not_of(' '); at != std::string::npos && text[at] == '#') {
        text.erase(at, text.find_first_not_of('#', at) - at);
    }
    text.erase(text.find_last_not_of(' ') + 1);
}

void remove_markup(SpecLine& line)
{
    std::string& text = line.text;
    const std::size_t indent = std::min(text.find_first_not_of(' '), text.size());
    if (const std::string_view all = trimmed(text); all.starts_with("**") &&
                                                    all.find("**", 2) + 2 == all.size() &&
                                                    all.size() < longest_heading && line.heading == 0) {
        line.heading = bold_heading;
    }
    line.is_code = line.is_code || text.find('`') != std::string::npos;
    for (const auto& [from, to] :
         std::initializer_list<std::pair<std::string_view, std::string_view>>{{"**", ""},
                                                                              {"`", ""},
                                                                              {"\\_", "_"},
                                                                              {"\\*", "*"},
                                                                              {"\\times", "*"},
                                                                              {"\\rightarrow", "->"},
                                                                              {"<br>", " "},
                                                                              {"&lt;", "<"},
                                                                              {"&gt;", ">"},
                                                                              {"&nbsp;", " "}}) {
        replace_all(text, from, to);
    }
    if (std::ranges::count(text, '$') >= 2) {
        for (const std::string_view mark : {"\\text", "\\tt", "$", "{", "}"}) {
            replace_all(text, mark, "");
        }
    }
    text = trimmed(text).empty() || trimmed(text).starts_with("<div")
               ? ""
               : std::string(indent, ' ').append(trimmed(text));
}

/// "## Name", and "=== Name ===".
void mark_heading(SpecLine& line)
{
    constexpr std::string_view ornaments = "#=-*~_";
    const std::string_view text = trimmed(line.text);
    const std::size_t lead = text.find_first_not_of(ornaments);
    if (lead == std::string_view::npos || lead == 0) {
        return;
    }
    const std::size_t tail = text.size() - 1 - text.find_last_not_of(ornaments);
    const bool is_markdown = text.find_first_not_of('#') == lead && text[lead] == ' ' && !line.is_code;
    const bool is_framed = lead >= 2 && tail >= 2 && !(lead == 2 && text[0] == '*' && text[lead] != ' ') &&
                           text.find_first_of("+|") == std::string_view::npos;
    if (is_markdown || is_framed) {
        line.heading = is_markdown ? static_cast<unsigned>(lead) : 1;
        line.text = std::string(trimmed(text.substr(lead, text.size() - lead - tail)));
    }
}

void mark_underlined(std::vector<SpecLine>& lines)
{
    for (std::size_t index = 0; index + 1 < lines.size(); ++index) {
        SpecLine& line = lines[index];
        const std::string_view below = trimmed(lines[index + 1].text);
        const bool stands_alone = index == 0 || lines[index - 1].text.empty() ||
                                  is_drawn_line(lines[index - 1].text) ||
                                  lines[index - 1].number + 1 != line.number;
        if (line.heading == 0 && stands_alone && is_drawn_line(below) &&
            below.find_first_of("+| ") == std::string_view::npos && !name_key(line.text).empty() &&
            trimmed(line.text).size() < longest_heading && line.text.find('|') == std::string::npos &&
            columns_of(line.text).size() < 3) {
            line.heading = below[0] == '=' ? 1 : 2;
        }
    }
}

} // namespace

bool is_drawn_line(std::string_view text)
{
    return text.find_first_not_of(" +-=_~|:*#") == std::string_view::npos &&
           std::ranges::count_if(text, [](char mark) { return mark != ' ' && mark != '|' && mark != ':'; }) >=
               3;
}

std::vector<std::string_view> columns_of(std::string_view text)
{
    std::vector<std::string_view> columns;
    for (text = trimmed(text); !text.empty(); text = trimmed(text.substr(columns.back().size()))) {
        columns.push_back(text.substr(0, text.find("  ")));
    }
    return columns;
}

std::vector<SpecLine> lines_of(std::string_view saved)
{
    const std::string text = normalised_text(saved);
    std::vector<SpecLine> lines;
    std::vector<std::size_t> page_starts{0};
    for (const std::string_view line : split(text, '\n')) {
        if (line.find('\f') != std::string_view::npos) {
            page_starts.push_back(lines.size());
        }
        lines.push_back({static_cast<unsigned>(lines.size() + 1), plain_characters(line)});
    }
    if (page_starts.size() > 1) {
        page_starts.push_back(lines.size());
        remove_page_edges(lines, page_starts);
    }
    const bool in_program = is_program(lines);
    bool in_fence = false;
    for (SpecLine& line : lines) {
        if (in_program) {
            remove_comment_marks(line.text);
        }
        if (is_fence(line.text)) {
            in_fence = !in_fence;
            line.text.clear();
        }
        line.is_code = in_fence;
        if (!is_drawn_line(line.text)) {
            mark_heading(line);
            if (!in_fence) {
                remove_markup(line);
            }
        }
    }
    mark_underlined(lines);
    return lines;
}

} // namespace pacshark::spec

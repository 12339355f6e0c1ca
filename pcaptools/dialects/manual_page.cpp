#include "pcaptools/dialects/manual_page.hpp"

#include "pcaptools/cli/terminal.hpp"
#include "protocol/base/text.hpp"

#include <algorithm>
#include <cctype>
#include <regex>

namespace pacshark::dialects {

namespace {

constexpr std::size_t markdown_width = 110;
constexpr std::size_t column_gap = 2;

/// Whether Markdown could take this character for markup, or for part of a link that it finds by itself.
bool is_markup(std::string_view text, std::size_t at)
{
    const auto is_in_word = [&](std::size_t place) {
        return place < text.size() && std::isalnum(static_cast<unsigned char>(text[place])) != 0;
    };
    switch (text[at]) {
    case '_': return !is_in_word(at - 1) || !is_in_word(at + 1);
    case ':': return text.substr(at).starts_with("://");
    case '.': return at >= 3 && same_name(text.substr(at - 3, 3), "www");
    case '&': return is_in_word(at + 1);
    default: return std::string_view("\\`*[]<|~#$").find(text[at]) != std::string_view::npos;
    }
}

/// Text between backquotes stays code, in which only a table's bar means anything.
std::string markdown_escaped(std::string_view text, bool is_in_table)
{
    std::string result;
    std::size_t code_end = 0;
    for (std::size_t at = 0; at < text.size(); ++at) {
        if (const std::size_t close = text[at] == '`' && at >= code_end ? text.find('`', at + 1) : text.npos;
            close != text.npos && close > at + 1 && !text.substr(close).starts_with("``")) {
            code_end = close + 1;
        }
        result += (at < code_end ? is_in_table && text[at] == '|' : is_markup(text, at)) ? "\\" : "";
        result += text[at] == '\n' ? ' ' : text[at];
    }
    return result;
}

/// Wrapping can bring to the start of a line what would begin a list, a quotation or a heading there.
std::string with_plain_starts(const std::string& lines)
{
    static const std::regex start(R"(^( *\d*)(>|[-+.)](?= |$)|[-=](?=[-= ]*$)))", std::regex::multiline);
    return std::regex_replace(lines, start, "$1\\$2");
}

struct Typesetter {
    bool is_markdown;

    std::string prose(std::string_view text, bool is_in_table = false) const
    {
        std::string plain(text);
        std::erase(plain, '`');
        return is_markdown ? markdown_escaped(text, is_in_table) : plain;
    }

    std::string flowed(std::string_view text, std::size_t indent) const
    {
        const std::string lines =
            cli::wrapped(text, indent, is_markdown ? markdown_width : cli::terminal_width());
        return (is_markdown ? with_plain_starts(lines) : lines) + '\n';
    }

    std::string heading(int level, std::string_view text) const
    {
        return (is_markdown ? std::string(level, '#') + ' ' + prose(text)
                            : cli::styled(prose(text), cli::Style::bold)) +
               '\n';
    }

    std::string bullets(const ManualPage::Row& items) const
    {
        std::string text;
        for (const std::string& item : items) {
            text += "- " + flowed(prose(item), 2);
        }
        return text;
    }

    std::string table(std::vector<ManualPage::Row> rows) const
    {
        std::vector<std::size_t> widths(rows.front().size());
        for (ManualPage::Row& row : rows) {
            for (std::size_t i = 0; i < row.size(); ++i) {
                row[i] = prose(row[i], true);
                widths[i] = std::max(widths[i], row[i].size() + column_gap);
            }
        }
        if (is_markdown) {
            rows.insert(rows.begin() + 1, ManualPage::Row(widths.size(), "---"));
        }
        std::string text;
        for (const ManualPage::Row& row : rows) {
            std::string line;
            for (std::size_t i = 0; i + 1 < row.size(); ++i) {
                line +=
                    is_markdown ? "| " + row[i] + ' ' : row[i] + std::string(widths[i] - row[i].size(), ' ');
            }
            line += is_markdown ? "| " + row.back() + " |" : flowed(row.back(), line.size());
            text += line.substr(0, line.find_last_not_of(" \n") + 1) + '\n';
        }
        return text;
    }

    std::string block_text(const ManualPage::Block& block) const
    {
        using Kind = ManualPage::Block::Kind;
        const std::string& text = block.rows.front().front();
        switch (block.kind) {
        case Kind::heading: return heading(block.level, text);
        case Kind::paragraph: return flowed(prose(text), 0);
        case Kind::bullets: return bullets(block.rows.front());
        case Kind::drawing: return is_markdown ? "```\n" + text + "```\n" : text;
        case Kind::table: return table(block.rows);
        }
        return {};
    }
};

} // namespace

std::string laid_out(const ManualPage& page, TextFormat format)
{
    const Typesetter typesetter{format == TextFormat::markdown};
    std::string text;
    for (const ManualPage::Block& block : page.blocks()) {
        text += (text.empty() ? "" : "\n") + typesetter.block_text(block);
    }
    return text;
}

} // namespace pacshark::dialects

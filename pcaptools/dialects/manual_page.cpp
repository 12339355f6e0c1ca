#include "pcaptools/dialects/manual_page.hpp"

#include "pcaptools/cli/terminal.hpp"

#include <algorithm>

namespace pacshark::dialects {

namespace {

constexpr std::size_t markdown_width = 110;
constexpr std::size_t column_gap = 2;

struct Typesetter {
    bool is_markdown;

    std::string prose(std::string_view text) const
    {
        std::string result;
        for (const char character : text) {
            if (is_markdown && (character == '|' || character == '<' || character == '\\')) {
                result += '\\';
            }
            if (is_markdown || character != '`') {
                result += character;
            }
        }
        return result;
    }

    std::string flowed(std::string_view text, std::size_t indent) const
    {
        return cli::wrapped(text, indent, is_markdown ? markdown_width : cli::terminal_width()) + '\n';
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
                row[i] = prose(row[i]);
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

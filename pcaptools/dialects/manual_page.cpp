#include "pcaptools/dialects/manual_page.hpp"

#include "pcaptools/cli/terminal.hpp"

#include <algorithm>

namespace pacshark::dialects {

namespace {

constexpr std::size_t markdown_width = 110;
constexpr std::size_t column_gap = 2;

} // namespace

void ManualPage::begin_block()
{
    if (!m_text.empty()) {
        m_text += '\n';
    }
}

std::string ManualPage::prose(std::string_view text) const
{
    std::string result;
    for (const char character : text) {
        if (m_markdown && (character == '|' || character == '<' || character == '\\')) {
            result += '\\';
        }
        if (m_markdown || character != '`') {
            result += character;
        }
    }
    return result;
}

std::string ManualPage::flowed(std::string_view text, std::size_t indent) const
{
    return cli::wrapped(text, indent, m_markdown ? markdown_width : cli::terminal_width()) + '\n';
}

void ManualPage::heading(int level, std::string_view text)
{
    begin_block();
    m_text +=
        m_markdown ? std::string(level, '#') + ' ' + prose(text) : cli::styled(prose(text), cli::Style::bold);
    m_text += '\n';
}

void ManualPage::paragraph(std::string_view text)
{
    if (!text.empty()) {
        begin_block();
        m_text += flowed(prose(text), 0);
    }
}

void ManualPage::bullets(const std::vector<std::string>& items)
{
    if (!items.empty()) {
        begin_block();
    }
    for (const std::string& item : items) {
        m_text += "- " + flowed(prose(item), 2);
    }
}

void ManualPage::drawing(std::string_view lines)
{
    const std::string_view fence = m_markdown ? "```\n" : "";
    begin_block();
    m_text.append(fence).append(lines).append(fence);
}

void ManualPage::table(std::vector<Row> rows)
{
    begin_block();
    std::vector<std::size_t> widths(rows.front().size());
    for (Row& row : rows) {
        for (std::size_t i = 0; i < row.size(); ++i) {
            row[i] = prose(row[i]);
            widths[i] = std::max(widths[i], row[i].size() + column_gap);
        }
    }
    if (m_markdown) {
        rows.insert(rows.begin() + 1, Row(widths.size(), "---"));
    }
    for (const Row& row : rows) {
        std::string line;
        for (std::size_t i = 0; i + 1 < row.size(); ++i) {
            line += m_markdown ? "| " + row[i] + ' ' : row[i] + std::string(widths[i] - row[i].size(), ' ');
        }
        line += m_markdown ? "| " + row.back() + " |" : flowed(row.back(), line.size());
        m_text += line.substr(0, line.find_last_not_of(" \n") + 1) + '\n';
    }
}

} // namespace pacshark::dialects

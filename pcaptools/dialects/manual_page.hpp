// A document that comes out as Markdown, or as text for a terminal. Text may mark `code` with backquotes.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace pacshark::dialects {

class ManualPage {
public:
    enum class Format : std::uint8_t { terminal, markdown };
    using Row = std::vector<std::string>;

    explicit ManualPage(Format format) : m_markdown(format == Format::markdown) {}

    void heading(int level, std::string_view text);
    void paragraph(std::string_view text);
    void bullets(const std::vector<std::string>& items);
    void drawing(std::string_view lines);

    /// The first row holds the titles.
    void table(std::vector<Row> rows);

    const std::string& text() const { return m_text; }

private:
    void begin_block();
    std::string prose(std::string_view text) const;
    std::string flowed(std::string_view text, std::size_t indent) const;

    bool m_markdown;
    std::string m_text;
};

} // namespace pacshark::dialects

// A document, for a terminal, Markdown or the web page to lay out. Text may mark `code` with backquotes.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace pacshark::dialects {

class ManualPage {
public:
    using Row = std::vector<std::string>;

    struct Block {
        enum class Kind : std::uint8_t { heading, paragraph, bullets, drawing, table };

        Kind kind;
        std::vector<Row> rows; ///< only a table has several
        int level = 0;
    };

    void heading(int level, std::string text) { add({Block::Kind::heading, {Row{std::move(text)}}, level}); }
    void paragraph(std::string text) { add({Block::Kind::paragraph, {Row{std::move(text)}}}); }
    void bullets(Row items) { add({Block::Kind::bullets, {std::move(items)}}); }
    void drawing(std::string lines) { add({Block::Kind::drawing, {Row{std::move(lines)}}}); }

    /// The first row holds the titles.
    void table(std::vector<Row> rows) { add({Block::Kind::table, std::move(rows)}); }

    const std::vector<Block>& blocks() const { return m_blocks; }

private:
    /// An empty one is left out.
    void add(Block block)
    {
        if (const Row& first = block.rows.front(); !first.empty() && first != Row{""}) {
            m_blocks.push_back(std::move(block));
        }
    }

    std::vector<Block> m_blocks;
};

enum class TextFormat : std::uint8_t { terminal, markdown };

std::string laid_out(const ManualPage& page, TextFormat format);

} // namespace pacshark::dialects

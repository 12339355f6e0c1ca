// The second stage: lines are joined into passages. A table's rows become the list that they stand for.
#pragma once

#include "protocol/spec/text/lines.hpp"
#include "protocol/spec/text/phrase.hpp"

#include <span>

namespace pacshark::spec {

/// A heading, a paragraph, an item of a list, or a picture.
struct Passage {
    Phrase words; ///< without its bullet or number
    std::size_t indent = 0;
    unsigned heading = 0;
    bool is_item = false;
    bool is_row = false;
    bool is_code = false;
    bool follows_blank = false;
    std::optional<std::uint64_t> number; ///< of an item or a heading
    std::vector<SpecLine> picture;

    unsigned line() const { return words.line(); }
};

using Passages = std::vector<Passage>;

Passages passages_of(const std::vector<SpecLine>& lines);

struct TableRow {
    unsigned line;
    std::vector<std::string> cells;
};

/// Whether it could be the first row of a table.
bool has_titles(const TableRow& row);

/// Nothing unless the rows are a table, and not a packet's diagram.
std::optional<Passages> table_of(std::span<const TableRow> rows, bool is_drawn);

/// How many tokens the label of "name: ..." or "name - ..." has; 0 if the text starts with none.
std::size_t label_length(const Phrase& text);

} // namespace pacshark::spec

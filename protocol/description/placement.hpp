// Where fields lie in a message, and how a reader tells one message from another.
#pragma once

#include "protocol/description/dialect.hpp"
#include "protocol/description/document.hpp"

namespace pacshark::description {

struct Span {
    std::uint64_t least_bits = 0;
    bool fixed = true;
    bool whole_bytes = true; ///< whatever varies does so in steps of 8 bits
};

/// Sets the offsets of the fields, and the size of each record. Mistakes are blamed on `list`.
Span place_fields(std::vector<Field>& fields, const Node& list);

/// Places a message's fields, rounds it up to a byte and sets its size, selectors and length.
void place_layout(Layout& layout, const Channel& channel, const Node& message);

/// A pickle has no fixed places, so this only checks that its values can fill the fields.
void place_pickled_layout(Layout& layout, const Node& message);

/// Makes these the fields of a text line, or fails if a line cannot hold them.
void spell_fields(std::vector<Field>& fields, const Node& list);

/// Sets the size and evidence of a text line, whose keyword is set.
void place_line_layout(Layout& layout, const Node& message);

void place_preamble(Layout& layout, const Node& message);

/// Fails unless a reader can tell `layout` from `earlier`, which has the same type and transport.
void check_distinct(Layout& layout, Layout& earlier, const Channel& channel, const Node& message);

/// Fills in the tables that point at layouts, which must not move afterwards.
void index_layouts(Dialect& dialect);

} // namespace pacshark::description

// A packet's diagram, and the fields that it and the list beside it give together.
#pragma once

#include "protocol/spec/spec.hpp"
#include "protocol/spec/text/lines.hpp"

#include <span>

namespace pacshark::spec {

struct DiagramCell {
    std::string label;
    unsigned line;
    double measured = 0;         ///< in bits, by the ruler; 0 if that cannot be told
    std::optional<Width> stated; ///< in the cell itself
    Phrase text;
    bool starts_row = false;
    bool goes_on = false;     ///< it is the rest of the cell before it
    bool follows_gap = false; ///< rows are left out before it
};

struct Diagram {
    unsigned line;
    std::vector<DiagramCell> cells; ///< none if it could not be read
    bool is_tidy = false;           ///< each edge is on a mark of its ruler
    bool has_even_rows = true;      ///< each but the last has whole bytes
};

Diagram diagram_of(std::span<const SpecLine> picture);

/// How many of its cells are named in the list.
std::size_t cells_in_common(const Diagram& diagram, std::span<const SpecField> list);

/// For a picture that has names but no cells. It changes nothing unless each field is named there once.
void order_as_sketched(std::vector<SpecField>& fields, std::span<const SpecLine> picture);

/// The order is the diagram's and the widths are the list's. A field that is only in the list comes last.
std::vector<SpecField> fields_of(const Diagram& diagram, std::span<const SpecField> list);

} // namespace pacshark::spec

// The [[message]] sections.
#pragma once

#include "protocol/description/field_list.hpp"

namespace pacshark::description {

/// Reads all but `after` and `says`, which rest on later messages too. `rules` is the file's [field] table,
/// if any.
Layout read_message_section(const Node& section, Dialect& dialect, const FieldListReader& reader,
                            const Node* rules);

std::vector<Prerequisite> read_prerequisites(const Node& after, const Layout& layout);

/// The message that `node` refers to as `name`.
const Layout& named_layout(const Node& node, std::string_view name, const Dialect& dialect);

} // namespace pacshark::description

// Names each run of fields, and decides whether it is a message, a header or a remark.
#pragma once

#include "protocol/spec/fields/runs.hpp"
#include "protocol/spec/messages/names.hpp"

namespace pacshark::spec {

struct NamedRun : FieldRun {
    std::string name;
    std::size_t title = 0; ///< its passage
    std::optional<Side> from;
    std::optional<std::size_t> type_field;
    bool has_header = false; ///< it lists the header too, and not only a body
    bool is_named_as_a_message = false;
    bool is_message = false;
};

struct Layouts {
    std::vector<NamedRun> runs;
    std::vector<NamedRun> headers; ///< those that are stated once, the fullest first
    TypeTable table;
    std::uint64_t type_bits = 0; ///< of most type fields
};

Layouts layouts_of(const Passages& passages);

/// `is_likely` also accepts a name such as "id", which need not be a type's.
std::optional<std::size_t> type_field_in(std::span<const SpecField> fields, bool is_likely);

} // namespace pacshark::spec

// What the text around a layout calls it, and the type numbers that names are given.
#pragma once

#include "protocol/spec/spec.hpp"
#include "protocol/spec/text/titles.hpp"

#include <map>

namespace pacshark::spec {

/// A number as a type field of that width holds it: "0101" in four bits is binary.
std::optional<std::uint64_t> type_number_at(const Phrase& text, std::size_t at, std::uint64_t bits);

/// In what is said of a type field, or with `in_prose` in any sentence about its message.
std::optional<Stated<std::uint64_t>> type_stated_in(const Phrase& text, std::uint64_t bits, bool in_prose);

struct NumberedName {
    std::string name;
    Stated<std::uint64_t> number;
    bool is_only_counted; ///< in a numbered list, which may be only that
};

/// By name_key(), from tables, lists and sentences anywhere.
using TypeTable = std::map<std::string, NumberedName>;
TypeTable type_table_of(const Passages& passages, std::uint64_t bits);

/// The name in "Type = MOVE has value 3".
std::string name_in_type(const Phrase& text);

struct NameFound {
    std::string name;
    std::size_t passage; ///< where its section starts
};

/// Looks back from the passage `before`, as far as `from`. `own` is the name that the layout gives itself.
std::optional<NameFound> name_before(const Passages& passages, std::size_t from, std::size_t before,
                                     const std::string& own, const TypeTable& known);

} // namespace pacshark::spec

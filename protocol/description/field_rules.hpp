// The [field.NAME] tables: what a field is called, and which values it may hold.
#pragma once

#include "protocol/description/dialect.hpp"
#include "protocol/description/document.hpp"

namespace pacshark::description {

/// Gives each field, and each member of a record, the rules of its name. A key in the message's `own` table
/// replaces the same key in the file's `shared` one. Either may be null.
void apply_rules(std::vector<Field>& fields, const Node* shared, const Node* own);

/// Fails on a rule for a field that is not among `names`.
void check_rule_names(const Node& rules, const std::vector<std::string>& names);

/// Works out Field::restricted and Field::small_values from the labels and range.
void summarise_rules(Field& field);

/// How many values an integer field may hold.
double allowed_count(const Field& field);

} // namespace pacshark::description

// Facts in scripts. "@mode mode=CHASE" stands for whichever message says that in the script's dialect.
#pragma once

#include "pcaptools/script/variables.hpp"

namespace pacshark::script {

/// From "@name". Throws Error.
pacman::Fact fact_named(std::string_view word);

/// Marks the terms that name one of the fact's values, and checks them. Throws Error.
void bind_slots(std::vector<Term>& terms, pacman::Fact fact);

/// The game's value for a term that has a slot, other than a password.
std::int64_t slot_value(const Term& term, const Variables& variables, Time now);
std::string slot_text(pacman::Slot slot, std::int64_t value);

/// With the values of the terms that have a slot. Without `variables`, only those that are literal.
pacman::Event event_of(pacman::Fact fact, const std::vector<Term>& terms,
                       const Variables* variables = nullptr, Time now = {});

} // namespace pacshark::script

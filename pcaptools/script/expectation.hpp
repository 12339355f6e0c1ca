#pragma once

#include "pcaptools/script/scope.hpp"
#include "pcaptools/script/words.hpp"

namespace pacshark::script {

/// Reads what follows the word `expect`. Throws Error.
Expect parse_expectation(Words& words, const Dialect& dialect, const NameScope& scope);

/// Adds the name that it gives with `as`. Throws Error.
void declare_result(const Expect& expect, NameScope& scope);

/// The field=value words that come next. Throws Error.
std::vector<Term> parse_terms(Words& words, const NameScope& scope);

} // namespace pacshark::script

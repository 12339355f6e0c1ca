// Says how a sender differs from the description: what it sent, what the spec wants, and what its code
// probably does.
#pragma once

#include "protocol/diagnosis/diagnosis.hpp"

namespace pacshark {

/// What is in `built` and not in `stated`. One mistake in several message types is one cause.
std::vector<ProvenCause> causes_of(const Dialect& dialect, Side side, const AsBuilt& stated,
                                   const AsBuilt& built);

ProvenCause other_dialect_cause(const Dialect& dialect, const Dialect& spoken, Side side,
                                Transport transport);

} // namespace pacshark

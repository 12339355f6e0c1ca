// Says how a sender differs from the description: what it sent, what the spec wants, and what its code
// probably does.
#pragma once

#include "protocol/checks/repair.hpp"

namespace pacshark {

/// What is in `built` and not in `stated`. One mistake in several message types is one cause.
std::vector<Cause> causes_of(const Dialect& dialect, Side side, const AsBuilt& stated, const AsBuilt& built);

Cause other_dialect_cause(const Dialect& dialect, const Dialect& spoken, Side side, Transport transport);

/// `text` is empty if it must not be shown.
Cause text_cause(Side side, Transport transport, Bytes text);

} // namespace pacshark

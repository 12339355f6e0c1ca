// Finds how a sender frames its messages, when that is not as described. The bytes propose, by how cheaply
// they can be cut, and the rules decide: what had gone missing shows which message a stranger is.
#pragma once

#include "protocol/diagnosis/cut.hpp"
#include "protocol/diagnosis/judge.hpp"

namespace pacshark {

/// A wrong type or size shows whatever the values are. Any other edit must make sense of them.
bool claims_values(const Layout& layout, const BuiltLayout& built);

/// Changes `built` only if the bytes then fall into messages, and one edit clearly does best each time. A
/// message whose size alone is found gets an unread_size. `before` is the cut by `built`. Returns whether it
/// did.
bool reframe(Judge& judge, const SentBytes& sent, const Cut& before, PerSide<AsBuilt>& built);

/// Looks for a message that is missing because it has the type of another of its size. The bytes cannot show
/// that.
void retype(Judge& judge, PerSide<AsBuilt>& built, TrialOutcome& outcome);

} // namespace pacshark

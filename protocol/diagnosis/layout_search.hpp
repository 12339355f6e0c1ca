// Looks for the edit of one message type that explains why its fields are suspects.
//
// Many slips lose information, and no edit undoes them. So an edit must clear the message altogether, be
// borne out by enough different messages, and beat every edit that gives other values. Otherwise the suspect
// stands alone, which is still true.
#pragma once

#include "protocol/diagnosis/judge.hpp"

namespace pacshark {

/// The edit is for all of `sides`. `messages` are the suspect's, as sent. `known` are edits that have won
/// before, for either side. Returns true if it has changed `built` and `outcome`.
bool mend_layout(Judge& judge, const Charge& charge, std::span<const Side> sides,
                 const std::vector<ByteBuffer>& messages, std::span<const BuiltLayout* const> known,
                 PerSide<AsBuilt>& built, TrialOutcome& outcome);

} // namespace pacshark

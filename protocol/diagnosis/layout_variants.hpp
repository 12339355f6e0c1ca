// The variants of one message type that are worth a trial.
#pragma once

#include "protocol/diagnosis/blame.hpp"

namespace pacshark {

/// Those that differ from `built` by one mistake and under which `messages` have the fewest faulty fields. Of
/// several that give the same values, only the likeliest is kept.
std::vector<BuiltLayout> promising_variants(const Suspect& suspect, const AsBuilt& built,
                                            const std::vector<Bytes>& messages, std::int64_t& work_left);

} // namespace pacshark

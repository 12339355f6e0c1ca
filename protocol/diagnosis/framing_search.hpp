// Finds how a sender frames its messages, when that is not as described.
#pragma once

#include "protocol/diagnosis/wire_scan.hpp"

namespace pacshark {

/// Changes `built` only if all the bytes then fall into messages. A message whose size alone is found gets an
/// unread_size. Returns the scan of the bytes as they are now read.
WireScan mend_framing(const Dialect& dialect, const TrafficSample& traffic, Side side, AsBuilt& built,
                      std::int64_t& work_left);

} // namespace pacshark

// The other protocols that turn up on port 5432, whose bytes can pass for ours.
#pragma once

#include "protocol/base/bytes.hpp"

namespace pacshark {

/// In bits, for PostgreSQL or the TLS that it may run in; 0 if the bytes show neither. Unless they are
/// `from_start` of a stream, they may begin inside a message.
double rival_evidence(Bytes bytes, bool from_start);

} // namespace pacshark

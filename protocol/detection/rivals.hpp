// The other protocols that turn up on port 5432, whose bytes can pass for ours.
#pragma once

#include "protocol/base/bytes.hpp"

namespace pacshark {

inline constexpr double startup_bits = 32;
inline constexpr double tls_record_bits = 21;
inline constexpr double rival_header_bits =
    15; // one of 31 letters, and twelve zeros at the top of the length
inline constexpr double exact_end_bits = 8;
inline constexpr double most_rival_bits = 64;
inline constexpr std::size_t rival_header_size = 5;

/// In bits, for PostgreSQL or the TLS that it may run in; 0 if the bytes show neither. Unless they are
/// `from_start` of a stream, they may begin inside a message.
double rival_evidence(Bytes bytes, bool from_start);

} // namespace pacshark

// How surprising it would be for other traffic to pass for one message.
#pragma once

#include "protocol/codec/message.hpp"

namespace pacshark {

inline constexpr double fault_cost = 3;
inline constexpr double empty_text_cost = 12;
inline constexpr double most_from_a_zero = 6;
inline constexpr double zero_byte_discount = 6;
inline constexpr double bare_text_bits = 3;
inline constexpr double text_bits_per_byte = 1.43; // log2(256 / 95)

/// In bits, for as much of the message as was read. Each faulty field counts against it.
double message_evidence(const Message& message);

} // namespace pacshark

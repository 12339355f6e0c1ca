// What several targets do with a message, or with traffic.
#pragma once

#include "protocol/analysis/analyser.hpp"
#include "tests/fuzz/events.hpp"

namespace pacshark::fuzz {

/// Requires that every value lies within the message, and that it can be put into harmless words.
void inspect(const Message& message);

/// Reads a message from any bytes. One without faults must encode to bytes that read as the same values.
void read_and_rewrite(const Dialect& dialect, Transport transport, Bytes bytes);

/// Follows the events on the ports of `home`, and requires that the pieces are exactly the games' bytes.
void analyse(const Catalogue& catalogue, const Dialect& home, AnalyserOptions options, Hint hint,
             const Events& events);

} // namespace pacshark::fuzz

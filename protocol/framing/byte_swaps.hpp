// Recognises a message whose words were packed in little-endian order, which moves its type field.
#pragma once

#include "protocol/codec/decoder.hpp"

namespace pacshark {

/// Whether some usual packing makes all of `bytes` one sound message, which is then in `message`.
bool read_swapped(const Dialect& dialect, Transport transport, Bytes bytes, Message& message);

} // namespace pacshark

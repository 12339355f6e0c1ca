// The codec of fields that lie side by side, bit after bit.
#pragma once

#include "protocol/codec/codec.hpp"

namespace pacshark::bits {

extern const Codec codec;
void write(const Layout& layout, std::span<const MessageBuilder::Cell> cells, ByteBuffer& out);

} // namespace pacshark::bits

// Copies a message's fields from where its sender has them to where the description has them.
#pragma once

#include "protocol/codec/decoder.hpp"
#include "protocol/description/as_built.hpp"

namespace pacshark {

std::uint64_t read_built_number(const BuiltField& field, Bytes bytes, std::size_t bit, bool low_bit_first);

/// Writes into `to.rewritten`, which must have the described size. Returns whether all that was sent fits.
bool rewrite_fields(const Layout& layout, const BuiltLayout& built, Bytes from, Message& to);

} // namespace pacshark

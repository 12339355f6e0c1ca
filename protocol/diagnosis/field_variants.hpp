// The ways in which a program may place a message's fields wrongly.
#pragma once

#include "protocol/description/as_built.hpp"

namespace pacshark {

/// All that differ from `fields` by one mistake and have `size` bytes, the likeliest first.
std::vector<BuiltFields> field_variants(const BuiltFields& fields, std::size_t size);

/// Takes `count` fields from `first` on, and puts them back so that they start at `place`.
void move_fields(BuiltFields& fields, std::size_t first, std::size_t count, std::size_t place);
/// The unused bits beside it, or at the end, make up the difference.
BuiltFields with_width(BuiltFields fields, std::size_t field, std::uint32_t bits);
/// As struct.pack() gives with a B or an H for each field.
BuiltFields in_whole_bytes(const BuiltFields& fields);
BuiltFields in_other_byte_order(BuiltFields fields);

} // namespace pacshark

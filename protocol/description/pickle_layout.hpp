// What a description must know of pickles. codec/pickle.hpp gives the format.
#pragma once

#include "protocol/description/dialect.hpp"

namespace pacshark::pickle {

inline constexpr std::size_t length_size = 2;
inline constexpr std::string_view acceptance = "OK\n";

} // namespace pacshark::pickle

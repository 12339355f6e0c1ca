// What a description must know of Encoding::pickle. description/pickle_layout.hpp gives the format.
#pragma once

#include "protocol/description/dialect.hpp"

namespace pacshark::pickle {

inline constexpr std::size_t length_size = 2;
inline constexpr std::string_view acceptance = "OK\n";

inline bool is_bare(const Layout& layout)
{
    return layout.role == "password" || layout.role == "accept";
}

} // namespace pacshark::pickle

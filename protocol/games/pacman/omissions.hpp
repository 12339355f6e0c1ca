// What the game needs and a description does not say.
#pragma once

#include "protocol/description/dialect.hpp"

namespace pacshark::pacman {

struct Omission {
    std::string_view id;
    std::string what;        ///< completes "It cannot say"
    std::string_view effect; ///< on the game
    std::string_view checks; ///< the findings that are off, or weaker
    std::string fix;
};

std::vector<Omission> omissions_of(const Dialect& dialect);

} // namespace pacshark::pacman

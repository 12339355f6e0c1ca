// Finds the fields that cannot hold the game's values, by writing the most extreme ones into them.
#pragma once

#include "protocol/description/dialect.hpp"
#include "reference-game/pacman/levels.hpp"

namespace pacshark::game {

struct NarrowField {
    const Layout* layout;
    const Field* field;
    std::string text;
};

std::vector<NarrowField> narrow_fields_of(const Dialect& dialect, const Levels& levels);

} // namespace pacshark::game

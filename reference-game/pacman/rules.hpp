// What a dialect changes about the game: its own choices, and the parts that it cannot carry.
#pragma once

#include "protocol/description/meaning/statement.hpp"

namespace pacshark::game {

struct Rules {
    pacman::Reporter food_reporter = pacman::Reporter::owner;
    pacman::Reporter ghost_reporter = pacman::Reporter::owner;
    int lives = pacman::usual_lives;
    bool tunnels = true; ///< a Pacman may visit the other maze
    bool levels = true;  ///< a cleared maze is followed by another, and not by GAME_OVER
};

} // namespace pacshark::game

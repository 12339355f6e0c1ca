// Compares the time at which a game is to start with the capture's clock.
#pragma once

#include "protocol/checks/game_check.hpp"

namespace pacshark::pacman {

/// Either clock may be wrong, so a difference is a note unless the number cannot be a time of day at all.
void check_start_time(const Arrival& arrival, FindingLog& log);

} // namespace pacshark::pacman

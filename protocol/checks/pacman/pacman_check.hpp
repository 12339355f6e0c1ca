// The rules of two-player Pacman, for any dialect whose messages say things about it.
#pragma once

#include "protocol/checks/game_check.hpp"

namespace pacshark::pacman {

std::unique_ptr<GameCheck> make_check(FindingLog& log, bool from_start, bool keep_history);

} // namespace pacshark::pacman

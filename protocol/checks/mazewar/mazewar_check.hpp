// The rules of Mazewar. A player is accused only over a stretch in which none of its datagrams was lost.
#pragma once

#include "protocol/checks/game_check.hpp"

namespace pacshark::mazewar {

std::unique_ptr<GameCheck> make_check(FindingLog& log);

} // namespace pacshark::mazewar

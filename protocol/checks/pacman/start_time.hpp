// Compares the time at which a game is to start with the capture's clock, and with when play does start.
#pragma once

#include "protocol/checks/pacman/tracked_game.hpp"

namespace pacshark::pacman {

/// Either clock may be wrong, so a difference is a note unless the number cannot be a time of day at all.
void check_start_time(const Arrival& arrival, FindingLog& log);

/// By the checks' clock; nothing unless the sender's clock and the capture's seem to agree.
std::optional<Time> announced_start(const Arrival& arrival, const Event& event, const FindingLog& log);

/// Takes a step of a Pacman's that comes before the announced start.
void check_early_step(Side side, const Event& step, Time start, TrackedGame& game);

} // namespace pacshark::pacman

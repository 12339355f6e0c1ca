// What a report says in words about a session and a fault, for the terminal and the page to lay out.
#pragma once

#include "pcaptools/check/report.hpp"

namespace pacshark::check {

struct StoryLine {
    std::string label;
    std::string text;
};

/// "1: tcp, 35.2 s, frames 4 to 4001".
std::string outline_of(const Session& session);

/// What each side sent, how fast, how the game ended and what it showed.
std::vector<StoryLine> story_of(const Session& session);

/// "frame 12, client, 298 times".
std::string place_of(const FaultEntry& fault);

} // namespace pacshark::check

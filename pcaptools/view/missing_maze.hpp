// What to say on a board that has no maze.
#pragma once

#include "pcaptools/view/recording.hpp"

namespace pacshark::view {

struct MissingMaze {
    std::size_t row;        ///< from which it holds
    std::string_view title; ///< short enough for the terminal's board
    std::string_view detail;
};

/// Until there is a sign of anything else.
inline constexpr MissingMaze maze_not_sent{0, "No maze yet", "No whole maze has been sent."};

/// The most telling reason why this side's maze may be blank.
MissingMaze why_no_maze(const Recording& recording, Side owner);

} // namespace pacshark::view

// One maze in the terminal, with whoever is in it.
#pragma once

#include "pcaptools/view/canvas.hpp"
#include "pcaptools/view/recording.hpp"

namespace pacshark::view {

struct Area {
    int x = 0;
    int y = 0;
    int width = 0;
    int height = 0;
};

constexpr Colour colour_of(Side side)
{
    return side == Side::client ? Colour::client : Colour::server;
}

/// How much of `room` a board takes, in its top middle. A maze that is too tall for it is drawn two squares
/// to a line if the terminal can, and otherwise scrolls with its owner's Pacman.
Area board_area(const Canvas& canvas, const Recording& recording, Area room);

void draw_board(Canvas& canvas, const Recording& recording, std::size_t row, Side owner, Area area);

} // namespace pacshark::view

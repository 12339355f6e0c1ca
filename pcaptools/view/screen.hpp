// Everything that the terminal view shows.
#pragma once

#include "pcaptools/view/canvas.hpp"
#include "pcaptools/view/playback.hpp"

namespace pacshark::view {

/// A notice takes the place of the line of keys.
void draw_screen(Canvas& canvas, const Playback& playback, std::string_view notice);

void draw_help(Canvas& canvas);

} // namespace pacshark::view

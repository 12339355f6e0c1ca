#pragma once

#include "pcaptools/view/recording.hpp"

namespace pacshark::view {

/// Plays in the terminal until the user quits. With a frame, it starts paused there.
void play_in_terminal(const Recording& recording, std::optional<std::uint32_t> frame);

} // namespace pacshark::view

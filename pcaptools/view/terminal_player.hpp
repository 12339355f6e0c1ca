#pragma once

#include "pcaptools/view/recording_reader.hpp"

namespace pacshark::view {

/// Plays in the terminal until the user quits. With a frame, it starts paused there. The recording must have
/// rows.
void play_in_terminal(RecordingReader& reader, std::optional<std::uint32_t> frame, bool from_the_end);

} // namespace pacshark::view

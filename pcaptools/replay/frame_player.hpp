#pragma once

#include "pcaptools/io/interface.hpp"
#include "pcaptools/replay/frame_store.hpp"
#include "pcaptools/replay/pacer.hpp"

namespace pacshark::replay {

/// Puts the frames on an interface. A round follows the one before after the frames' average gap.
void play_frames(io::EventLoop& loop, io::Injector& injector, const FrameStore& store, const Timing& timing,
                 ReplayOutcome& outcome);

} // namespace pacshark::replay

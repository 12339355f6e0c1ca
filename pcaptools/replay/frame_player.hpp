#pragma once

#include "pcaptools/capture/interface.hpp"
#include "pcaptools/replay/frame_store.hpp"
#include "pcaptools/replay/pacer.hpp"

namespace pacshark::replay {

/// Puts the frames on an interface. A round follows the one before after the frames' average gap.
void play_frames(net::EventLoop& loop, capture::Injector& injector, const FrameStore& store,
                 const Timing& timing, Outcome& outcome);

} // namespace pacshark::replay

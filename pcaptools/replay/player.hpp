// Plays a part against a live peer. Each round is a new session.
#pragma once

#include "pcaptools/link/link.hpp"
#include "pcaptools/replay/pacer.hpp"
#include "pcaptools/replay/part.hpp"

namespace pacshark::replay {

/// `patience` is how long the peer may keep the replay waiting. Throws link::NoPeer if there never was one.
Outcome play(net::EventLoop& loop, link::Link& link, const Part& part, const Timing& timing,
             Duration patience);

} // namespace pacshark::replay

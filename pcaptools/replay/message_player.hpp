// Plays a plan against a live peer. Each round is a new session.
#pragma once

#include "pcaptools/live/peer_link.hpp"
#include "pcaptools/replay/pacer.hpp"
#include "pcaptools/replay/plan.hpp"

namespace pacshark::replay {

/// `patience` is how long the peer may keep the replay waiting. Throws live::NoPeer if there never was one.
ReplayOutcome play(io::EventLoop& loop, live::PeerLink& link, const ReplayPlan& plan, const Timing& timing,
                   Duration patience);

} // namespace pacshark::replay

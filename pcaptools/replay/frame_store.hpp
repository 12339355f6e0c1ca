// Frames in memory, ready to be sent.
#pragma once

#include "pcaptools/replay/rewriter.hpp"
#include "pcaptools/replay/selection.hpp"

namespace pacshark::replay {

struct FrameStore {
    ByteBuffer storage;
    std::vector<Bytes> frames; ///< into `storage`
    std::vector<Stamp> stamps;
};

/// Every frame in the selection's range; with a session or a side, only those of that game's connections.
/// Throws Error if there are none.
FrameStore load_frames(const Selection& selection, Rewriter& rewriter, ReplayOutcome& outcome);

} // namespace pacshark::replay

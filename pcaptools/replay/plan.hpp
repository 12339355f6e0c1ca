// One side of a recorded session, made ready to be played against a live peer.
#pragma once

#include "pcaptools/replay/outcome.hpp"
#include "pcaptools/replay/selection.hpp"
#include "protocol/description/dialect.hpp"

namespace pacshark::replay {

/// A message to send, or with --verbatim any run of bytes. Steps from one frame go out in one write.
struct ReplayStep {
    Stamp recorded;
    Time time; ///< the recorded time, less what a range left out before it
    const Layout* layout;
    std::uint32_t offset; ///< in ReplayPlan::bytes
    std::uint32_t size;
    Transport transport;
    bool reconnects; ///< the first step on a new connection
};

/// What the peer must have sent before a step may go. Only the handshake has these.
struct WaitFor {
    std::size_t step;
    const Layout* layout;
    std::uint64_t count;
    Duration lead; ///< how long after it the step was sent in the recording
};

struct ReplayPlan {
    const Dialect* dialect = nullptr;
    Side side = Side::client;
    std::uint32_t session = 1;
    bool verbatim = false;
    ByteBuffer bytes;
    std::vector<ReplayStep> steps;
    std::vector<WaitFor> waits;               ///< in order of step
    Duration tail{};                          ///< how long the recorded peer went on after the last step
    std::optional<std::uint64_t> assigned_id; ///< what the recorded server called this player
    /// Where acknowledgements take their numbers from the sender's counter, the recorded numbers would clash
    /// with today's, so all are numbered anew from this.
    std::optional<std::uint64_t> first_seq;
    Reasons changed;
    Reasons skipped;

    Bytes bytes_of(const ReplayStep& step) const { return Bytes(bytes).subspan(step.offset, step.size); }
};

/// The field in which a server tells a joining player its id, if this layout has it.
std::optional<std::size_t> assigned_id_field(const Layout& layout);

/// The selection must name a side. Throws Error if that leaves nothing to send.
ReplayPlan load_plan(const Selection& selection, const std::optional<std::string>& password);

} // namespace pacshark::replay

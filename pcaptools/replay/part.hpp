// One side of a recorded session, made ready to be played against a live peer.
#pragma once

#include "pcaptools/replay/outcome.hpp"
#include "pcaptools/replay/selection.hpp"
#include "protocol/description/dialect.hpp"

namespace pacshark::replay {

/// A message to send, or with --verbatim any run of bytes. Lines from one frame go out in one write.
struct Line {
    Stamp recorded;
    Time time; ///< the recorded time, less what a range left out before it
    const Layout* layout;
    std::uint32_t offset; ///< in Part::bytes
    std::uint32_t size;
    Transport transport;
    bool reconnects; ///< the first line on a new connection
};

/// What the peer must have sent before a line may go. Only the opening has these.
struct Cue {
    std::size_t line;
    const Layout* layout;
    std::uint64_t count;
    Duration lead; ///< how long after it the line was sent in the recording
};

struct Part {
    const Dialect* dialect = nullptr;
    Side side = Side::client;
    std::uint32_t session = 1;
    bool verbatim = false;
    ByteBuffer bytes;
    std::vector<Line> lines;
    std::vector<Cue> cues;                    ///< in order of line
    Duration tail{};                          ///< how long the recorded peer went on after the last line
    std::optional<std::uint64_t> assigned_id; ///< what the recorded server called this player
    Reasons changed;
    Reasons skipped;

    Bytes bytes_of(const Line& line) const { return Bytes(bytes).subspan(line.offset, line.size); }
};

/// The field in which a server tells a joining player its id, if this layout has it.
std::optional<std::size_t> assigned_id_field(const Layout& layout);

/// The selection must name a side. Throws Error if that leaves nothing to send.
Part load_part(const Selection& selection, const std::optional<std::string>& password);

} // namespace pacshark::replay

// Which part of a capture to replay.
#pragma once

#include "protocol/base/traffic.hpp"

#include <limits>

namespace pacshark::replay {

/// A capture is loaded before it is replayed, so that the disk cannot upset the timing. Throws Error past the
/// limit.
void check_loaded_size(std::size_t bytes);

struct Interval {
    double first = -std::numeric_limits<double>::infinity();
    double last = std::numeric_limits<double>::infinity();

    /// "A-B", "A-", "-B" or "A"; everything for "". Throws Error that names the option.
    static Interval parse(std::string_view text, std::string_view option);

    bool holds(double value) const { return value >= first && value <= last; }
};

struct Selection {
    std::string file;
    std::string dialect;
    std::optional<std::uint32_t> session;
    std::optional<Side> side;
    Interval frames;
    Interval seconds; ///< since the capture's first frame
    bool verbatim = false;

    bool holds(Stamp stamp, Time origin) const
    {
        return frames.holds(stamp.frame) && seconds.holds(to_seconds(stamp.time - origin));
    }
};

} // namespace pacshark::replay

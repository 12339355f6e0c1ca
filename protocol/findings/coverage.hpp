// Where a capture may have missed something. A finding that would be wrong if it had states that as a
// Premise.
//
// A gap shows only when what follows it arrives, so it reaches back in time, and can overturn a premise that
// held when it was stated.
#pragma once

#include "protocol/base/traffic.hpp"

#include <optional>
#include <vector>

namespace pacshark {

enum class GapKind : std::uint8_t {
    seen,   ///< bytes are missing or unreadable, or a counter skipped
    outage, ///< so much is missing that anything may be, from either side
    unseen, ///< messages that no counter numbers, such as acknowledgements, may be missing
};

/// A capture that starts late has a gap between these two.
inline constexpr Time game_start = Time::min();
inline constexpr Time capture_start = game_start + Duration(1);

/// An absent side or transport means both.
struct Gap {
    std::optional<Side> side;
    std::optional<Transport> transport;
    Stamp from;
    Time until;
    GapKind kind = GapKind::seen;
};

/// That this traffic has no gap from `since` until now. One that minds unseen gaps minds outages too.
struct Premise {
    std::optional<Side> side;
    std::optional<Transport> transport;
    Time since = capture_start;
    GapKind kind = GapKind::seen;
    bool to_the_end = false; ///< nor any later in the capture

    /// `stated` is when the premise was "now".
    bool is_overturned_by(const Gap& gap, Stamp stated) const;
};

class CaptureCoverage {
public:
    void add(const Gap& gap);
    bool covers(const Premise& premise) const;

private:
    std::vector<Gap> m_latest; ///< of each side, transport and kind, as every premise reaches to now
};

} // namespace pacshark

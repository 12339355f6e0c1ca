// Notices a stream that is being read from the wrong places. Where types alone frame the messages, one of the
// wrong size turns all that follows into a flood of faults that its sender never made.
#pragma once

#include "protocol/findings/finding_log.hpp"
#include "protocol/framing/raw_piece.hpp"

namespace pacshark {

class DesyncCheck {
public:
    /// Takes each piece that is not sound. `previous` is the message before it, and `messages` counts all
    /// those.
    void on_trouble(const RawPiece& raw, const Layout* previous, std::uint64_t messages, Side from,
                    FindingLog& log);
    bool reported() const { return m_reported; }

private:
    /// Troubles with only a few sound messages between them.
    struct Run {
        Anchor start;
        const Layout* suspect = nullptr;
        std::uint64_t latest = 0;           ///< in messages
        std::uint64_t with_unused_bits = 0; ///< a bit for each type
        std::uint64_t out_of_range = 0;
        bool unreadable = false;
    };

    std::optional<Run> m_run;
    bool m_reported = false;
    bool m_has_spoken = false;
};

} // namespace pacshark

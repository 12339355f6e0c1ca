// Notices a program that closes just after its recv() first returned more than one message.
#pragma once

#include "protocol/checks/timeline.hpp"
#include "protocol/framing/raw_piece.hpp"

namespace pacshark {

class RecvCheck {
public:
    explicit RecvCheck(FindingLog& log) : m_log(log) {}

    /// Takes each piece of a stream.
    void on_piece(const RawPiece& raw, Side from);
    /// `in_play` is false before the game and after its end.
    void on_close(Side from, bool in_play);

private:
    struct Stream {
        std::uint64_t single_segments = 0;
        std::optional<Anchor> first_joined; ///< the first segment that was not one message
    };

    FindingLog& m_log;
    PerSide<Stream> m_streams;
    bool m_closed = false;
};

} // namespace pacshark

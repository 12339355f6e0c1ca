// Says why a game never started, or stopped when it did.
#pragma once

#include "protocol/checks/game_check.hpp"
#include "protocol/checks/totals.hpp"
#include "protocol/framing/raw_piece.hpp"

namespace pacshark {

class StopCheck {
public:
    StopCheck(FindingLog& log, const SessionSummary& summary) : m_log(log), m_summary(summary) {}

    /// Takes each piece of a stream.
    void on_piece(const RawPiece& raw, Side from);
    /// The capture lacks some of it, so a message that was cut there may well have been sent whole.
    void on_gap(Side from);
    bool has_unfinished() const
    {
        return !m_streams[Side::client].unfinished.empty() || !m_streams[Side::server].unfinished.empty();
    }
    /// `in_play` is false before the game and after its end.
    void on_close(Side from, Closing closing, bool in_play);
    /// `candidates` are the session's possible dialects. `port_owner` is another whose port the server has.
    void finish(const std::vector<const Dialect*>& candidates, const GameCheck& game,
                const Dialect* port_owner, bool peers_apart);
    /// See Session::awaited_by(). `game` may be null.
    std::string owed_by(Side side, const Dialect& dialect, const GameCheck* game, Duration silence) const;

private:
    /// The first time that a stream's segments were not one message each.
    struct Surprise {
        Anchor anchor;
        std::string what;
    };
    struct Stream {
        std::uint64_t single_segments = 0;
        std::optional<Surprise> surprise;
        std::string unfinished; ///< the message that its bytes end in
    };
    struct Close {
        Side by;
        Closing closing;
        Anchor anchor;
    };

    bool has_sent(Side side, const Layout& layout) const { return m_summary.sent[side].has(layout); }
    bool has_played(const Dialect& dialect) const;
    std::string due_from(Side side, const Dialect& dialect, const GameCheck& game) const;
    std::string ending_text(const PerSide<std::string>& due) const;

    FindingLog& m_log;
    const SessionSummary& m_summary;
    PerSide<Stream> m_streams;
    std::optional<Close> m_close;
    Time m_last_bytes{};
    bool m_whole_until_cut = false; ///< the capture missed nothing but what may follow an unfinished message
};

} // namespace pacshark

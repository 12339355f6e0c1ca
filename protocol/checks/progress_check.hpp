// Checks what was not sent: that a game of Pacman starts, and that all that is due keeps coming.
//
// The description says what is due. Before play, that is the next step of the handshake. Then it is a first
// position, the ghosts, and each message with a rate. Nothing is due once a game is over or a side has left.
//
// Stalls are reported only at the end, when their length is known and a gap can no longer excuse them.
#pragma once

#include "protocol/checks/timeline.hpp"
#include "protocol/framing/raw_piece.hpp"

namespace pacshark {

/// What a session knows besides its messages.
struct SessionEnd {
    bool has_connection = false;
    PerSide<bool> has_segments{};        ///< with no data, which show that this direction is captured
    Duration silence{};                  ///< from the last message to the last of those
    const Dialect* port_owner = nullptr; ///< another dialect, whose port the server has
    bool peers_apart = false;
    std::optional<Side> stayed;          ///< it is known not to have quit
    PerSide<const Layout*> unanswered{}; ///< a message that it resends in vain
};

class ProgressCheck {
public:
    /// Longer than a pause, and than the original game's countdown.
    static constexpr Duration patience = std::chrono::seconds(7);

    /// `game` is null unless the game is Pacman.
    ProgressCheck(FindingLog& log, const SessionSummary& summary, const DialectChoice& choice,
                  const GameCheck* game);

    /// The capture ends inside this message of a stream.
    void on_unfinished(const RawPiece& raw, Side from);
    /// Takes each message, after the game has.
    void on_message(const Arrival& arrival);
    /// Anything that was due may be in what is missing.
    void on_gap(Side side);
    /// A message that was cut at a gap may well have been sent whole.
    void forget_unfinished(Side side);
    void on_close(Side from, Closing closing);
    void on_reconnection();
    void finish(const SessionEnd& end);

    /// True too if the game has no handshake that we know of.
    bool has_begun() const
    {
        return m_game == nullptr || has_played(Side::client) || has_played(Side::server);
    }
    bool has_played(Side side) const { return m_players[side].first_play.has_value(); }
    bool has_unfinished() const
    {
        return !m_players[Side::client].unfinished.empty() || !m_players[Side::server].unfinished.empty();
    }
    /// See Session::awaited_by().
    std::string owed_by(Side side, Duration silence) const;

    // These are known after finish(). See Session.
    const std::string& doubt() const { return m_doubt; }
    bool has_left(Side side) const;
    /// Empty unless a side fell silent, and may have quit.
    std::string departure_text() const;

private:
    using Sighting = Timeline::Sighting;

    struct Player {
        std::optional<Sighting> first_play;
        Sighting excused;       ///< nothing has been due for longer than since then
        std::string unfinished; ///< the message that its stream ends in
        const Layout* cut_short = nullptr;
        bool is_short = false; ///< so short that TCP did not cut it there
    };

    struct Close {
        Side by;
        Closing closing;
        Anchor anchor;
        Duration clock;
        std::string received; ///< just before
        bool has_played;
        bool is_over;
    };

    /// Some of one side's messages were overdue.
    struct Stall {
        Side side;
        std::vector<const Layout*> missing;
        Sighting since; ///< the last of them, or with no layout when they became due
        Duration until_clock;
        Time until;
        bool has_played;
        bool is_whole;  ///< no position of any kind came
        bool is_silent; ///< nor anything else that shows that the program still ran
        std::string last_words;
    };

    const Dialect& dialect() const { return m_choice.best(); }
    Sighting here() const { return {nullptr, m_log.here().stamp, m_timeline.clock()}; }
    bool must_play(Side side) const;
    bool is_due(Side side, const Layout& layout) const;
    std::optional<Sighting> due_since(Side side, const Layout& layout) const;
    Duration patience_for(Side side, const Layout& layout) const;
    void review(Side side, Duration silence = {});
    void review_at_the_end(Duration silence);
    void excuse(Side side);

    // In progress_verdict.cpp.
    bool is_captured(Side side) const;
    bool is_captured(Transport transport) const;
    const Layout* hidden_position() const;
    bool is_own_fault(const Stall& stall) const;
    std::string lost_maze_text(Side side) const;
    std::string stall_text(const Stall& stall) const;
    bool is_as_play_begins(Side side, Time time) const;
    void report_stalls();
    void report_close();
    void report(Side by, const Anchor& at, const std::string& words, std::optional<Premise> premise = {});
    std::string lack_of_play() const;

    // In progress_handshake.cpp.
    bool has_started() const;
    const Layout* due_step(Side side) const;
    const Layout* skipped_step(Side side) const;
    const Layout* owed_message(Side side) const;
    std::string owed_step(Side side) const;
    bool report_missing_maze();
    bool is_deadlock() const;
    bool report_handshake();
    std::string handshake_text(const PerSide<std::string>& due, Duration silence) const;

    FindingLog& m_log;
    const SessionSummary& m_summary;
    const DialectChoice& m_choice;
    const GameCheck* m_game;
    Timeline m_timeline;
    PerSide<Player> m_players;
    Sighting m_ready; ///< the handshake's latest step
    std::optional<Duration> m_last_gap;
    std::optional<Close> m_close;
    bool m_is_over = false;
    bool m_whole_until_cut = false; ///< the capture missed nothing but what may follow an unfinished message
    std::vector<Stall> m_stalls;

    SessionEnd m_end;
    std::string m_doubt;
    std::optional<Stall> m_departure;
};

} // namespace pacshark

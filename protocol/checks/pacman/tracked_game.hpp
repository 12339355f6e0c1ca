// What the checks of a Pacman game share: its state, and the one way to change it.
#pragma once

#include "protocol/checks/game_check.hpp"
#include "protocol/checks/pacman/parts_shown.hpp"
#include "protocol/checks/pacman/pointing.hpp"
#include "protocol/checks/pacman/terms.hpp"
#include "protocol/games/pacman/event_reader.hpp"
#include "protocol/games/pacman/history.hpp"
#include "protocol/games/pacman/tracker.hpp"

namespace pacshark::pacman {

/// When something last happened, if it has.
class Moment {
public:
    void mark(Time time) { m_time = time; }
    void clear() { m_time.reset(); }
    explicit operator bool() const { return m_time.has_value(); }
    const std::optional<Time>& time() const { return m_time; }

    /// On either side of `now`, since a capture's clock can go backwards.
    bool within(Duration span, Time now) const { return m_time && std::chrono::abs(now - *m_time) <= span; }
    bool older_than(Duration span, Time now) const { return m_time && !within(span, now); }

private:
    std::optional<Time> m_time;
};

class TrackedGame {
public:
    TrackedGame(FindingLog& findings, bool whole, bool keep_history)
        : log(findings), from_start(whole), m_history(keep_history ? std::make_unique<History>() : nullptr)
    {
    }

    const GameState& state() const { return m_state; }
    const Player& player(Side side) const { return m_state.players[side]; }
    const History* history() const { return m_history.get(); }

    Tracker tracker(Side side) const { return {meaning(), side, player(side), player(other(side)).maze}; }
    /// Its reports of eating may be long after the meals, as each waits for the last to be acknowledged.
    bool may_lag(Side side) const
    {
        return is_behind[side] || meal_resent[side].within(std::chrono::seconds(3), now);
    }
    bool may_be_playing(Side side) const
    {
        return player(side).mode == Mode::unknown || is_play(player(side).mode);
    }

    /// Inlined, as its caller nearly always knows the kind of change.
    [[gnu::always_inline]] void change(const Change& change)
    {
        if (m_state.has(change)) {
            return;
        }
        if (m_history) {
            m_history->record(log.here().piece.value_or(0), change, m_state);
        }
        parts.note(change, m_state);
        m_state.apply(change);
    }

    template <class T>
    void change(Change::Kind kind, Side side, T value)
    {
        change({kind, side, 0, {}, static_cast<std::uint32_t>(value)});
    }

    /// That none of this side's messages was missed in the last `span`.
    Premise no_loss(Side side, Duration span, std::optional<Transport> transport = {}) const
    {
        return {side, transport, now - span};
    }

    /// That no message of this kind went missing since then; nothing if such a loss would not show.
    static std::optional<Premise> none_missed(Side side, const Layout& layout, Time since)
    {
        const bool shows = layout.transport == Transport::tcp || layout.seq_field;
        return shows ? std::optional(Premise{side, layout.transport, since}) : std::nullopt;
    }

    /// That this side has not said `fact` since then unless we have heard it; nothing if we might not have.
    std::optional<Premise> heard_all(Side side, Fact fact, Time since) const
    {
        // A lost datagram shows only at the next of its type, which may never come. Other losses are its
        // sign.
        constexpr Duration time_without_loss = std::chrono::seconds(10);
        const Layout* layout = dialect->saying(fact, side);
        if (layout == nullptr || (!from_start && since <= first_heard) || unread[side] >= since ||
            !heard[side][layout->transport]) {
            return std::nullopt;
        }
        // What is resent until it is acknowledged does arrive, so only the capture can hide it.
        if (layout->acknowledged && layout->seq_field && lost_for_good[side] < since - time_without_loss) {
            return Premise{side, layout->transport, since, GapKind::unseen};
        }
        return none_missed(side, *layout,
                           layout->transport == Transport::udp ? since - time_without_loss : since);
    }

    const Meaning& meaning() const { return dialect->meaning; }

    FindingLog& log;
    const Dialect* dialect = nullptr; ///< of the latest message
    MazeShape shape;
    PartsShown parts;
    const bool from_start;
    Time now{};

    Time first_heard{};
    PerSide<std::optional<bool>> names_arrival; ///< see Reading::tunnel_of_arrival
    PerSide<PerTransport<bool>> heard{};
    PerSide<bool> omits_meals{}; ///< eating in its maze goes unreported
    PerSide<bool> is_behind{};   ///< its latest report of eating was of a square that it had left
    PerSide<bool> has_own_scale{};
    PerSide<int> food_at_first{}; ///< in its latest maze
    PerSide<Moment> positions_heard;
    PerSide<Moment> meal_resent;
    PerSide<Moment> at_the_start;               ///< its Pacman, as after a death
    PerSide<std::optional<Time>> lost_for_good; ///< when a message that needs an acknowledgement last was
    PerSide<std::optional<Time>> unread;        ///< when a message last came whose values are not known

private:
    GameState m_state;
    std::unique_ptr<History> m_history;
};

} // namespace pacshark::pacman

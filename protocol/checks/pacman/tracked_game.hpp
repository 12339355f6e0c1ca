// What the checks of a Pacman game share: its state, and the one way to change it.
#pragma once

#include "protocol/checks/game_check.hpp"
#include "protocol/checks/pacman/parts_shown.hpp"
#include "protocol/checks/pacman/pointing.hpp"
#include "protocol/games/pacman/event_reader.hpp"
#include "protocol/games/pacman/history.hpp"

namespace pacshark::pacman {

/// When something last happened, if it has.
class Moment {
public:
    void mark(Time time) { m_time = time; }
    void clear() { m_time.reset(); }
    explicit operator bool() const { return m_time.has_value(); }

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

    void change(const Change& change)
    {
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
    PerSide<bool> omits_meals{};         ///< eating in its maze goes unreported
    PerSide<std::optional<Time>> unread; ///< when a message last came whose values are not known

private:
    GameState m_state;
    std::unique_ptr<History> m_history;
};

} // namespace pacshark::pacman

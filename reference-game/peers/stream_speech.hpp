// The messages of play in the tcp and hybrid dialects: how the game says things, and what it makes of them.
#pragma once

#include "protocol/codec/draft.hpp"
#include "reference-game/pacman/game.hpp"
#include "reference-game/peers/labels.hpp"

#include <functional>

namespace pacshark::game {

class StreamSpeech {
public:
    using Send = std::function<void(Draft&)>;

    StreamSpeech(const Dialect& dialect, Send send);

    void tell(const Game& game, const Event& event);
    void tell_periodic(const Game& game, const Layout& layout);
    void tell_maze(const Game& game);

    /// Lives and score, if they have changed and are not sent periodically.
    void tell_tally(const Game& game);

    /// All that may have been lost with a connection, but for the maze.
    void tell_standing(const Game& game);

    /// The message must be whole and in range. Those of the opening mean nothing here.
    void hear(Game& game, const Message& message) const;
    Maze maze_of(const Message& message) const;

private:
    struct Status {
        Whereabouts whereabouts = Whereabouts::home;
        bool alive = true;

        bool operator==(const Status&) const = default;
    };

    void send_mode(Mode mode);
    void send_status(Status status, bool go_home);
    void send_eat(const Event& event);
    void send_tally(const Game& game);
    void send_ghost(std::size_t index, const Ghost& ghost);
    void hear_eat(Game& game, const Message& message) const;

    Send m_send;
    bool m_hybrid;
    Draft m_maze;
    Draft m_mode;
    Draft m_pacman;
    Draft m_ghost;
    Draft m_status;
    Draft m_eat;
    Draft m_tally;
    Labels<Mode> m_modes;
    Labels<Direction> m_directions;
    Labels<GhostMode> m_ghost_modes;
    Labels<std::size_t> m_eaten_ghosts;

    Status m_told_status;
    std::optional<std::pair<int, std::uint32_t>> m_told_tally;
};

} // namespace pacshark::game

// The messages of play in the tcp and hybrid dialects: how the game says things, and what it makes of them.
#pragma once

#include "protocol/codec/message_builder.hpp"
#include "protocol/games/pacman/maze_messages.hpp"
#include "reference-game/pacman/game.hpp"
#include "reference-game/pacman/labels.hpp"

namespace pacshark::game {

class StreamBinding {
public:
    StreamBinding(const Dialect& dialect, std::uint64_t first_seq);

    /// What has been said and not yet sent. The caller clears it.
    PerTransport<ByteBuffer> output;
    std::uint64_t next_seq;

    void tell(const Game& game, const Event& event);
    void tell_periodic(const Game& game, const Layout& layout);
    void tell_maze(const Game& game);

    /// Lives and score, if they have changed and are not sent periodically.
    void tell_tally(const Game& game);

    /// All that may have been lost with a connection, but for the maze.
    void tell_standing(const Game& game);

    /// The message must be whole and in range. Those of the handshake mean nothing here.
    void hear(Game& game, const Message& message) const;

private:
    struct Status {
        Location location = Location::home;
        bool alive = true;

        bool operator==(const Status&) const = default;
    };

    /// Positions are most of the traffic, so their fields are looked up only once.
    struct PositionFields {
        explicit PositionFields(const Layout& layout);

        std::size_t x;
        std::size_t y;
        std::size_t direction;
        std::size_t motion; ///< a speed, or whether it moves
        std::size_t ghost;
        std::size_t ghost_mode;
    };

    MessageBuilder& place(MessageBuilder& message, const PositionFields& fields, const Walker& walker) const;
    pacman::Actor actor_of(const Message& message, const PositionFields& fields) const;
    void send(MessageBuilder& message);
    void send_mode(Mode mode);
    void send_status(Status status, bool go_home);
    void send_eat(const Event& event);
    void send_tally(const Game& game);
    void send_ghost(std::size_t index, const Ghost& ghost);
    void hear_eat(Game& game, const Message& message) const;

    bool m_hybrid;
    MessageBuilder m_maze;
    MessageBuilder m_mode;
    MessageBuilder m_pacman;
    MessageBuilder m_ghost;
    MessageBuilder m_status;
    MessageBuilder m_eat;
    MessageBuilder m_tally;
    PositionFields m_pacman_fields{m_pacman.layout()};
    PositionFields m_ghost_fields{m_ghost.layout()};
    Labels<Mode> m_modes;
    Labels<Direction> m_directions;
    Labels<GhostMode> m_ghost_modes;
    Labels<std::size_t> m_eaten_ghosts;

    Maze m_told_maze;
    ByteBuffer m_encoded_maze; ///< the tcp dialect repeats it 60 times a second
    Status m_told_status;
    std::optional<std::pair<int, std::uint32_t>> m_told_tally;
};

} // namespace pacshark::game

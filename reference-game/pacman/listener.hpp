// Passes what the other player says on to our game, by the tracker. It adds what a player must assume in
// order to go on: that a fright or a level ends, and that a frightened maze has frightened ghosts.
#pragma once

#include "protocol/games/pacman/event_reader.hpp"
#include "protocol/games/pacman/maze_messages.hpp"
#include "reference-game/pacman/game.hpp"
#include "reference-game/pacman/settings.hpp"

namespace pacshark::game {

class Listener {
public:
    explicit Listener(const Settings& settings);

    /// The maze, if this message completes one.
    std::optional<Maze> collect(const Message& message);
    std::size_t squares_collected() const { return m_collector.squares(); }

    /// The message must be whole and in range. Without `states`, only its events count.
    void hear(Game& game, const Message& message, bool states);
    void on_step(Game& game);

private:
    void hear(Game& game, const pacman::Event& event);
    void apply(Game& game, const pacman::Event& event, const pacman::Change& change);
    void hear_ghost(Game& game, const pacman::Event& event) const;
    void hear_meal(Game& game, Cell cell, Side owner);
    static void hear_ghost_eaten(Game& game, const pacman::Event& event, Side owner);
    void hear_lives(Game& game, int lives) const;

    pacman::Meaning m_meaning; ///< by our reading
    bool m_infers;
    pacman::EventReader m_reader;
    pacman::MazeCollector m_collector;
    int m_fright_steps = 0; ///< that are left of a fright that nobody will call off
};

} // namespace pacshark::game

// Whole mazes, which one dialect sends as a message and another as a message for each square.
#pragma once

#include "protocol/codec/draft.hpp"
#include "protocol/pacman/maze.hpp"

#include <bitset>

namespace pacshark::script {

/// The message that carries a maze or a square of one; null if the dialect has none.
const Layout* maze_layout(const Dialect& dialect);

/// What `maze` sends when it names no file.
std::shared_ptr<const pacman::Maze> default_maze();

/// The messages that carry the maze, without their sequence numbers.
std::vector<Draft> maze_messages(const Layout& layout, const pacman::Maze& maze);

class MazeCollector {
public:
    explicit MazeCollector(const Dialect& dialect) : m_layout(maze_layout(dialect)) {}

    /// Other messages than the maze's are ignored.
    void add(const Message& message);
    void restart() { m_seen.reset(); }

    std::size_t squares() const { return m_seen.count(); }
    bool complete() const { return m_seen.all(); }

    /// The food that lies furthest from where Pacman starts, and so stays uneaten for a while.
    pacman::Cell furthest_food() const;

private:
    const Layout* m_layout;
    pacman::Maze m_maze;
    std::bitset<pacman::square_count> m_seen;
};

} // namespace pacshark::script

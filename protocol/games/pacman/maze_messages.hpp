// Mazes in messages, which one dialect sends whole and another square by square.
#pragma once

#include "protocol/codec/message_builder.hpp"
#include "protocol/games/pacman/maze.hpp"

#include <bitset>

namespace pacshark::pacman {

/// The message that carries a maze or a square of one; null if the dialect has none.
const Layout* maze_layout(const Dialect& dialect);

/// The messages that carry the maze, without their sequence numbers.
std::vector<MessageBuilder> maze_messages(const Layout& layout, const Maze& maze);

/// The squares of an array.
Maze maze_of(const Message& message, const Value& array);

/// The label of a square in the field `object`, and back; Square::unknown for any other label.
std::string_view object_label(Square square);
Square square_of_object(std::string_view label);

class MazeCollector {
public:
    /// Ignores a message with no part of a maze.
    void add(const Message& message);
    void restart() { m_seen.reset(); }

    const Maze& maze() const { return m_maze; }
    std::size_t squares() const { return m_seen.count(); }
    bool complete() const { return m_seen.all(); }

private:
    Maze m_maze;
    std::bitset<square_count> m_seen;
};

} // namespace pacshark::pacman

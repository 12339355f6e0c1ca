// Mazes in messages: whole, in parts or square by square; as numbers, runs or text; by rows or by columns.
#pragma once

#include "protocol/games/pacman/event_writer.hpp"

#include <bitset>
#include <map>

namespace pacshark::pacman {

/// Copies of `blank` that carry the maze between them, without their sequence numbers.
std::vector<MessageBuilder> maze_messages(const MessageBuilder& blank, const Maze& maze,
                                          const OverflowSink& overflow = {});

/// How many messages that takes.
std::size_t messages_in_a_maze(const Layout& layout);

/// The maze in this value, if that is a whole one.
std::optional<Maze> maze_of(const Message& message, const Value& value);

/// Puts one sender's maze together.
class MazeCollector {
public:
    /// Takes the messages that are new, and ignores one with no part of a maze.
    void add(const Message& message);
    /// Forgets which squares have come.
    void restart();

    /// Its squares are unknown if it is larger than the original game's.
    const Maze& maze() const { return m_maze; }
    const MazeShape& shape() const { return m_shape; }
    std::size_t squares() const;
    bool complete() const { return m_complete; }

private:
    void add_part(const Message& message, const Event& event);
    void add_square(const Event& event);
    void add_lists(const Message& message, const Statement& statement);
    void finish(const Source& squares);

    Maze m_maze;
    MazeShape m_shape;
    std::bitset<square_count> m_seen;
    std::map<std::int64_t, std::vector<std::uint32_t>> m_parts; ///< their codes or characters, in order
    std::uint64_t m_first_seq = 0;
    bool m_complete = false;
};

} // namespace pacshark::pacman

// Picks out the mazes worth saving: each one as it was dealt, and not its copies with food eaten.
#pragma once

#include "protocol/analysis/observer.hpp"
#include "protocol/pacman/maze.hpp"

#include <bitset>
#include <map>

namespace pacshark::plugin {

struct FoundMaze {
    pacman::Maze maze;
    unsigned number; ///< counts one sender's mazes from 1
};

/// The squares of a field with Display::maze.
pacman::Maze maze_of(const Message& message, const Value& value);

class MazeFinder {
public:
    void take(const Piece& piece);

    /// The maze that this piece completed, or null.
    const FoundMaze* completed_by(std::uint64_t ordinal) const;

private:
    struct Sender {
        pacman::Maze maze;
        ByteBuffer last_message;
        std::bitset<pacman::square_count> squares_sent;
        unsigned mazes = 0;
    };

    bool take_whole(Sender& sender, const Message& message, const Value& value);
    bool take_square(Sender& sender, const Message& message);

    std::map<std::pair<const Session*, Side>, Sender> m_senders;
    std::map<std::uint64_t, FoundMaze> m_found;
};

} // namespace pacshark::plugin

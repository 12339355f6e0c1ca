// Picks out the mazes worth saving: each one as it was dealt, and not its copies with food eaten.
#pragma once

#include "protocol/analysis/observer.hpp"
#include "protocol/games/pacman/maze_messages.hpp"

#include <map>

namespace pacshark::plugin {

struct FoundMaze {
    pacman::Maze maze;
    unsigned number; ///< counts one sender's mazes from 1
};

class MazeFinder {
public:
    void take(const Piece& piece);
    void forget(const Session& session);

    /// The maze that this piece completed, or null.
    const FoundMaze* completed_by(std::uint64_t ordinal) const;

private:
    struct Sender {
        pacman::MazeCollector collector;
        pacman::Maze latest;
        ByteBuffer last_message;
        unsigned mazes = 0;
    };

    std::map<std::pair<const Session*, Side>, Sender> m_senders;
    std::map<std::uint64_t, FoundMaze> m_found;
};

} // namespace pacshark::plugin

// Picks out the mazes worth saving: each one as it was dealt, and not its copies with food eaten.
// Few people save one, so the messages are only kept, and are read when a maze is asked for.
#pragma once

#include "protocol/checks/observer.hpp"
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
    const FoundMaze* completed_by(const Session& session, Side from, std::uint64_t ordinal);

private:
    struct Unread {
        std::uint64_t ordinal;
        const Layout* layout;
        ByteBuffer bytes;
    };

    struct Sender {
        std::vector<Unread> unread;
        pacman::MazeCollector collector;
        pacman::Maze latest;
        ByteBuffer last_message;
        unsigned mazes = 0;
    };

    void read(Sender& sender, const Unread& unread);

    std::map<std::pair<const Session*, Side>, Sender> m_senders;
    std::map<std::uint64_t, FoundMaze> m_found;
};

} // namespace pacshark::plugin

#include "plugin/maze_finder.hpp"

#include <algorithm>
#include <utility>

namespace pacshark::plugin {

void MazeFinder::take(const Piece& piece)
{
    const Message& message = *piece.message;
    const bool whole = message.layout->says(pacman::Fact::maze);
    if (piece.repeat || !message.layout->says_maze()) {
        return;
    }
    Sender& sender = m_senders[{piece.session, piece.from}];
    if (as_text(sender.last_message) == as_text(message.bytes)) {
        return;
    }
    sender.last_message.assign(message.bytes.begin(), message.bytes.end());
    sender.collector.add(message);
    if (!sender.collector.complete()) {
        return;
    }
    sender.collector.restart();
    const pacman::Maze& maze = sender.collector.maze();
    const bool is_copy = is_eaten_down(std::exchange(sender.latest, maze), maze) && whole;
    if (!is_copy && std::count(maze.squares.begin(), maze.squares.end(), pacman::Square::unknown) == 0) {
        m_found.emplace(piece.ordinal, FoundMaze{maze, ++sender.mazes});
    }
}

void MazeFinder::forget(const Session& session)
{
    for (const Side side : both_sides) {
        m_senders.erase({&session, side});
    }
}

const FoundMaze* MazeFinder::completed_by(std::uint64_t ordinal) const
{
    const auto found = m_found.find(ordinal);
    return found == m_found.end() ? nullptr : &found->second;
}

} // namespace pacshark::plugin

#include "plugin/maze_finder.hpp"

#include "protocol/codec/decoder.hpp"

#include <algorithm>
#include <utility>

namespace pacshark::plugin {

void MazeFinder::take(const Piece& piece)
{
    const Message& message = piece.meant ? *piece.meant : *piece.message;
    if (piece.repeat || !message.layout->says_maze()) {
        return;
    }
    Sender& sender = m_senders[{piece.session, piece.from}];
    if (as_text(sender.last_message) != as_text(message.bytes)) {
        sender.last_message.assign(message.bytes.begin(), message.bytes.end());
        sender.unread.push_back({piece.ordinal, message.layout, sender.last_message});
    }
}

void MazeFinder::read(Sender& sender, const Unread& unread)
{
    Message message;
    decode_as(*unread.layout, unread.bytes, message);
    sender.collector.add(message);
    if (!sender.collector.complete()) {
        return;
    }
    sender.collector.restart();
    const pacman::Maze& maze = sender.collector.maze();
    const bool whole = unread.layout->says(pacman::Fact::maze);
    const bool is_copy = is_eaten_down(std::exchange(sender.latest, maze), maze) && whole;
    if (!is_copy && std::count(maze.squares.begin(), maze.squares.end(), pacman::Square::unknown) == 0) {
        m_found.emplace(unread.ordinal, FoundMaze{maze, ++sender.mazes});
    }
}

void MazeFinder::forget(const Session& session)
{
    for (const Side side : both_sides) {
        m_senders.erase({&session, side});
    }
}

const FoundMaze* MazeFinder::completed_by(const Session& session, Side from, std::uint64_t ordinal)
{
    Sender& sender = m_senders[{&session, from}];
    for (const Unread& unread : std::exchange(sender.unread, {})) {
        read(sender, unread);
    }
    const auto found = m_found.find(ordinal);
    return found == m_found.end() ? nullptr : &found->second;
}

} // namespace pacshark::plugin

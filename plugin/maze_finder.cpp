#include "plugin/maze_finder.hpp"

#include <algorithm>
#include <utility>

namespace pacshark::plugin {

using pacman::Maze;
using pacman::Square;

namespace {

bool follows_by_eating(const Maze& before, const Maze& after)
{
    return std::equal(
        before.squares.begin(), before.squares.end(), after.squares.begin(),
        [](Square was, Square is) { return was == is || (is_edible(was) && is == Square::empty); });
}

bool is_whole(const Maze& maze)
{
    return std::find(maze.squares.begin(), maze.squares.end(), Square::unknown) == maze.squares.end();
}

} // namespace

Maze maze_of(const Message& message, const Value& value)
{
    Maze maze;
    for (std::size_t i = 0; i < std::min<std::size_t>(value.raw, pacman::square_count); ++i) {
        const std::uint64_t code = message.element(value, i).raw;
        maze.squares[i] = static_cast<Square>(std::min(code, static_cast<std::uint64_t>(Square::unknown)));
    }
    return maze;
}

void MazeFinder::take(const Piece& piece)
{
    const Message& message = *piece.message;
    if (piece.repeat || message.values.empty()) {
        return;
    }
    const Value& last = message.values.back();
    const bool whole = last.field->display == Display::maze;
    if (!whole && message.layout->role != std::string_view("square")) {
        return;
    }
    Sender& sender = m_senders[{piece.session, piece.from}];
    if ((whole ? take_whole(sender, message, last) : take_square(sender, message)) && is_whole(sender.maze)) {
        m_found.emplace(piece.ordinal, FoundMaze{sender.maze, ++sender.mazes});
    }
}

bool MazeFinder::take_whole(Sender& sender, const Message& message, const Value& value)
{
    if (as_text(sender.last_message) == as_text(message.bytes)) {
        return false;
    }
    sender.last_message.assign(message.bytes.begin(), message.bytes.end());
    const Maze before = std::exchange(sender.maze, maze_of(message, value));
    return !follows_by_eating(before, sender.maze);
}

bool MazeFinder::take_square(Sender& sender, const Message& message)
{
    const Value* object = message.find("object");
    const Value* column = message.find("column");
    const Value* row = message.find("row");
    if (!object || !column || !row) {
        return false;
    }
    const pacman::Cell cell{static_cast<int>(column->raw), static_cast<int>(row->raw)};
    if (!inside(cell)) {
        return false;
    }
    sender.maze[cell] = pacman::square_of_object(object->field->label_of(object->raw));
    if (!sender.squares_sent.set(index_of(cell)).all()) {
        return false;
    }
    sender.squares_sent.reset();
    sender.maze.orient_corners();
    return true;
}

const FoundMaze* MazeFinder::completed_by(std::uint64_t ordinal) const
{
    const auto found = m_found.find(ordinal);
    return found == m_found.end() ? nullptr : &found->second;
}

} // namespace pacshark::plugin

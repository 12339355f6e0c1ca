#include "protocol/games/pacman/maze.hpp"

#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

namespace pacshark::pacman {

namespace {

[[noreturn]] void fail(const std::string& path, std::size_t line, std::size_t column, const std::string& what)
{
    throw Error(fmt::format("{}:{}:{}: {}", path, line + 1, column + 1, what));
}

std::string glyph_list()
{
    std::vector<std::string> quoted;
    for (Square square{}; square != Square::unknown;
         square = static_cast<Square>(static_cast<int>(square) + 1)) {
        quoted.push_back(fmt::format("\"{}\"", glyph(square)));
    }
    return listed(quoted);
}

void parse_row(Maze& maze, int row, std::string line, const std::string& path)
{
    const std::size_t extra = line.find_first_not_of(" \t", line_width);
    if (extra != std::string::npos) {
        fail(path, row, extra,
             fmt::format("the line is too long; a row is {} squares of {} characters", columns, glyph_width));
    }
    line.resize(line_width, ' ');
    for (int column = 0; column < columns; ++column) {
        const std::string_view text = std::string_view(line).substr(column * glyph_width, glyph_width);
        const auto square = square_of_glyph(text);
        if (!square) {
            fail(path, row, column * glyph_width,
                 fmt::format("\"{}\" is not a square; use {}", escaped(text), glyph_list()));
        }
        maze[{column, row}] = *square;
    }
}

} // namespace

std::size_t next_difference(const Maze& a, const Maze& b, std::size_t index)
{
    constexpr std::size_t word = 8; // mazes are mostly alike
    while (index + word <= square_count && std::memcmp(&a.squares[index], &b.squares[index], word) == 0) {
        index += word;
    }
    while (index < square_count && a.squares[index] == b.squares[index]) {
        ++index;
    }
    return index;
}

bool is_eaten_down(const Maze& before, const Maze& after)
{
    for (std::size_t i = next_difference(before, after, 0); i < square_count;
         i = next_difference(before, after, i + 1)) {
        if (!is_edible(before.squares[i]) || after.squares[i] != Square::empty) {
            return false;
        }
    }
    return true;
}

std::string maze_text(const Maze& maze)
{
    std::string text;
    for (int row = 0; row < rows; ++row) {
        text += row_text(maze, row) + '\n';
    }
    return text;
}

Maze parse_maze(std::string_view text, const std::string& path)
{
    std::vector<std::string_view> lines = split(text, '\n');
    if (lines.back().empty()) {
        lines.pop_back();
    }
    while (lines.size() > rows && trimmed(lines.back()).empty()) {
        lines.pop_back();
    }
    if (lines.size() != rows) {
        fail(path, std::min<std::size_t>(lines.size(), rows), 0,
             fmt::format("the maze has {}; it needs {}", counted(lines.size(), "line"), rows));
    }
    Maze maze;
    for (int row = 0; row < rows; ++row) {
        parse_row(maze, row, std::string(lines[row]), path);
    }
    return maze;
}

} // namespace pacshark::pacman

#include "protocol/pacman/maze.hpp"

#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace pacshark::pacman {

namespace {

struct Spelling {
    std::string_view glyph;
    std::string_view object;
};

// In the order of Square.
constexpr std::array<Spelling, 12> spellings{{
    {" /-", "/ corner"},
    {"-/ ", "/ corner"},
    {"---", "horizontal wall"},
    {"-\\ ", "\\ corner"},
    {" \\-", "\\ corner"},
    {" | ", "vertical wall"},
    {"###", "inaccessible"},
    {"   ", "empty"},
    {" . ", "food"},
    {" * ", "power pill"},
    {" A ", "tunnel A"},
    {" B ", "tunnel B"},
}};

bool reaches_right(Square square)
{
    return square == Square::horizontal || square == Square::top_left || square == Square::bottom_left;
}

[[noreturn]] void fail(const std::string& path, std::size_t line, std::size_t column, const std::string& what)
{
    throw Error(fmt::format("{}:{}:{}: {}", path, line + 1, column + 1, what));
}

std::string glyph_list()
{
    std::vector<std::string> quoted;
    quoted.reserve(spellings.size());
    for (const Spelling& spelling : spellings) {
        quoted.push_back(fmt::format("\"{}\"", spelling.glyph));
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

int Maze::food_left() const
{
    return static_cast<int>(std::count_if(squares.begin(), squares.end(), is_edible));
}

void Maze::orient_corners()
{
    // A corner has one horizontal arm, which points left exactly when the square on its left reaches it.
    for (int row = 0; row < rows; ++row) {
        bool reached = false;
        for (int column = 0; column < columns; ++column) {
            Square& square = (*this)[{column, row}];
            if (square == Square::top_left || square == Square::bottom_right) {
                square = reached ? Square::bottom_right : Square::top_left;
            } else if (square == Square::top_right || square == Square::bottom_left) {
                square = reached ? Square::top_right : Square::bottom_left;
            }
            reached = reaches_right(square);
        }
    }
}

std::string_view glyph(Square square)
{
    return square < Square::unknown ? spellings[static_cast<std::size_t>(square)].glyph : " ? ";
}

std::optional<Square> square_of_glyph(std::string_view text)
{
    for (std::size_t code = 0; code < spellings.size(); ++code) {
        if (spellings[code].glyph == text) {
            return static_cast<Square>(code);
        }
    }
    return std::nullopt;
}

std::string_view object_label(Square square)
{
    return square < Square::unknown ? spellings[static_cast<std::size_t>(square)].object : "";
}

Square square_of_object(std::string_view label)
{
    for (std::size_t code = 0; code < spellings.size(); ++code) {
        if (spellings[code].object == label) {
            return static_cast<Square>(code);
        }
    }
    return Square::unknown;
}

std::string row_text(const Maze& maze, int row)
{
    std::string text;
    text.reserve(line_width);
    for (int column = 0; column < columns; ++column) {
        text += glyph(maze[{column, row}]);
    }
    return text;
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

// What a field with Display::maze holds. The codecs need it, as a pickle sends a maze as text.
#pragma once

#include "protocol/base/bytes.hpp"

#include <array>
#include <optional>

namespace pacshark::pacman {

/// In the order of the usual square codes.
enum class Square : std::uint8_t {
    top_left,
    bottom_right,
    horizontal,
    top_right,
    bottom_left,
    vertical,
    inaccessible,
    empty,
    food,
    pill,
    tunnel_a,
    tunnel_b,
    unknown, ///< not seen yet, or not a valid code
};

constexpr bool is_wall(Square square)
{
    return square <= Square::inaccessible;
}

constexpr bool is_tunnel(Square square)
{
    return square == Square::tunnel_a || square == Square::tunnel_b;
}

constexpr bool is_edible(Square square)
{
    return square == Square::food || square == Square::pill;
}

struct Cell {
    int column = 0;
    int row = 0;

    bool operator==(const Cell&) const = default;
};

// The original game's size, which is also the largest.
inline constexpr int columns = 28;
inline constexpr int rows = 31;
inline constexpr std::size_t square_count = columns * rows;
inline constexpr int pixels_per_square = 20;
inline constexpr std::size_t glyph_width = 3;
inline constexpr std::size_t line_width = columns * glyph_width;

constexpr bool inside(Cell cell)
{
    return cell.column >= 0 && cell.column < columns && cell.row >= 0 && cell.row < rows;
}

constexpr std::size_t index_of(Cell cell)
{
    return static_cast<std::size_t>(cell.row) * columns + cell.column;
}

constexpr Cell cell_at(std::size_t index)
{
    return {static_cast<int>(index % columns), static_cast<int>(index / columns)};
}

/// The size of a game's mazes, and the squares that they all share.
struct MazeShape {
    int columns = pacman::columns;
    int rows = pacman::rows;
    int tunnel_row = 14;
    Cell start{14, 17};

    int squares() const { return columns * rows; }
    bool holds(Cell cell) const
    {
        return cell.column >= 0 && cell.column < columns && cell.row >= 0 && cell.row < rows;
    }
    bool operator==(const MazeShape&) const = default;
};

/// One of a smaller shape has inaccessible squares to its right and below it.
struct Maze {
    std::array<Square, square_count> squares;

    Maze() { squares.fill(Square::unknown); }

    /// The cell must be inside.
    Square& operator[](Cell cell) { return squares[index_of(cell)]; }
    Square operator[](Cell cell) const { return squares[index_of(cell)]; }

    /// A byte for each square.
    Bytes codes() const { return {reinterpret_cast<const std::uint8_t*>(squares.data()), squares.size()}; }
    int food_left() const;

    bool operator==(const Maze&) const = default;
};

/// The three characters of a square.
std::string_view glyph(Square square);
std::optional<Square> square_of_glyph(std::string_view text);

std::string row_text(const Maze& maze, int row);

} // namespace pacshark::pacman

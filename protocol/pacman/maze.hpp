// A Pacman maze, and its text format: 31 lines of 28 three-character squares.
#pragma once

#include "protocol/base/bytes.hpp"

#include <array>
#include <optional>

namespace pacshark::pacman {

/// In the order of the square codes in MAZE_UPDATE.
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

constexpr bool is_edible(Square square)
{
    return square == Square::food || square == Square::pill;
}

struct Cell {
    int column = 0;
    int row = 0;

    bool operator==(const Cell&) const = default;
};

inline constexpr int columns = 28;
inline constexpr int rows = 31;
inline constexpr std::size_t square_count = columns * rows;
inline constexpr std::size_t glyph_width = 3;
inline constexpr std::size_t line_width = columns * glyph_width;
inline constexpr int tunnel_row = 14;
inline constexpr int pixels_per_square = 20;
inline constexpr Cell start_cell{14, 17};

constexpr bool inside(Cell cell)
{
    return cell.column >= 0 && cell.column < columns && cell.row >= 0 && cell.row < rows;
}

constexpr std::size_t index_of(Cell cell)
{
    return static_cast<std::size_t>(cell.row) * columns + cell.column;
}

struct Maze {
    std::array<Square, square_count> squares;

    Maze() { squares.fill(Square::unknown); }

    /// The cell must be inside.
    Square& operator[](Cell cell) { return squares[index_of(cell)]; }
    Square operator[](Cell cell) const { return squares[index_of(cell)]; }

    /// One code a square, as Draft::set_elements() takes them.
    Bytes codes() const { return {reinterpret_cast<const std::uint8_t*>(squares.data()), squares.size()}; }
    int food_left() const;

    /// MAZE_SETUP has one object for both / corners and one for both \ corners. This tells them apart by the
    /// walls beside them.
    void orient_corners();

    bool operator==(const Maze&) const = default;
};

/// The three characters of a square.
std::string_view glyph(Square square);
std::optional<Square> square_of_glyph(std::string_view text);

/// The label of a square in MAZE_SETUP's `object`, and back; Square::unknown for any other label.
std::string_view object_label(Square square);
Square square_of_object(std::string_view label);

std::string row_text(const Maze& maze, int row);
std::string maze_text(const Maze& maze);

/// Reads normalised text, in which lines may have lost their trailing spaces. Checks the format only, not
/// whether the maze can be played. Throws Error as "path:line:column: ...".
Maze parse_maze(std::string_view text, const std::string& path);

} // namespace pacshark::pacman

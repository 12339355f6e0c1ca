#include "protocol/description/maze_field.hpp"

#include <algorithm>

namespace pacshark::pacman {

namespace {

// In the order of Square.
constexpr std::array<std::string_view, 12> glyphs{" /-", "-/ ", "---", "-\\ ", " \\-", " | ",
                                                  "###", "   ", " . ", " * ",  " A ",  " B "};

} // namespace

int Maze::food_left() const
{
    return static_cast<int>(std::count_if(squares.begin(), squares.end(), is_edible));
}

std::string_view glyph(Square square)
{
    return square < Square::unknown ? glyphs[static_cast<std::size_t>(square)] : " ? ";
}

std::optional<Square> square_of_glyph(std::string_view text)
{
    for (std::size_t code = 0; code < glyphs.size(); ++code) {
        if (glyphs[code] == text) {
            return static_cast<Square>(code);
        }
    }
    return std::nullopt;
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

} // namespace pacshark::pacman

// A grid of coloured characters. Whatever is drawn outside it is dropped.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace pacshark::view {

/// Numbers in the 256-colour palette.
enum class Colour : std::uint8_t {
    usual = 0, ///< the terminal's own
    black = 16,
    solid_square = 17,
    wall_square = 19,
    wall = 27,
    frightened = 39,
    inky = 51,
    server = 84,
    food_square = 101,
    red = 203,
    clyde = 208,
    pinky = 213,
    amber = 214,
    client = 220,
    food = 223,
    white = 231,
    solid = 234,
    faint = 240,
    grey = 245,
};

struct Pen {
    Colour ink = Colour::usual;
    Colour paper = Colour::usual;
    bool bold = false;

    bool operator==(const Pen&) const = default;
};

struct Abilities {
    bool unicode = false;
    bool colour = false;
};

class Canvas {
public:
    Canvas(int width, int height, Abilities abilities);

    int width() const { return m_width; }
    int height() const { return m_height; }
    Abilities abilities() const { return m_abilities; }

    /// Whichever of the two the terminal can show.
    std::string_view pick(std::string_view unicode, std::string_view ascii) const
    {
        return m_abilities.unicode ? unicode : ascii;
    }

    /// Draws UTF-8, with a question mark for any control character. Returns the column after it.
    int put(int x, int y, std::string_view text, Pen pen = {});

    /// The whole width, with escape sequences for the colours.
    std::string line(int y) const;

private:
    struct Cell {
        std::string character = " ";
        Pen pen;
    };

    int m_width;
    int m_height;
    Abilities m_abilities;
    std::vector<Cell> m_cells;
};

} // namespace pacshark::view

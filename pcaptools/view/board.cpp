#include "pcaptools/view/board.hpp"

#include "pcaptools/view/missing_maze.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::view {
namespace {

using pacman::Square;

struct Look {
    std::string_view unicode;
    std::string_view ascii;
    Colour ink;
    Colour block; ///< when the square is half a character
    bool joins_right = false;
};

// In the order of Square.
constexpr std::array<Look, 13> looks{{
    {"╭", "+", Colour::wall, Colour::wall_square, true},
    {"╯", "+", Colour::wall, Colour::wall_square},
    {"─", "-", Colour::wall, Colour::wall_square, true},
    {"╮", "+", Colour::wall, Colour::wall_square},
    {"╰", "+", Colour::wall, Colour::wall_square, true},
    {"│", "|", Colour::wall, Colour::wall_square},
    {" ", " ", Colour::solid, Colour::solid_square},
    {" ", " ", Colour::black, Colour::black},
    {"·", ".", Colour::food, Colour::food_square},
    {"●", "o", Colour::white, Colour::white},
    {"‹", "<", Colour::grey, Colour::black},
    {"›", ">", Colour::grey, Colour::black},
    {"░", ":", Colour::solid, Colour::solid},
}};

constexpr std::array ghost_colours{Colour::red, Colour::pinky, Colour::inky, Colour::clyde};

const Look& look_of(Square square)
{
    return looks[static_cast<std::size_t>(square)];
}

int maze_height(const Recording& recording)
{
    return recording.last_maze_row - recording.first_maze_row + 1;
}

bool is_halved(const Canvas& canvas, const Recording& recording, int lines)
{
    const auto [unicode, colour] = canvas.abilities();
    return unicode && colour && lines < maze_height(recording) && 2 * lines >= maze_height(recording);
}

class Painter {
public:
    Painter(Canvas& canvas, const Recording& recording, Area area, const pacman::Actor& followed)
        : m_canvas(canvas), m_area(area), m_across(area.width / pacman::columns),
          m_down(is_halved(canvas, recording, area.height) ? 2 : 1), m_top(recording.first_maze_row)
    {
        if (m_down == 1) {
            const int middle = followed.at ? followed.at->cell().row : pacman::MazeShape().start.row;
            m_top = std::clamp(middle - area.height / 2, m_top, recording.last_maze_row + 1 - area.height);
        }
    }

    void maze(const pacman::Maze& maze)
    {
        for (int line = 0; line < m_area.height; ++line) {
            for (int column = 0; column < pacman::columns; ++column) {
                const pacman::Cell cell{column, m_top + line * m_down};
                const pacman::Cell below{column, cell.row + 1};
                if (m_down == 1) {
                    square(cell, look_of(maze[cell]));
                } else {
                    put(cell, "▀",
                        {look_of(maze[cell]).block,
                         inside(below) ? look_of(maze[below]).block : Colour::black});
                }
            }
        }
    }

    void ghost(const pacman::Actor& ghost, std::size_t index, pacman::Mode maze_mode)
    {
        using pacman::GhostMode;
        const char initial = pacman::ghost_names[index].front();
        // `udp` sends no mode with a ghost, and the mode of its maze must do.
        const bool frightened = ghost.mode == GhostMode::frighten ||
                                ghost.mode == GhostMode::frighten_trapped ||
                                (ghost.mode == GhostMode::unknown && maze_mode == pacman::Mode::frighten);
        if (ghost.mode == GhostMode::eyes) {
            actor(ghost, '"', {Colour::white, Colour::black, true});
        } else if (frightened) {
            actor(ghost, static_cast<char>(std::tolower(initial)), {Colour::black, Colour::frightened});
        } else {
            actor(ghost, initial, {Colour::black, ghost_colours[index], true});
        }
    }

    void pacman(const pacman::Player& player, Side side)
    {
        const char letter = !player.alive ? 'X' : side == Side::client ? '1' : '2';
        actor(player.pacman, letter, {Colour::black, colour_of(side), true});
    }

private:
    void square(pacman::Cell cell, const Look& look)
    {
        std::string text(m_canvas.pick(look.unicode, look.ascii));
        if (m_across == 2) {
            text += look.joins_right ? m_canvas.pick("─", "-") : " ";
        }
        put(cell, text, {look.ink, Colour::black});
    }

    void actor(const pacman::Actor& actor, char letter, Pen pen)
    {
        if (actor.at && inside(actor.at->cell())) {
            put(actor.at->cell(), {&letter, 1}, pen);
        }
    }

    void put(pacman::Cell cell, std::string_view text, Pen pen)
    {
        const int line = (cell.row - m_top) / m_down;
        if (cell.row >= m_top && line < m_area.height) {
            m_canvas.put(m_area.x + cell.column * m_across, m_area.y + line, text, pen);
        }
    }

    Canvas& m_canvas;
    Area m_area;
    int m_across; // characters to a square
    int m_down;   // squares to a line
    int m_top;
};

} // namespace

Area board_area(const Canvas& canvas, const Recording& recording, Area room)
{
    const int rows = maze_height(recording);
    const bool halved = is_halved(canvas, recording, room.height);
    const int width = pacman::columns * (!halved && room.width > 2 * pacman::columns ? 2 : 1);
    return {room.x + (room.width - width) / 2, room.y, width,
            halved ? (rows + 1) / 2 : std::min(rows, room.height)};
}

void draw_board(Canvas& canvas, const Recording& recording, std::size_t row, Side owner, Area area)
{
    const pacman::GameState& state = recording.history.at(row);
    const pacman::Player& player = state.players[owner];
    Painter painter(canvas, recording, area, player.pacman);
    painter.maze(player.maze);
    if (player.maze == pacman::Maze()) {
        const MissingMaze why = why_no_maze(recording, owner);
        const std::string note = fmt::format(" {} ", (row < why.row ? maze_not_sent : why).title);
        canvas.put(area.x + (area.width - static_cast<int>(note.size())) / 2, area.y, note,
                   {Colour::grey, Colour::black});
    }
    for (std::size_t i = 0; i < player.ghosts.size(); ++i) {
        painter.ghost(player.ghosts[i], i, player.mode);
    }
    for (const Side side : both_sides) {
        if (state.host_of(side) == owner) {
            painter.pacman(state.players[side], side);
        }
    }
}

} // namespace pacshark::view

#include "reference-game/mazewar/maze.hpp"

#include <string_view>

namespace pacshark::game::mazewar {
namespace {

constexpr int width = 32;
constexpr int height = 16;

// clang-format off
constexpr std::array<std::string_view, height> rows{
    "################################",
    "#.........#..........#.........#",
    "#.###.###.#.###..###.#.###.###.#",
    "#.#.........#......#.........#.#",
    "#.#.#####.###.####.###.#####.#.#",
    "#...#......................#...#",
    "###.#.###.#.###.####.#.###.#.###",
    "#.....#...#.#......#.#...#.....#",
    "#.###.#.###.#.####.#.###.#.###.#",
    "#...#......................#...#",
    "###.#.#####.###.####.#####.#.###",
    "#...#.....#..........#.....#...#",
    "#.#####.#.#.########.#.#.#####.#",
    "#.#####.#.#.###..###.#.#.#####.#",
    "#.......#..............#.......#",
    "################################",
};
// clang-format on

} // namespace

Square Square::next(Direction direction) const
{
    switch (direction) {
    case Direction::north: return {x, y + 1};
    case Direction::south: return {x, y - 1};
    case Direction::west: return {x - 1, y};
    default: return {x + 1, y};
    }
}

bool is_open(Square square)
{
    return square.x >= 0 && square.x < width && square.y >= 0 && square.y < height &&
           rows[height - 1 - square.y][square.x] == '.';
}

const std::vector<Square>& open_squares()
{
    static const std::vector<Square> squares = [] {
        std::vector<Square> found;
        for (int index = 0; index < width * height; ++index) {
            if (const Square square{index % width, index / width}; is_open(square)) {
                found.push_back(square);
            }
        }
        return found;
    }();
    return squares;
}

std::optional<Direction> line_of_sight(Square from, Square to)
{
    for (const Direction direction : all_directions) {
        for (Square square = from.next(direction); is_open(square); square = square.next(direction)) {
            if (square == to) {
                return direction;
            }
        }
    }
    return std::nullopt;
}

std::optional<Direction> way_towards(Square from, Square to)
{
    std::array<std::array<std::optional<Direction>, width>, height> first_step{};
    std::vector<Square> queue{from};
    for (std::size_t done = 0; done < queue.size(); ++done) {
        const Square square = queue[done];
        const std::optional<Direction> begun = first_step[square.y][square.x];
        if (square == to) {
            return begun;
        }
        for (const Direction direction : all_directions) {
            const Square next = square.next(direction);
            if (is_open(next) && next != from && !first_step[next.y][next.x]) {
                first_step[next.y][next.x] = begun.value_or(direction);
                queue.push_back(next);
            }
        }
    }
    return std::nullopt;
}

} // namespace pacshark::game::mazewar

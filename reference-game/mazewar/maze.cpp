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

RatSquare RatSquare::next(Facing direction) const
{
    switch (direction) {
    case Facing::north: return {x, y + 1};
    case Facing::south: return {x, y - 1};
    case Facing::west: return {x - 1, y};
    default: return {x + 1, y};
    }
}

bool is_open(RatSquare square)
{
    return square.x >= 0 && square.x < width && square.y >= 0 && square.y < height &&
           rows[height - 1 - square.y][square.x] == '.';
}

const std::vector<RatSquare>& open_squares()
{
    static const std::vector<RatSquare> squares = [] {
        std::vector<RatSquare> found;
        for (int index = 0; index < width * height; ++index) {
            if (const RatSquare square{index % width, index / width}; is_open(square)) {
                found.push_back(square);
            }
        }
        return found;
    }();
    return squares;
}

std::optional<Facing> line_of_sight(RatSquare from, RatSquare to)
{
    for (const Facing direction : all_directions) {
        for (RatSquare square = from.next(direction); is_open(square); square = square.next(direction)) {
            if (square == to) {
                return direction;
            }
        }
    }
    return std::nullopt;
}

std::optional<Facing> way_towards(RatSquare from, RatSquare to)
{
    std::array<std::array<std::optional<Facing>, width>, height> first_step{};
    std::vector<RatSquare> queue{from};
    for (std::size_t done = 0; done < queue.size(); ++done) {
        const RatSquare square = queue[done];
        const std::optional<Facing> begun = first_step[square.y][square.x];
        if (square == to) {
            return begun;
        }
        for (const Facing direction : all_directions) {
            const RatSquare next = square.next(direction);
            if (is_open(next) && next != from && !first_step[next.y][next.x]) {
                first_step[next.y][next.x] = begun.value_or(direction);
                queue.push_back(next);
            }
        }
    }
    return std::nullopt;
}

} // namespace pacshark::game::mazewar

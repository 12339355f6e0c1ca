// Maze files, from the saved text to a few seconds of play.
#include "protocol/base/text.hpp"
#include "protocol/description/catalogue.hpp"
#include "protocol/games/pacman/walls.hpp"
#include "reference-game/network/simulated.hpp"
#include "reference-game/setup/match.hpp"
#include "tests/fuzz/target.hpp"

namespace pacshark::fuzz {
namespace {

void play(const game::Level& level, std::uint64_t seed)
{
    const game::MatchSetup match({.dialect = &Catalogue::built_in().dialect("hybrid"),
                                  .levels = std::make_shared<game::Levels>(1, level),
                                  .seed = seed,
                                  .duration = std::chrono::seconds(3)},
                                 nullptr);
    const auto network = game::simulated_network({});
    match.add_simulated(*network);
    require(network->run() == game::Ending::fine, "a maze that is accepted can be played");
}

void run(Bytes input)
{
    const std::string text = normalised_text(as_text(input));
    pacman::Maze maze;
    if (!accepts([&] { maze = pacman::parse_maze(text, "fuzz.txt"); })) {
        return;
    }
    require(pacman::parse_maze(pacman::maze_text(maze), "again.txt") == maze, "a maze reads back as written");
    orient_corners(maze);
    if (game::Level level; accepts([&] { level = game::parse_level(text, "fuzz.txt"); })) {
        play(level, maze.food_left());
    }
}

Inputs seeds()
{
    return contents_of("reference-game/pacman/mazes", ".txt");
}

} // namespace

const Target maze_target{"maze", run, seeds};

} // namespace pacshark::fuzz

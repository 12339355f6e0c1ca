#include "pcaptools/io/files.hpp"
#include "reference-game/network/clock.hpp"
#include "reference-game/pacman/game.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/places.hpp"

#include <set>

using namespace pacshark;
using namespace pacshark::game;
using namespace std::chrono_literals;

namespace {

const Levels& small_maze()
{
    static const Levels levels = load_levels("small");
    return levels;
}

std::string edited(const std::vector<std::pair<Cell, Square>>& edits)
{
    Maze maze = small_maze().front().maze;
    for (const auto& [cell, square] : edits) {
        maze[cell] = square;
    }
    return maze_text(maze);
}

/// Plays alone until `done`, and returns the steps that it took.
template <class Done>
int play_until(Game& game, Done done)
{
    int steps = 0;
    for (; !done(); ++steps) {
        if (steps == 600 * steps_per_second) {
            FAIL("it never happened");
        }
        game.news().clear();
        game.step(true);
    }
    return steps;
}

Game started(std::uint64_t seed = 1)
{
    Game game(small_maze(), 0, Rules(), seed);
    game.begin();
    return game;
}

} // namespace

TEST_CASE("there are three full mazes and a small one")
{
    const Levels levels = load_levels("");
    REQUIRE(levels.size() == 3);
    for (const Level& level : levels) {
        CHECK(level.maze.food_left() >= 200);
        CHECK_FALSE(level.corridors.reaches(level.beds.front()));
    }
    CHECK(small_maze().front().maze.food_left() == 44);
}

TEST_CASE("a maze that cannot be played is refused with its line and column")
{
    const auto refusal = [](const std::vector<std::pair<Cell, Square>>& edits, const std::string& text) {
        CHECK_THROWS_WITH(parse_level(edited(edits), "m.txt"), test::contains(text));
    };
    refusal({{{14, 17}, Square::horizontal}}, "m.txt:18:43: Pacman starts on this square");
    refusal({{{0, 14}, Square::empty}}, "m.txt:15:1: this square must be the tunnel \" A \"");
    refusal({{{3, 2}, Square::tunnel_b}}, "m.txt:3:10: a maze has only one tunnel");
    refusal({{{2, 1}, Square::food}}, "m.txt:2:7: Pacman cannot reach this food");
    refusal({{{25, 14}, Square::vertical}}, "m.txt:15:82: Pacman cannot reach this tunnel");
}

TEST_CASE("a maze file may have a byte-order mark, CRLF and no trailing spaces")
{
    std::string saved = "\xef\xbb\xbf";
    for (int row = 0; row < pacman::rows; ++row) {
        const std::string line = row_text(small_maze().front().maze, row);
        saved += line.substr(0, line.find_last_not_of(' ') + 1) + "\r\n";
    }
    const test::TempDir folder;
    test::write_file(folder / "maze.txt", saved);
    CHECK(load_levels(folder / "maze.txt", {}, io::read_text_file).front().maze == small_maze().front().maze);
}

TEST_CASE("a maze with no house can be played to the end")
{
    const Levels levels{
        parse_level(edited({{{13, 12}, Square::horizontal}, {{14, 12}, Square::horizontal}}), "m")};
    Game game(levels, 0, Rules(), 1);
    game.begin();
    play_until(game, [&] { return game.is_over(); });
    CHECK(game.lives() == 0);
}

TEST_CASE("Pacman starts at square 14,17 facing left, and food scores 10")
{
    Game game = started();
    CHECK(game.pacman().at == Point{280, 340});
    CHECK(game.pacman().direction == Direction::left);
    play_until(game, [&] { return game.score() > 0; });
    CHECK(game.score() == 10);
    CHECK(game.maze().food_left() == 43);
}

TEST_CASE("a pill frightens for 15 s, and dying and a new level take 2 s")
{
    const Levels levels = load_levels("harbour");
    Game game(levels, 0, Rules(), 1);
    game.begin();
    game.hear_eaten_here({1, 4});
    REQUIRE(game.mode() == Mode::frighten);
    for (const Cell pill : {Cell{26, 4}, {9, 6}, {18, 6}, {1, 26}, {26, 26}}) {
        game.hear_eaten_here(pill);
    }
    CHECK(play_until(game, [&] { return game.mode() != Mode::frighten; }) == 900);

    for (std::size_t index = 0; index < pacman::square_count; ++index) {
        game.hear_eaten_here(cell_at(index));
    }
    REQUIRE(game.mode() == Mode::next_level_wait);
    CHECK(play_until(game, [&] { return game.mode() == Mode::chase; }) == 120);
    CHECK(game.maze() == levels.front().maze);

    play_until(game, [&] { return !game.is_alive(); });
    CHECK(play_until(game, [&] { return game.is_alive(); }) == 120);
    CHECK(game.pacman().cell() == Cell{14, 17});
}

TEST_CASE("ghosts go through all five modes, and keep out of walls and tunnels")
{
    std::set<GhostMode> modes;
    int trespasses = 0;
    for (std::uint64_t seed = 1; seed <= 5; ++seed) {
        Game game = started(seed);
        play_until(game, [&] {
            for (const Ghost& ghost : game.ghosts()) {
                modes.insert(ghost.mode);
                const Square square = game.maze()[ghost.cell()];
                trespasses +=
                    is_tunnel(square) || (is_wall(square) && square != Square::inaccessible) ? 1 : 0;
            }
            return game.is_over();
        });
    }
    CHECK(modes.size() == 5);
    CHECK(trespasses == 0);
}

TEST_CASE("the game restarts only when both are ready")
{
    Game game = started();
    play_until(game, [&] { return game.score() > 0; });
    game.hear_mode(Mode::game_over);
    REQUIRE(game.mode() == Mode::game_over);
    game.offer_restart();
    game.step(true);
    CHECK(game.mode() == Mode::ready_to_restart);
    game.hear_mode(Mode::ready_to_restart);
    game.step(true);
    CHECK(game.mode() == Mode::startup);
    CHECK(game.score() == 0);
    CHECK(game.lives() == 5);
}

TEST_CASE("a fast clock waits for a machine that has fallen behind")
{
    GameClock clock(100s, 10);
    CHECK(clock.read(101s, 111s) == 110s);
    CHECK(clock.read(105s, 111s) == 111s + 10ms);
    CHECK(clock.real_time_of(121s + 10ms) == 106s);
    CHECK(clock.game_time_at(101s) == 110s);
    CHECK(clock.game_time_at(103s) == 111s + 10ms);
    CHECK(clock.game_time_at(106s) == 121s + 10ms);
}

#include "reference-game/review/comparison.hpp"

#include <algorithm>

namespace pacshark::game {

namespace {

using namespace std::chrono_literals;
using pacman::Fact;

constexpr unsigned steps_between_looks = 6;
constexpr Duration lasting = 3s;
/// A game ends two seconds after GAME_OVER, so what is wrong then has less time to show.
constexpr Duration lasting_to_the_end = 1s;
/// A Pacman or a ghost gets this far in the longest delay, and a few lost updates more.
constexpr int squares_of_lag = 6;

bool is_far(const std::optional<Point>& belief, const std::optional<Point>& truth)
{
    return !belief || squared_distance(belief->cell(), truth->cell()) > squares_of_lag * squares_of_lag;
}

bool is_over(Mode mode)
{
    return mode == Mode::game_over || mode == Mode::ready_to_restart;
}

} // namespace

void BeliefComparison::on_step(Side side, const Game& game, Time now)
{
    m_first = m_first.value_or(now);
    m_latest = now;
    if (m_steps[side]++ % steps_between_looks != 0) {
        return;
    }
    pacman::Player own{game.maze(),  game.mode(),        game.lives(),
                       game.score(), {game.pacman().at}, game.is_away()};
    std::ranges::transform(game.ghosts(), own.ghosts.begin(),
                           [](const Ghost& ghost) { return pacman::Actor{ghost.at}; });
    m_snapshots[side] = {own, game.other()};
    if (m_snapshots[other(side)]) {
        compare(other(side), now);
    }
}

void BeliefComparison::note(Lapse lapse, bool is_wrong, Time now)
{
    const std::tuple key(lapse.owner, lapse.aspect, index_of(lapse.cell));
    const auto open = m_open.find(key);
    // A belief that has changed is being kept up to date.
    const bool has_moved = open != m_open.end() && lapse.aspect == Aspect::score &&
                           open->second.belief < lapse.belief && lapse.belief < lapse.truth &&
                           now - open->second.since < lasting;
    if (open != m_open.end() && (!is_wrong || has_moved)) {
        open->second.until = now;
        if (now - open->second.since >= lasting) {
            m_closed.push_back(open->second);
        }
        m_open.erase(open);
    }
    if (is_wrong) {
        lapse.since = now;
        m_open.try_emplace(key, lapse);
    }
}

void BeliefComparison::compare(Side owner, Time now)
{
    const pacman::Player& truth = m_snapshots[owner]->own;
    const pacman::Player& belief = m_snapshots[other(owner)]->other;
    const auto check = [&](Aspect aspect, bool is_said, std::int64_t real, std::int64_t believed) {
        note({.aspect = aspect, .owner = owner, .truth = real, .belief = believed},
             is_said && real != believed, now);
    };
    // What the dialect cannot say at all is reported as missing.
    check(Aspect::place, m_meaning.says_trips(), truth.away, belief.away);
    check(Aspect::lives, m_meaning.says(Fact::lives) || m_meaning.life_counter(), *truth.lives,
          *belief.lives);
    check(Aspect::score, m_meaning.says(Fact::score), *truth.score, *belief.score);
    const bool modes_are_said = m_meaning.says(truth.mode) && m_meaning.says(belief.mode) &&
                                !(is_over(truth.mode) && is_over(belief.mode));
    check(Aspect::mode, modes_are_said, static_cast<int>(truth.mode), static_cast<int>(belief.mode));
    const bool playing = is_play(truth.mode);
    check(Aspect::position, m_meaning.says(Fact::pacman) && playing, 0,
          is_far(belief.pacman.at, truth.pacman.at));
    check(Aspect::ghosts, m_meaning.says(Fact::ghost) && playing, 0,
          !std::ranges::equal(belief.ghosts, truth.ghosts, [](const auto& believed, const auto& real) {
              return !is_far(believed.at, real.at);
          }));
    if (m_meaning.says_maze()) {
        compare_mazes(owner, now);
    }
}

void BeliefComparison::compare_mazes(Side owner, Time now)
{
    constexpr int most_eaten_unheard = 60;
    const pacman::Player& truth = m_snapshots[owner]->own;
    const Maze& belief = m_snapshots[other(owner)]->other.maze;
    // Between levels the new maze is on its way.
    const bool is_due = is_play(truth.mode) || is_over(truth.mode);
    const bool is_another =
        !std::ranges::equal(truth.maze.squares, belief.squares, {}, pacman::is_wall, pacman::is_wall) ||
        truth.maze.food_left() > belief.food_left() + most_eaten_unheard;
    note({.aspect = Aspect::maze, .owner = owner}, is_due && is_another, now);
    for (std::size_t index = 0; index < pacman::square_count && m_meaning.says(Fact::eat); ++index) {
        const bool real = is_edible(truth.maze.squares[index]);
        const bool is_wrong = is_due && !is_another && real != is_edible(belief.squares[index]);
        if (is_wrong || (!m_open.empty() && m_open.contains({owner, Aspect::food, index}))) {
            note({.aspect = Aspect::food,
                  .owner = owner,
                  .cell = cell_at(index),
                  .truth = real,
                  .belief = !real},
                 is_wrong, now);
        }
    }
}

std::vector<Lapse> BeliefComparison::lapses() const
{
    std::vector<Lapse> all = m_closed;
    for (const auto& [key, lapse] : m_open) {
        if (m_latest - lapse.since >= lasting_to_the_end) {
            all.push_back(lapse);
        }
    }
    for (const Side side : both_sides) {
        if (m_steps[side] == 0) {
            all.push_back({Aspect::start, other(side), never});
        }
    }
    std::ranges::stable_sort(all, {}, &Lapse::since);
    return all;
}

} // namespace pacshark::game

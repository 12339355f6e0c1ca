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
/// Two seconds: the longest delay, and many lost updates more.
constexpr std::size_t looks_of_lag = 2 * steps_per_second / steps_between_looks;
/// As many as there are in `lasting`.
constexpr unsigned wrong_looks = 3 * steps_per_second / steps_between_looks;

/// It may be rounded to a square, or from between two looks.
bool is_near(const pacman::Actor& belief, const pacman::Actor& truth)
{
    constexpr int squares = 2;
    return belief.at && squared_distance(belief.at->cell(), truth.at->cell()) <= squares * squares;
}

bool is_over(Mode mode)
{
    return mode == Mode::game_over || mode == Mode::ready_to_restart;
}

} // namespace

void BeliefComparison::on_step(Side side, const Game& game, Time now)
{
    m_first = m_first.value_or(now);
    if (now - *m_first > m_longest) {
        return;
    }
    m_latest = now;
    if (m_steps[side]++ % steps_between_looks != 0) {
        return;
    }
    pacman::Player own{game.maze(),        game.mode(),    game.lives(),   game.score(),
                       {game.pacman().at}, game.is_away(), game.is_alive()};
    std::ranges::transform(game.ghosts(), own.ghosts.begin(), [](const Ghost& ghost) {
        return pacman::Actor{ghost.at, ghost.direction, ghost.mode};
    });
    m_reach |= {game.is_away(), game.levels_cleared() > 0,
                m_snapshots[side] && is_over(m_snapshots[side]->own.mode) && !game.is_over()};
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
    check(Aspect::alive, m_meaning.says(Fact::alive) && is_play(truth.mode), truth.alive, belief.alive);
    compare_actors(owner, now);
    follow_visitor(owner, now);
    if (m_meaning.says_maze()) {
        compare_mazes(owner, now);
    }
}

void BeliefComparison::count(Side owner, Aspect aspect, bool is_wrong, Time now)
{
    Tally& tally = m_tallies[{owner, aspect}];
    ++tally.looks;
    tally.wrong += is_wrong ? 1 : 0;
    tally.since = tally.recent == 0 ? now : tally.since;
    tally.recent = is_wrong ? tally.recent + 1 : std::max(tally.recent, 1U) - 1;
    if (tally.recent >= wrong_looks && !tally.lapsed) {
        tally.lapsed = tally.since;
    }
}

/// A belief about an actor is right if it was true a moment ago.
void BeliefComparison::compare_actors(Side owner, Time now)
{
    const pacman::Player& truth = m_snapshots[owner]->own;
    const pacman::Player& belief = m_snapshots[other(owner)]->other;
    const Maze& abroad = m_snapshots[other(owner)]->own.maze;
    std::deque<Moment>& moments = m_moments[owner];
    moments.push_back({now, truth.pacman, truth.ghosts,
                       truth.away && truth.alive && is_edible(abroad[truth.pacman.at->cell()])});
    if (moments.size() > looks_of_lag) {
        moments.pop_front();
    }
    if (!is_play(truth.mode)) {
        return;
    }
    const auto was_never = [&](const auto& is_true) { return std::ranges::none_of(moments, is_true); };
    if (m_meaning.says(Fact::pacman)) {
        count(owner, Aspect::position,
              was_never([&](const Moment& then) { return is_near(belief.pacman, then.pacman); }), now);
    }
    bool is_misplaced = false;
    bool has_wrong_mode = false;
    for (std::size_t index = 0; index < pacman::ghost_count && m_meaning.says(Fact::ghost); ++index) {
        const pacman::Actor& ghost = belief.ghosts[index];
        is_misplaced |= was_never([&](const Moment& then) { return is_near(ghost, then.ghosts[index]); });
        has_wrong_mode |= was_never([&](const Moment& then) {
            return ghost.mode == then.ghosts[index].mode || !m_meaning.says(then.ghosts[index].mode);
        });
    }
    count(owner, Aspect::ghosts, is_misplaced, now);
    count(owner, Aspect::ghost_mode, has_wrong_mode && !is_misplaced, now);
}

/// If each side leaves it to the other to report a visitor's eating, they agree on a maze that never empties.
void BeliefComparison::follow_visitor(Side owner, Time now)
{
    const Moment& earlier = m_moments[owner].front();
    const pacman::Player& host = m_snapshots[other(owner)]->own;
    if (m_moments[owner].size() < looks_of_lag || !earlier.crosses_food || !is_play(host.mode) ||
        !m_meaning.says(Fact::eat)) {
        return;
    }
    m_uneaten[owner] = is_edible(host.maze[earlier.pacman.at->cell()]) ? m_uneaten[owner] + 1 : 0;
    if (m_uneaten[owner] == looks_of_lag) {
        m_closed.push_back({Aspect::visit, owner, earlier.time, now, earlier.pacman.at->cell()});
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
    for (const auto& [key, tally] : m_tallies) {
        if (tally.lapsed) {
            all.push_back({.aspect = key.second,
                           .owner = key.first,
                           .since = *tally.lapsed,
                           .share = static_cast<double>(tally.wrong) / tally.looks});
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

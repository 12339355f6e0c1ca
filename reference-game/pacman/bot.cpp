#include "reference-game/pacman/bot.hpp"

#include "reference-game/pacman/game.hpp"

#include <algorithm>
#include <utility>

namespace pacshark::game {
namespace {

constexpr int moves_per_second = steps_per_second * pacman_pace / pacman::pixels_per_square;
constexpr int most_moves = 240 * moves_per_second;
constexpr int longest_hunt = 75 * moves_per_second;
constexpr int shortest_stay = 3 * steps_per_second;
constexpr int encore = 5 * moves_per_second; ///< played once a maze has been cleared

// Primes, so that all pairs of a wait and a place come up before any comes again.
constexpr std::uint64_t opening_waits = 41; // steps
constexpr std::size_t opening_places = 31;  // the squares nearest to the start
constexpr std::uint64_t opening_stride = 7;
constexpr int longest_opening = 3 * steps_per_second;

/// Squares by which Pacman must be ahead of every ghost; a remote one is never quite where it was last seen.
constexpr int safety_margin = 2;

/// The ghosts in Pacman's maze that are to be feared, or else those that can be eaten.
std::vector<Cell> ghost_cells(const Game& game, bool dangerous)
{
    std::vector<Cell> cells;
    for (std::size_t index = 0; index < pacman::ghost_count; ++index) {
        const Ghost& own = game.ghosts()[index];
        const pacman::Actor ghost =
            game.is_away() ? game.other().ghosts[index] : pacman::Actor{own.at, own.direction, own.mode};
        const bool wanted = dangerous ? is_dangerous(ghost.mode) : ghost.mode == GhostMode::frighten;
        if (wanted && ghost.at && inside(ghost.at->cell())) {
            cells.push_back(ghost.at->cell());
        }
    }
    return cells;
}

bool has(const Maze& maze, Square square)
{
    return std::find(maze.squares.begin(), maze.squares.end(), square) != maze.squares.end();
}

/// One of the nearest squares that are wanted, other than the one that the walks start from.
template <class Wanted>
std::optional<Cell> nearest(const Distances& walks, Random& random, Wanted wanted)
{
    std::optional<Cell> choice;
    int ties = 0;
    for (const std::size_t index : walks.reached().subspan(1)) {
        const Cell cell = cell_at(index);
        if (choice && walks[cell] > walks[*choice]) {
            break;
        }
        if (wanted(cell) && random.below(++ties) == 0) {
            choice = cell;
        }
    }
    return choice;
}

Direction first_step(const Distances& walks, Cell to)
{
    Direction back = Direction::unknown;
    for (; walks[to] > 0; to = neighbour(to, back)) {
        back = walks.way_back(to);
    }
    return back == Direction::unknown ? back : opposite(back);
}

/// Towards the square that Pacman can reach first and the ghosts last, or failing that just away from them.
Direction flee(const Maze& maze, Cell here, const Distances& threat)
{
    const Distances walks(here, [&](Cell cell, int steps) {
        return is_open(maze, cell) && !is_tunnel(maze[cell]) && steps < threat[cell];
    });
    const auto cells = walks.reached();
    const auto refuge = std::max_element(cells.begin(), cells.end(), [&](std::size_t a, std::size_t b) {
        return threat[cell_at(a)] < threat[cell_at(b)];
    });
    return first_step(walks, cell_at(*refuge));
}

} // namespace

Bot::Bot(std::uint64_t seed, std::uint64_t opening)
    : m_random(seed), m_opening(opening),
      m_appetiser(moves_per_second + m_random.below(5 * moves_per_second)), m_last_move(most_moves)
{
}

Direction Bot::choose(const Game& game)
{
    if (const std::optional<Direction> way = m_has_opened ? std::nullopt : opening_move(game)) {
        return *way;
    }
    m_has_opened = true;
    ++m_moves;
    note_trip(game);
    const Goal aim = goal(game);
    const Maze& maze = game.surroundings();
    const Cell here = game.pacman().cell();
    const std::vector<Cell> hunters = ghost_cells(game, true);
    const std::vector<Cell> quarry = aim == Goal::death ? hunters : ghost_cells(game, false);
    const Distances threat(aim == Goal::death ? std::span<const Cell>() : hunters,
                           [&](Cell cell, int) { return is_open(maze, cell); });

    const auto is_goal = [&](Cell cell) {
        switch (aim) {
        case Goal::food: return maze[cell] == Square::food;
        case Goal::pill: return maze[cell] == Square::pill;
        case Goal::tunnel: return is_tunnel(maze[cell]) && game.beyond(maze[cell]);
        default: return std::find(quarry.begin(), quarry.end(), cell) != quarry.end();
        }
    };
    // Pills are saved for when they are wanted, unless there is no other way.
    for (const bool through_pills : {false, true}) {
        const Distances walks(here, [&](Cell cell, int steps) {
            const bool shunned = is_tunnel(maze[cell]) || (maze[cell] == Square::pill && !through_pills);
            return is_open(maze, cell) && steps + safety_margin < threat[cell] && (!shunned || is_goal(cell));
        });
        std::optional<Cell> target = nearest(walks, m_random, is_goal);
        if (!target && through_pills && aim != Goal::death) {
            target = nearest(walks, m_random, [&](Cell cell) { return is_edible(maze[cell]); });
        }
        if (target) {
            return first_step(walks, *target);
        }
    }
    return flee(maze, here, threat);
}

/// Nothing once the opening is over. It is too short for a ghost to get out of the house and catch up.
std::optional<Direction> Bot::opening_move(const Game& game)
{
    if (std::cmp_less_equal(game.steps(), m_opening % opening_waits)) {
        return Direction::unknown;
    }
    const Maze& maze = game.surroundings();
    const auto is_plain = [&](Cell cell, int) {
        return is_open(maze, cell) && !is_tunnel(maze[cell]) && maze[cell] != Square::pill;
    };
    const Distances from_start(game.level().start, is_plain);
    const auto places = from_start.reached();
    const Cell target = cell_at(places[m_opening * opening_stride % std::min(opening_places, places.size())]);
    const Distances walks(game.pacman().cell(), is_plain);
    return walks[target] > 0 && walks.reaches(target) && game.steps() < longest_opening
               ? std::optional(first_step(walks, target))
               : std::nullopt;
}

/// Having come through a tunnel it stays a while, or two goals could send it back and forth.
void Bot::note_trip(const Game& game)
{
    if (std::exchange(m_was_away, game.is_away()) != game.is_away() &&
        is_tunnel(game.surroundings()[game.pacman().cell()])) {
        ++m_trips;
        m_stays_until = game.steps() + shortest_stay;
    }
}

Bot::Goal Bot::goal(const Game& game)
{
    const bool away = game.is_away();
    const bool can_travel =
        game.steps() >= m_stays_until && (game.beyond(Square::tunnel_a) || game.beyond(Square::tunnel_b));
    const bool has_time = m_moves < longest_hunt;
    m_came_back = m_came_back || (m_ate_abroad && !away && is_tunnel(game.maze()[game.pacman().cell()]));

    if (m_moves < m_appetiser) {
        return Goal::food;
    }
    if (has_time && !(away ? m_ate_abroad : m_ate_at_home)) {
        if (const std::optional<Goal> hunt = ghost_hunt(game)) {
            return *hunt;
        }
    }
    if (!away && can_travel && has_time && !m_ate_abroad &&
        (has(game.other().maze, Square::pill) || (m_trips == 0 && m_moves < longest_hunt / 3))) {
        return Goal::tunnel;
    }
    if (is_tired(game)) {
        // Ghosts that are frightened would keep it waiting.
        const bool calm_here = (away ? game.other().mode : game.mode()) == Mode::chase;
        const bool calm_there = (away ? game.mode() : game.other().mode) == Mode::chase;
        return can_travel && calm_there && (!calm_here || (!away && !m_died_abroad)) ? Goal::tunnel
                                                                                     : Goal::death;
    }
    if (can_travel && away != wants_to_help(game)) {
        return Goal::tunnel;
    }
    return has(game.surroundings(), Square::food) ? Goal::food : Goal::pill;
}

std::optional<Bot::Goal> Bot::ghost_hunt(const Game& game) const
{
    if (!ghost_cells(game, false).empty()) {
        return Goal::prey;
    }
    if (has(game.surroundings(), Square::pill)) {
        return Goal::pill;
    }
    return std::nullopt;
}

/// The player with more left to eat joins the other, and so is there to be sent home.
bool Bot::wants_to_help(const Game& game) const
{
    const bool first_level = game.levels_cleared() + game.other_levels_cleared() == 0;
    return m_came_back && first_level && game.other().maze.food_left() < game.maze().food_left();
}

bool Bot::is_tired(const Game& game)
{
    if (game.levels_cleared() + game.other_levels_cleared() > 0) {
        m_last_move = std::min(m_last_move, m_moves + encore);
    }
    return m_moves > m_last_move;
}

} // namespace pacshark::game

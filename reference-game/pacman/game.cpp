#include "reference-game/pacman/game.hpp"

#include <algorithm>
#include <utility>

namespace pacshark::game {
namespace {

using Kind = News::Kind;
using pacman::Reporter;

constexpr std::uint32_t top_score = 3'333'360;

constexpr int dying_steps = 2 * steps_per_second;
constexpr int waiting_steps = 2 * steps_per_second;
constexpr int claim_steps = 2 * steps_per_second;

Kind meal_of(Square square)
{
    return square == Square::pill ? Kind::ate_pill : Kind::ate_food;
}

} // namespace

Game::Game(const Levels& levels, std::size_t first_level, const Rules& rules, std::uint64_t seed,
           std::uint64_t opening)
    : m_levels(&levels), m_first_level(first_level), m_rules(rules), m_random(seed), m_maze(level().maze),
      m_ghosts(level(), 0, m_random.next()), m_bot(m_random.next(), opening)
{
    m_other.mode = Mode::startup;
    m_other.lives = m_rules.lives;
    m_other.score = 0;
}

const Level& Game::level() const
{
    return (*m_levels)[(m_first_level + m_levels_cleared) % m_levels->size()];
}

void Game::report(News news)
{
    news.mode = m_mode;
    news.place = m_place;
    news.alive = is_alive();
    m_news.push_back(news);
}

void Game::enter(Mode mode)
{
    m_steps_in_mode = 0;
    if (mode != m_mode) {
        m_mode = mode;
        report({Kind::mode});
    }
}

void Game::begin()
{
    if (m_mode == Mode::startup && m_steps == 0) {
        enter(Mode::chase);
    }
}

void Game::step(bool settled)
{
    ++m_steps;
    ++m_steps_in_mode;
    note_prey();
    if (is_play(m_mode)) {
        play();
    } else if (!is_over()) {
        prepare_maze(settled);
    } else if (m_mode == Mode::ready_to_restart && m_other_is_ready) {
        restart();
    }
}

/// The new maze appears half-way through the wait.
void Game::prepare_maze(bool settled)
{
    if (settled && m_maze_is_due && m_steps_in_mode >= waiting_steps / 2) {
        m_maze_is_due = false;
        m_levels_cleared += m_mode == Mode::next_level_wait ? 1 : 0;
        m_maze = level().maze;
        m_ghosts = Ghosts(level(), m_levels_cleared, m_random.next());
        report({Kind::new_maze});
    } else if (settled && m_steps_in_mode >= waiting_steps) {
        enter(Mode::chase);
    }
}

void Game::offer_restart()
{
    if (m_mode == Mode::game_over) {
        enter(Mode::ready_to_restart);
    }
}

void Game::restart()
{
    m_ghosts = Ghosts(level(), 0, m_random.next());
    m_other_is_ready = false;
    m_levels_cleared = m_other_levels_cleared = 0;
    m_lives = m_rules.lives;
    m_other.lives = m_rules.lives;
    m_score = 0;
    m_bot = Bot(m_random.next());
    m_maze_is_due = true;
    enter(Mode::startup);
    put_at_start();
}

void Game::finish_level()
{
    if (!m_rules.levels) {
        return end_game();
    }
    m_ghosts = Ghosts(level(), m_levels_cleared, m_random.next());
    m_maze_is_due = true;
    if (m_other.away) {
        report({Kind::dismissed_visitor});
    }
    enter(Mode::next_level_wait);
    put_at_start();
}

void Game::end_game()
{
    if (!is_over()) {
        m_pacman.moving = false;
        m_ghosts.halt();
        enter(Mode::game_over);
    }
}

void Game::play()
{
    if (m_mode == Mode::frighten && m_steps_in_mode >= frighten_steps) {
        m_ghosts.calm();
        enter(Mode::chase);
    }
    if (is_alive()) {
        move_pacman();
    } else if (--m_dying == 0) {
        put_at_start();
    }

    std::array<Walker, 2> pacmen;
    std::size_t count = 0;
    if (is_alive() && !is_away()) {
        pacmen[count++] = m_pacman;
    }
    if (has_visitor()) {
        pacmen[count++] = {*m_other.pacman.at, m_other.pacman.direction};
    }
    if (is_play(m_mode)) {
        m_ghosts.step({pacmen.data(), count});
        receive_visitor();
        meet_ghosts();
    }
}

void Game::move_pacman()
{
    if (m_pacman.centred()) {
        if (m_pacman.moving && is_tunnel(surroundings()[m_pacman.cell()])) {
            take_tunnel();
        }
        const Direction way = m_bot.choose(*this);
        m_pacman.moving =
            way != Direction::unknown && is_open(surroundings(), neighbour(m_pacman.cell(), way));
        if (!m_pacman.moving) {
            return;
        }
        m_pacman.direction = way;
    }
    const Cell before = m_pacman.cell();
    m_pacman.advance(pacman_pace);
    const Cell cell = m_pacman.cell();
    if (cell == before || !is_edible(surroundings()[cell])) {
        return;
    }
    if (is_away()) {
        eat_abroad(cell);
    } else {
        add_score(food_points);
        eat_here(cell);
    }
}

std::optional<Cell> Game::beyond(Square tunnel) const
{
    if (!is_play(m_other.mode) || !m_rules.tunnels) {
        return std::nullopt;
    }
    return find_tunnel(is_away() ? m_maze : m_other.maze,
                       tunnel == Square::tunnel_a ? Square::tunnel_b : Square::tunnel_a);
}

void Game::take_tunnel()
{
    const Square tunnel = surroundings()[m_pacman.cell()];
    const std::optional<Cell> exit = beyond(tunnel);
    if (!exit) {
        return;
    }
    m_pacman.at = centre_of(*exit);
    if (is_away()) {
        m_place = Place::home;
        report({Kind::came_back});
    } else {
        m_place = tunnel == Square::tunnel_a ? Place::left : Place::right;
        report({Kind::went_away});
    }
}

void Game::eat_here(Cell cell)
{
    report({meal_of(m_maze[cell]), cell});
    remove_food(cell);
}

void Game::eat_abroad(Cell cell)
{
    if (m_rules.food_reporter == Reporter::visitor) {
        report({meal_of(m_other.maze[cell]), cell, true});
        m_other.maze[cell] = Square::empty;
        add_score(food_points);
    } else {
        std::erase_if(m_claims, [&](const Claim& claim) { return m_steps - claim.step > claim_steps; });
        m_claims.push_back({cell, m_steps});
    }
}

void Game::remove_food(Cell cell)
{
    const bool pill = m_maze[cell] == Square::pill;
    m_maze[cell] = Square::empty;
    if (!is_play(m_mode)) {
        return;
    }
    if (m_maze.food_left() == 0) {
        finish_level();
    } else if (pill) {
        m_ghosts.frighten();
        enter(Mode::frighten);
    }
}

/// The owner of a maze says which ghosts a visitor ate. Both see the other a little late, hence the margins.
void Game::note_prey()
{
    constexpr int reach = 6; // squares
    for (std::size_t index = 0; index < m_prey.size() && is_away(); ++index) {
        const pacman::Actor& ghost = m_other.ghosts[index];
        const bool frightened = m_other.mode == Mode::frighten || ghost.mode == GhostMode::frighten ||
                                ghost.mode == GhostMode::frighten_trapped;
        if (frightened && ghost.at && squared_distance(ghost.at->cell(), m_pacman.cell()) <= reach * reach) {
            m_prey[index].edible_until = m_steps + claim_steps;
        }
    }
}

void Game::receive_visitor()
{
    for (std::size_t index = 0;
         index < ghosts().size() && has_visitor() && m_rules.ghost_reporter != Reporter::visitor; ++index) {
        const Ghost& ghost = ghosts()[index];
        if (ghost.mode == GhostMode::frighten && touching(ghost.at, *m_other.pacman.at)) {
            m_ghosts.eat(index);
            report({Kind::visitor_ate_ghost, ghost.cell(), false, index});
        }
    }
}

void Game::meet_ghosts()
{
    for (std::size_t index = 0; index < ghosts().size() && is_alive(); ++index) {
        const Ghost& ghost = ghosts()[index];
        if (is_away()) {
            meet_ghost_abroad(index);
        } else if (is_dangerous(ghost.mode) && touching(ghost.at, m_pacman.at)) {
            die();
        } else if (ghost.mode == GhostMode::frighten && touching(ghost.at, m_pacman.at)) {
            m_ghosts.eat(index);
            add_score(ghost_points);
            m_bot.note_ghost_eaten(false);
            report({Kind::ate_ghost, ghost.cell(), false, index});
        }
    }
}

void Game::meet_ghost_abroad(std::size_t index)
{
    const pacman::Actor& ghost = m_other.ghosts[index];
    if (!ghost.at || !touching(*ghost.at, m_pacman.at)) {
        return;
    }
    if (m_other.mode == Mode::chase && is_dangerous(ghost.mode)) {
        die();
    } else if (ghost.mode == GhostMode::frighten && m_rules.ghost_reporter != Reporter::owner &&
               m_steps > m_prey[index].eaten_until) {
        score_ghost_abroad(index);
        if (m_rules.ghost_reporter == Reporter::visitor) {
            report({Kind::ate_ghost, m_pacman.cell(), true, index});
        }
    }
}

void Game::score_ghost_abroad(std::size_t index)
{
    m_prey[index] = {.eaten_until = m_steps + claim_steps};
    m_other.ghosts[index].mode = GhostMode::eyes;
    m_bot.note_ghost_eaten(true);
    add_score(ghost_points);
}

void Game::die()
{
    --m_lives;
    m_dying = dying_steps;
    m_pacman.moving = false;
    m_bot.note_death(is_away());
    report({Kind::died});
    if (m_lives == 0) {
        end_game();
    }
}

void Game::put_at_start()
{
    const bool was_away = is_away();
    m_pacman = {centre_of(level().start)};
    m_place = Place::home;
    m_dying = 0;
    report({Kind::put_at_start, level().start, was_away});
}

void Game::add_score(std::uint32_t points)
{
    m_score = std::min(top_score, m_score + points);
}

void Game::hear_maze(const Maze& maze)
{
    // A copy that lags behind our own eating has a little more food than ours.
    constexpr int most_in_flight = 10;
    const bool is_new = maze.food_left() > m_other.maze.food_left() + most_in_flight;
    for (const Claim& claim : std::vector(m_claims)) {
        if (!is_new && maze[claim.cell] == Square::empty) {
            hear_eaten_there(claim.cell);
        }
    }
    m_other.maze = maze;
    if (is_new && is_away() && !is_over()) {
        put_at_start();
    }
}

void Game::hear_mode(Mode mode)
{
    const Mode before = std::exchange(m_other.mode, mode);
    if (mode == before) {
        return;
    }
    if (mode == Mode::game_over) {
        end_game();
    } else if (mode == Mode::ready_to_restart) {
        m_other_is_ready = is_over();
    } else if (mode == Mode::next_level_wait) {
        ++m_other_levels_cleared;
    }
    if (!is_play(mode) && is_away() && !is_over()) {
        put_at_start();
    }
}

void Game::hear_lives(int lives)
{
    const bool last_one = lives == 0 && m_other.lives > 0;
    m_other.lives = lives;
    if (last_one && is_play(m_other.mode)) {
        end_game();
    }
}

void Game::hear_pacman(Point at, Direction direction)
{
    m_other.pacman.at = at;
    m_other.pacman.direction = direction;
    if (m_rules.food_reporter == Reporter::owner && has_visitor() && is_play(m_mode) && inside(at.cell()) &&
        is_edible(m_maze[at.cell()])) {
        eat_here(at.cell());
    }
}

void Game::hear_away(bool away)
{
    if (away == m_other.away) {
        return;
    }
    m_other.away = away;
    m_other.pacman.at.reset(); // it was in the other maze
    if (away && m_mode == Mode::next_level_wait) {
        report({Kind::dismissed_visitor});
    }
}

void Game::hear_eaten_there(Cell cell)
{
    if (!is_edible(m_other.maze[cell])) {
        return;
    }
    m_other.maze[cell] = Square::empty;
    const auto is_ours = [&](const Claim& claim) {
        return claim.cell == cell && m_steps - claim.step <= claim_steps;
    };
    if (std::erase_if(m_claims, is_ours) > 0) {
        add_score(food_points);
    }
}

void Game::hear_eaten_here(Cell cell)
{
    // Between mazes, the news can only be about the old one.
    if ((is_play(m_mode) || is_over()) && is_edible(m_maze[cell])) {
        remove_food(cell);
    }
}

void Game::hear_our_ghost_eaten(std::size_t ghost)
{
    if (ghosts()[ghost].mode == GhostMode::frighten) {
        m_ghosts.eat(ghost);
    }
}

void Game::hear_we_ate_ghost(std::size_t ghost)
{
    note_prey();
    const Prey& prey = m_prey[ghost];
    if (m_steps > prey.edible_until || m_steps <= prey.eaten_until) {
        report({.kind = Kind::false_credit, .ghost = ghost});
        return;
    }
    score_ghost_abroad(ghost);
}

void Game::hear_go_home()
{
    if (is_away()) {
        put_at_start();
    } else {
        report({Kind::came_back});
    }
}

} // namespace pacshark::game

#include "protocol/checks/pacman/movement_check.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::pacman {

namespace {

using namespace std::chrono_literals;

// The original game moves 2 pixels every 1/60 s, which is the fastest that is valid.
constexpr double pixels_per_second = 130;
constexpr double pixels_per_missed_message = pixels_per_second / 20;
constexpr double slack_pixels = 2.5 * pixels_per_square;

constexpr AxisRules starts_at_the_start{{.id = FindingId::teleport, .miss_rate = 0.002, .is_hint = true}};
constexpr AxisRules stays_inside{{.id = FindingId::in_wall}};
constexpr AxisRules takes_small_steps{{.id = FindingId::teleport}};
constexpr Rule avoids_walls{.id = FindingId::in_wall,
                            .about = position,
                            .also = Slot::place,
                            .uses = squares_sent | trips,
                            .uses_peers = squares_sent | meals};
// The original game's ghosts cross a wall now and then, and all jump home at a death.
constexpr Rule ghost_avoids_walls{
    .id = FindingId::in_wall, .miss_rate = 0.15, .about = position, .uses = squares_sent};
constexpr AxisRules ghost_takes_small_steps{
    {.id = FindingId::teleport, .miss_rate = 0.1, .also = Slot::ghost}};
constexpr Rule ghost_avoids_tunnels{
    .id = FindingId::tunnel, .about = Slot::x, .also = {Slot::y, Slot::ghost}};

int distance(Point a, Point b)
{
    return std::abs(a.x - b.x) + std::abs(a.y - b.y);
}

bool in_pixels(const Event& event)
{
    return event.statement->source(Slot::x)->measure.factor != pixels_per_square;
}

std::string jump_text(Side side, const Event& event, Point from, Duration time)
{
    return fmt::format("The {}'s {} went from {} to {} in {:.0f} ms, which is {} squares", name_of(side),
                       walker_name(event), position_text(*event.statement, from),
                       position_text(*event.statement, event.at()), std::abs(to_seconds(time)) * 1000,
                       distance(from, event.at()) / pixels_per_square);
}

} // namespace

/// Ghosts leave their house by a door, which not every dialect tells from a wall.
bool MovementCheck::blocks(Square square, Cell cell, bool ghost) const
{
    constexpr int size_of_the_house = 4;
    const auto may_be_the_house = [&] {
        const MazeShape& shape = m_game.shape;
        return std::abs(cell.column - shape.columns / 2) <= size_of_the_house &&
               std::abs(cell.row - shape.tunnel_row) <= size_of_the_house;
    };
    return is_wall(square) &&
           !(ghost && (m_game.meaning().has_doors ? square == Square::inaccessible
                                                  : may_be_the_house() || m_game.shape != MazeShape()));
}

/// The specs leave the size of a square open. A slip in one field cannot move both x and y of everyone, and
/// leave their directions true.
void MovementCheck::check_scale()
{
    const auto is_misplaced = [&](Fact fact) {
        const auto off_the_grid = [&](Axis axis) {
            return m_motion.evidence_off_lane(fact, axis) +
                   m_game.log.evidence(stays_inside[axis], m_side, fact);
        };
        return off_the_grid(Axis::x) + off_the_grid(Axis::y) >= Evidence::telling &&
               std::ranges::all_of(both_axes, [&](Axis axis) {
                   return off_the_grid(axis) + m_game.log.evidence(starts_at_the_start[axis], m_side, fact) >=
                          Evidence::telling;
               });
    };
    if (m_fits_in_squares || !m_motion.directions_hold() || !is_misplaced(Fact::pacman) ||
        (m_game.player(m_side).ghosts[0].at && !is_misplaced(Fact::ghost)) ||
        std::exchange(m_game.has_own_scale[m_side], true)) {
        return;
    }
    m_game.log.excuse(m_side, position | Terms(Fact::pacman, Fact::ghost, Fact::eat));
    m_game.log.report({FindingId::position_scale, m_side}, [&] {
        return fmt::format(
            "The {}'s Pacman and ghosts do not fit the maze if a square is {} pixels, so their "
            "positions are not checked. If your squares do have that size, check x and y",
            name_of(m_side), pixels_per_square);
    });
}

void MovementCheck::check_square(const Event& event)
{
    const bool ghost = event.fact == Fact::ghost;
    const Point at = event.at();
    const Cell cell = at.cell();
    const Side host = ghost ? m_side : m_game.state().host_of(m_side);
    const Focus focus = focus_on_position(event, square_spot(host, cell));
    const auto words = [&](std::string_view place) {
        return fmt::format("The {}'s {} is at {}, {}", name_of(m_side), walker_name(event),
                           position_text(*event.statement, at), place);
    };
    m_fits_in_squares = m_fits_in_squares && (inside({at.x, at.y}) || !in_pixels(event));

    // A Pacman may be drawn a little way into a tunnel, past the edge.
    if (!m_game.shape.holds(cell) && !tunnel_near(m_game.shape, at, 0)) {
        for (const Axis axis : both_axes) {
            if (!m_game.shape.holds(axis == Axis::x ? Cell{cell.column, 0} : Cell{0, cell.row})) {
                m_game.log.report({stays_inside[axis], m_side, ghost, {}, focus},
                                  [&] { return words("outside the maze"); });
            }
        }
    } else if (const Square square = m_mazes.trusted(host, cell); square != Square::unknown) {
        const bool in_doubt =
            !ghost && !m_tunnels.place_is_certain() && !is_wall(m_mazes.trusted(other(host), cell));
        const bool is_free = !m_game.shape.holds(cell) || !blocks(square, cell, ghost) || in_doubt;
        if (ghost ? m_ghost_squares.misses(is_free) : !is_free) {
            // A lost change of mode could hide that the maze is being replaced.
            m_game.log.report({ghost ? m_ghost_squares.of(ghost_avoids_walls) : avoids_walls,
                               m_side,
                               ghost,
                               {},
                               focus,
                               {},
                               m_game.no_loss(host, 200ms)},
                              [&] {
                                  return words(fmt::format("in the wall at square ({},{}) of the {}'s maze",
                                                           cell.column, cell.row, name_of(host)));
                              });
        }
    }
    if (const double evidence = m_game.log.evidence();
        std::exchange(m_evidence_weighed, evidence) != evidence && !m_game.has_own_scale[m_side]) {
        check_scale();
    }
}

void MovementCheck::check_start(const Event& event)
{
    const Point start = centre_of(m_game.shape.start);
    for (const Axis axis : both_axes) {
        if (std::abs(along(event.at(), axis) - along(start, axis)) > pixels_per_square / 4) {
            m_game.log.report({starts_at_the_start[axis], m_side, 0, {}, focus_on_position(event)},
                              [] { return std::string(); });
        }
    }
}

/// Returns the tunnel that the Pacman went into, if it has just come out of the other.
std::optional<Exit> MovementCheck::check_step(Point from, const Event& event)
{
    const Point to = event.at();
    const Duration time = m_game.now - *m_last_step;
    const double unseen = std::min(std::max(std::abs(to_seconds(time)) * pixels_per_second,
                                            static_cast<double>(m_missed) * pixels_per_missed_message),
                                   1e4);
    const int reach = static_cast<int>(slack_pixels + unseen);
    const std::optional<Exit> exit = tunnel_near(m_game.shape, from, reach);
    const std::optional<Exit> entrance = tunnel_near(m_game.shape, to, reach);
    const Point start = centre_of(m_game.shape.start);
    if (distance(from, to) <= reach) {
        return std::nullopt;
    }
    if (exit && entrance && exit != entrance) {
        return exit;
    }
    if (distance(to, start) <= pixels_per_square + unseen || m_excused.within(3s, m_game.now)) {
        m_tunnels.on_sent_to_start();
        return std::nullopt;
    }
    // If one coordinate does what a tunnel or a death would make it do, the other is at fault.
    const auto jumps = [&](Axis axis) {
        const int step = std::abs(along(to, axis) - along(from, axis));
        return step > reach && along(to, axis) != along(start, axis) &&
               !(axis == Axis::x && step + reach >= (m_game.shape.columns - 1) * pixels_per_square &&
                 m_game.shape.holds({to.cell().column, 0}) && m_game.shape.holds({from.cell().column, 0}));
    };
    m_game.log.report({takes_small_steps.about(jumps(Axis::x), jumps(Axis::y)),
                       m_side,
                       0,
                       {},
                       focus_on_position(event, square_spot(m_game.state().host_of(m_side), to.cell()))},
                      [&] { return jump_text(m_side, event, from, time); });
    return std::nullopt;
}

int MovementCheck::on_pacman(const Event& event)
{
    const std::optional<Point> before = m_game.player(m_side).pacman.at;
    const Point at = event.at();
    const int step = m_last_step && before ? distance(*before, at) : 0;
    m_tunnels.on_position(at, step > slack_pixels ? check_step(*before, event) : std::nullopt);
    if (distance(at, centre_of(m_game.shape.start)) <= slack_pixels) {
        m_game.at_the_start[m_side].mark(m_game.now);
    }
    if (!before && m_game.from_start) {
        check_start(event);
    }
    if (!before || before->cell() != at.cell()) {
        m_eating.on_square(m_side, at.cell(), m_tunnels.place_is_certain());
    }
    // Whoever stands in a wall is in it again each second.
    if (!before || before->cell() != at.cell() || !m_square_checked.back().within(1s, m_game.now)) {
        m_square_checked.back().mark(m_game.now);
        check_square(event);
    }
    m_motion.on_position(event);
    m_last_step = m_game.now;
    m_missed = 0;
    return step <= slack_pixels ? step : 0;
}

void MovementCheck::check_ghost_step(Point from, const Event& event)
{
    const Point to = event.at();
    const Duration time = m_game.now - m_ghosts_heard[event.get(Slot::ghost)];
    const double reach = slack_pixels + 2 * pixels_per_second * std::abs(to_seconds(time));
    if (!m_ghost_steps.misses(distance(from, to) <= reach)) {
        return;
    }
    const Focus focus = focus_on_position(event, square_spot(m_side, to.cell()));
    const std::optional<Exit> exit = tunnel_near(m_game.shape, from, pixels_per_square);
    if (exit && tunnel_near(m_game.shape, to, pixels_per_square).value_or(*exit) != *exit) {
        return m_game.log.report(
            {ghost_avoids_tunnels, m_side, 2, {}, focus, {}, m_game.no_loss(m_side, 1s)}, [&] {
                return fmt::format("The {}'s {} went through a tunnel", name_of(m_side), walker_name(event));
            });
    }
    const Rule& rule = ghost_takes_small_steps.about(std::abs(to.x - from.x) > reach / 2,
                                                     std::abs(to.y - from.y) > reach / 2);
    m_game.log.report({m_ghost_steps.of(rule), m_side, 1, {}, focus},
                      [&] { return jump_text(m_side, event, from, time); });
}

void MovementCheck::on_ghost(const Event& event)
{
    const auto index = event.get<std::size_t>(Slot::ghost);
    const std::optional<Point> before = m_game.player(m_side).ghosts[index].at;
    // Where ghosts take turns, one lost message gives each position to the wrong ghost.
    const bool is_named =
        !event.statement->takes_turns() || m_game.log.here().layout->transport == Transport::tcp;
    const bool has_moved_on = !before || before->cell() != event.at().cell();
    if (has_moved_on || !m_square_checked[index].within(2s, m_game.now)) {
        m_square_checked[index].mark(m_game.now);
        check_square(event);
    }
    if (is_named) {
        if (before && has_moved_on) {
            check_ghost_step(*before, event);
        }
        m_motion.on_position(event);
    }
    m_ghosts_heard[index] = m_game.now;
}

void MovementCheck::on_gap()
{
    m_last_step.reset();
    m_tunnels.on_gap();
}

int MovementCheck::agreement(const Event& event, Time time) const
{
    const bool ghost = event.fact == Fact::ghost;
    if (blocks(m_mazes.trusted(ghost ? m_side : m_game.state().host_of(m_side), event.at().cell()),
               event.at().cell(), ghost)) {
        return -1;
    }
    // With a visitor in the maze, the meal may have been the visitor's.
    const std::optional<Cell> meal = m_eating.meal_at(m_side, time);
    if (ghost || !meal || m_game.player(other(m_side)).away) {
        return 0;
    }
    return distance(event.at(), centre_of(*meal)) <= 1.5 * pixels_per_square ? 1 : -1;
}

} // namespace pacshark::pacman

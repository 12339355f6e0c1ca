#include "protocol/checks/pacman/movement_check.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace pacshark::pacman {

namespace {

using namespace std::chrono_literals;

// The original game moves 2 pixels every 1/60 s, which is the fastest that is valid.
constexpr double pixels_per_second = 130;
constexpr double pixels_per_missed_message = 7;
constexpr double slack_pixels = 2.5 * pixels_per_square;

constexpr unsigned small_positions_for_cause = 10;
constexpr unsigned samples_to_check_scale = 16;
constexpr unsigned samples_to_trust_scale = 150;
constexpr double misfit_share = 0.3;
constexpr unsigned ghost_walls_to_tell = 10;
constexpr double ghost_wall_share = 0.15;

int distance(Point a, Point b)
{
    return std::abs(a.x - b.x) + std::abs(a.y - b.y);
}

bool is_small(Point raw)
{
    return inside({raw.x, raw.y});
}

/// In pixels, an actor is always on the centre line of a row or of a column.
bool is_off_corridor(Point raw)
{
    return raw.x % pixels_per_square != 0 && raw.y % pixels_per_square != 0;
}

/// In squares, a position cannot be at the wrong scale.
bool in_pixels(const Event& event)
{
    const Source& x = *event.statement->source(Slot::x);
    return x.measure.factor != pixels_per_square;
}

std::string place_text(Point at, const Event& event)
{
    return position_text(*event.statement, at);
}

} // namespace

void MovementCheck::report_squares(const Arrival& arrival, const Event& event)
{
    m_game.log.report(
        {FindingId::cause_grid_coordinates, m_side, arrival.layout().index, {}, focus_on_position(event)},
        [&] {
            const Point raw = event.at();
            const Point meant = centre_of({raw.x, raw.y});
            return fmt::format(
                "{} has ({},{}), which is a column and a row; in pixels that square is ({},{})",
                arrival.layout().name, raw.x, raw.y, meant.x, meant.y);
        });
}

inline std::optional<Point> MovementCheck::position(const Arrival& arrival, const Event& event, Units& units)
{
    const Point raw = event.at();
    units.pixels = units.pixels || !is_small(raw) || !in_pixels(event) ||
                   !m_game.log.may_guess(FindingId::cause_grid_coordinates, m_side);
    if (units.pixels) {
        return raw;
    }
    units.off_corridor = units.off_corridor || is_off_corridor(raw);
    if (++units.small < small_positions_for_cause || !units.off_corridor) {
        return std::nullopt;
    }
    report_squares(arrival, event);
    return centre_of({raw.x, raw.y});
}

void MovementCheck::sample_scale(const Event& event, bool fits)
{
    m_misfits += fits ? 0 : 1;
    ++m_samples;
    if (m_samples < samples_to_check_scale || m_samples > samples_to_trust_scale ||
        m_misfits < misfit_share * m_samples) {
        return;
    }
    const bool swapped = m_mirrored_fits >= m_samples;
    m_game.log.report({.id = FindingId::position_scale,
                       .by = m_side,
                       .focus = focus_on_position(event),
                       .severity = swapped ? Severity::warning : Severity::note,
                       .about = "x",
                       .explains = Layer::conduct},
                      [&] {
                          return fmt::format("{} of the {}'s first {} squares are walls or outside the maze "
                                             "if a square is {} pixels, so its positions are not checked. {}",
                                             m_misfits, name_of(m_side), m_samples, pixels_per_square,
                                             swapped ? "With x and y swapped, all of them fit"
                                                     : "If your squares do have that size, check the shifts "
                                                       "of x and y, and the order of the maze's squares");
                      });

    m_samples = samples_to_trust_scale;
}

void MovementCheck::check_square(std::optional<std::size_t> ghost, Point at, const Event& event)
{
    const Cell cell = at.cell();
    const Side host = ghost ? m_side : m_game.state().host_of(m_side);
    const Square square = m_mazes.trusted(host, cell);
    // A Pacman may be drawn a little way into a tunnel, past the edge.
    const bool outside = !m_game.shape.holds(cell) && !tunnel_near(m_game.shape, at, 0);
    if (!outside && square == Square::unknown) {
        return;
    }
    const bool in_doubt =
        !ghost && !m_tunnels.place_is_certain() && !is_wall(m_mazes.trusted(other(host), cell));
    const bool blocked = outside || (m_game.shape.holds(cell) && is_wall(square) && !in_doubt &&
                                     !(ghost && may_be_door(square)));
    m_ghost_squares += ghost ? 1 : 0;
    m_ghost_walls += ghost && blocked ? 1 : 0;
    if (blocked) {
        // The original game's ghosts cross a wall now and then.
        const bool is_habit =
            ghost && !outside &&
            (m_ghost_walls < ghost_walls_to_tell || m_ghost_walls < ghost_wall_share * m_ghost_squares);
        // A lost change of mode could hide that the maze is being replaced.
        const auto premise = outside ? std::nullopt : std::optional(m_game.no_loss(host, 200ms));
        m_game.log.report({FindingId::in_wall,
                           m_side,
                           ghost ? 1U : 0U,
                           {},
                           focus_on_position(event, square_spot(host, cell)),
                           is_habit ? Severity::note : Severity::warning,
                           premise},
                          [&] {
                              return fmt::format(
                                  "The {}'s {} is at {}, {}{}", name_of(m_side),
                                  ghost ? ghost_names[*ghost] : "Pacman", place_text(at, event),
                                  outside ? "outside the maze"
                                          : fmt::format("in the wall at square ({},{}) of the {}'s maze",
                                                        cell.column, cell.row, name_of(host)),
                                  is_habit ? ". This sometimes happens in the original game too" : "");
                          });
    }
    if (m_samples < samples_to_trust_scale && in_pixels(event)) {
        const Cell mirrored{cell.row, cell.column};
        const Square there = m_mazes.trusted(host, mirrored);
        m_mirrored_fits += inside(mirrored) && (!is_wall(there) || (ghost && may_be_door(there))) ? 1 : 0;
        sample_scale(event, !blocked);
    }
}

std::optional<Exit> MovementCheck::check_step(Point from, Point to, const Event& event, int& walked)
{
    const int direct = distance(from, to);
    if (direct <= slack_pixels) {
        walked = direct;
        return std::nullopt;
    }
    const double seconds = std::abs(to_seconds(m_game.now - *m_last_step));
    const double unseen = std::min(
        std::max(seconds * pixels_per_second, static_cast<double>(m_missed) * pixels_per_missed_message),
        1e4);
    const int reach = static_cast<int>(slack_pixels + unseen);
    const std::optional<Exit> exit = tunnel_near(m_game.shape, from, reach);
    const std::optional<Exit> entrance = tunnel_near(m_game.shape, to, reach);
    if (direct <= reach) {
        return std::nullopt;
    }
    if (exit && entrance && exit != entrance) {
        return exit;
    }
    if (distance(to, centre_of(m_game.shape.start)) <= pixels_per_square + unseen ||
        m_excused.within(3s, m_game.now)) {
        m_tunnels.on_sent_to_start();
        return std::nullopt;
    }
    const Focus focus = focus_on_position(event, pacman_spot(m_game.state(), m_side));
    m_game.log.report({FindingId::teleport, m_side, 0, {}, focus}, [&] {
        return fmt::format("The {}'s Pacman went from {} to {} in {:.0f} ms, which is {} squares",
                           name_of(m_side), place_text(from, event), place_text(to, event), seconds * 1000,
                           direct / pixels_per_square);
    });
    return std::nullopt;
}

int MovementCheck::on_pacman(const Arrival& arrival, const Event& event)
{
    const std::optional<Point> at = position(arrival, event, m_pacman_units);
    if (!at) {
        return 0;
    }

    const Actor before = m_game.player(m_side).pacman;
    const Direction direction = event.get(Slot::direction, Direction::unknown);
    if (before.at != at || before.direction != direction) {
        m_game.change({Change::Kind::pacman, m_side, 0, *at, static_cast<std::uint32_t>(direction)});
    }
    int walked = 0;
    m_tunnels.on_position(*at, m_last_step ? check_step(*before.at, *at, event, walked) : std::nullopt);
    if (!before.at || before.at->cell() != at->cell()) {
        check_square(std::nullopt, *at, event);
        m_eating.on_square(m_side, at->cell(), m_tunnels.place_is_certain());
    }
    if (!before.at && m_game.from_start && distance(*at, centre_of(m_game.shape.start)) > pixels_per_square) {
        m_game.log.note_oddity();
    }
    m_motion.on_position(arrival, event, *at);
    m_last_step = m_game.now;
    m_missed = 0;
    return walked;
}

void MovementCheck::on_ghost(const Arrival& arrival, const Event& event)
{

    const std::optional<Point> at = position(arrival, event, m_ghost_units);
    if (!at) {
        return;
    }
    m_motion.on_position(arrival, event, *at);
    const auto index = event.get<std::uint8_t>(Slot::ghost);
    const Actor before = m_game.player(m_side).ghosts[index];
    const Direction direction = event.get(Slot::direction, Direction::unknown);
    if (const GhostMode mode = event.get(Slot::ghost_mode, GhostMode::unknown); mode != before.mode) {
        m_game.change({Change::Kind::ghost_mode, m_side, index, {}, static_cast<std::uint32_t>(mode)});
    }
    if (before.at != at || before.direction != direction) {
        m_game.change({Change::Kind::ghost, m_side, index, *at, static_cast<std::uint32_t>(direction)});
    }
    if (before.at && before.at->cell() == at->cell()) {
        return;
    }
    check_square(index, *at, event);
    if (before.at && distance(*before.at, *at) > slack_pixels) {
        m_game.log.note_oddity();
    }
    const std::optional<Exit> exit =
        before.at ? tunnel_near(m_game.shape, *before.at, pixels_per_square) : std::nullopt;
    if (exit && tunnel_near(m_game.shape, *at, pixels_per_square).value_or(*exit) != *exit &&
        !event.statement->takes_turns()) {
        const Focus focus = focus_on_position(event, square_spot(m_side, at->cell()));
        m_game.log.report({FindingId::tunnel, m_side, 2, {}, focus, {}, m_game.no_loss(m_side, 1s)}, [&] {
            return fmt::format("The {}'s {} went through a tunnel", name_of(m_side), ghost_names[index]);
        });
    }
}

Cell MovementCheck::eaten_cell(const Arrival& arrival, const Event& event)
{
    const Point raw = event.at();
    if (!in_pixels(event) || !m_game.log.may_guess(FindingId::cause_grid_coordinates, m_side)) {
        return raw.cell();
    }
    const bool by_a_pacman = std::any_of(both_sides.begin(), both_sides.end(), [&](Side side) {
        const std::optional<Point>& at = m_game.player(side).pacman.at;
        return at && distance(*at, raw) <= slack_pixels;
    });
    const bool corner_square = raw == centre_of({1, 1});
    m_eat_units.squares = is_small(raw) && raw != Point{} &&
                          (m_eat_units.squares || is_off_corridor(raw) || !(by_a_pacman || corner_square));
    if (m_eat_units.squares) {
        report_squares(arrival, event);
        return {raw.x, raw.y};
    }
    return raw.cell();
}

std::optional<Spot> MovementCheck::on_eat(const Arrival& arrival, const Event& event)
{
    const bool by_place = !event.has(Slot::place) && m_game.meaning().food_reporter == Reporter::visitor;
    Side owner = by_place ? m_game.state().host_of(m_side) : event.is_away() ? other(m_side) : m_side;
    const std::optional<Cell> cell = event.has(Slot::x)
                                         ? eaten_cell(arrival, event)
                                         : food_at(m_game.player(m_side).pacman, m_game.player(owner).maze);
    if (!cell) {
        return std::nullopt;
    }
    if (!event.has(Slot::place) && !by_place) {
        owner = m_eating.maze_of(m_side, *cell);
    }
    const bool pill =
        event.get(Slot::pill, inside(*cell) && m_game.player(owner).maze[*cell] == Square::pill);
    const Spot meal = square_spot(owner, *cell);
    m_eating.on_eat(arrival, owner, *cell);
    m_ate.mark(m_game.now);
    m_meal = *cell;
    const bool in_maze = m_game.shape.holds(*cell);
    const bool checked = event.has(Slot::x) && (m_mazes.trusted(owner, *cell) != Square::unknown || !in_maze);
    const bool is_sure_of_owner = !by_place || m_tunnels.place_is_certain();
    const auto problem = m_mazes.on_eat(
        m_side, owner, *cell,
        event.has(Slot::pill) ? std::optional(event.get<bool>(Slot::pill)) : std::nullopt, is_sure_of_owner);
    // A message that was held up may be about the maze that Pacman was in before.
    const bool is_certain = event.has(Slot::x) && is_sure_of_owner && arrival.novelty == Novelty::fresh;
    if (problem && is_certain) {
        const bool is_other_food = m_mazes.trusted(owner, *cell) == (pill ? Square::food : Square::pill);
        const Focus focus = is_other_food ? focus_on(event, {Slot::x, Slot::y, Slot::pill}, meal)
                                          : focus_on_position(event, meal);
        m_game.log.report({FindingId::eat_empty, m_side, 0, {}, focus}, [&] { return *problem; });
    }
    if (checked && is_certain && in_pixels(event)) {
        sample_scale(event, in_maze && !is_wall(m_mazes.trusted(owner, *cell)));
    }
    return pill ? std::optional(meal) : std::nullopt;
}

void MovementCheck::on_ghost_eaten(const Event& event)
{
    const bool abroad = event.fact == Fact::ate_ghost &&
                        (event.has(Slot::place) ? event.is_away() : m_game.player(m_side).away);
    m_game.change(
        {Change::Kind::ghost_eaten, abroad ? other(m_side) : m_side, event.get<std::uint8_t>(Slot::ghost)});
}

void MovementCheck::on_gap()
{
    m_last_step.reset();
    m_tunnels.on_gap();
}

int MovementCheck::agreement(const Event& event, Time time) const
{
    const bool ghost = event.fact == Fact::ghost;
    const Point at = event.at();
    const Square square = m_mazes.trusted(ghost ? m_side : m_game.state().host_of(m_side), at.cell());
    if (is_wall(square) && !(ghost && may_be_door(square))) {
        return -1;
    }
    // With a visitor in the maze, the meal may have been the visitor's.
    if (ghost || !m_ate.within(100ms, time) || m_game.player(other(m_side)).away) {
        return 0;
    }
    return distance(at, centre_of(m_meal)) <= 1.5 * pixels_per_square ? 1 : -1;
}

} // namespace pacshark::pacman

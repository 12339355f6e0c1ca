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

std::string place_text(Point at, const Binding& binding)
{
    const Cell cell = at.cell();
    return binding.in_pixels ? fmt::format("({},{})", at.x, at.y)
                             : fmt::format("({},{})", cell.column, cell.row);
}

std::optional<std::size_t> ghost_named(std::string_view label)
{
    const auto found = std::find(ghost_names.begin(), ghost_names.end(), label);
    return found == ghost_names.end() ? std::nullopt
                                      : std::optional<std::size_t>(found - ghost_names.begin());
}

} // namespace

void MovementCheck::report_squares(const Arrival& arrival, const Binding& binding)
{
    m_game.log.report(
        {FindingId::cause_grid_coordinates, m_side, arrival.layout().index, {}, binding.x.index()}, [&] {
            const Point raw = binding.coordinates(arrival.message);
            const Point meant = centre_of({raw.x, raw.y});
            return fmt::format(
                "{} has ({},{}), which is a column and a row; in pixels that square is ({},{})",
                arrival.layout().name, raw.x, raw.y, meant.x, meant.y);
        });
}

inline std::optional<Point> MovementCheck::position(const Arrival& arrival, const Binding& binding,
                                                    Units& units)
{
    const Point raw = binding.coordinates(arrival.message);
    if (!binding.in_pixels) {
        return centre_of({raw.x, raw.y});
    }
    units.pixels = units.pixels || !is_small(raw);
    if (units.pixels) {
        return raw;
    }
    units.off_corridor = units.off_corridor || is_off_corridor(raw);
    if (++units.small < small_positions_for_cause || !units.off_corridor) {
        return std::nullopt;
    }
    report_squares(arrival, binding);
    return centre_of({raw.x, raw.y});
}

void MovementCheck::sample_scale(bool fits)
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
                       .severity = swapped ? Severity::warning : Severity::note,
                       .about = "x",
                       .explains = Layer::conduct},
                      [&] {
                          return fmt::format(
                              "{} of the {}'s first {} squares are walls or outside the maze at {} pixels a "
                              "square, so its positions are not judged. {}",
                              m_misfits, name_of(m_side), m_samples, pixels_per_square,
                              swapped ? "With x and y swapped, all of them fit"
                                      : "If that is its scale, check the shifts of x and y, and the order of "
                                        "the maze's squares");
                      });

    m_samples = samples_to_trust_scale;
}

void MovementCheck::check_square(std::optional<std::size_t> ghost, Point at, const Binding& binding)
{
    const Cell cell = at.cell();
    const Side host = ghost ? m_side : m_game.state().host_of(m_side);
    const Square square = m_mazes.trusted(host, cell);
    // A Pacman may be drawn a little way into a tunnel, past the edge.
    const bool outside = !inside(cell) && !tunnel_near(at, 0);
    if (!outside && square == Square::unknown) {
        return;
    }
    const bool in_doubt =
        !ghost && !m_tunnels.place_is_certain() && !is_wall(m_mazes.trusted(other(host), cell));
    const bool blocked =
        outside || (is_wall(square) && !in_doubt && !(ghost && square == Square::inaccessible));
    if (blocked) {
        // A lost change of mode could hide that the maze is being replaced.
        const auto premise = outside ? std::nullopt : std::optional(m_game.no_loss(host, 200ms));
        m_game.log.report(
            {FindingId::in_wall, m_side, ghost ? 1U : 0U, {}, binding.x.index(), {}, premise}, [&] {
                return fmt::format("The {}'s {} is at {}, {}", name_of(m_side),
                                   ghost ? ghost_names[*ghost] : "Pacman", place_text(at, binding),
                                   outside ? "outside the maze"
                                           : fmt::format("in the wall at square ({},{}) of the {}'s maze",
                                                         cell.column, cell.row, name_of(host)));
            });
    }
    if (binding.in_pixels) {
        const Cell mirrored{cell.row, cell.column};
        const Square there = m_mazes.trusted(host, mirrored);
        m_mirrored_fits +=
            inside(mirrored) && (!is_wall(there) || (ghost && there == Square::inaccessible)) ? 1 : 0;
        sample_scale(!blocked);
    }
}

std::optional<Exit> MovementCheck::check_step(Point from, Point to, const Binding& binding, int& walked)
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
    const std::optional<Exit> exit = tunnel_near(from, reach);
    const std::optional<Exit> entrance = tunnel_near(to, reach);
    if (direct <= reach) {
        return std::nullopt;
    }
    if (exit && entrance && exit != entrance) {
        return exit;
    }
    if (distance(to, centre_of(start_cell)) <= pixels_per_square + unseen ||
        m_excused.within(3s, m_game.now)) {
        m_tunnels.on_sent_to_start();
        return std::nullopt;
    }
    m_game.log.report({FindingId::teleport, m_side, 0, {}, binding.x.index()}, [&] {
        return fmt::format("The {}'s Pacman went from {} to {} in {:.0f} ms, which is {} squares",
                           name_of(m_side), place_text(from, binding), place_text(to, binding),
                           seconds * 1000, direct / pixels_per_square);
    });
    return std::nullopt;
}

int MovementCheck::on_pacman(const Arrival& arrival, const Binding& binding)
{
    const std::optional<Point> at = position(arrival, binding, m_pacman_units);
    if (!at) {
        return 0;
    }
    if (binding.away) {
        m_tunnels.on_stated_place(binding.away.raw(arrival.message) != 0);
    }
    const Actor before = m_game.player(m_side).pacman;
    const Direction direction = binding.direction.meaning(arrival.message);
    if (before.at != at || before.direction != direction) {
        m_game.change({Change::Kind::pacman, m_side, 0, *at, static_cast<std::uint32_t>(direction)});
    }
    int walked = 0;
    m_tunnels.on_position(*at, m_last_step ? check_step(*before.at, *at, binding, walked) : std::nullopt);
    if (!before.at || before.at->cell() != at->cell()) {
        check_square(std::nullopt, *at, binding);
    }
    m_last_step = m_game.now;
    m_missed = 0;
    return walked;
}

void MovementCheck::on_ghost(const Arrival& arrival, const Binding& binding)
{
    const std::uint64_t number = binding.ghost.raw(arrival.message);
    const std::optional<Point> at = position(arrival, binding, m_ghost_units);
    if (!at || number >= ghost_count) {
        return;
    }
    const auto index = static_cast<std::uint8_t>(number);
    const Actor before = m_game.player(m_side).ghosts[index];
    const Direction direction = binding.direction.meaning(arrival.message);
    if (const GhostMode mode = binding.ghost_mode.meaning(arrival.message); mode != before.mode) {
        m_game.change({Change::Kind::ghost_mode, m_side, index, {}, static_cast<std::uint32_t>(mode)});
    }
    if (before.at != at || before.direction != direction) {
        m_game.change({Change::Kind::ghost, m_side, index, *at, static_cast<std::uint32_t>(direction)});
    }
    if (before.at && before.at->cell() == at->cell()) {
        return;
    }
    check_square(index, *at, binding);
    const std::optional<Exit> exit = before.at ? tunnel_near(*before.at, pixels_per_square) : std::nullopt;
    if (exit && tunnel_near(*at, pixels_per_square).value_or(*exit) != *exit) {
        m_game.log.report(
            {FindingId::tunnel, m_side, 2, {}, binding.x.index(), {}, m_game.no_loss(m_side, 1s)}, [&] {
                return fmt::format("The {}'s {} went through a tunnel", name_of(m_side), ghost_names[index]);
            });
    }
}

Cell MovementCheck::eaten_cell(const Arrival& arrival, const Binding& binding)
{
    const Point raw = binding.coordinates(arrival.message);
    if (!binding.in_pixels) {
        return {raw.x, raw.y};
    }
    const bool by_a_pacman = std::any_of(both_sides.begin(), both_sides.end(), [&](Side side) {
        const std::optional<Point>& at = m_game.player(side).pacman.at;
        return at && distance(*at, raw) <= slack_pixels;
    });
    const bool corner_square = raw == centre_of({1, 1});
    m_eat_units.squares = is_small(raw) && raw != Point{} &&
                          (m_eat_units.squares || is_off_corridor(raw) || !(by_a_pacman || corner_square));
    if (m_eat_units.squares) {
        report_squares(arrival, binding);
        return {raw.x, raw.y};
    }
    return raw.cell();
}

void MovementCheck::on_eat(const Arrival& arrival, const Binding& binding)
{
    const Message& message = arrival.message;
    // Three dialects, three ways to say what was eaten and where.
    const std::string_view what = binding.food ? binding.food.label(message) : binding.eaten.label(message);
    const bool pill = what.ends_with("pill") || binding.power_pill.raw(message) != 0;
    const bool abroad = what.starts_with("away") || binding.away.raw(message) != 0;
    if (pill || what.ends_with("food") || binding.power_pill) {
        const Cell cell = eaten_cell(arrival, binding);
        const Side owner = abroad ? other(m_side) : m_side;
        m_ate.mark(m_game.now);
        m_meal = cell;
        const bool checked = m_mazes.trusted(owner, cell) != Square::unknown || !inside(cell);
        const std::optional<std::string> problem = m_mazes.on_eat(m_side, owner, cell, pill, !binding.food);
        if (problem) {
            m_game.log.report({FindingId::eat_empty, m_side, 0, {}, binding.x.index()},
                              [&] { return *problem; });
        }
        if (checked && binding.in_pixels) {
            sample_scale(inside(cell) && !is_wall(m_mazes.trusted(owner, cell)));
        }
    }
    const bool visiting = m_game.player(m_side).away && arrival.layout().dialect->channels[Transport::udp];
    if (const auto ghost = ghost_named(binding.ghost_eaten.label(message));
        ghost || what.ends_with("ghost")) {
        m_game.change({Change::Kind::ghost_eaten, ghost && visiting ? other(m_side) : m_side,
                       static_cast<std::uint8_t>(ghost.value_or(0))});
    }
    if (const auto ghost = ghost_named(binding.foreign_ghost_eaten.label(message))) {
        m_game.change({Change::Kind::ghost_eaten, m_side, static_cast<std::uint8_t>(*ghost)});
    }
}

void MovementCheck::on_gap()
{
    m_last_step.reset();
    m_tunnels.on_gap();
}

int MovementCheck::agreement(const Message& message, const Binding& binding, Time time) const
{
    if (binding.role != Role::pacman && binding.role != Role::ghost) {
        return 0;
    }
    const bool ghost = binding.role == Role::ghost;
    const Point raw = binding.coordinates(message);
    const Point at = binding.in_pixels ? raw : centre_of({raw.x, raw.y});
    const Square square = m_mazes.trusted(ghost ? m_side : m_game.state().host_of(m_side), at.cell());
    if (is_wall(square) && !(ghost && square == Square::inaccessible)) {
        return -1;
    }
    // With a visitor in the maze, the meal may have been the visitor's.
    if (ghost || !m_ate.within(100ms, time) || m_game.player(other(m_side)).away) {
        return 0;
    }
    return distance(at, centre_of(m_meal)) <= 1.5 * pixels_per_square ? 1 : -1;
}

} // namespace pacshark::pacman

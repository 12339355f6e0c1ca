#include "protocol/checks/pacman/motion_check.hpp"

#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::pacman {

namespace {

using namespace std::chrono_literals;

/// Steps that are closer than this are wrong together, so only one of them is a test.
constexpr Duration time_between_tests = 200ms;
constexpr int least_speed = 5; // per cent
constexpr int longest_step = 2 * pixels_per_square;
constexpr std::uint32_t updates_in_a_round = 10 * ghost_count;

// A turn can fall between two messages, and the original game cuts its corners.
constexpr Rule goes_its_way{
    .id = FindingId::direction, .miss_rate = 0.1, .about = Slot::direction, .also = position | Slot::ghost};
constexpr Rule says_it_moves{
    .id = FindingId::moving, .miss_rate = 0.2, .about = Slot::moving, .also = position | Slot::ghost};
constexpr Rule has_a_speed{
    .id = FindingId::moving, .miss_rate = 0.2, .about = Slot::speed, .also = position | Slot::ghost};
constexpr AxisRules keeps_its_lane{{.id = FindingId::in_wall, .miss_rate = 0.2, .also = Slot::ghost}};
constexpr AxisRules goes_straight{
    {.id = FindingId::direction, .miss_rate = 0.2, .also = {Slot::direction, Slot::ghost}}};
// An idle player faces a wall for as long as it likes.
constexpr AxisRules advances{{.id = FindingId::direction,
                              .miss_rate = 0.2,
                              .also = {Slot::direction, Slot::moving, Slot::ghost},
                              .is_hint = true}};
constexpr Rule sends_all_ghosts{.id = FindingId::ghosts_missing, .miss_rate = 0.05, .about = Slot::ghost};

Direction direction_of_step(Point from, Point to)
{
    const int across = to.x - from.x;
    const int down = to.y - from.y;
    if ((across == 0) == (down == 0) || std::abs(across + down) > longest_step) {
        return Direction::unknown;
    }
    if (down == 0) {
        return across < 0 ? Direction::left : Direction::right;
    }
    return down < 0 ? Direction::up : Direction::down;
}

Axis axis_of(Direction direction)
{
    return direction == Direction::left || direction == Direction::right ? Axis::x : Axis::y;
}

std::string_view name_of(Direction direction)
{
    return direction_names[static_cast<std::size_t>(direction)];
}

} // namespace

double MotionCheck::evidence_off_lane(Fact walker, Axis axis) const
{
    return m_game.log.evidence(keeps_its_lane[axis], m_side, walker);
}

bool MotionCheck::directions_hold() const
{
    return m_pacman_counts.steps.count() >= 4 * (2 + m_wrong_directions);
}

void MotionCheck::check_step(const Event& event, const Walker& before, Direction went)
{
    const bool ghost = event.fact == Fact::ghost;
    const Point at = event.at();
    Counts& counts = counts_for(event);
    const auto report = [&](Tested rule, std::uint32_t subject, Slot slot, const auto& claim) {
        const Side host = ghost ? m_side : m_game.state().host_of(m_side);
        m_game.log.report({rule, m_side, subject, {}, focus_on(event, {slot}, square_spot(host, at.cell()))},
                          [&] {
                              return fmt::format("{} says that the {}'s {} {}, but it went {}, from {} to {}",
                                                 m_game.log.here().layout->name, pacshark::name_of(m_side),
                                                 walker_name(event), claim(), name_of(went),
                                                 position_text(*event.statement, *before.at),
                                                 position_text(*event.statement, at));
                          });
    };

    // Each way is counted by itself, as a slip often spoils just one.
    const Direction said = event.get(Slot::direction, Direction::unknown);
    Tests& way = counts.directions[axis_of(went)][went >= Direction::right];
    if (said != Direction::unknown && !before.has_turned && way.misses(said == went)) {
        m_wrong_directions += ghost ? 0 : 1;
        report(way.of(goes_its_way), 2 * static_cast<std::uint32_t>(went) + ghost, Slot::direction,
               [&] { return fmt::format("is going {}", name_of(said)); });
    }
    if (counts.steps.misses(before.moving || event.get(Slot::moving, true))) {
        report(counts.steps.of(says_it_moves), ghost, Slot::moving, [] { return "is not moving"; });
    }
    if (event.get(Slot::speed, least_speed) < least_speed) {
        report(counts.steps.of(has_a_speed), ghost, Slot::speed, [] { return "has next to no speed"; });
    }

    const Axis across = other_axis(axis_of(went));
    const int lane = along(centre_of(at.cell()), across);
    if (counts.lanes[across].misses(std::abs(along(at, across) - lane) < pixels_per_square / 4)) {
        report(counts.lanes[across].of(keeps_its_lane[across]), ghost, slot_of(across), [&] {
            return fmt::format("is between two {}, where the walls are",
                               across == Axis::x ? "columns" : "rows");
        });
    }
}

void MotionCheck::check_slant(const Event& event, Point from)
{
    const auto direction = event.get<Direction>(Slot::direction);
    const Axis across = other_axis(axis_of(direction));
    Tests& tests = counts_for(event).lanes[across];
    tests.misses(false);
    m_game.log.report(
        {tests.of(goes_straight[across]), m_side, 8, {}, focus_on(event, {slot_of(across)})}, [&] {
            return fmt::format("{} says that the {}'s {} is going {}, but it went at a slant, from {} to {}",
                               m_game.log.here().layout->name, pacshark::name_of(m_side), walker_name(event),
                               name_of(direction), position_text(*event.statement, from),
                               position_text(*event.statement, event.at()));
        });
}

/// Whoever faces along an axis for a while moves along it.
void MotionCheck::check_advance(const Event& event, Walker& walker)
{
    const Axis axis = axis_of(walker.direction);
    const bool has_moved = along(*walker.at, axis) != along(event.at(), axis);
    Tests& tests = counts_for(event).advances[axis];
    walker.facing[axis] = has_moved
                              ? Duration()
                              : walker.facing[axis] + std::min(m_game.now - walker.heard, time_between_tests);
    if (has_moved && m_game.now - walker.tested >= time_between_tests) {
        tests.misses(true);
    } else if (walker.facing[axis] >= 1s && tests.misses(false)) {
        walker.facing[axis] = {};
        m_game.log.report({tests.of(advances[axis]), m_side, 0, {}, focus_on_position(event)},
                          [] { return std::string(); });
    }
}

void MotionCheck::check_ghosts(const Event& event)
{
    const std::bitset seen = std::exchange(m_ghosts_in_round, {});
    if (!m_rounds.misses(seen.all())) {
        return;
    }
    // A ghost that is sent only when it turns may have nothing to say.
    const Severity severity = m_game.log.here().layout->rate > 0 ? Severity::error : Severity::warning;
    const Premise nothing_cut{.side = m_side, .kind = GapKind::outage};
    m_game.log.report(
        {m_rounds.of(sends_all_ghosts), m_side, 0, {}, event.field_of(Slot::ghost), severity, nothing_cut},
        [&] {
            std::vector<std::string> missing;
            for (std::size_t index = 0; index < seen.size(); ++index) {
                if (!seen[index]) {
                    missing.emplace_back(ghost_names[index]);
                }
            }
            return fmt::format("The {} keeps sending {}, but not for {}", pacshark::name_of(m_side),
                               m_game.log.here().layout->name, listed(missing));
        });
}

void MotionCheck::on_position(const Event& event)
{
    const bool ghost = event.fact == Fact::ghost;
    Walker& walker = ghost ? m_ghosts[event.get(Slot::ghost)] : m_pacman;
    const Point at = event.at();
    const Direction direction = event.get(Slot::direction, Direction::unknown);
    walker.has_turned = walker.has_turned || direction != walker.direction;
    walker.direction = direction;
    if (walker.at && direction != Direction::unknown && walker.moving && m_game.may_be_playing(m_side)) {
        check_advance(event, walker);
    }
    if (walker.at != at) {
        const bool is_due = walker.at && std::chrono::abs(m_game.now - walker.tested) >= time_between_tests;
        if (const Direction went = is_due ? direction_of_step(*walker.at, at) : Direction::unknown;
            went != Direction::unknown) {
            walker.tested = m_game.now;
            check_step(event, walker, went);
        } else if (is_due && !walker.has_turned && walker.at->x != at.x && walker.at->y != at.y &&
                   direction != Direction::unknown) {
            walker.tested = m_game.now;
            check_slant(event, *walker.at);
        }
        walker.at = at;
        walker.has_turned = false;
    }
    walker.moving = event.get(Slot::moving, true);
    walker.heard = m_game.now;
    if (ghost) {
        m_ghosts_in_round.set(event.get<std::size_t>(Slot::ghost));
        if (++m_ghost_updates % updates_in_a_round == 0) {
            check_ghosts(event);
        }
    }
}

} // namespace pacshark::pacman

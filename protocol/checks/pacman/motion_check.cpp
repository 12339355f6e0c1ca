#include "protocol/checks/pacman/motion_check.hpp"

#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::pacman {

namespace {

constexpr int longest_step = 2 * pixels_per_square;
constexpr unsigned steps_for_a_habit = 10;
constexpr unsigned squares_for_a_habit = 5;
constexpr unsigned updates_to_show_all_ghosts = 120;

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

std::string_view name_of(Direction direction)
{
    return direction_names[static_cast<std::size_t>(direction)];
}

} // namespace

bool MotionCheck::Tally::add(bool is_right, unsigned enough)
{
    ++(is_right ? right : wrong);
    return !is_right && wrong >= enough && wrong > 2 * right;
}

void MotionCheck::check_step(const Arrival& arrival, const Event& event, const Walker& before,
                             const Walker& after)
{
    const Direction went = direction_of_step(*before.at, *after.at);
    if (went == Direction::unknown) {
        return;
    }
    const bool ghost = event.fact == Fact::ghost;
    Habits& habits = ghost ? m_ghost_habits : m_pacman_habits;
    const bool whole_square =
        std::abs(after.at->x - before.at->x + after.at->y - before.at->y) >= pixels_per_square;
    const unsigned enough = whole_square ? squares_for_a_habit : steps_for_a_habit;
    const auto who = [&] {
        return fmt::format("the {}'s {}", pacshark::name_of(m_side),
                           ghost ? ghost_names[event.get(Slot::ghost)] : "Pacman");
    };
    const auto focus = [&](Slot slot) {
        return focus_on(event, {slot},
                        square_spot(ghost ? m_side : m_game.state().host_of(m_side), after.at->cell()));
    };

    if (after.direction != went && before.direction != went) {
        m_game.log.note_oddity();
    }
    if (before.direction == after.direction && after.direction != Direction::unknown &&
        habits.directions[static_cast<std::size_t>(after.direction)].add(after.direction == went, enough)) {
        m_game.log.report({FindingId::direction, m_side, ghost, {}, focus(Slot::direction)}, [&] {
            return fmt::format("{} says that {} is going {}, but it went {}, from {} to {}",
                               arrival.layout().name, who(), name_of(after.direction), name_of(went),
                               position_text(*event.statement, *before.at),
                               position_text(*event.statement, *after.at));
        });
    }
    if (habits.moving.add(before.moving || after.moving, 2 * enough)) {
        m_game.log.report({FindingId::moving, m_side, ghost, {}, focus(Slot::moving)}, [&] {
            return fmt::format("{} says that {} is not moving, but it went from {} to {}",
                               arrival.layout().name, who(), position_text(*event.statement, *before.at),
                               position_text(*event.statement, *after.at));
        });
    }
}

void MotionCheck::check_ghosts(const Arrival& arrival, const Event& event)
{
    std::vector<std::string> missing;
    for (std::size_t index = 0; index < m_ghosts.size(); ++index) {
        if (m_ghosts[index].updates == 0) {
            missing.emplace_back(ghost_names[index]);
        }
    }
    if (!missing.empty()) {
        const Premise nothing_cut{.side = m_side, .kind = GapKind::outage};
        m_game.log.report(
            {FindingId::ghosts_missing, m_side, 0, {}, event.field_of(Slot::ghost), {}, nothing_cut}, [&] {
                return fmt::format("The {} has sent {} {} times, and never for {}", pacshark::name_of(m_side),
                                   arrival.layout().name, m_ghost_updates, listed(missing));
            });
    }
}

void MotionCheck::on_position(const Arrival& arrival, const Event& event, Point at)
{
    const bool ghost = event.fact == Fact::ghost;
    // Where ghosts take turns, one lost message gives each position to the wrong ghost.
    if (ghost && event.statement->takes_turns() && arrival.layout().transport == Transport::udp) {
        return;
    }
    Walker& walker = ghost ? m_ghosts[event.get(Slot::ghost)] : m_pacman;
    const Walker after{at, event.get(Slot::direction, Direction::unknown), event.get(Slot::moving, true),
                       walker.updates + 1};
    if (walker.at && walker.at != at) {
        check_step(arrival, event, walker, after);
    }
    walker = after;
    if (ghost && ++m_ghost_updates % updates_to_show_all_ghosts == 0) {
        if (m_ghost_updates > updates_to_show_all_ghosts &&
            std::ranges::count(m_ghosts, 0U, &Walker::updates) == 0) {
            m_game.log.disprove(FindingId::ghosts_missing, m_side);
        }
        check_ghosts(arrival, event);
    }
}

} // namespace pacshark::pacman

#include "protocol/checks/pacman/eating_check.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::pacman {

namespace {

using namespace std::chrono_literals;

constexpr Duration eating_patience = 2s;
constexpr unsigned crossings_for_a_habit = 4;
constexpr unsigned reports_for_a_reading = 3;
constexpr unsigned meals_for_a_score = 10;
constexpr int usual_points = 10;
constexpr std::size_t most_crossings = 64;
/// Who is in which maze is known only if no trip was missed.
const Premise every_trip{.transport = Transport::tcp, .since = game_start};

int squares_between(Cell a, Cell b)
{
    return std::abs(a.column - b.column) + std::abs(a.row - b.row);
}

} // namespace

void EatingCheck::on_square(Side side, Cell cell, bool place_is_certain)
{
    auto& [older, latest] = m_eaters[side].trail;
    const Side owner = m_game.state().host_of(side);
    const Mode mode = m_game.player(owner).mode;
    // A Pacman that turns back may not have reached the food.
    const bool crossed = older && latest && older != cell && squares_between(*older, *latest) == 1 &&
                         squares_between(*latest, cell) == 1;
    if (crossed && place_is_certain && (mode == Mode::unknown || is_play(mode)) &&
        m_mazes.is_uneaten(owner, *latest) && m_crossings.size() < most_crossings) {
        m_crossings.push_back({side, owner, *latest, m_game.log.here()});
    } else if (crossed && place_is_certain && m_mazes.was_reported(owner, *latest)) {
        ++m_eaters[side].reported[owner != side];
    }
    older = std::exchange(latest, cell);
    review();
}

void EatingCheck::review()
{
    std::erase_if(m_crossings, [&](const Crossing& crossing) {
        if (std::chrono::abs(m_game.now - crossing.anchor.stamp.time) < eating_patience) {
            return false;
        }
        Eater& eater = m_eaters[crossing.eater];
        const bool away = crossing.owner != crossing.eater;
        if (!m_mazes.is_uneaten(crossing.owner, crossing.cell)) {
            ++eater.reported[away];
            return true;
        }
        if (!away && eater.unreported_in_a_row++ == 0) {
            eater.first_unreported = crossing.anchor.stamp.time;
        }
        if (++eater.unreported[away] >= std::max(crossings_for_a_habit, eater.reported[away] + 1)) {
            report_unreported(crossing);
        }
        return true;
    });
}

std::optional<Time> EatingCheck::unreported_since(Side side) const
{
    const Eater& eater = m_eaters[side];
    return eater.unreported_in_a_row >= crossings_for_a_habit ? std::optional(eater.first_unreported)
                                                              : std::nullopt;
}

void EatingCheck::report_unreported(const Crossing& crossing)
{
    const bool away = crossing.owner != crossing.eater;
    const Side by =
        away && m_game.meaning().food_reporter == Reporter::owner ? crossing.owner : crossing.eater;
    m_game.omits_meals[crossing.owner] = true;
    if (away && m_eaters[by].own_reports_abroad >= reports_for_a_reading &&
        m_eaters[crossing.eater].reports_for_visitor > 0) {
        return; // the two readings explain it
    }
    // Any earlier report of that square may have been missed, from either side.
    const Time since = m_mazes.stocked_at(crossing.owner);
    std::optional<Premise> premise = m_game.heard_all(by, Fact::eat, since);
    if (!premise || m_game.dialect->saying(Fact::eat)->meaning.find(Fact::eat)->source(Slot::x) == nullptr ||
        (away && !m_game.heard_all(other(by), Fact::eat, since))) {
        return;
    }
    premise->side.reset();
    m_game.log.report(
        {.id = FindingId::eat_missing,
         .by = by,
         .subject = away,
         .at = crossing.anchor,
         .focus = square_spot(crossing.owner, crossing.cell),
         .premise = premise},
        [&] {
            const std::string& name = m_game.dialect->saying(Fact::eat)->name;
            const bool may_be_a_reading = away && m_game.meaning().allows(Reading::visitor_reports_eating);
            return fmt::format(
                "The {}'s Pacman crossed the food at square ({},{}) of {}, and the {} sent no {} for it{}",
                name_of(crossing.eater), crossing.cell.column, crossing.cell.row,
                away ? fmt::format("the {}'s maze", name_of(crossing.owner)) : "its own maze", name_of(by),
                name,
                may_be_a_reading ? ". The visitor sent none either. Each side may expect the other to send "
                                   "it, because the spec can be read both ways"
                : away && by == crossing.owner
                    ? ". The owner of a maze must also report what a visiting Pacman eats there"
                    : "");
        });
}

bool EatingCheck::is_near(Side side, Cell cell) const
{
    const std::optional<Point>& at = m_game.player(side).pacman.at;
    return at && squares_between(at->cell(), cell) <= 2;
}

Side EatingCheck::maze_of(Side reporter, Cell cell) const
{
    const Side rival = other(reporter);
    if (!m_game.player(reporter).away || !is_near(reporter, cell)) {
        return reporter;
    }
    const bool is_habit =
        m_eaters[reporter].own_reports_abroad >= reports_for_a_reading && m_game.log.covers(every_trip);
    const auto has_food = [&](Side owner) {
        return inside(cell) && is_edible(m_game.player(owner).maze[cell]);
    };
    const bool may_be_visitors =
        m_game.player(rival).away && is_near(rival, cell) && is_edible(m_mazes.trusted(reporter, cell));
    return is_habit || (!may_be_visitors && (has_food(rival) || is_edible(m_mazes.trusted(rival, cell))))
               ? rival
               : reporter;
}

void EatingCheck::compare_readings(const Arrival& arrival, Spot meal)
{
    const bool is_open = m_game.meaning().allows(Reading::visitor_reports_eating);
    for (const Side visitor : both_sides) {
        if (m_eaters[visitor].own_reports_abroad >= reports_for_a_reading &&
            (!is_open || m_eaters[other(visitor)].reports_for_visitor >= reports_for_a_reading) &&
            arrival.from == visitor) {
            m_game.log.disprove(FindingId::eat_missing, visitor, true);
            m_game.log.report(
                {.id = FindingId::reading, .by = visitor, .focus = meal, .premise = every_trip}, [&] {
                    return fmt::format(
                        "The {} sends {} for what its own Pacman eats in the {}'s maze, as the "
                        "original game does. {}",
                        name_of(visitor), arrival.layout().name, name_of(other(visitor)),
                        is_open ? fmt::format("The {} does not expect that, and reports a visitor's "
                                              "eating itself. The spec can be read both ways",
                                              name_of(other(visitor)))
                                : "In this dialect the owner of a maze reports all eating in it");
                });
        }
    }
}

void EatingCheck::check_score(const Arrival& arrival)
{
    Eater& eater = m_eaters[arrival.from];
    eater.first_such_meal = eater.meals_since_score++ == 0 ? m_game.now : eater.first_such_meal;
    if (eater.meals_since_score < meals_for_a_score || m_game.now - eater.first_such_meal < eating_patience) {
        return;
    }
    if (const auto premise = m_game.heard_all(arrival.from, Fact::score, eater.first_such_meal)) {
        m_game.log.report({.id = FindingId::score_stuck,
                           .by = arrival.from,
                           .at = m_game.log.here(),
                           .focus = Spot{Spot::Kind::score, arrival.from},
                           .premise = premise},
                          [&] {
                              return fmt::format(
                                  "The {}'s Pacman has eaten {} times, but its score is still {}",
                                  name_of(arrival.from), eater.meals_since_score, eater.score);
                          });
    }
}

void EatingCheck::on_eat(const Arrival& arrival, Side owner, Cell cell)
{
    const Side side = arrival.from;
    const bool has_visitor = m_game.player(other(side)).away;
    m_eaters[side].unreported_in_a_row = 0;
    if (!is_near(side, cell) && !is_near(other(side), cell)) {
        m_game.log.note_oddity();
    }
    if (m_game.meaning().food_reporter == Reporter::owner) {
        if (owner != side) {
            ++m_eaters[side].own_reports_abroad;
            compare_readings(arrival, square_spot(owner, cell));
        } else if (has_visitor && is_near(other(side), cell) &&
                   (m_game.player(side).away || !is_near(side, cell))) {
            ++m_eaters[side].reports_for_visitor;
        }
    }
    if (owner == side && !has_visitor && !m_game.player(side).away && is_near(side, cell) &&
        m_game.player(other(side)).pacman.at &&
        (!is_near(other(side), cell) || (m_game.from_start && m_game.log.covers(every_trip)))) {
        check_score(arrival);
    }
}

void EatingCheck::on_score(Side side, std::int64_t score)
{
    Eater& eater = m_eaters[side];
    if (score != eater.score) {
        if (eater.meals_since_score == 1 && score - eater.score != usual_points) {
            m_game.log.note_oddity();
        }
        eater.score = score;
        eater.meals_since_score = 0;
    }
}

} // namespace pacshark::pacman

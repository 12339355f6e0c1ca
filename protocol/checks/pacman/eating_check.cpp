#include "protocol/checks/pacman/eating_check.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::pacman {

namespace {

using namespace std::chrono_literals;

/// A report and what it is about may travel apart, and be this long on the way.
constexpr Duration eating_patience = 2s;
/// One or two may be the work of a lost message, or of two Pacmen on one square.
constexpr unsigned times_for_a_habit = 3;
constexpr int usual_points = 10;
constexpr std::size_t most_crossings = 64;

constexpr Terms whereabouts = pacmen | trips;
constexpr Rule eats_what_is_there{.id = FindingId::eat_empty,
                                  .about = position,
                                  .also = {Slot::place, Slot::pill},
                                  .uses = squares_sent | whereabouts | modes,
                                  .uses_peers = squares_sent | whereabouts};
constexpr Rule names_the_kind{.id = FindingId::eat_empty,
                              .about = Slot::pill,
                              .also = position,
                              .uses = squares_sent | trips,
                              .uses_peers = squares_sent};
constexpr AxisRules eats_where_pacman_is{
    {.id = FindingId::eat_empty, .miss_rate = 0.05, .uses = whereabouts, .uses_peers = whereabouts}};

constexpr Rule eats_what_is_left{.id = FindingId::eat_empty,
                                 .miss_rate = 0.002,
                                 .flaw = Flaw::excess,
                                 .uses = meals | whereabouts,
                                 .uses_peers = meals | trips,
                                 .is_reaction = true};
constexpr Rule names_its_maze{
    .id = FindingId::eat_empty, .miss_rate = 0.02, .about = Slot::place, .uses = whereabouts};
constexpr Rule scores_abroad{.id = FindingId::score_stuck,
                             .miss_rate = 0.01,
                             .flaw = Flaw::absence,
                             .uses = whereabouts,
                             .uses_peers = meals,
                             .is_reaction = true};
constexpr Rule has_a_visitor{.id = FindingId::no_visitor,
                             .miss_rate = 0.02,
                             .flaw = Flaw::excess,
                             .uses = whereabouts,
                             .uses_peers = trips,
                             .is_reaction = true};
constexpr Rule tells_of_a_meal{.id = FindingId::eat_empty,
                               .miss_rate = 0.0005,
                               .about = Slot::pill,
                               .also = Slot::ghost,
                               .severity = Severity::warning};
constexpr Rule reports_own_meals{.id = FindingId::eat_missing,
                                 .miss_rate = 0.05,
                                 .flaw = Flaw::absence,
                                 .uses = squares_sent | whereabouts | modes,
                                 .uses_peers = squares_sent};
constexpr Rule reports_visitors_meals{.id = FindingId::eat_missing,
                                      .miss_rate = 0.02,
                                      .flaw = Flaw::absence,
                                      .uses = squares_sent,
                                      .uses_peers = whereabouts | Part::numbering,
                                      .is_reaction = true};
constexpr Rule shares_a_reading{.id = FindingId::reading, .flaw = Flaw::excess, .uses = whereabouts};
constexpr Rule score_rises{
    .id = FindingId::score_stuck, .miss_rate = 0.05, .about = Slot::score, .uses = meals | trips};
constexpr Rule score_is_sent{
    .id = FindingId::score_stuck, .miss_rate = 0.05, .flaw = Flaw::absence, .uses = meals | trips};
constexpr Rule gains_usual_points{
    .id = FindingId::score_stuck, .miss_rate = 0.3, .about = Slot::score, .is_hint = true};

/// Who is in which maze is known only if no trip was missed.
const Premise every_trip{.transport = Transport::tcp, .since = game_start};

bool tells_only_of_eating(const Layout& layout)
{
    return layout.rate == 0 && std::ranges::all_of(layout.meaning.statements, [](const Statement& statement) {
               return statement.fact >= Fact::eat && statement.fact <= Fact::visitor_ate_ghost;
           });
}

int squares_between(Cell a, Cell b)
{
    return std::abs(a.column - b.column) + std::abs(a.row - b.row);
}

} // namespace

void EatingCheck::on_square(Side side, Cell cell, bool place_is_certain)
{
    Eater& eater = m_eaters[side];
    auto& [older, latest] = eater.trail;
    const Side owner = m_game.state().host_of(side);
    // A Pacman that turns back may not have reached the food.
    const bool crossed = older && latest && older != cell && squares_between(*older, *latest) == 1 &&
                         squares_between(*latest, cell) == 1;
    // If the owner's positions are not getting through, the visitor's may not be either.
    const bool is_seen =
        owner == side || m_game.positions_heard[owner].within(eating_patience / 8, m_game.now);
    if (crossed && is_seen && place_is_certain && m_game.may_be_playing(owner) &&
        is_edible(m_mazes.trusted(owner, *latest)) && m_crossings.size() < most_crossings) {
        m_crossings.push_back({side, owner, *latest, m_game.log.here()});
    }
    if (inside(cell)) {
        eater.visited.set(index_of(cell));
    }
    if (owner != side || !place_is_certain) {
        eater.abroad.mark(m_game.now);
    }
    older = std::exchange(latest, cell);
    review();
}

void EatingCheck::review()
{
    const auto recent = std::ranges::find_if(m_crossings, [&](const Crossing& crossing) {
        return std::chrono::abs(m_game.now - crossing.anchor.stamp.time) < eating_patience;
    });
    for (const Crossing& crossing : std::span(m_crossings.begin(), recent)) {
        Eater& eater = m_eaters[crossing.eater];
        const bool away = crossing.owner != crossing.eater;
        if (!m_game.may_lag(crossing.eater) &&
            eater.crossings[away].misses(!m_mazes.is_uneaten(crossing.owner, crossing.cell))) {
            if (!away && eater.unreported_in_a_row++ == 0) {
                eater.first_unreported = crossing.anchor.stamp.time;
            }
            report_unreported(crossing);
        }
    }
    m_crossings.erase(m_crossings.begin(), recent);
}

std::optional<Time> EatingCheck::unreported_since(Side side) const
{
    const Eater& eater = m_eaters[side];
    return eater.unreported_in_a_row > times_for_a_habit ? std::optional(eater.first_unreported)
                                                         : std::nullopt;
}

std::optional<Cell> EatingCheck::meal_at(Side side, Time time) const
{
    const auto [cell, when] = m_eaters[side].latest_meals.front();
    return std::chrono::abs(time - when) <= 100ms ? std::optional(cell) : std::nullopt;
}

void EatingCheck::report_unreported(const Crossing& crossing)
{
    const bool away = crossing.owner != crossing.eater;
    const Side by =
        away && m_game.meaning().food_reporter == Reporter::owner ? crossing.owner : crossing.eater;
    m_game.omits_meals[crossing.owner] = true;
    if (away && m_eaters[by].own_reports_abroad >= times_for_a_habit &&
        m_eaters[crossing.eater].reports_for_visitor > 0) {
        return; // the two readings explain it
    }
    // Any earlier report of that square may have been missed, from either side.
    const Time since = m_mazes.stocked_at(crossing.owner);
    const Layout* eat = m_game.dialect->saying(Fact::eat);
    std::optional<Premise> premise = m_game.heard_all(by, Fact::eat, since);
    if (!premise || eat->meaning.find(Fact::eat)->source(Slot::x) == nullptr ||
        ((away || m_game.meaning().food_reporter != Reporter::owner) &&
         !m_game.heard_all(other(by), Fact::eat, since))) {
        return;
    }
    premise->side.reset();
    const Rule& rule = by == crossing.eater ? reports_own_meals : reports_visitors_meals;
    m_game.log.report(
        {.rule = m_eaters[crossing.eater].crossings[away].of(rule),
         .by = by,
         .subject = away,
         .at = crossing.anchor,
         .focus = square_spot(crossing.owner, crossing.cell),
         .premise = premise,
         .layout = eat},
        [&] {
            const bool may_be_a_reading = away && m_game.meaning().allows(Reading::visitor_reports_eating);
            return fmt::format(
                "The {}'s Pacman crossed the food at square ({},{}) of {}, and the {} sent no {} for it{}",
                name_of(crossing.eater), crossing.cell.column, crossing.cell.row,
                away ? fmt::format("the {}'s maze", name_of(crossing.owner)) : "its own maze", name_of(by),
                eat->name,
                may_be_a_reading ? ". The visitor sent none either. Each side may expect the other to send "
                                   "it, because the spec can be read both ways"
                : by != crossing.eater
                    ? ". The owner of a maze must also report what a visiting Pacman eats there"
                    : "");
        });
}

bool EatingCheck::is_near(Side side, Cell cell) const
{
    const std::optional<Point>& at = m_game.player(side).pacman.at;
    return at && squares_between(at->cell(), cell) <= 2;
}

/// A report can be held up for any time, so any square that this Pacman has been on will do.
bool EatingCheck::has_passed(Side side, Cell cell, const Arrival& arrival) const
{
    return is_near(side, cell) || (inside(cell) && m_eaters[side].visited[index_of(cell)]) ||
           !m_game.positions_heard[side].within(eating_patience / 8, arrival.time);
}

/// Whose maze a report is about that does not say, in a dialect in which the owner reports.
Side EatingCheck::maze_of(Side reporter, Cell cell) const
{
    const Side rival = other(reporter);
    if (!m_game.player(reporter).away || !is_near(reporter, cell)) {
        return reporter;
    }
    const bool is_habit =
        m_eaters[reporter].own_reports_abroad >= times_for_a_habit && m_game.log.covers(every_trip);
    const bool has_food = inside(cell) && is_edible(m_game.player(rival).maze[cell]);
    const bool may_be_visitors =
        m_game.player(rival).away && is_near(rival, cell) && is_edible(m_mazes.trusted(reporter, cell));
    return is_habit || (!may_be_visitors && (has_food || is_edible(m_mazes.trusted(rival, cell)))) ? rival
                                                                                                   : reporter;
}

void EatingCheck::compare_readings(const Arrival& arrival, Side owner, Cell cell)
{
    const Side side = arrival.from;
    if (owner == side) {
        const bool is_visitors = m_game.player(other(side)).away && is_near(other(side), cell) &&
                                 (m_game.player(side).away || !is_near(side, cell));
        m_eaters[side].reports_for_visitor += is_visitors ? 1 : 0;
        return;
    }
    const bool is_open = m_game.meaning().allows(Reading::visitor_reports_eating);
    if (++m_eaters[side].own_reports_abroad < times_for_a_habit ||
        (is_open && m_eaters[owner].reports_for_visitor < times_for_a_habit)) {
        return;
    }
    m_game.log.disprove(FindingId::eat_missing, side, true);
    m_game.log.report(
        {.rule = shares_a_reading, .by = side, .focus = square_spot(owner, cell), .premise = every_trip},
        [&] {
            return fmt::format(
                "The {} sends {} for what its own Pacman eats in the {}'s maze, as the original game does. "
                "{}",
                name_of(side), arrival.layout().name, name_of(owner),
                is_open ? fmt::format("The {} does not expect that, and reports a visitor's eating "
                                      "itself. The spec can be read both ways",
                                      name_of(owner))
                        : "In this dialect the owner of a maze reports all eating in it");
        });
}

void EatingCheck::check_score(Side side, bool is_told)
{
    Eater& eater = m_eaters[side];
    if (eater.meals_since_score++ == 0) {
        eater.first_unscored.mark(m_game.now);
    }
    if (!eater.own_meals.misses(eater.first_unscored.within(eating_patience / 2, m_game.now))) {
        return;
    }
    const Time since = *eater.first_unscored.time();
    if (const auto premise = m_game.heard_all(side, Fact::score, since)) {
        const bool is_sent = eater.scored.time() >= since;
        const Layout* layout = m_game.dialect->saying(Fact::score, side);
        m_game.log.report({.rule = eater.own_meals.of(is_told && eater.scored ? scores_abroad
                                                      : is_sent               ? score_rises
                                                                              : score_is_sent),
                           .by = side,
                           .at = m_game.log.here(),
                           .focus = Spot{Spot::Kind::score, side},
                           .premise = premise,
                           .layout = layout},
                          [&] {
                              return fmt::format(
                                  "The {}'s Pacman has eaten {} times, but its score is still {}{}",
                                  name_of(side), eater.meals_since_score,
                                  m_game.player(side).score.value_or(0),
                                  is_sent ? "" : ", as it sent no " + layout->name);
                          });
    }
}

/// Some Pacman must have been there to eat it.
void EatingCheck::check_eater(const Arrival& arrival, const Event& event, Spot meal, bool peer_is_certain)
{
    const Side side = arrival.from;
    const Side peer = other(side);
    const Cell cell{meal.column, meal.row};
    const bool may_be_peers =
        m_game.meaning().food_reporter == Reporter::owner &&
        (!peer_is_certain || !m_game.positions_heard[peer].within(eating_patience, m_game.now) ||
         m_game.player(peer).away || m_eaters[peer].abroad.within(eating_patience, m_game.now) ||
         m_game.may_lag(side));
    Tests& tests = m_eaters[side].meals;
    if (!tests.misses(has_passed(side, cell, arrival) || (may_be_peers && has_passed(peer, cell, arrival)))) {
        return;
    }
    const bool follows_peer = is_near(peer, cell) && m_game.meaning().food_reporter == Reporter::owner;
    const auto differs = [&](Axis axis) {
        return std::ranges::none_of(both_sides, [&](Side each) {
            const std::optional<Point>& at = m_game.player(each).pacman.at;
            return at && (each == side || may_be_peers) &&
                   std::abs(along(*at, axis) - along(centre_of(cell), axis)) <= pixels_per_square;
        });
    };
    const Rule& rule =
        follows_peer ? has_a_visitor : eats_where_pacman_is.about(differs(Axis::x), differs(Axis::y));
    m_game.log.report({tests.of(rule), side, 1, {}, focus_on_position(event, meal), {}, every_trip}, [&] {
        const Cell own = m_game.player(side).pacman.at.value_or(Point()).cell();
        return fmt::format(
            "{} names square ({},{}), where no Pacman is. {}", arrival.layout().name, cell.column, cell.row,
            follows_peer
                ? fmt::format("The {}'s Pacman is on that square, but in its own maze", name_of(peer))
                : fmt::format("The {}'s Pacman is at square ({},{})", name_of(side), own.column, own.row));
    });
}

/// What holds where two Pacmen can share a maze.
void EatingCheck::check_visit(const Arrival& arrival, const Event& event, Spot meal,
                              PerSide<bool> places_are_certain)
{
    const Side side = arrival.from;
    const Side peer = other(side);
    const Cell cell{meal.column, meal.row};
    const auto is_visiting = [&](Side each) {
        return places_are_certain[each] && m_game.player(each).away && is_near(each, cell);
    };
    if (m_game.meaning().food_reporter == Reporter::owner) {
        if (meal.side == side && is_visiting(peer) && !is_near(side, cell)) {
            check_score(peer, true);
        }
        return;
    }
    if (m_game.may_lag(side) || !inside(cell) || !places_are_certain[side] || !is_near(side, cell)) {
        return;
    }
    if (Tests& tests = m_eaters[side].meals_abroad; is_visiting(side) && tests.misses(meal.side == peer)) {
        return m_game.log.report(
            {tests.of(names_its_maze), side, 3, {}, focus_on(event, {Slot::place}, meal)}, [&] {
                return fmt::format("{} says that the {}'s Pacman ate in its own maze, but it is in the {}'s",
                                   arrival.layout().name, name_of(side), name_of(peer));
            });
    }
    // Both can reach a square before hearing from the other, but not long after.
    const bool would_know = arrival.layout().acknowledged || arrival.layout().transport == Transport::tcp;
    const bool is_stale = would_know && is_edible(m_mazes.trusted(meal.side, cell)) &&
                          m_mazes.was_reported_by(peer, meal.side, cell) && !m_game.may_lag(peer) &&
                          std::ranges::none_of(m_eaters[peer].latest_meals, [&](const auto& earlier) {
                              return earlier.first == cell && m_game.now - earlier.second < eating_patience;
                          });
    if (Tests& tests = m_eaters[side].fresh_meals; tests.misses(!is_stale)) {
        m_game.log.report({tests.of(eats_what_is_left), side, 4, {}, meal}, [&] {
            return fmt::format("The {}'s Pacman ate at square ({},{}) of the {}'s maze, but the {} had "
                               "reported eating that long before",
                               name_of(side), cell.column, cell.row, name_of(meal.side), name_of(peer));
        });
    }
}

std::optional<Spot> EatingCheck::on_eat(const Arrival& arrival, Event& event,
                                        PerSide<bool> places_are_certain)
{
    const Side side = arrival.from;
    const std::optional<Cell> cell = m_game.tracker(side).square_eaten(event);
    if (!cell) {
        return std::nullopt;
    }
    const bool owner_reports = m_game.meaning().food_reporter == Reporter::owner;
    const bool is_sure_of_owner = event.has(Slot::place) ||
                                  m_game.meaning().food_reporter != Reporter::visitor ||
                                  places_are_certain[side];
    if (!event.has(Slot::place) && m_game.meaning().food_reporter != Reporter::visitor) {
        event.set(Slot::place, maze_of(side, *cell) == side ? Place::home : Place::away);
    }
    const Side owner = m_game.tracker(side).owner_for(event);
    const Spot meal = square_spot(owner, *cell);
    const bool pill =
        event.get(Slot::pill, inside(*cell) && m_game.player(owner).maze[*cell] == Square::pill);

    Eater& eater = m_eaters[side];
    eater.unreported_in_a_row = 0;
    std::shift_right(eater.latest_meals.begin(), eater.latest_meals.end(), 1);
    eater.latest_meals.front() = {*cell, m_game.now};
    m_game.is_behind[side] =
        arrival.layout().acknowledged && !is_near(side, *cell) && inside(*cell) &&
        (eater.visited[index_of(*cell)] || m_eaters[other(side)].visited[index_of(*cell)]);
    if (owner_reports) {
        compare_readings(arrival, owner, *cell);
    }
    if (owner == side && !m_game.player(other(side)).away && !m_game.player(side).away &&
        is_near(side, *cell) && m_game.player(other(side)).pacman.at &&
        (!is_near(other(side), *cell) || (m_game.from_start && m_game.log.covers(every_trip)))) {
        check_score(side, false);
    }

    check_visit(arrival, event, meal, places_are_certain);
    const Square square = m_mazes.trusted(owner, *cell);
    const auto problem = m_mazes.on_eat(side, owner, *cell, pill, event.has(Slot::pill), is_sure_of_owner);
    if (event.has(Slot::x)) {
        check_eater(arrival, event, meal, places_are_certain[other(side)]);
    }
    // A message that was held up may be about the maze that Pacman was in before, or be a resend.
    const bool may_be_old = arrival.novelty != Novelty::fresh ||
                            (m_game.may_lag(side) && square == (pill ? Square::pill : Square::food));
    if (problem && event.has(Slot::x) && is_sure_of_owner && !may_be_old) {
        const bool is_other_food = square == (pill ? Square::food : Square::pill);
        m_game.log.report({is_other_food ? names_the_kind : eats_what_is_there,
                           side,
                           0,
                           {},
                           is_other_food ? focus_on(event, {Slot::pill, Slot::x, Slot::y}, meal)
                                         : focus_on_position(event, meal)},
                          [&] { return *problem; });
    }
    return pill ? std::optional(meal) : std::nullopt;
}

void EatingCheck::on_report(const Arrival& arrival, bool says_something)
{
    if (Tests& tests = m_eaters[arrival.from].reports;
        tells_only_of_eating(arrival.layout()) && tests.misses(says_something)) {
        m_game.log.report({tests.of(tells_of_a_meal), arrival.from, 2}, [&] {
            return fmt::format("{} says that nothing was eaten", arrival.layout().name);
        });
    }
}

void EatingCheck::on_score(Side side, const Event& event)
{
    Eater& eater = m_eaters[side];
    const std::int64_t gain = event.get(Slot::score) - m_game.player(side).score.value_or(0);
    eater.scored.mark(m_game.now);
    const unsigned eaten = gain != 0 ? std::exchange(eater.meals_since_score, 0) : 0;
    const bool is_tested = eaten == 1 || (gain != 0 && !m_game.meaning().says(Fact::eat));
    if (is_tested &&
        eater.gains.misses(eaten == 1 ? gain == usual_points : event.get(Slot::score) % usual_points == 0)) {
        m_game.log.report({eater.gains.of(gains_usual_points), side}, [] { return std::string(); });
    }
}

} // namespace pacshark::pacman

#include "protocol/checks/pacman/consequence_check.hpp"

#include "protocol/checks/pacman/tunnel_check.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::pacman {

namespace {

using namespace std::chrono_literals;

// The original game takes the life 2.4 s after the death.
constexpr Duration consequence_patience = 3s;
constexpr Duration longest_fright = 15s + consequence_patience;
constexpr std::size_t most_duties = 32;

constexpr Rule announces_fright{.id = FindingId::frighten, .flaw = Flaw::absence, .uses = meals};
constexpr Rule says_frighten{.id = FindingId::frighten, .about = Slot::mode, .uses = meals};
constexpr Rule frightens_ghosts{.id = FindingId::frighten, .about = Slot::ghost_mode, .uses = meals};
constexpr Rule follows_a_pill{
    .id = FindingId::frighten, .also = {Slot::ghost, Slot::pill}, .uses = meals | modes};
constexpr Rule follows_a_trip{.id = FindingId::no_visitor, .uses = trips, .uses_peers = trips};
constexpr Rule takes_a_life{.id = FindingId::death, .flaw = Flaw::absence, .uses = deaths};
constexpr Rule lowers_lives{.id = FindingId::death, .about = Slot::lives, .uses = deaths};
constexpr Rule dies_in_earnest{.id = FindingId::death, .also = Slot::place, .uses = life_counts | pacmen};
// The original game announces only the death of a visitor.
constexpr Rule mentions_death{
    .id = FindingId::death, .miss_rate = 0.002, .flaw = Flaw::absence, .is_hint = true};
constexpr Rule announces_a_trip{.id = FindingId::tunnel, .flaw = Flaw::absence, .uses = trips};
constexpr Rule sends_a_visitor_home{
    .id = FindingId::no_visitor, .uses_peers = trips, .severity = Severity::warning};
constexpr Rule announces_death{.id = FindingId::death, .flaw = Flaw::absence, .uses = life_counts};
constexpr Rule says_dead{.id = FindingId::death, .about = Slot::alive, .uses = life_counts};
constexpr Rule dies_of_a_ghost{
    .id = FindingId::death, .uses = ghost_modes | modes | trips, .uses_peers = ghost_modes};

bool is_harmless(GhostMode mode)
{
    return mode >= GhostMode::frighten && mode <= GhostMode::eyes;
}

} // namespace

void ConsequenceCheck::show(Side side, Sign sign)
{
    last(side, sign).mark(m_game.now);
    if (!m_duties.empty()) {
        std::erase_if(m_duties, [&](const Duty& duty) { return duty.sign == sign && duty.whose == side; });
    }
}

void ConsequenceCheck::require(Duty duty)
{
    if (!last(duty.whose, duty.sign).within(duty.before, m_game.now) && m_duties.size() < most_duties) {
        duty.anchor = m_game.log.here();
        m_duties.push_back(std::move(duty));
    }
}

/// Nothing if the sign could have been missed.
std::optional<Premise> ConsequenceCheck::premise_of(const Duty& duty)
{
    const Time since = duty.anchor.stamp.time - duty.before;
    if (duty.sign == Sign::harmless_ghost) {
        // Ghosts are sent all the time, so it is enough that they were still coming.
        return last(duty.whose, Sign::dangerous_ghost).within(consequence_patience / 3, m_game.now)
                   ? std::optional(Premise{duty.whose, {}, m_game.now})
                   : std::nullopt;
    }
    std::optional<Premise> premise = m_game.heard_all(duty.whose, duty.told_by, since);
    // The report may be stuck behind one that is never acknowledged.
    if (duty.sign == Sign::pill && (m_game.omits_meals[duty.whose] || m_game.may_lag(duty.whose))) {
        return std::nullopt;
    }
    if (premise && duty.sign == Sign::pill) {
        premise->side.reset(); // a visitor may report it
        return m_game.heard_all(other(duty.whose), duty.told_by, since) ? premise : std::nullopt;
    }
    if (premise && duty.sign == Sign::frighten) {
        premise->since = std::min(since, m_told[duty.whose][static_cast<std::size_t>(Fact::mode)].value_or(
                                             capture_start)); // it may have been FRIGHTEN already
    }
    if (premise && duty.sign == Sign::away) {
        // It may have left home long ago.
        premise->since = m_place_told[duty.whose] <= since && m_game.meaning().says(Fact::away)
                             ? premise->since - 10 * consequence_patience
                             : game_start;
    }
    return premise;
}

void ConsequenceCheck::review_duties()
{
    std::erase_if(m_duties, [&](const Duty& duty) {
        // A death is told before the life is taken, and a ghost that has just recovered says so in its next
        // update.
        const Duration time_allowed = duty.sign == Sign::death             ? consequence_patience / 2
                                      : duty.sign == Sign::dangerous_ghost ? 250ms
                                                                           : consequence_patience;
        if (std::chrono::abs(m_game.now - duty.anchor.stamp.time) <= time_allowed) {
            return false;
        }
        if (const std::optional<Premise> premise = premise_of(duty)) {
            // A Pacman that really died is put back at the start.
            if (duty.sign == Sign::life_lost && m_game.positions_heard[duty.whose].within(1s, m_game.now) &&
                m_game.at_the_start[duty.whose].time() < duty.anchor.stamp.time) {
                m_game.log.report({dies_in_earnest, duty.by, 2, duty.anchor, duty.focus, {}, premise}, [&] {
                    return fmt::format("{} says that the {}'s Pacman died, but it lost no life and did not "
                                       "go back to the start",
                                       duty.anchor.layout->name, name_of(duty.whose));
                });
                return true;
            }
            const bool is_of_sign = duty.rule->flaw == Flaw::absence;
            const bool is_sent =
                duty.if_sent != nullptr && m_told[duty.whose][static_cast<std::size_t>(duty.told_by)] >=
                                               duty.anchor.stamp.time - consequence_patience / 2;
            m_game.log.report(
                {.rule = is_sent ? *duty.if_sent : *duty.rule,
                 .by = duty.by,
                 .subject = static_cast<std::uint32_t>(duty.sign),
                 .at = duty.anchor,
                 .focus = duty.focus,
                 .premise = premise,
                 .layout = is_of_sign ? std::optional(m_game.dialect->saying(duty.told_by)) : std::nullopt},
                [&] { return duty.complaint; });
        }
        return true;
    });
}

void ConsequenceCheck::on_pill(Side reporter, const Event& event, Spot square)
{
    const Side owner = square.side;
    show(owner, Sign::pill);
    show(reporter, Sign::pill); // we may be wrong about whose maze it was
    const Player& player = m_game.player(owner);
    // The owner may never hear of what a visitor reports.
    if (reporter != owner || m_game.may_lag(reporter) ||
        (player.mode != Mode::unknown && !is_play(player.mode))) {
        return;
    }
    const Focus focus = focus_on(event, {Slot::pill}, square);
    const std::string pill = fmt::format("A power pill was eaten in the {}'s maze", name_of(owner));
    if (m_game.meaning().says(Mode::frighten) && m_game.meaning().says(Mode::chase) &&
        (player.mode == Mode::chase || (player.mode == Mode::unknown && m_game.from_start))) {
        require({&announces_fright, owner, Sign::frighten, owner, Fact::mode, consequence_patience, focus,
                 pill + ", but it did not announce FRIGHTEN", &says_frighten});
    }
    if (m_game.meaning().says(GhostMode::frighten)) {
        require({&announces_fright, owner, Sign::harmless_ghost, owner, Fact::ghost, 200ms, focus,
                 pill + ", but its messages still say that the ghosts are chasing, not frightened",
                 &frightens_ghosts});
    }
}

void ConsequenceCheck::require_pill(Side owner, Duration before, const Focus& focus, std::string complaint)
{
    const Layout* eat = m_game.dialect->saying(Fact::eat);
    // A visitor's pill may have gone unreported, which is a finding of its own.
    if (eat != nullptr && eat->meaning.find(Fact::eat)->source(Slot::pill) != nullptr &&
        !last(other(owner), Sign::away).within(before, m_game.now)) {
        require({&follows_a_pill, owner, Sign::pill, owner, Fact::eat, before, focus, std::move(complaint)});
    }
}

void ConsequenceCheck::require_visit(const Arrival& arrival, const Event& event, Side visitor)
{
    if (m_game.meaning().says_trips() && !m_game.player(visitor).away &&
        !(m_game.may_lag(arrival.from) && last(visitor, Sign::away))) {
        require({&follows_a_trip, arrival.from, Sign::away, visitor,
                 m_game.meaning().says(Fact::away) ? Fact::away : Fact::arrived, consequence_patience,
                 focus_on(event, {Slot::place, Slot::ghost}, pacman_spot(m_game.state(), visitor)),
                 fmt::format("The {}'s {} says that the {}'s Pacman ate something in the other maze, but "
                             "that Pacman is at home",
                             name_of(arrival.from), arrival.layout().name, name_of(visitor))});
    }
}

void ConsequenceCheck::on_mode(const Arrival& arrival, const Event& event)
{
    const Side side = arrival.from;
    const Mode mode = event.get(Slot::mode, Mode::unknown);
    const Mode before = m_game.player(side).mode;
    mode != Mode::frighten ? m_fright[side].clear()
    : before != mode       ? m_fright[side].mark(m_game.now)
                           : void();
    if (mode == Mode::frighten) {
        show(side, Sign::frighten);
        if (before != mode && (before != Mode::unknown || m_game.from_start)) {
            require_pill(side, consequence_patience,
                         focus_on(event, {Slot::mode}, Spot{Spot::Kind::mode, side}),
                         fmt::format("The {} announced FRIGHTEN, but no power pill was eaten in its maze",
                                     name_of(side)));
        }
    } else if (!is_play(mode) && mode != before) {
        m_duties.clear(); // the level or the game is over
    }
}

void ConsequenceCheck::on_ghost(const Arrival& arrival, const Event& event)
{
    const Side side = arrival.from;
    const auto mode = event.get<GhostMode>(Slot::ghost_mode);
    show(side, is_harmless(mode) ? Sign::harmless_ghost : Sign::dangerous_ghost);
    const GhostMode before = m_game.player(side).ghosts[event.get(Slot::ghost)].mode;
    if (is_harmless(mode) && !is_harmless(before) && m_game.player(side).mode != Mode::frighten) {
        require_pill(side, longest_fright,
                     focus_on(event, {Slot::ghost_mode}, square_spot(side, event.at().cell())),
                     fmt::format("The {}'s {} is in the mode {}, but no power pill was eaten in its maze",
                                 name_of(side), ghost_names[event.get(Slot::ghost)],
                                 ghost_mode_names[static_cast<std::size_t>(mode)]));
    }
}

void ConsequenceCheck::on_death(const Arrival& arrival, const Event& event, bool is_new)
{
    const Side side = arrival.from;
    show(side, Sign::death);
    if (!is_new || (m_game.player(side).mode != Mode::unknown && !is_play(m_game.player(side).mode))) {
        return;
    }
    const Meaning& meaning = m_game.meaning();
    if (meaning.says(Fact::lives) || meaning.says(Fact::life_lost)) {
        require({&takes_a_life, side, Sign::life_lost, side,
                 meaning.says(Fact::lives) ? Fact::lives : Fact::life_lost, consequence_patience,
                 focus_on(event, {Slot::alive}, Spot{Spot::Kind::lives, side}),
                 fmt::format("The {}'s Pacman died, but it lost no life", name_of(side)),
                 meaning.says(Fact::lives) ? &lowers_lives : nullptr});
    }
    const Side host = m_game.state().host_of(side);
    // The original game stays in FRIGHTEN after its ghosts recover, and one that is eaten recovers early.
    if (!meaning.says(GhostMode::frighten) && m_fright[side].older_than(1s, m_game.now) &&
        m_fright[side].within(longest_fright - 2 * consequence_patience, m_game.now) &&
        meaning.says(Fact::ate_ghost) && !last(side, Sign::away).within(consequence_patience, m_game.now)) {
        if (const auto premise = m_game.heard_all(side, Fact::ate_ghost, *m_fright[side].time());
            premise && !m_game.may_lag(side) &&
            (meaning.says(Fact::visitor_ate_ghost) ||
             !last(other(side), Sign::away).within(longest_fright, m_game.now))) {
            m_game.log.report(
                {dies_of_a_ghost, side, 1, {}, pacman_spot(m_game.state(), side), {}, premise}, [&] {
                    return fmt::format(
                        "The {}'s Pacman died in FRIGHTEN, while all its ghosts were frightened",
                        name_of(side));
                });
        }
    }
    const bool is_sure_of_host = m_game.from_start || meaning.says(Fact::away) || last(side, Sign::arrival) ||
                                 last(side, Sign::return_home);
    if (is_sure_of_host && m_game.player(host).mode != Mode::chase &&
        last(host, Sign::harmless_ghost).within(200ms, m_game.now) &&
        last(host, Sign::dangerous_ghost).older_than(consequence_patience / 2, m_game.now) &&
        arrival.layout().transport == Transport::tcp &&
        !last(side, Sign::away).within(consequence_patience, m_game.now)) {
        require({&dies_of_a_ghost, side, Sign::dangerous_ghost, host, Fact::ghost, consequence_patience / 2,
                 focus_on(event, {Slot::alive}, pacman_spot(m_game.state(), side)),
                 fmt::format("The {}'s Pacman died while all the ghosts in its maze were frightened or eaten",
                             name_of(side))});
    }
}

void ConsequenceCheck::on_life_lost(Side side, const Event& event)
{
    show(side, Sign::life_lost);

    const Meaning& meaning = m_game.meaning();
    if (meaning.says_deaths()) {
        const bool is_due = meaning.says(Fact::alive) || meaning.says(Fact::life_lost);
        const Fact fact = meaning.says(Fact::alive) ? Fact::alive : Fact::died;
        require({is_due ? &announces_death : &mentions_death, side, Sign::death, side, fact,
                 consequence_patience, focus_on(event, {Slot::lives}, Spot{Spot::Kind::lives, side}),
                 fmt::format("The {} lost a life, but no {} announced the death", name_of(side),
                             m_game.dialect->saying(fact)->name),
                 fact == Fact::alive ? &says_dead : nullptr});
    }
}

void ConsequenceCheck::on_ghost_eaten(const Arrival& arrival, const Event& event)
{
    const Side side = arrival.from;
    m_fright = {};
    // The owner of a maze knows at once what mode its own ghosts are in.
    if (event.fact == Fact::visitor_ate_ghost && m_game.player(other(side)).away &&
        arrival.layout().transport == Transport::tcp && m_game.player(side).mode == Mode::chase &&
        m_game.meaning().says(GhostMode::frighten) && last(side, Sign::dangerous_ghost) &&
        !last(side, Sign::harmless_ghost).within(consequence_patience, m_game.now)) {
        m_game.log.report({follows_a_pill,
                           side,
                           9,
                           {},
                           focus_on(event, {Slot::ghost}),
                           {},
                           m_game.no_loss(side, consequence_patience, Transport::tcp)},
                          [&] {
                              return fmt::format(
                                  "The {}'s {} says that the visitor ate a ghost, but none was frightened",
                                  name_of(side), arrival.layout().name);
                          });
    }
    if (event.fact == Fact::visitor_ate_ghost || event.is_away()) {
        // In the original game it is the visitor that reports this.
        const bool is_own = event.fact != Fact::visitor_ate_ghost || m_game.player(side).away;
        return require_visit(arrival, event, is_own ? side : other(side));
    }
    if (m_game.player(side).mode == Mode::chase &&
        !last(side, Sign::away).within(consequence_patience, m_game.now) &&
        !last(side, Sign::harmless_ghost).within(consequence_patience, m_game.now)) {
        require_pill(
            side, longest_fright, focus_on(event, {Slot::ghost}, pacman_spot(m_game.state(), side)),
            fmt::format("The {}'s Pacman ate a ghost in CHASE, with no power pill before it", name_of(side)));
    }
}

/// Where each position says which maze it is in, a message of its own may have to say so too.
void ConsequenceCheck::on_place(const Arrival& arrival, const Event& event)
{
    const Side side = arrival.from;
    const Fact fact = event.is_away() ? Fact::arrived : Fact::left;
    // A death or a new level brings Pacman home without a word.
    const bool is_trip = event.has(Slot::place) && event.is_away() != m_game.player(side).away &&
                         m_game.player(side).pacman.at && m_game.may_be_playing(side) &&
                         m_game.may_be_playing(other(side)) &&
                         tunnel_near(m_game.shape, *m_game.player(side).pacman.at, pixels_per_square) &&
                         !last(side, Sign::death).within(consequence_patience, m_game.now);
    if (const Layout* layout = is_trip ? m_game.dialect->saying(fact) : nullptr;
        layout != nullptr && arrival.layout().rate > 0) {
        require({&announces_a_trip, side, event.is_away() ? Sign::arrival : Sign::return_home, side, fact,
                 consequence_patience, pacman_spot(m_game.state(), side),
                 fmt::format("The {}'s Pacman {}, but no {} said so", name_of(side),
                             event.is_away() ? "went to the other maze" : "came home", layout->name)});
    }
}

void ConsequenceCheck::on_go_home(const Arrival& arrival, const Event& event)
{
    const Side visitor = other(arrival.from);
    // At the end of a level or a game, a program may say it just in case.
    if (m_game.meaning().says_trips() && m_game.meaning().says(Mode::next_level_wait) &&
        !m_game.player(visitor).away && is_play(m_game.player(arrival.from).mode)) {
        require({&sends_a_visitor_home, arrival.from, Sign::away, visitor,
                 m_game.meaning().says(Fact::away) ? Fact::away : Fact::arrived, consequence_patience,
                 focus_on(event, {}),
                 fmt::format("The {}'s {} tells the {}'s Pacman to go home, but it is at home",
                             name_of(arrival.from), arrival.layout().name, name_of(visitor))});
    }
}

void ConsequenceCheck::on_event(const Arrival& arrival, const Event& event)
{
    const Side side = arrival.from;
    m_told[side][static_cast<std::size_t>(event.fact)] = m_game.now;
    if (m_game.player(side).away) {
        show(side, Sign::away);
    }
    switch (event.fact) {
    case Fact::ghost: return event.has(Slot::ghost_mode) ? on_ghost(arrival, event) : void();
    case Fact::mode: return on_mode(arrival, event);
    case Fact::died: return on_death(arrival, event, true);
    case Fact::alive: {
        const bool dead = !event.get(Slot::alive, true);
        const bool is_new = !std::exchange(m_said_dead[side], dead) && !arrival.disputed &&
                            (m_game.from_start || m_game.player(side).lives);
        return dead || arrival.disputed ? on_death(arrival, event, is_new) : void();
    }
    case Fact::arrived: show(side, Sign::arrival); return show(side, Sign::away);
    case Fact::left: return show(side, Sign::return_home);
    case Fact::go_home: return on_go_home(arrival, event);
    case Fact::away:
        m_place_told[side] = std::min(m_place_told[side], m_game.now);
        on_place(arrival, event);
        return event.is_away() ? show(side, Sign::away) : void();
    case Fact::eat: return event.is_away() ? require_visit(arrival, event, side) : void();
    case Fact::ate_ghost:
    case Fact::visitor_ate_ghost: return on_ghost_eaten(arrival, event);
    default: return;
    }
}

} // namespace pacshark::pacman

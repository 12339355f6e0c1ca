#include "protocol/checks/pacman/consequence_check.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::pacman {

namespace {

using namespace std::chrono_literals;

// The original game takes the life 2.4 s after the death.
constexpr Duration consequence_patience = 3s;
constexpr Duration longest_fright = 15s + consequence_patience;
constexpr std::size_t most_duties = 32;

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
    if (duty.sign == Sign::pill && m_game.omits_meals[duty.whose]) {
        return std::nullopt;
    }
    if (premise && duty.sign == Sign::pill) {
        premise->side.reset(); // a visitor may report it
        return m_game.heard_all(other(duty.whose), duty.told_by, since) ? premise : std::nullopt;
    }
    if (premise && duty.sign == Sign::frighten) {
        premise->since = std::min(since, m_mode_told[duty.whose]); // it may have been FRIGHTEN already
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
            m_game.log.report({.id = duty.id,
                               .by = duty.by,
                               .subject = static_cast<std::uint32_t>(duty.sign),
                               .at = duty.anchor,
                               .focus = duty.focus,
                               .premise = premise},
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
    if (reporter != owner || (player.mode != Mode::unknown && !is_play(player.mode))) {
        return;
    }
    const Focus focus = focus_on(event, {Slot::pill}, square);
    const std::string pill = fmt::format("A power pill was eaten in the {}'s maze", name_of(owner));
    if (m_game.meaning().says(Mode::frighten) && m_game.meaning().says(Mode::chase) &&
        player.mode == Mode::chase) {
        require({FindingId::frighten, owner, Sign::frighten, owner, Fact::mode, consequence_patience, focus,
                 pill + ", but it did not announce FRIGHTEN"});
    }
    if (m_game.meaning().says(GhostMode::frighten)) {
        require({FindingId::frighten, owner, Sign::harmless_ghost, owner, Fact::ghost, 200ms, focus,
                 pill + ", but its messages still say that the ghosts are chasing, not frightened"});
    }
}

void ConsequenceCheck::require_pill(Side owner, Duration before, const Focus& focus, std::string complaint)
{
    const Layout* eat = m_game.dialect->saying(Fact::eat);
    // A visitor's pill may have gone unreported, which is a finding of its own.
    if (eat != nullptr && eat->meaning.find(Fact::eat)->source(Slot::pill) != nullptr &&
        !last(other(owner), Sign::away).within(before, m_game.now)) {
        require(
            {FindingId::frighten, owner, Sign::pill, owner, Fact::eat, before, focus, std::move(complaint)});
    }
}

void ConsequenceCheck::require_visit(const Arrival& arrival, const Event& event, Side visitor)
{
    if (m_game.meaning().says_trips() && !m_game.player(visitor).away) {
        require({FindingId::no_visitor, arrival.from, Sign::away, visitor,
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
    m_mode_told[side] = m_game.now;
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
        require({FindingId::death, side, Sign::life_lost, side,
                 meaning.says(Fact::lives) ? Fact::lives : Fact::life_lost, consequence_patience,
                 focus_on(event, {Slot::alive}, Spot{Spot::Kind::lives, side}),
                 fmt::format("The {}'s Pacman died, but it lost no life", name_of(side))});
    }
    const Side host = m_game.state().host_of(side);
    if (last(host, Sign::harmless_ghost).within(200ms, m_game.now) &&
        last(host, Sign::dangerous_ghost).older_than(consequence_patience / 2, m_game.now) &&
        arrival.layout().transport == Transport::tcp &&
        !last(side, Sign::away).within(consequence_patience, m_game.now)) {
        require({FindingId::death, side, Sign::dangerous_ghost, host, Fact::ghost, consequence_patience / 2,
                 focus_on(event, {Slot::alive}, pacman_spot(m_game.state(), side)),
                 fmt::format("The {}'s Pacman died while all the ghosts in its maze were frightened or eaten",
                             name_of(side))});
    }
}

void ConsequenceCheck::on_life_lost(Side side, const Event& event)
{
    show(side, Sign::life_lost);
    // Other dialects may announce only the death of a visitor, as the original game does.
    const Meaning& meaning = m_game.meaning();
    if (meaning.says(Fact::alive) || (meaning.says(Fact::died) && meaning.says(Fact::life_lost))) {
        const Fact fact = meaning.says(Fact::alive) ? Fact::alive : Fact::died;
        require({FindingId::death, side, Sign::death, side, fact, consequence_patience,
                 focus_on(event, {Slot::lives}, Spot{Spot::Kind::lives, side}),
                 fmt::format("The {} lost a life, but no {} announced the death", name_of(side),
                             m_game.dialect->saying(fact)->name)});
    }
}

void ConsequenceCheck::on_ghost_eaten(const Arrival& arrival, const Event& event)
{
    const Side side = arrival.from;
    if (event.fact == Fact::visitor_ate_ghost || event.is_away()) {
        return require_visit(arrival, event, event.fact == Fact::visitor_ate_ghost ? other(side) : side);
    }
    if (m_game.player(side).mode == Mode::chase &&
        !last(side, Sign::away).within(consequence_patience, m_game.now) &&
        !last(side, Sign::harmless_ghost).within(consequence_patience, m_game.now)) {
        require_pill(
            side, longest_fright, focus_on(event, {Slot::ghost}, pacman_spot(m_game.state(), side)),
            fmt::format("The {}'s Pacman ate a ghost in CHASE, with no power pill before it", name_of(side)));
    }
}

void ConsequenceCheck::on_event(const Arrival& arrival, const Event& event)
{
    const Side side = arrival.from;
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
    case Fact::arrived: return show(side, Sign::away);
    case Fact::away:
        m_place_told[side] = std::min(m_place_told[side], m_game.now);
        return event.is_away() ? show(side, Sign::away) : void();
    case Fact::eat: return event.is_away() ? require_visit(arrival, event, side) : void();
    case Fact::ate_ghost:
    case Fact::visitor_ate_ghost: return on_ghost_eaten(arrival, event);
    default: return;
    }
}

} // namespace pacshark::pacman

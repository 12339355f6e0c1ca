#include "protocol/checks/pacman/player_state_check.hpp"

#include "protocol/base/text.hpp"

#include <algorithm>
#include <fmt/format.h>
#include <utility>

namespace pacshark::pacman {

namespace {

using namespace std::chrono_literals;

// Dying takes 2 s, and a game may take the life at either end of that.
constexpr Duration dying_time = 3s;
constexpr int telling_walk = 3 * pixels_per_square;
constexpr int telling_meals = 5;

constexpr Rule modes_follow{.id = FindingId::mode_transition, .about = Slot::mode};
constexpr Rule announces_a_mode{.id = FindingId::mode_transition, .flaw = Flaw::absence};
// The original game announces STARTUP, but not the CHASE that follows.
constexpr Rule announces_play{
    .id = FindingId::mode_transition, .flaw = Flaw::absence, .severity = Severity::warning};
constexpr Rule rests_when_it_says_so{
    .id = FindingId::mode_transition, .about = Slot::mode, .uses = pacmen | trips};
constexpr Rule ends_with_the_food{
    .id = FindingId::mode_transition, .about = Slot::mode, .uses = meals | squares_sent};
constexpr Rule score_never_falls{.id = FindingId::score_decrease, .about = Slot::score, .uses = modes};
constexpr Rule scores_while_alive{
    .id = FindingId::lives, .miss_rate = 0.1, .about = Slot::lives, .is_hint = true};
constexpr Rule counts_lives{.id = FindingId::lives, .about = Slot::lives, .uses = modes};
constexpr Rule has_a_life_to_lose{.id = FindingId::lives, .flaw = Flaw::excess, .uses = modes};
constexpr Rule ends_with_the_last_life{
    .id = FindingId::lives, .flaw = Flaw::absence, .uses = life_counts | deaths};

bool follows(Mode from, Mode to)
{
    if (from == to || to == Mode::game_over) {
        return true;
    }
    switch (from) {
    case Mode::startup: return to == Mode::chase;
    case Mode::chase:
    case Mode::frighten: return is_play(to) || to == Mode::next_level_wait;
    case Mode::next_level_wait: return to == Mode::startup || to == Mode::chase;
    case Mode::game_over: return to == Mode::ready_to_restart;
    case Mode::ready_to_restart: return to == Mode::startup;
    case Mode::unknown: break;
    }
    return true;
}

/// A datagram with no number may have been overtaken.
bool may_be_stale(const Arrival& arrival)
{
    return arrival.layout().transport == Transport::udp && !arrival.layout().seq_field;
}

std::string valid_after(Mode from)
{
    std::vector<std::string> names;
    for (std::size_t i = 0; i < mode_names.size(); ++i) {
        if (static_cast<Mode>(i) != from && follows(from, static_cast<Mode>(i))) {
            names.emplace_back(mode_names[i]);
        }
    }
    return listed(names);
}

} // namespace

/// The modes that a dialect cannot say may have come between.
bool PlayerStateCheck::is_valid(Mode from, Mode to) const
{
    std::vector<Mode> reached{from};
    for (std::size_t next = 0; next < reached.size(); ++next) {
        if (follows(reached[next], to)) {
            return true;
        }
        for (std::size_t index = 0; index < mode_names.size(); ++index) {
            const auto mode = static_cast<Mode>(index);
            if (!m_game.meaning().says(mode) && follows(reached[next], mode) &&
                std::ranges::count(reached, mode) == 0) {
                reached.push_back(mode);
            }
        }
    }
    return false;
}

void PlayerStateCheck::check_cleared(Side side, const Event& event)
{
    const int left = m_game.player(side).maze.food_left();
    const std::optional<Premise> premise = m_game.heard_all(side, Fact::eat, m_game.first_heard);
    // A visitor's meals may be unreported, or still on their way.
    const bool is_lost = m_records[side].out_of_lives || m_over;
    if (premise && m_game.from_start &&
        (is_lost ? left > telling_meals : 4 * left > 3 * m_game.food_at_first[side]) &&
        m_game.food_at_first[side] > 0 && !m_game.may_lag(side)) {
        m_game.log.report(
            {ends_with_the_food,
             side,
             3,
             {},
             focus_on(event, {Slot::mode}, Spot{Spot::Kind::mode, side}),
             {},
             premise},
            [&] {
                return fmt::format(
                    "The {} announced NEXT_LEVEL_WAIT, but its maze still has food on {} squares",
                    name_of(side), left);
            });
    }
}

void PlayerStateCheck::on_mode(const Arrival& arrival, const Event& event)
{
    const Side side = arrival.from;
    Record& record = m_records[side];
    const Meaning& meaning = m_game.meaning();
    const Mode mode = event.get(Slot::mode, Mode::unknown);
    const std::optional<Premise> unbroken =
        TrackedGame::none_missed(side, arrival.layout(), record.mode_heard);
    record.mode_heard = arrival.missed == 0 ? m_game.now : record.mode_heard;
    record.may_have_announced_play = record.may_have_announced_play || is_play(mode) || mode == Mode::unknown;
    if (mode == Mode::unknown) {
        record.mode_is_current = false;
        return;
    }
    const Mode before = m_game.player(side).mode;
    // A counter of its own shows at once whether a mode is missing.
    const bool by_itself = arrival.layout().transport == Transport::tcp || m_game.dialect->sequence.per_type;
    if (meaning.says(Mode::chase) && record.mode_is_current && arrival.missed == 0 && unbroken &&
        mode != before && !is_valid(before, mode)) {
        m_game.log.report({modes_follow,
                           side,
                           0,
                           {},
                           focus_on(event, {Slot::mode}, Spot{Spot::Kind::mode, side}),
                           {},
                           by_itself ? std::nullopt : unbroken},
                          [&] {
                              return fmt::format("The {} went from {} to {}; expected {}", name_of(side),
                                                 name_of(before), name_of(mode), valid_after(before));
                          });
    }
    if (mode == Mode::next_level_wait && is_play(before)) {
        check_cleared(side, event);
    }
    record.mode_is_current = true;
    if (arrival.missed > 0 && by_itself) {
        on_gap(side);
        record.mode_is_current = true;
    }
}

/// A change of mode that the capture dropped shows only at the next one.
Premise PlayerStateCheck::no_mode_missed(Side side) const
{
    const Layout* mode = m_game.dialect->saying(Fact::mode);
    return {side, mode != nullptr ? mode->transport : m_game.dialect->first_transport(),
            m_records[side].mode_heard};
}

void PlayerStateCheck::set_mode(Side side, Mode mode)
{
    const Mode before = m_game.player(side).mode;
    if (mode == before || !m_game.meaning().says(Fact::mode)) {
        return;
    }
    m_game.change(Change::Kind::mode, side, mode);
    Record& record = m_records[side];
    record.new_level = record.new_level || mode == Mode::next_level_wait;
    record.walked_while_stopped = 0;
    is_play(mode) || mode == Mode::startup ? record.stopped.clear() : record.stopped.mark(m_game.now);
    if (mode == Mode::game_over && !std::exchange(m_over, true)) {
        ++m_games_over;
    }
    if (mode == Mode::game_over || mode == Mode::ready_to_restart) {
        for (const Side each : both_sides) {
            m_records[each].score_may_fall = m_records[each].lives_may_rise = true;
            m_records[each].out_of_lives.clear();
            m_final_scores[each] = mode == Mode::game_over ? m_game.player(each).score : m_final_scores[each];
        }
    }
    const Mode peer_mode = m_game.player(other(side)).mode;
    const bool goes_unsaid = !m_game.meaning().says(Mode::game_over) &&
                             (m_game.player(side).lives == 0 || m_game.player(other(side)).lives == 0);
    m_over = m_over && (goes_unsaid || !is_play(mode) || peer_mode == Mode::game_over);
    // A dialect that sends no count of lives starts each game with all of them.
    if ((mode == Mode::ready_to_restart || before == Mode::game_over) && m_game.meaning().life_counter()) {
        set_lives(side, m_game.meaning().lives);
    }
}

void PlayerStateCheck::on_score(const Arrival& arrival, const Event& event)
{
    Record& record = m_records[arrival.from];
    const Player& player = m_game.player(arrival.from);
    const auto score = static_cast<std::uint32_t>(std::max<std::int64_t>(event.get(Slot::score), 0));
    if (player.score && *player.score < score && arrival.layout().says(Fact::lives) &&
        record.gains.misses(player.lives != 0)) {
        m_game.log.report({record.gains.of(scores_while_alive), arrival.from}, [] { return std::string(); });
    }
    if (player.score > score) {
        // A new game that nobody announced still starts its score again.
        const bool may_be_unannounced = (!record.mode_is_current && !m_game.from_start) || player.lives == 0;
        const bool may_have_restarted =
            record.score_may_fall || (may_be_unannounced && score <= *player.score / 2) ||
            arrival.missed >= messages_in_an_outage || may_be_stale(arrival) ||
            (score == 0 && (record.new_level || !m_game.meaning().says(Mode::game_over)));
        if (!may_have_restarted) {
            const auto premise = score == 0 ? std::optional(no_mode_missed(arrival.from)) : std::nullopt;
            const Focus focus = focus_on(event, {Slot::score}, Spot{Spot::Kind::score, arrival.from});
            m_game.log.report({score_never_falls, arrival.from, 0, {}, focus, {}, premise}, [&] {
                return fmt::format("The {}'s score fell from {} to {} in the middle of a game",
                                   name_of(arrival.from), *player.score, score);
            });
        }
        record.score_may_fall = false;
    }
}

void PlayerStateCheck::set_lives(Side side, int lives)
{
    const std::optional<int> before = m_game.player(side).lives;
    Record& record = m_records[side];
    if (before != lives) {
        m_game.change(Change::Kind::lives, side, lives);
        record.out_of_lives.clear();
    }
    if (before > lives) {
        record.walked_without_lives = 0;
        if (lives == 0 && !m_game.meaning().says(Mode::game_over)) {
            m_games_over += std::exchange(m_over, true) ? 0 : 1;
        } else if (lives == 0 && !m_over) {
            record.out_of_lives.mark(m_game.now);
        }
    }
}

bool PlayerStateCheck::on_lives(const Arrival& arrival, const Event& event)
{
    const Side side = arrival.from;
    Record& record = m_records[side];
    const std::optional<int> before = m_game.player(side).lives;
    const int lives = static_cast<int>(std::clamp<std::int64_t>(event.get(Slot::lives), 0, INT16_MAX));
    const bool was_current = std::exchange(record.lives_are_current, true);
    const Time heard = std::exchange(record.lives_heard, m_game.now);
    if (!was_current && (before || !m_game.from_start)) {
        m_game.unread[side] = m_game.now; // a life may have been lost unseen
    }
    // Where lives are told only at a death, the first news of another game is that it has one fewer.
    const bool restart_unsaid =
        record.lives_may_rise && arrival.layout().meaning.always_event && lives == m_game.meaning().lives - 1;
    if (before == lives) {
        record.lives_may_rise = record.lives_may_rise && !restart_unsaid;
        return restart_unsaid;
    }
    const Focus focus = focus_on(event, {Slot::lives}, Spot{Spot::Kind::lives, side});
    // Where lives are told only when they change, the first news is that one is lost.
    if (!before && m_game.from_start && lives != m_game.meaning().lives &&
        (lives != m_game.meaning().lives - 1 || arrival.layout().rate > 0)) {
        m_game.log.report({counts_lives, side, 2, {}, focus, {}, Premise{side, {}, game_start}}, [&] {
            return fmt::format("The {} starts with {} lives, but the game has {}", name_of(side), lives,
                               m_game.meaning().lives);
        });
    }
    const bool restart =
        lives == m_game.meaning().lives &&
        (record.lives_may_rise || record.new_level || (!record.mode_is_current && !m_game.from_start) ||
         !m_game.meaning().says(Mode::game_over));
    if (before && was_current && lives != *before - 1 && !restart && !restart_unsaid &&
        !may_be_stale(arrival)) {
        const auto premise = arrival.layout().transport == Transport::udp
                                 ? TrackedGame::none_missed(side, arrival.layout(), heard)
                                 : std::nullopt;
        m_game.log.report({counts_lives, side, 0, {}, focus, {}, premise}, [&] {
            return fmt::format("The {}'s lives went from {} to {} {}", name_of(side), *before, lives,
                               lives > *before ? "with no restart" : "at once");
        });
    }
    record.lives_may_rise = record.lives_may_rise && lives < before;
    return restart_unsaid || (was_current && lives < before);
}

void PlayerStateCheck::on_eat(const Arrival& arrival)
{
    const Side side = arrival.from;
    Record& record = m_records[side];
    record.new_level = record.new_level && !is_play(m_game.player(side).mode);
    if (record.may_have_announced_play || !m_game.from_start || !m_game.meaning().says(Mode::chase) ||
        ++record.meals_before_play != telling_meals) {
        return;
    }
    if (const std::optional<Premise> premise = m_game.heard_all(side, Fact::mode, m_game.first_heard)) {
        const Layout* mode = m_game.dialect->saying(Fact::mode);
        const bool has_told = m_game.player(side).mode != Mode::unknown;
        m_game.log.report(
            {has_told ? announces_play : announces_a_mode,
             side,
             1,
             {},
             Spot{Spot::Kind::mode, side},
             {},
             premise,
             mode},
            [&] {
                return fmt::format(
                    "The {} has sent {} {} times without announcing play; expected {} with CHASE "
                    "at the start{}",
                    name_of(side), arrival.layout().name, telling_meals, mode->name,
                    has_told ? ", which the original game leaves out" : "");
            });
    }
}

bool PlayerStateCheck::on_life_lost(const Arrival& arrival, const Event& event)
{
    const Player& player = m_game.player(arrival.from);
    // One that was being resent can arrive after the game has ended.
    if (!player.lives || player.mode == Mode::ready_to_restart || player.mode == Mode::startup) {
        return false;
    }
    if (*player.lives == 0 && m_records[arrival.from].lives_are_current) {
        const Premise premise = no_mode_missed(arrival.from);
        const Focus focus = focus_on(event, {Slot::alive}, Spot{Spot::Kind::lives, arrival.from});
        m_game.log.report(
            {.rule = has_a_life_to_lose, .by = arrival.from, .focus = focus, .premise = premise},
            [&] { return fmt::format("The {} lost a life when it had none left", name_of(arrival.from)); });
    }
    if (m_game.dialect->sequence.per_type) {
        set_lives(arrival.from,
                  *player.lives - static_cast<int>(std::min<std::uint64_t>(arrival.missed, *player.lives)));
    }
    return true;
}

void PlayerStateCheck::on_start(Side side)
{
    if (std::exchange(m_records[side].has_started, true) || !m_game.from_start) {
        return;
    }
    const auto is_left_unsaid = [&](Fact fact) {
        return std::ranges::none_of(m_game.dialect->layouts, [&](const Layout& layout) {
            return layout.says(fact) && layout.rate > 0;
        });
    };
    const Meaning& meaning = m_game.meaning();
    if (!m_game.player(side).lives &&
        (meaning.says(Fact::lives) ? is_left_unsaid(Fact::lives) : meaning.life_counter().has_value())) {
        set_lives(side, meaning.lives);
        m_records[side].lives_are_current = meaning.life_counter() == Fact::life_lost;
    }
    if (!m_game.player(side).score && meaning.says(Fact::score) && is_left_unsaid(Fact::score)) {
        m_game.change(Change::Kind::score, side, 0);
    }
}

void PlayerStateCheck::check_stopped(Side side, int walked)
{
    Record& record = m_records[side];
    const Player& player = m_game.player(side);
    if (!record.stopped.older_than(dying_time / 2, m_game.now) || player.away ||
        !m_game.meaning().says(Mode::chase)) {
        return;
    }
    record.walked_while_stopped += walked;
    const auto premise = m_game.heard_all(side, Fact::mode, record.mode_heard);
    if (record.walked_while_stopped >= telling_walk && premise) {
        record.walked_while_stopped = 0;
        m_game.log.report({.rule = rests_when_it_says_so,
                           .by = side,
                           .subject = 2,
                           .at = m_game.log.here(),
                           .focus = Spot{Spot::Kind::mode, side},
                           .premise = premise,
                           .layout = m_game.dialect->saying(Fact::mode)},
                          [&] {
                              return fmt::format(
                                  "The {}'s Pacman keeps playing, although its last mode was {}",
                                  name_of(side), name_of(player.mode));
                          });
    }
}

void PlayerStateCheck::on_step(Side side, int walked)
{
    Record& record = m_records[side];
    m_game.change(Change::Kind::alive, side, true); // the dying stand still
    check_stopped(side, walked);
    if (!record.out_of_lives.older_than(dying_time, m_game.now)) {
        return;
    }
    record.walked_without_lives += walked;
    if (record.walked_without_lives >= telling_walk) {
        record.out_of_lives.clear();
        m_game.log.report({.rule = ends_with_the_last_life,
                           .by = side,
                           .subject = 1,
                           .focus = Spot{Spot::Kind::lives, side},
                           .premise = no_mode_missed(side),
                           .layout = m_game.dialect->saying(Fact::mode)},
                          [&] {
                              return fmt::format(
                                  "The {} keeps playing with no lives left; expected GAME_OVER",
                                  name_of(side));
                          });
    }
}

void PlayerStateCheck::on_gap(Side side)
{
    Record& record = m_records[side];
    record.mode_is_current = record.lives_are_current = false;
    record.score_may_fall = record.may_have_announced_play = true;
    record.out_of_lives.clear();
}

std::string PlayerStateCheck::result() const
{
    std::string players;
    for (const Side side : both_sides) {
        const Player& player = m_game.player(side);
        const std::optional<std::uint32_t> score =
            m_over && m_final_scores[side] > player.score ? m_final_scores[side] : player.score;
        std::vector<std::string> facts;
        if (score) {
            facts.push_back(counted(*score, "point"));
        }
        if (player.lives &&
            (!m_over || player.mode == Mode::game_over || !m_game.meaning().says(Mode::game_over))) {
            facts.push_back(fmt::format("{} {}", *player.lives, *player.lives == 1 ? "life" : "lives"));
        }
        if (!facts.empty()) {
            players +=
                fmt::format("{}{} {}", players.empty() ? "" : "; ", name_of(side), listed(facts, "and"));
        }
    }
    if (players.empty()) {
        return m_over ? "Game over" : "";
    }
    const unsigned earlier = m_games_over - (m_over ? 1 : 0);
    return fmt::format("{}{}: {}", m_over ? "Game over" : "Unfinished",
                       earlier > 0 ? ", after " + counted(earlier, "earlier game") : "", players);
}

} // namespace pacshark::pacman

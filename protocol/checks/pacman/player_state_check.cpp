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
constexpr int food_for_a_long_way = 10;

// The original game has DYING at 3, which pushes the later modes up by one.
constexpr std::array original_modes{Mode::startup,         Mode::chase,     Mode::frighten,
                                    Mode::unknown,         Mode::game_over, Mode::next_level_wait,
                                    Mode::ready_to_restart};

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

bool PlayerStateCheck::uses_original_numbers(const Arrival& arrival, std::uint64_t raw) const
{
    const Player& player = m_game.player(arrival.from);
    const Record& record = m_records[arrival.from];
    const Mode original = raw < original_modes.size() ? original_modes[raw] : Mode::unknown;
    if (original == Mode::ready_to_restart) {
        return record.raw_mode && *record.raw_mode < original_modes.size() &&
               original_modes[*record.raw_mode] == Mode::game_over;
    }
    const Player& peer = m_game.player(other(arrival.from));
    if (original == Mode::next_level_wait) {
        return is_play(player.mode) && peer.mode != Mode::game_over && m_game.from_start &&
               record.mode_is_current && arrival.missed == 0 &&
               player.maze.food_left() <= food_for_a_long_way;
    }
    const bool peer_ended_it = peer.lives == 0 && m_records[other(arrival.from)].lives_are_current &&
                               player.maze.food_left() > food_for_a_long_way &&
                               m_game.log.covers({arrival.from});
    return original == Mode::game_over && player.mode != Mode::game_over &&
           ((player.lives == 0 && record.lives_are_current) || peer_ended_it);
}

void PlayerStateCheck::on_mode(const Arrival& arrival, const Event& event)
{
    const Side side = arrival.from;
    Record& record = m_records[side];
    const Meaning& meaning = m_game.meaning();
    const auto field = meaning.has_usual_mode_numbers ? event.field_of(Slot::mode) : std::nullopt;
    const std::uint64_t raw = field ? arrival.message.values[*field].raw : original_modes.size();
    Mode mode = event.get(Slot::mode, Mode::unknown);
    record.original_numbers =
        record.original_numbers ||
        (m_game.log.may_guess(FindingId::cause_mode_numbering, side) && uses_original_numbers(arrival, raw));
    record.raw_mode = raw;
    const std::optional<Premise> unbroken =
        TrackedGame::none_missed(side, arrival.layout(), record.mode_heard);
    record.mode_heard = arrival.missed == 0 ? m_game.now : record.mode_heard;
    if (record.original_numbers && raw < original_modes.size() && original_modes[raw] != mode &&
        original_modes[raw] != Mode::unknown) {
        mode = original_modes[raw];
        m_game.log.report({.id = FindingId::cause_mode_numbering,
                           .by = side,
                           .focus = event.field_of(Slot::mode),
                           .about = "mode",
                           .explains = Layer::field},
                          [&] {
                              return fmt::format(
                                  "mode is {}, the original game's number for {}; in this dialect that is {}",
                                  raw, name_of(mode), static_cast<int>(mode));
                          });
    }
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
        m_game.log.report({FindingId::mode_transition,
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
    record.mode_is_current = true;
    if (arrival.missed > 0 && by_itself) {
        on_gap(side);
        record.mode_is_current = true;
    }
    set_mode(side, mode);
    // A dialect that sends no count of lives starts each game with all of them.
    const bool restarted = mode == Mode::ready_to_restart || (before == Mode::game_over && mode != before);
    if (restarted && meaning.life_counter()) {
        set_lives(side, m_game.meaning().lives);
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
    if (mode == m_game.player(side).mode) {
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
}

void PlayerStateCheck::on_score(const Arrival& arrival, const Event& event)
{
    Record& record = m_records[arrival.from];
    const Player& player = m_game.player(arrival.from);
    const auto score = static_cast<std::uint32_t>(std::max<std::int64_t>(event.get(Slot::score), 0));
    if (player.score == score) {
        return;
    }
    if (player.score > score) {
        const bool may_have_restarted =
            record.score_may_fall || (!record.mode_is_current && !m_game.from_start) || player.lives == 0 ||
            arrival.missed >= messages_in_an_outage || may_be_stale(arrival) ||
            (score == 0 && (record.new_level || !m_game.meaning().says(Mode::game_over)));
        if (!may_have_restarted) {
            const auto premise = score == 0 ? std::optional(no_mode_missed(arrival.from)) : std::nullopt;
            const Focus focus = focus_on(event, {Slot::score}, Spot{Spot::Kind::score, arrival.from});
            m_game.log.report({FindingId::score_decrease, arrival.from, 0, {}, focus, {}, premise}, [&] {
                return fmt::format("The {}'s score fell from {} to {} in the middle of a game",
                                   name_of(arrival.from), *player.score, score);
            });
        }
        record.score_may_fall = false;
    }
    m_game.change(Change::Kind::score, arrival.from, score);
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
        record.life_lost.mark(m_game.now);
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
    if (before == lives) {
        return false;
    }
    if (!before && m_game.from_start && lives != m_game.meaning().lives) {
        m_game.log.note_oddity();
    }
    const bool restart =
        lives == m_game.meaning().lives &&
        (record.lives_may_rise || record.new_level || (!record.mode_is_current && !m_game.from_start) ||
         !m_game.meaning().says(Mode::game_over));
    // Where lives are told only at a death, the first news of another game is that it has one fewer.
    const bool restart_unsaid =
        record.lives_may_rise && arrival.layout().meaning.always_event && lives == m_game.meaning().lives - 1;
    if (before && was_current && lives != *before - 1 && !restart && !restart_unsaid &&
        !may_be_stale(arrival)) {
        const auto premise = arrival.layout().transport == Transport::udp
                                 ? TrackedGame::none_missed(side, arrival.layout(), heard)
                                 : std::nullopt;
        const Focus focus = focus_on(event, {Slot::lives}, Spot{Spot::Kind::lives, side});
        m_game.log.report({FindingId::lives, side, 0, {}, focus, {}, premise}, [&] {
            return fmt::format("The {}'s lives went from {} to {} {}", name_of(side), *before, lives,
                               lives > *before ? "with no restart" : "at once");
        });
    }
    record.lives_may_rise = record.lives_may_rise && lives < before;
    set_lives(side, lives);
    return was_current && lives < before;
}

void PlayerStateCheck::on_eat(const Arrival& arrival)
{
    Record& record = m_records[arrival.from];
    record.new_level = record.new_level && !is_play(m_game.player(arrival.from).mode);
    if (record.may_have_announced_play || !m_game.from_start || ++record.meals_before_play != telling_meals) {
        return;
    }
    // Only a stream shows that nothing went missing before this message.
    const Layout* mode = m_game.dialect->saying(Fact::mode);
    if (mode != nullptr && mode->transport == Transport::tcp &&
        arrival.layout().transport == Transport::tcp && m_game.meaning().says(Mode::chase)) {
        m_game.log.report(
            {FindingId::mode_transition, arrival.from, 1, {}, Spot{Spot::Kind::mode, arrival.from}}, [&] {
                return fmt::format(
                    "The {} has sent {} {} times without announcing play; expected {} with CHASE "
                    "at the start, which the original game leaves out",
                    name_of(arrival.from), arrival.layout().name, telling_meals, mode->name);
            });
    }
}

void PlayerStateCheck::on_life_lost(const Arrival& arrival, const Event& event)
{
    const Player& player = m_game.player(arrival.from);
    // One that was being resent can arrive after the game has ended.
    if (!player.lives || player.mode == Mode::ready_to_restart || player.mode == Mode::startup) {
        return;
    }
    if (*player.lives == 0 && m_records[arrival.from].lives_are_current) {
        const Premise premise = no_mode_missed(arrival.from);
        const Focus focus = focus_on(event, {Slot::alive}, Spot{Spot::Kind::lives, arrival.from});
        m_game.log.report(
            {.id = FindingId::lives, .by = arrival.from, .focus = focus, .premise = premise},
            [&] { return fmt::format("The {} lost a life when it had none left", name_of(arrival.from)); });
    }
    set_lives(arrival.from, std::max(*player.lives - 1 -
                                         static_cast<int>(std::min<std::uint64_t>(
                                             m_game.dialect->sequence.per_type ? arrival.missed : 0,
                                             m_game.meaning().lives)),
                                     0));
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

void PlayerStateCheck::set_alive(Side side, bool alive)
{
    if (m_game.player(side).alive != alive) {
        m_game.change(Change::Kind::alive, side, alive);
    }
}

void PlayerStateCheck::report_life_bit(Side side, const LifeBit& announcement, std::string_view sign)
{
    if (!m_game.log.may_guess(FindingId::cause_alive_bit, side)) {
        return;
    }
    m_records[side].inverted_bit = true;
    const Layout& layout = *announcement.layout;
    m_game.log.report({.id = FindingId::cause_alive_bit,
                       .by = side,
                       .at = announcement.anchor,
                       .focus = announcement.field,
                       .about = "alive",
                       .explains = Layer::conduct},
                      [&] {
                          return fmt::format("{} in {} says that the {}'s Pacman is {}",
                                             layout.fields[announcement.field].name, layout.name,
                                             name_of(side), sign);
                      });
}

void PlayerStateCheck::on_life_bit(const Arrival& arrival, const Event& event, bool says_more, bool left_home)
{
    const Side side = arrival.from;
    Record& record = m_records[side];
    const bool alive = event.get<bool>(Slot::alive);
    const LifeBit announcement{m_game.log.here(), &arrival.layout(), *event.field_of(Slot::alive)};
    review_life_bit(side);
    if (record.inverted_bit) {
        report_life_bit(side, announcement, alive ? "alive when it is dead" : "dead when it is alive");
    } else if (!alive && left_home) {
        report_life_bit(side, announcement, "dead as it enters a tunnel");
    } else if (!alive) {
        record.said_dead.mark(m_game.now);
        record.dead = record.dead ? record.dead : announcement;
        if (record.idle_word && m_game.now - record.idle_word->anchor.stamp.time < 500ms) {
            record.idle_word.reset();
        }
    } else {
        record.dead.reset();
        if (!says_more && m_game.player(side).alive && !record.said_dead.within(dying_time, m_game.now)) {
            record.idle_word = announcement;
        }
    }
    set_alive(side, alive != record.inverted_bit);
}

void PlayerStateCheck::review_life_bit(Side side)
{
    Record& record = m_records[side];
    if (record.idle_word && m_game.now - record.idle_word->anchor.stamp.time > dying_time) {
        const Time said = record.idle_word->anchor.stamp.time;
        // With the bit inverted, the word at a death is "alive", and "dead" comes only with the next life.
        if (record.life_lost.within(dying_time - 500ms, said) && !record.inverted_bit && record.dead) {
            report_life_bit(side, *record.idle_word, "alive just as it loses a life");
            set_alive(side, true);
        }
        record.idle_word.reset();
    }
    if (record.dead && m_game.now - record.dead->anchor.stamp.time > dying_time) {
        const bool lost_a_life = record.life_lost.within(dying_time, record.dead->anchor.stamp.time);
        if (!lost_a_life && record.lives_are_current && record.dead->walked >= telling_walk &&
            !record.inverted_bit) {
            report_life_bit(side, *record.dead, "dead, but it loses no life and keeps moving");
        }
        record.dead.reset();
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
        m_game.log.report({.id = FindingId::mode_transition,
                           .by = side,
                           .subject = 2,
                           .at = m_game.log.here(),
                           .focus = Spot{Spot::Kind::mode, side},
                           .premise = premise},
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
    const Player& player = m_game.player(side);
    if (record.dead) {
        record.dead->walked += walked;
    } else if (record.idle_word) {
        record.idle_word->walked += walked;
        if (record.idle_word->walked > pixels_per_square) {
            record.idle_word.reset(); // the dying stand still
        }
    }
    if (record.dead || record.idle_word) {
        review_life_bit(side);
    }
    if (walked == 0) {
        return;
    }
    // Most dialects announce a death but not the next life, and the original never announces play.
    set_alive(side, true);
    if (m_game.meaning().says(Fact::mode) && !m_game.meaning().says(Mode::chase) &&
        player.mode != Mode::game_over) {
        set_mode(side, Mode::chase);
    }
    check_stopped(side, walked);
    if (!record.out_of_lives.older_than(dying_time, m_game.now)) {
        return;
    }
    record.walked_without_lives += walked;
    if (record.walked_without_lives >= telling_walk) {
        record.out_of_lives.clear();
        m_game.log.report({.id = FindingId::lives,
                           .by = side,
                           .subject = 1,
                           .focus = Spot{Spot::Kind::lives, side},
                           .premise = no_mode_missed(side)},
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
    record.said_dead.mark(m_game.now);
    record.out_of_lives.clear();
    record.dead.reset();
    record.idle_word.reset();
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

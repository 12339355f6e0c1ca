#include "protocol/checks/pacman/player_state_check.hpp"

#include "protocol/base/text.hpp"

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

bool is_valid(Mode from, Mode to)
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

std::string valid_after(Mode from)
{
    std::vector<std::string> names;
    for (std::size_t i = 0; i < mode_names.size(); ++i) {
        if (static_cast<Mode>(i) != from && is_valid(from, static_cast<Mode>(i))) {
            names.emplace_back(mode_names[i]);
        }
    }
    return listed(names);
}

} // namespace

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

void PlayerStateCheck::on_mode(const Arrival& arrival, const Binding& binding)
{
    const Side side = arrival.from;
    Record& record = m_records[side];
    const Dialect& dialect = *arrival.layout().dialect;
    const std::uint64_t raw = binding.mode.raw(arrival.message);
    const bool is_original_game = dialect.encoding == Encoding::pickle;
    Mode mode = binding.mode.meaning(arrival.message);

    record.original_numbers =
        record.original_numbers || (!is_original_game && uses_original_numbers(arrival, raw));
    record.raw_mode = raw;
    record.mode_heard = arrival.missed == 0 ? m_game.now : record.mode_heard;
    if (record.original_numbers && raw < original_modes.size() && original_modes[raw] != mode &&
        original_modes[raw] != Mode::unknown) {
        mode = original_modes[raw];
        m_game.log.report({.id = FindingId::cause_mode_numbering,
                           .by = side,
                           .field = binding.mode.index(),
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
    if (!is_original_game && record.mode_is_current && arrival.missed == 0 && !is_valid(before, mode)) {
        m_game.log.report({FindingId::mode_transition, side, 0, {}, binding.mode.index()}, [&] {
            return fmt::format("The {} went from {} to {}; expected {}", name_of(side), name_of(before),
                               name_of(mode), valid_after(before));
        });
    }
    record.mode_is_current = true;
    if (arrival.missed > 0) {
        on_gap(side);
        record.mode_is_current = true;
    }
    set_mode(side, mode);
    // A dialect that sends no count of lives starts each game with all of them.
    const bool restarted = mode == Mode::ready_to_restart || (before == Mode::game_over && mode != before);
    if (restarted && dialect.with_role("life_lost") != nullptr) {
        set_lives(side, starting_lives);
    }
}

/// A change of mode that the capture dropped shows only at the next one.
Premise PlayerStateCheck::no_mode_missed(const Dialect& dialect, Side side) const
{
    return {side, dialect.first_transport(), m_records[side].mode_heard};
}

void PlayerStateCheck::set_mode(Side side, Mode mode)
{
    if (mode == m_game.player(side).mode) {
        return;
    }
    m_game.change(Change::Kind::mode, side, mode);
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
    m_over = m_over && !(is_play(mode) && peer_mode != Mode::game_over);
}

void PlayerStateCheck::on_score(const Arrival& arrival, const Binding& binding)
{
    Record& record = m_records[arrival.from];
    const Player& player = m_game.player(arrival.from);
    const auto score = static_cast<std::uint32_t>(binding.score.raw(arrival.message));
    if (player.score == score) {
        return;
    }
    if (player.score > score) {
        const bool may_have_restarted =
            record.score_may_fall || (!record.mode_is_current && !m_game.from_start) || player.lives == 0 ||

            arrival.missed >= messages_in_an_outage;
        if (!may_have_restarted) {
            const auto premise = score == 0
                                     ? std::optional(no_mode_missed(*arrival.layout().dialect, arrival.from))
                                     : std::nullopt;
            m_game.log.report(
                {FindingId::score_decrease, arrival.from, 0, {}, binding.score.index(), {}, premise}, [&] {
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
        if (lives == 0 && !m_over) {
            record.out_of_lives.mark(m_game.now);
        }
    }
}

void PlayerStateCheck::on_lives(const Arrival& arrival, const Binding& binding)
{
    const Side side = arrival.from;
    Record& record = m_records[side];
    const std::optional<int> before = m_game.player(side).lives;
    const int lives =
        static_cast<int>(std::min<std::uint64_t>(binding.lives.raw(arrival.message), INT16_MAX));
    const bool was_current = std::exchange(record.lives_are_current, true);
    if (before == lives) {
        return;
    }
    const bool restart =
        lives == starting_lives && (record.lives_may_rise || (!record.mode_is_current && !m_game.from_start));
    if (before && was_current && lives != *before - 1 && !restart) {
        m_game.log.report({FindingId::lives, side, 0, {}, binding.lives.index()}, [&] {
            return fmt::format("The {}'s lives went from {} to {} {}", name_of(side), *before, lives,
                               lives > *before ? "with no restart" : "at once");
        });
    }
    record.lives_may_rise = record.lives_may_rise && lives < before;
    set_lives(side, lives);
}

void PlayerStateCheck::on_eat(const Arrival& arrival)
{
    Record& record = m_records[arrival.from];
    if (record.may_have_announced_play || !m_game.from_start || ++record.meals_before_play != telling_meals) {
        return;
    }
    // Only a stream shows that nothing went missing before this message.
    const Dialect& dialect = *arrival.layout().dialect;
    const Layout* mode = dialect.with_role("mode");
    if (mode != nullptr && mode->transport == Transport::tcp &&
        arrival.layout().transport == Transport::tcp && dialect.encoding != Encoding::pickle) {
        m_game.log.report({FindingId::mode_transition, arrival.from, 1}, [&] {
            return fmt::format("The {} has sent {} {} times without announcing play; expected {} with CHASE "
                               "at the start, which the original game leaves out",
                               name_of(arrival.from), arrival.layout().name, telling_meals, mode->name);
        });
    }
}

void PlayerStateCheck::on_life_lost(const Arrival& arrival)
{
    const Player& player = m_game.player(arrival.from);
    // One that was being resent can arrive after the game has ended.
    if (!player.lives || player.mode == Mode::ready_to_restart || player.mode == Mode::startup) {
        return;
    }
    if (*player.lives == 0 && m_records[arrival.from].lives_are_current) {
        const Premise premise = no_mode_missed(*arrival.layout().dialect, arrival.from);
        m_game.log.report({.id = FindingId::lives, .by = arrival.from, .premise = premise}, [&] {
            return fmt::format("The {} lost a life when it had none left", name_of(arrival.from));
        });
    }
    set_lives(arrival.from,
              std::max(*player.lives - 1 -
                           static_cast<int>(std::min<std::uint64_t>(arrival.missed, starting_lives)),
                       0));
}

void PlayerStateCheck::on_start()
{
    for (const Side side : both_sides) {
        if (!m_game.player(side).lives && m_game.from_start) {
            set_lives(side, starting_lives);
            m_records[side].lives_are_current = true;
        }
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
    m_records[side].inverted_bit = true;
    const Slot& bit = announcement.binding.alive ? announcement.binding.alive : announcement.binding.died;
    const Layout& layout = *announcement.binding.layout;
    m_game.log.report({FindingId::cause_alive_bit, side, 0, announcement.anchor, bit.index()}, [&] {
        return fmt::format("{} in {} says that the {}'s Pacman is {}", layout.fields[*bit.index()].name,
                           layout.name, name_of(side), sign);
    });
}

void PlayerStateCheck::on_life_bit(const Arrival& arrival, const Binding& binding, bool says_more,
                                   bool left_home)
{
    const Side side = arrival.from;
    Record& record = m_records[side];
    const bool alive =
        binding.alive ? binding.alive.raw(arrival.message) != 0 : binding.died.raw(arrival.message) == 0;
    const LifeBit announcement{m_game.log.here(), binding};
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
            report_life_bit(side, *record.dead, "dead, yet it loses no life and walks on");
        }
        record.dead.reset();
    }
}

void PlayerStateCheck::on_step(Side side, int walked, const Dialect& dialect)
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
    if (dialect.encoding == Encoding::pickle && player.mode != Mode::game_over) {
        set_mode(side, Mode::chase);
    }
    if (!record.out_of_lives.older_than(dying_time, m_game.now)) {
        return;
    }
    record.walked_without_lives += walked;
    if (record.walked_without_lives >= telling_walk) {
        record.out_of_lives.clear();
        m_game.log.report(
            {.id = FindingId::lives, .by = side, .subject = 1, .premise = no_mode_missed(dialect, side)},
            [&] {
                return fmt::format("The {} plays on with no lives left; expected GAME_OVER", name_of(side));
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
        if (player.lives && (!m_over || player.mode == Mode::game_over)) {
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

// Mistakes that show in how a peer answers, which is what `pacshark probe` looks for.
#include "protocol/games/pacman/maze_messages.hpp"
#include "protocol/games/pacman/password.hpp"
#include "reference-game/faults/traits.hpp"

#include <utility>

namespace pacshark::game {

namespace {

using pacman::Mode;

bool is_mode(const Tampering& t, Mode mode)
{
    return t.said(Fact::mode) != nullptr && t.said(Fact::mode)->get(Slot::mode, Mode::unknown) == mode;
}

bool is_numbered(const Tampering& t)
{
    return t.message != nullptr && t.message->layout->seq_field && t.transport == Transport::udp &&
           !t.message->layout->is_acknowledgement();
}

bool is_maze(const Tampering& t)
{
    return t.message != nullptr && t.message->layout->says_maze();
}

bool has_maze(const Dialect& dialect)
{
    return dialect.meaning.says_maze();
}

bool has_start(const Dialect& dialect)
{
    return dialect.meaning.says(Fact::start) && has_maze(dialect);
}

bool names_a_start_time(const Dialect& dialect)
{
    return has_start(dialect) &&
           dialect.saying(Fact::start)->meaning.find(Fact::start)->source(Slot::time) != nullptr;
}

bool acknowledges_maze(const Dialect& dialect)
{
    return acknowledges<Fact::maze>(dialect) || acknowledges<Fact::square>(dialect);
}

bool acknowledges_start(const Dialect& dialect)
{
    return acknowledges<Fact::start>(dialect) && says<Fact::pacman>(dialect);
}

bool announces_play(const Dialect& dialect)
{
    return dialect.meaning.says(Mode::chase) && uses<Transport::tcp>(dialect);
}

bool announces_the_end(const Dialect& dialect)
{
    return dialect.meaning.says(Mode::game_over) && dialect.meaning.says(Mode::chase);
}

bool is_periodic_state(const Layout& layout)
{
    return layout.rate > 0 && !layout.says(Fact::pacman) && !layout.says(Fact::ghost);
}

bool has_periodic_state(const Dialect& dialect)
{
    return std::ranges::any_of(dialect.layouts, is_periodic_state);
}

bool reports_visitors_food(const Dialect& dialect)
{
    return dialect.meaning.food_reporter == pacman::Reporter::owner && dialect.meaning.says_trips();
}

bool survives_junk(const Dialect& dialect)
{
    return uses<Transport::udp>(dialect) || dialect.channels[Transport::tcp]->skips_unknown;
}

bool has_invalid_square(const Dialect& dialect)
{
    const Field* square = field_of(dialect, Fact::square, Slot::square);
    return square != nullptr && square->forbidden();
}

/// One player's game ends as a crash would end it. The server lives on for the next.
void crash_if(Tampering& t, bool condition)
{
    t.notes["crashed"] |= condition ? 1 : 0;
    t.hang_up = condition && t.dialect.channels[Transport::tcp];
    drop_if(t, t.notes["crashed"] != 0);
}

void silent_after_crash(Tampering& t)
{
    drop_if(t, t.notes["crashed"] != 0);
}

void no_maze(Tampering& t)
{
    const Event* square = t.said(Fact::square);
    if (square != nullptr && square->get(Slot::row) == t.dialect.meaning.maze.shape.rows - 1) {
        t.say_instead(Event(*square).set(Slot::row, 0));
    }
    drop_if(t, t.said(Fact::maze) != nullptr);
}

void any_password(Tampering& t)
{
    if (const Event* password = t.said(Fact::password)) {
        MessageBuilder builder(*t.message);
        put_password(builder, *password->statement, pacman::chosen_password(t.dialect));
        t.replace(builder);
    }
}

bool frames_password(const Dialect& dialect)
{
    return says<Fact::password>(dialect) && has_maze(dialect) && !dialect.saying(Fact::password)->preamble;
}

void no_password(Tampering& t)
{
    if (is_maze(t) && t.notes["greeted"] == 0) {
        const ByteBuffer password = t.message_for(Event(Fact::password)).encode();
        t.bytes.insert(t.bytes.begin(), password.begin(), password.end());
    }
    t.notes["greeted"] = 1;
}

void early_sync(Tampering& t)
{
    if (t.message != nullptr && std::exchange(t.notes["synced"], 1) == 0) {
        t.send(t.message_for(Event(Fact::start)));
    }
}

void wrong_start(Tampering& t)
{
    if (const Event* start = t.said(Fact::start)) {
        t.say_instead(
            Event(*start).set(Slot::time, (Time(start->get(Slot::time)) - std::chrono::minutes(1)).count()));
    }
}

void false_start(Tampering& t)
{
    if (t.said(Fact::start) != nullptr || is_acknowledgement_of(t, t.dialect.saying(Fact::start))) {
        t.send(t.message_for(Event(Fact::pacman)));
    }
}

void no_countdown(Tampering& t)
{
    if (const Event* start = t.said(Fact::start)) {
        t.say_instead(Event(*start).set(Slot::time, 0));
    }
}

void silent_start(Tampering& t)
{
    drop_if(t, is_mode(t, Mode::chase));
}

void slow_state(Tampering& t)
{
    drop_if(t, t.message != nullptr && is_periodic_state(*t.message->layout) && t.count % 4 != 0);
}

void ignores_visitor(Tampering& t)
{
    if (const Event* away = t.said(Fact::away)) {
        t.say_instead(Event(*away).set(Slot::place, pacman::Place::home));
    }
    drop_if(t, t.said(Fact::arrived) != nullptr);
}

void plays_on(Tampering& t)
{
    if (is_mode(t, Mode::game_over)) {
        t.say_instead(Event(*t.said(Fact::mode)).set(Slot::mode, Mode::chase));
    }
    drop_if(t, t.said(Fact::lives) != nullptr && t.said(Fact::lives)->get(Slot::lives) == 0);
}

void short_reads(Tampering& t)
{
    Message message;
    drop_if(t, read_message(t.dialect, t.transport, t.bytes, message, other(t.side)).status ==
                   ReadStatus::need_more);
}

void one_per_read(Tampering& t)
{
    Message message;
    const ReadResult result = read_message(t.dialect, t.transport, t.bytes, message, other(t.side));
    // The handshake is spared, or whether the game starts would be down to timing.
    if (result.status == ReadStatus::ok && !message.layout->says(Fact::password) &&
        !message.layout->says(Fact::accept) && !message.layout->says_maze()) {
        t.bytes.resize(result.size);
    }
}

void fragile_framing(Tampering& t)
{
    crash_if(t, t.message == nullptr);
}

void fragile_values(Tampering& t)
{
    crash_if(t, t.message != nullptr && t.message->faulty);
}

void no_range_check(Tampering& t)
{
    if (const Event* square = t.said(Fact::square); square != nullptr && t.message->faulty) {
        t.say_instead(Event(*square).set(Slot::square, pacman::Square::empty));
    }
}

void no_seq_check(Tampering& t)
{
    if (is_numbered(t)) {
        set_seq(t, counter_note(t)++);
    }
}

void no_wrap(Tampering& t)
{
    if (is_numbered(t)) {
        std::uint64_t& highest = counter_note(t);
        drop_if(t, seq_of(t) < highest);
        highest = std::max(highest, seq_of(t));
    }
}

void no_maze_acks(Tampering& t)
{
    drop_if(t, is_acknowledgement_of(t, t.dialect.saying_maze()));
}

void no_sync_ack(Tampering& t)
{
    drop_if(t, is_acknowledgement_of(t, t.dialect.saying(Fact::start)));
}

std::uint64_t echo_of(const Tampering& t)
{
    return t.message->values[t.dialect.acknowledgement->seq_field].raw;
}

void ack_once(Tampering& t)
{
    if (t.message != nullptr && t.message->layout->is_acknowledgement()) {
        const std::uint64_t type = t.message->values[*t.dialect.acknowledgement->type_field].raw;
        drop_if(t, std::exchange(t.notes[std::to_string(type)], echo_of(t) + 1) == echo_of(t) + 1);
    }
}

void no_maze_resend(Tampering& t)
{
    if (is_maze(t)) {
        drop_if(t, std::exchange(t.notes["sent " + std::to_string(seq_of(t))], 1) == 1);
    }
}

void misses_last_ack(Tampering& t)
{
    const Layout* maze = t.dialect.saying_maze();
    drop_if(t, is_acknowledgement_of(t, maze) && echo_of(t) == pacman::messages_in_a_maze(*maze) - 1);
}

// clang-format off
constexpr Fault receiver_table[] = {
    {.name = "no_maze", .needs = has_maze,
     .mistake = "Never sends its maze, or the last row of it", .send = no_maze},
    {.name = "any_password", .needs = says<Fact::password>,
     .mistake = "Treats any password as the default one", .receive = any_password},
    {.name = "no_password", .needs = frames_password,
     .mistake = "Lets in a client that sends no password", .receive = no_password},
    {.name = "early_sync", .needs = has_start,
     .mistake = "Sends the start time before the mazes are exchanged", .send = early_sync},
    {.name = "wrong_start", .needs = names_a_start_time,
     .mistake = "As server, names a start time that has passed", .send = wrong_start},
    {.name = "no_countdown", .needs = names_a_start_time,
     .mistake = "As client, plays as soon as the start is named", .receive = no_countdown},
    {.name = "false_start", .needs = acknowledges_start,
     .mistake = "Sends a position during the countdown", .send = false_start},
    {.name = "silent_start", .needs = announces_play,
     .mistake = "Never announces CHASE", .send = silent_start},
    {.name = "slow_state", .needs = has_periodic_state,
     .mistake = "Sends the score and maze at a quarter of their rate", .send = slow_state},
    {.name = "ignores_visitor", .needs = reports_visitors_food,
     .mistake = "Never notices a visiting Pacman", .receive = ignores_visitor},
    {.name = "plays_on", .needs = announces_the_end,
     .mistake = "Plays on after the other's GAME_OVER", .receive = plays_on},
    {.name = "short_reads", .needs = uses<Transport::tcp>,
     .mistake = "Drops a read that is less than a message", .read = short_reads},
    {.name = "one_per_read",
     .mistake = "Takes only the first message of a read", .read = one_per_read},
    {.name = "fragile_framing", .needs = survives_junk,
     .mistake = "Stops at an unknown type or a short datagram",
     .send = silent_after_crash, .receive = fragile_framing},
    {.name = "fragile_values",
     .mistake = "Stops at a value that is out of range",
     .send = silent_after_crash, .receive = fragile_values},
    {.name = "no_range_check", .needs = has_invalid_square,
     .mistake = "Accepts a square of no known kind", .receive = no_range_check},
    {.name = "no_seq_check", .needs = numbers_datagrams,
     .mistake = "Treats old and repeated sequence numbers as new", .receive = no_seq_check},
    {.name = "no_wrap", .needs = numbers_datagrams,
     .mistake = "Treats sequence numbers after the wrap to 0 as old", .receive = no_wrap},
    {.name = "no_maze_acks", .needs = acknowledges_maze,
     .mistake = "Never acknowledges the maze", .send = no_maze_acks},
    {.name = "no_sync_ack", .needs = acknowledges_start,
     .mistake = "Never acknowledges the start", .send = no_sync_ack},
    {.name = "ack_once", .needs = acknowledges_maze,
     .mistake = "Does not acknowledge a duplicate", .send = ack_once},
    {.name = "no_maze_resend", .needs = acknowledges_maze,
     .mistake = "Never sends a part of its maze again", .send = no_maze_resend},
    {.name = "misses_last_ack", .needs = acknowledges_maze,
     .mistake = "Keeps sending the last part of its maze", .receive = misses_last_ack},
};
// clang-format on

} // namespace

std::span<const Fault> receiver_faults()
{
    return receiver_table;
}

} // namespace pacshark::game

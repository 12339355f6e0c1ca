// Mistakes that show in how a peer answers, which is what `pacshark probe` looks for.
#include "protocol/codec/decoder.hpp"
#include "protocol/description/bits.hpp"
#include "reference-game/faults/fault.hpp"
#include "reference-game/pacman/settings.hpp"

#include <utility>

namespace pacshark::game {
namespace {

void drop_if(Tampering& t, bool condition)
{
    if (condition) {
        t.bytes.clear();
    }
}

bool is_mode(const Tampering& t, Mode mode)
{
    return t.has("mode") && t.get("mode") == static_cast<std::uint64_t>(mode);
}

bool is_numbered(const Tampering& t)
{
    return t.message && t.message->layout->seq_field && !t.is("ACKNOWLEDGEMENT");
}

bool is_acknowledgement_of(const Tampering& t, std::string_view name)
{
    return t.is("ACKNOWLEDGEMENT") && t.get("acked_type") == t.dialect.layout(name).type;
}

/// A note for each of the dialect's sequence counters.
std::uint64_t& counter_note(Tampering& t)
{
    return t.notes[t.dialect.sequence.per_type ? t.message->layout->name : "seq"];
}

void set_seq(Tampering& t, std::uint64_t seq)
{
    t.set("seq", seq & low_bits(t.message->layout->field("seq").bits));
}

MessageBuilder usual_password(const Dialect& dialect)
{
    return MessageBuilder(dialect.layout("PASSWORD_EXCHANGE")).set_text("password", Settings().password);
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
    if (t.is("MAZE_SETUP") && t.get("row") == pacman::rows - 1) {
        t.set("row", 0);
    }
    drop_if(t, t.is("MAZE_UPDATE"));
}

void any_password(Tampering& t)
{
    if (t.has("password")) {
        t.replace(usual_password(t.dialect));
    }
}

void no_password(Tampering& t)
{
    if (t.is("MAZE_UPDATE") && t.notes["greeted"] == 0) {
        const ByteBuffer password = usual_password(t.dialect).encode();
        t.bytes.insert(t.bytes.begin(), password.begin(), password.end());
    }
    t.notes["greeted"] = 1;
}

void early_sync(Tampering& t)
{
    if (t.has("password")) {
        t.send(MessageBuilder(t.dialect.layout("SYNC_START")));
    } else if (t.is("MAZE_SETUP") && t.count == 0) {
        t.send(MessageBuilder(t.dialect.layout("SYNC")).set("delay", 5));
    }
}

void wrong_start(Tampering& t)
{
    if (t.is("SYNC_START")) {
        t.set("start_time", t.get("start_time") - 60);
    } else if (t.is("SYNC")) {
        t.set("delay", 0);
    }
}

void false_start(Tampering& t)
{
    if (t.is("SYNC") || is_acknowledgement_of(t, "SYNC")) {
        t.send(MessageBuilder(t.dialect.layout("PACMAN_UPDATE"))
                   .set("x", pacman::start_cell.column)
                   .set("y", pacman::start_cell.row));
    }
}

void no_countdown(Tampering& t)
{
    if (t.is("SYNC_START")) {
        t.set("start_time", 0);
    }
}

void silent_start(Tampering& t)
{
    drop_if(t, is_mode(t, Mode::chase));
}

void slow_state(Tampering& t)
{
    const bool periodic = t.message && t.message->layout->rate > 0 && !t.has("x");
    drop_if(t, periodic && t.count % 4 != 0);
}

void ignores_visitor(Tampering& t)
{
    drop_if(t, t.has("foreign"));
}

void plays_on(Tampering& t)
{
    if (is_mode(t, Mode::game_over)) {
        t.set("mode", static_cast<std::uint64_t>(Mode::chase));
    }
    drop_if(t, t.has("lives") && t.get("lives") == 0);
}

void short_reads(Tampering& t)
{
    Message message;
    drop_if(t, read_message(t.dialect, t.transport, t.bytes, message).status == ReadStatus::need_more);
}

void one_per_read(Tampering& t)
{
    Message message;
    const ReadResult result = read_message(t.dialect, t.transport, t.bytes, message);
    // The handshake is spared, or whether the game starts would be down to timing.
    if (result.status == ReadStatus::ok && !message.find("password") && !message.find("maze")) {
        t.bytes.resize(result.size);
    }
}

void fragile_framing(Tampering& t)
{
    crash_if(t, !t.message);
}

void fragile_values(Tampering& t)
{
    crash_if(t, t.message && t.message->faulty);
}

void no_range_check(Tampering& t)
{
    if (t.is("MAZE_SETUP") && t.message->faulty) {
        t.set("object", 0);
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
        drop_if(t, t.get("seq") < highest);
        highest = std::max(highest, t.get("seq"));
    }
}

void no_maze_acks(Tampering& t)
{
    drop_if(t, is_acknowledgement_of(t, "MAZE_SETUP"));
}

void no_sync_ack(Tampering& t)
{
    drop_if(t, is_acknowledgement_of(t, "SYNC"));
}

void ack_once(Tampering& t)
{
    if (t.is("ACKNOWLEDGEMENT")) {
        const std::uint64_t mark = t.get("seq") + 1;
        drop_if(t, std::exchange(t.notes[std::to_string(t.get("acked_type"))], mark) == mark);
    }
}

void no_maze_resend(Tampering& t)
{
    if (t.is("MAZE_SETUP")) {
        const std::uint64_t mark = t.get("seq") + 1;
        drop_if(t, std::exchange(t.notes["sent"], mark) == mark);
    }
}

void misses_last_ack(Tampering& t)
{
    drop_if(t, is_acknowledgement_of(t, "MAZE_SETUP") && t.get("seq") == pacman::square_count - 1);
}

// clang-format off
constexpr Fault table[] = {
    {.name = "no_maze", .dialects = "tcp hybrid udp",
     .mistake = "Never sends its maze, or the last row of it", .send = no_maze},
    {.name = "any_password", .dialects = "tcp hybrid",
     .mistake = "Takes any password for the default one", .receive = any_password},
    {.name = "no_password", .dialects = "tcp hybrid",
     .mistake = "Lets in a client that sends no password", .receive = no_password},
    {.name = "early_sync", .dialects = "tcp hybrid udp",
     .mistake = "Sends the start time before the mazes are through", .send = early_sync},
    {.name = "wrong_start", .dialects = "tcp hybrid udp",
     .mistake = "As server, names a start time that has passed", .send = wrong_start},
    {.name = "no_countdown", .dialects = "tcp hybrid",
     .mistake = "As client, plays as soon as SYNC_START comes", .receive = no_countdown},
    {.name = "false_start", .dialects = "udp",
     .mistake = "Sends a position during the countdown", .send = false_start},
    {.name = "silent_start", .dialects = "tcp hybrid",
     .mistake = "Never announces CHASE", .send = silent_start},
    {.name = "slow_state", .dialects = "tcp udp",
     .mistake = "Sends the score and maze at a quarter of their rate", .send = slow_state},
    {.name = "ignores_visitor", .dialects = "tcp hybrid",
     .mistake = "Never notices a visiting Pacman", .receive = ignores_visitor},
    {.name = "plays_on", .dialects = "tcp hybrid udp",
     .mistake = "Plays on after the other's GAME_OVER", .receive = plays_on},
    {.name = "short_reads", .dialects = "tcp hybrid",
     .mistake = "Drops a read that is less than a message", .read = short_reads},
    {.name = "one_per_read", .dialects = "tcp hybrid udp",
     .mistake = "Takes only the first message of a read", .read = one_per_read},
    {.name = "fragile_framing", .dialects = "hybrid udp",
     .mistake = "Stops at an unassigned type or a short datagram", .send = silent_after_crash,
     .receive = fragile_framing},
    {.name = "fragile_values", .dialects = "tcp hybrid udp",
     .mistake = "Stops at a value that is out of range", .send = silent_after_crash, .receive = fragile_values},
    {.name = "no_range_check", .dialects = "udp",
     .mistake = "Accepts a square with an unknown object", .receive = no_range_check},
    {.name = "no_seq_check", .dialects = "hybrid udp",
     .mistake = "Takes old and repeated numbers for new", .receive = no_seq_check},
    {.name = "no_wrap", .dialects = "hybrid udp",
     .mistake = "Takes numbers after the wrap for old", .receive = no_wrap},
    {.name = "no_maze_acks", .dialects = "udp",
     .mistake = "Never acknowledges MAZE_SETUP", .send = no_maze_acks},
    {.name = "no_sync_ack", .dialects = "udp",
     .mistake = "Never acknowledges SYNC", .send = no_sync_ack},
    {.name = "ack_once", .dialects = "udp",
     .mistake = "Does not acknowledge a duplicate", .send = ack_once},
    {.name = "no_maze_resend", .dialects = "udp",
     .mistake = "Never sends MAZE_SETUP again", .send = no_maze_resend},
    {.name = "misses_last_ack", .dialects = "udp",
     .mistake = "Keeps sending the maze's last square", .receive = misses_last_ack},
};
// clang-format on

} // namespace

std::span<const Fault> receiver_faults()
{
    return table;
}

} // namespace pacshark::game

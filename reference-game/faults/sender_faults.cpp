#include "reference-game/faults/fault.hpp"

#include "reference-game/pacman/geometry.hpp"

#include <algorithm>
#include <bit>

namespace pacshark::game {
namespace {

constexpr std::uint8_t unassigned_type = 0xf0;

bool is_position(const Tampering& t)
{
    return t.is("PACMAN_UPDATE") || t.is("PACMAN_POSITION");
}

/// Whether this is a position of Pacman's from that stretch of the first game, in seconds.
bool is_position_during(const Tampering& t, double from, double until)
{
    const double seconds = is_position(t) ? static_cast<double>(t.count) / t.message->layout->rate : -1;
    return seconds >= from && seconds < until;
}

bool is_position_once_a_second(const Tampering& t)
{
    return is_position(t) && (t.count + 1) % static_cast<std::uint64_t>(t.message->layout->rate) == 0;
}

bool sends_squares(const Dialect& dialect)
{
    return !dialect.channels[Transport::tcp];
}

MessageBuilder place(MessageBuilder builder, Cell cell)
{
    const int scale = sends_squares(*builder.layout().dialect) ? 1 : pacman::pixels_per_square;
    return builder.set("x", cell.column * scale).set("y", cell.row * scale);
}

bool is_food_eaten(const Tampering& t)
{
    return t.is("EAT") && (t.has("food") ? t.get("food") == 1 : t.get("eaten") == 0);
}

MessageBuilder acknowledgement_of(const Dialect& dialect, std::uint64_t type, std::uint64_t seq)
{
    return MessageBuilder(dialect.layout("ACKNOWLEDGEMENT")).set("acked_type", type).set("seq", seq & 0xffff);
}

void length_prefix(Tampering& t)
{
    const std::size_t size = t.bytes.size();
    t.bytes.insert(t.bytes.begin(), {static_cast<std::uint8_t>(size >> 8), static_cast<std::uint8_t>(size)});
}

/// As struct.pack() would with "<I", "<HI" or "<IH".
void little_endian(Tampering& t)
{
    if (is_position(t)) {
        const auto second_word = t.bytes.begin() + (t.is("PACMAN_POSITION") ? 2 : 4);
        std::reverse(t.bytes.begin(), second_word);
        std::reverse(second_word, t.bytes.end());
    }
}

void mode_numbering(Tampering& t)
{
    if (t.has("mode") && t.get("mode") >= static_cast<std::uint64_t>(Mode::game_over)) {
        t.set("mode", t.get("mode") + 1);
    }
}

void grid_coordinates(Tampering& t)
{
    if (t.is("EAT")) {
        t.replace(MessageBuilder(*t.message)
                      .set("x", t.get("x") / pacman::pixels_per_square)
                      .set("y", t.get("y") / pacman::pixels_per_square));
    }
}

void alive_bit(Tampering& t)
{
    if (const char* bit = t.has("alive") ? "alive" : "died"; t.has(bit)) {
        t.set(bit, t.get(bit) ^ 1);
    }
}

void short_maze_setup(Tampering& t)
{
    if (t.is("MAZE_SETUP")) {
        t.bytes.resize(t.message->layout->short_size);
    }
}

void maze_packing(Tampering& t)
{
    if (t.is("MAZE_UPDATE")) {
        std::transform(t.bytes.begin() + 1, t.bytes.end(), t.bytes.begin() + 1,
                       [](std::uint8_t pair) { return std::rotl(pair, 4); });
    }
}

void unknown_type(Tampering& t)
{
    if (is_position_once_a_second(t)) {
        t.sent[t.dialect.first_transport()] = {unassigned_type};
    }
}

void wrong_transport(Tampering& t)
{
    if (t.is("EAT")) {
        t.sent[Transport::udp] = {0, 0}; // a sequence number
        append(t.sent[Transport::udp], t.bytes);
        t.bytes.clear();
    }
}

void truncated(Tampering& t)
{
    if (is_position_once_a_second(t) && !is_position_during(t, 0, 3)) {
        t.bytes.pop_back();
        t.hang_up = t.transport == Transport::tcp;
    }
}

void unused_bits(Tampering& t)
{
    if (is_position_once_a_second(t)) {
        const std::vector<Field>& fields = t.message->layout->fields;
        const auto unused = std::find_if(fields.begin(), fields.end(),
                                         [](const Field& field) { return field.kind == FieldKind::unused; });
        t.replace(MessageBuilder(*t.message).set(unused - fields.begin(), 1));
    }
}

void out_of_range(Tampering& t)
{
    if (t.has("lives") && t.count % 60 == 10) {
        t.set("lives", 7);
    } else if (sends_squares(t.dialect) && is_position_once_a_second(t)) {
        t.set("x", 30);
    }
}

void bad_text(Tampering& t)
{
    if (t.has("password")) {
        t.bytes.back() = '!';
    }
}

void handshake_order(Tampering& t)
{
    if (t.is("MAZE_UPDATE") && t.count == 0) {
        const ByteBuffer meal =
            place(MessageBuilder(t.dialect.layout("EAT")).set("food", 1), {5, 11}).encode();
        t.bytes.insert(t.bytes.begin(), meal.begin(), meal.end());
    } else if (t.is("MAZE_SETUP") && t.count == pacman::columns) {
        t.send(place(MessageBuilder(t.dialect.layout("PACMAN_UPDATE")), pacman::start_cell));
    }
}

void seq_stuck(Tampering& t)
{
    if (t.has("seq") && t.message->layout->rate > 0) {
        t.set("seq", 0);
    }
}

void password_mismatch(Tampering& t)
{
    if (t.has("password")) {
        t.bytes[1] = t.bytes[1] == 'x' ? 'y' : 'x';
    }
}

void unacked(Tampering& t)
{
    if (t.is("ACKNOWLEDGEMENT") && t.get("acked_type") == t.dialect.layout("EAT").type) {
        t.bytes.clear();
    }
}

void ack_unexpected(Tampering& t)
{
    if (is_position_once_a_second(t)) {
        t.send(acknowledgement_of(t.dialect, t.message->layout->type, t.get("seq")));
    }
}

void no_retransmission(Tampering& t)
{
    if (t.is("EAT")) {
        t.imagined = acknowledgement_of(t.dialect, t.message->layout->type, t.get("seq")).encode();
    }
}

void rate(Tampering& t)
{
    if (!t.message || t.message->layout->rate == 0 || !t.has("x")) {
        return;
    }
    if (t.count / (t.has("ghost") ? pacman::ghost_count : 1) % 4 != 0) {
        t.bytes.clear();
    } else if (t.has("seq")) {
        // Without new numbers it would pass for loss.
        t.set("seq", t.notes[t.dialect.sequence.per_type ? t.message->layout->name : ""]++ & 0xffff);
    }
}

void mode_transition(Tampering& t)
{
    if (t.has("mode") && t.get("mode") == static_cast<std::uint64_t>(Mode::frighten)) {
        t.set("mode", static_cast<std::uint64_t>(Mode::startup));
    }
}

void in_wall(Tampering& t)
{
    if (is_position_during(t, 0.05, 0.3)) {
        t.replace(place(MessageBuilder(*t.message), neighbour(pacman::start_cell, Direction::down)));
    }
}

void teleport(Tampering& t)
{
    if (is_position_during(t, 0.5, 1)) {
        t.replace(
            place(MessageBuilder(*t.message), {pacman::start_cell.column, 11})); // across the ghosts' house
    }
}

void eat_empty(Tampering& t)
{
    if (is_food_eaten(t) && t.count % 5 == 4) {
        t.replace(place(MessageBuilder(*t.message), pacman::start_cell));
    }
}

void score_decrease(Tampering& t)
{
    if (t.has("score")) {
        t.set("score", t.get("score") & 0xff);
    }
}

void lives(Tampering& t)
{
    if (t.has("lives") && t.get("lives") == 3) {
        t.set("lives", pacman::starting_lives);
    }
}

void tunnel(Tampering& t)
{
    if (t.has("away") && is_position_during(t, 0.5, 1)) {
        t.set("away", 1);
    } else if (t.has("foreign") && t.get("foreign") != 0) {
        t.set("foreign", 3 - t.get("foreign"));
    }
}

// clang-format off
constexpr Fault table[] = {
    {.name = "length_prefix", .dialects = "tcp hybrid udp", .finding = "cause_length_prefix",
     .mistake = "Puts a 16-bit length before each message", .send = length_prefix, .understood = true},
    {.name = "little_endian", .dialects = "tcp hybrid udp", .finding = "cause_little_endian",
     .mistake = "Packs Pacman's position in host order", .send = little_endian, .understood = true},
    {.name = "mode_numbering", .dialects = "tcp hybrid udp", .finding = "cause_mode_numbering",
     .mistake = "Numbers the modes as the original game does", .send = mode_numbering, .understood = true},
    {.name = "grid_coordinates", .dialects = "tcp hybrid", .finding = "cause_grid_coordinates",
     .mistake = "Sends squares in EAT, where pixels belong", .send = grid_coordinates, .understood = true},
    {.name = "alive_bit", .dialects = "tcp hybrid", .finding = "cause_alive_bit",
     .mistake = "Inverts the alive or died bit", .send = alive_bit, .understood = true},
    {.name = "short_maze_setup", .dialects = "udp", .finding = "cause_short_maze_setup",
     .mistake = "Sends MAZE_SETUP as three bytes", .send = short_maze_setup, .understood = true},
    {.name = "maze_packing", .dialects = "tcp hybrid", .finding = "cause_maze_packing",
     .mistake = "Swaps the two squares in each byte of its maze", .send = maze_packing, .understood = true},
    {.name = "unknown_type", .dialects = "tcp hybrid udp", .finding = "unknown_type",
     .mistake = "Sends type 15 once a second", .send = unknown_type, .understood = true},
    {.name = "wrong_transport", .dialects = "hybrid", .finding = "wrong_transport",
     .mistake = "Sends EAT over UDP", .send = wrong_transport},
    {.name = "truncated", .dialects = "tcp hybrid udp", .finding = "truncated",
     .mistake = "Ends a datagram or the stream inside a message", .send = truncated},
    {.name = "unused_bits", .dialects = "tcp hybrid udp", .finding = "unused_bits",
     .mistake = "Sets an unused bit in Pacman's position", .send = unused_bits},
    {.name = "out_of_range", .dialects = "tcp hybrid udp", .finding = "out_of_range",
     .mistake = "Claims 7 lives, or column 30", .send = out_of_range},
    {.name = "bad_text", .dialects = "tcp hybrid", .finding = "bad_text",
     .mistake = "Leaves junk after the password's NUL", .send = bad_text},
    {.name = "handshake_order", .dialects = "tcp hybrid udp", .finding = "handshake_order",
     .mistake = "Plays before its maze has been sent", .send = handshake_order},
    {.name = "seq_stuck", .dialects = "hybrid udp", .finding = "seq_stuck",
     .mistake = "Gives every update the number 0", .send = seq_stuck, .understood = true},
    {.name = "password_mismatch", .dialects = "tcp hybrid", .finding = "password_mismatch",
     .mistake = "Mistypes the password", .send = password_mismatch, .understood = true},
    {.name = "unacked", .dialects = "udp", .finding = "unacked",
     .mistake = "Never acknowledges EAT", .send = unacked},
    {.name = "ack_unexpected", .dialects = "udp", .finding = "ack_unexpected",
     .mistake = "Acknowledges PACMAN_UPDATE", .send = ack_unexpected},
    {.name = "no_retransmission", .dialects = "udp", .finding = "no_retransmission",
     .mistake = "Never sends EAT again", .send = no_retransmission, .loss = 0.1},
    {.name = "rate", .dialects = "tcp hybrid udp", .finding = "rate",
     .mistake = "Sends positions at a quarter of their rate", .send = rate},
    {.name = "mode_transition", .dialects = "tcp hybrid udp", .finding = "mode_transition",
     .mistake = "Announces STARTUP in place of FRIGHTEN", .send = mode_transition, .understood = true},
    {.name = "in_wall", .dialects = "tcp hybrid udp", .finding = "in_wall",
     .mistake = "Steps into the wall below the start", .send = in_wall},
    {.name = "teleport", .dialects = "tcp hybrid udp", .finding = "teleport",
     .mistake = "Jumps across the ghosts' house", .send = teleport},
    {.name = "eat_empty", .dialects = "tcp hybrid udp", .finding = "eat_empty",
     .mistake = "Eats food from an empty square", .send = eat_empty, .understood = true},
    {.name = "score_decrease", .dialects = "tcp hybrid udp", .finding = "score_decrease",
     .mistake = "Keeps the score in one byte", .send = score_decrease},
    {.name = "lives", .dialects = "tcp hybrid", .finding = "lives",
     .mistake = "Goes from 4 lives to 5", .send = lives},
    {.name = "tunnel", .dialects = "tcp hybrid udp", .finding = "tunnel",
     .mistake = "Names the wrong tunnel, or leaves by none", .send = tunnel},
};
// clang-format on

} // namespace

std::span<const Fault> sender_faults()
{
    return table;
}

} // namespace pacshark::game

// Mistakes in how a peer packs its messages, numbers them and times them.
#include "protocol/games/pacman/password.hpp"
#include "reference-game/faults/traits.hpp"

#include <bit>
#include <cmath>
#include <utility>

namespace pacshark::game {

namespace {

bool is_position_once_a_second(const Tampering& t)
{
    return is_position(t) &&
           (t.count + 1) % static_cast<std::uint64_t>(std::ceil(pacman::rate_of(*t.message->layout))) == 0;
}

MessageBuilder acknowledgement_of(const Tampering& t)
{
    const AcknowledgementRule& rule = *t.dialect.acknowledgement;
    return MessageBuilder(*rule.layout)
        .set(*rule.type_field, t.message->layout->type)
        .set(rule.seq_field, seq_of(t) & low_bits(rule.layout->fields[rule.seq_field].bits));
}

/// Bits that nothing but their type frames.
bool is_unframed(const Dialect& dialect)
{
    return dialect.encoding.has_bit_positions &&
           std::ranges::none_of(dialect.layouts, [](const Layout& layout) {
               return layout.preamble || layout.length_field();
           });
}

bool opens_unframed(const Dialect& dialect)
{
    constexpr std::size_t longest_sought = 2048;
    return is_unframed(dialect) && std::ranges::all_of(dialect.layouts, [](const Layout& layout) {
               return layout.size < longest_sought;
           });
}

void length_prefix(Tampering& t)
{
    const std::size_t size = t.bytes.size();
    t.bytes.insert(t.bytes.begin(), {static_cast<std::uint8_t>(size >> 8), static_cast<std::uint8_t>(size)});
}

bool has_short_position(const Dialect& dialect)
{
    const Layout* layout = layout_saying(dialect, Fact::pacman);
    return is_unframed(dialect) && layout != nullptr && layout->plain &&
           (layout->size == 4 || layout->size == 6);
}

/// As struct.pack() would with "<I", "<HI" or "<IH".
void little_endian(Tampering& t)
{
    if (is_position(t)) {
        const auto second_word = t.bytes.begin() + (t.message->values.front().bits == 16 ? 2 : 4);
        std::reverse(t.bytes.begin(), second_word);
        std::reverse(second_word, t.bytes.end());
    }
}

bool has_short_square(const Dialect& dialect)
{
    return says<Fact::square>(dialect) && dialect.saying(Fact::square)->short_size != 0;
}

void short_maze_setup(Tampering& t)
{
    if (t.said(Fact::square) != nullptr) {
        t.bytes.resize(t.message->layout->short_size);
    }
}

bool has_maze_of_nibbles(const Dialect& dialect)
{
    const pacman::Source* squares = source_of(dialect, Fact::maze, Slot::square);
    const Field* field = squares != nullptr ? squares->path().leaf : nullptr;
    return field != nullptr && dialect.encoding.has_bit_positions && field->bits == 4 &&
           field->count == pacman::square_count && field->offset.value_or(1) % 8 == 0 &&
           !dialect.meaning.maze.by_columns && squares->code_of(static_cast<int>(pacman::Square::tunnel_b));
}

void maze_packing(Tampering& t)
{
    if (const Event* maze = t.said(Fact::maze)) {
        const Value& squares = t.message->values[*maze->field_of(Slot::square)];
        for (std::uint8_t& pair : std::span(t.bytes).subspan(squares.bit / 8, squares.bits / 8)) {
            pair = std::rotl(pair, 4);
        }
    }
}

void unknown_type(Tampering& t)
{
    if (is_position_once_a_second(t)) {
        t.sent[t.dialect.first_transport()] = unassigned_message(t.dialect, t.dialect.first_transport());
    }
}

/// The bytes that UDP's header has before TCP's, if it is the same from there on.
std::optional<std::size_t> header_surplus(const Dialect& dialect)
{
    if (!uses<Transport::tcp>(dialect) || !uses<Transport::udp>(dialect) || !is_unframed(dialect)) {
        return std::nullopt;
    }
    const Field& stream =
        dialect.channels[Transport::tcp]->header[dialect.channels[Transport::tcp]->type_field];
    const Field& datagram =
        dialect.channels[Transport::udp]->header[dialect.channels[Transport::udp]->type_field];
    return stream.offset == 0 && stream.bits == datagram.bits && *datagram.offset % 8 == 0
               ? std::optional(*datagram.offset / 8)
               : std::nullopt;
}

bool eats_on_stream_only(const Dialect& dialect)
{
    return header_surplus(dialect) && says<Fact::eat>(dialect) &&
           dialect.saying(Fact::eat)->transport == Transport::tcp;
}

void wrong_transport(Tampering& t)
{
    if (t.said(Fact::eat) != nullptr) {
        t.sent[Transport::udp].resize(*header_surplus(t.dialect));
        append(t.sent[Transport::udp], std::exchange(t.bytes, {}));
    }
}

void truncated(Tampering& t)
{
    if (is_position_once_a_second(t) &&
        static_cast<double>(t.count) >= 3 * pacman::rate_of(*t.message->layout)) {
        t.bytes.pop_back();
        t.hang_up = t.transport == Transport::tcp;
    }
}

bool has_unused_bits(const Dialect& dialect)
{
    return says<Fact::pacman>(dialect) && std::ranges::count(layout_saying(dialect, Fact::pacman)->fields,
                                                             FieldKind::unused, &Field::kind) > 0;
}

void unused_bits(Tampering& t)
{
    if (is_position_once_a_second(t)) {
        const std::vector<Field>& fields = t.message->layout->fields;
        t.replace(MessageBuilder(*t.message)
                      .set(std::ranges::find(fields, FieldKind::unused, &Field::kind) - fields.begin(), 1));
    }
}

/// The lives, if they are sent often enough; or else the first of the position's fields that has a range.
const Field* field_to_overstep(const Dialect& dialect)
{
    const Field* lives = field_of(dialect, Fact::lives, Slot::lives);
    if (lives != nullptr && lives->forbidden() && layout_saying(dialect, Fact::lives)->says(Fact::score)) {
        return lives;
    }
    const Layout* position = layout_saying(dialect, Fact::pacman);
    for (const Field& field : position != nullptr ? std::span(position->fields) : std::span<const Field>()) {
        if (field.is_scalar() && field.forbidden() && position->is_content(field)) {
            return &field;
        }
    }
    return nullptr;
}

bool has_range(const Dialect& dialect)
{
    return field_to_overstep(dialect) != nullptr;
}

void out_of_range(Tampering& t)
{
    const bool is_due =
        is_position(t) ? is_position_once_a_second(t) : t.said(Fact::lives) != nullptr && t.count % 60 == 10;
    const Field* field = is_due ? field_to_overstep(t.dialect) : nullptr;
    if (field != nullptr && t.has(field->name)) {
        t.set(field->name, *field->forbidden());
    }
}

bool fills_password_with_zeros(const Dialect& dialect)
{
    const Field* field = field_of(dialect, Fact::password, Slot::password);
    return field != nullptr && field->zero_filled && !field->spelled && field->extent == Extent::fixed;
}

void bad_text(Tampering& t)
{
    if (const Event* password = t.said(Fact::password)) {
        const Value& text = t.message->values[*password->field_of(Slot::password)];
        t.bytes[(text.bit + text.bits) / 8 - 1] = '!';
    }
}

bool eats_only_after_handshake(const Dialect& dialect)
{
    const Layout* maze = dialect.saying(Fact::maze);
    const Layout* eat = layout_saying(dialect, Fact::eat);
    const auto is_after_maze = [&](const Prerequisite& before) {
        return dialect.layouts[before.layout].says_maze() || dialect.layouts[before.layout].says(Fact::start);
    };
    return maze != nullptr && eat != nullptr && maze->transport == Transport::tcp &&
           eat->transport == Transport::tcp && !eat->seq_field &&
           std::ranges::any_of(eat->after, is_after_maze);
}

bool can_play_too_soon(const Dialect& dialect)
{
    return eats_only_after_handshake(dialect) ||
           (acknowledges<Fact::square>(dialect) && says<Fact::pacman>(dialect));
}

void handshake_order(Tampering& t)
{
    if (t.said(Fact::maze) != nullptr && t.count == 0) {
        const ByteBuffer meal =
            t.message_for(Event(Fact::eat).place(pacman::centre_of({5, 11})).set(Slot::pill, false)).encode();
        t.bytes.insert(t.bytes.begin(), meal.begin(), meal.end());
    } else if (t.said(Fact::square) != nullptr && t.count == pacman::columns) {
        t.send(t.message_for(Event(Fact::pacman)));
    }
}

bool numbers_positions(const Dialect& dialect)
{
    return says<Fact::pacman>(dialect) && layout_saying(dialect, Fact::pacman)->seq_field;
}

void seq_stuck(Tampering& t)
{
    if (t.message != nullptr && t.message->layout->seq_field && pacman::rate_of(*t.message->layout) > 0) {
        set_seq(t, 0);
    }
}

/// Only then does a capture show both passwords.
bool echoes_password(const Dialect& dialect)
{
    return says<Fact::password>(dialect) && !dialect.saying(Fact::password)->from;
}

void password_mismatch(Tampering& t)
{
    if (const Event* event = t.said(Fact::password)) {
        std::string password = *pacman::password_of(*t.message);
        if (event->statement->source(Slot::password)->path().leaf->is_number() || password.empty()) {
            password = pacman::wrong_password(t.dialect, password);
        } else {
            password[0] = password[0] == 'x' ? 'y' : 'x';
        }
        MessageBuilder builder(*t.message);
        put_password(builder, *event->statement, password);
        t.replace(builder);
    }
}

void unacked(Tampering& t)
{
    drop_if(t, is_acknowledgement_of(t, t.dialect.saying(Fact::eat)));
}

bool leaves_positions_unacknowledged(const Dialect& dialect)
{
    const auto& rule = dialect.acknowledgement;
    return rule && rule->type_field && !rule->layout->seq_field && numbers_positions(dialect) &&
           !layout_saying(dialect, Fact::pacman)->acknowledged;
}

void ack_unexpected(Tampering& t)
{
    if (is_position_once_a_second(t)) {
        t.send(acknowledgement_of(t));
    }
}

void no_retransmission(Tampering& t)
{
    if (t.message != nullptr && t.message->layout->says(Fact::eat)) {
        t.imagined = acknowledgement_of(t).encode();
    }
}

bool has_rate(const Dialect& dialect)
{
    // To number what is left, it would have to renumber the messages that wait for acknowledgements too.
    const bool shares_numbers = dialect.acknowledgement && !dialect.sequence.per_type;
    return says<Fact::pacman>(dialect) && layout_saying(dialect, Fact::pacman)->rate > 0 && !shares_numbers;
}

void rate(Tampering& t)
{
    if (t.message == nullptr) {
        return;
    }
    const Layout& layout = *t.message->layout;
    const bool is_slowed = layout.rate > 0 && (layout.says(Fact::pacman) || layout.says(Fact::ghost));
    if (is_slowed && t.count / pacman::turns_of(layout) % 4 != 0) {
        t.bytes.clear();
    } else if (layout.seq_field && (is_slowed || !t.dialect.sequence.per_type) &&
               layout.transport == Transport::udp) {
        set_seq(t, counter_note(t)++); // without new numbers it would pass for loss
    }
}

// clang-format off
constexpr Fault sender_table[] = {
    {.name = "length_prefix", .needs = opens_unframed, .finding = "cause_length_prefix",
     .mistake = "Puts a 16-bit length before each message", .send = length_prefix, .understood = true},
    {.name = "little_endian", .needs = has_short_position, .finding = "cause_little_endian",
     .mistake = "Packs Pacman's position in host order", .send = little_endian, .understood = true},
    {.name = "short_maze_setup", .needs = has_short_square, .finding = "cause_short_maze_setup",
     .mistake = "Sends each square without its number", .send = short_maze_setup, .understood = true},
    {.name = "maze_packing", .needs = has_maze_of_nibbles, .finding = "cause_maze_packing",
     .mistake = "Swaps the two squares in each byte of its maze", .send = maze_packing, .understood = true},
    {.name = "unknown_type", .needs = has_unassigned_type, .finding = "unknown_type",
     .mistake = "Sends an unknown type once a second", .send = unknown_type, .understood = true},
    {.name = "wrong_transport", .needs = eats_on_stream_only, .finding = "wrong_transport",
     .mistake = "Reports eating over UDP", .send = wrong_transport},
    {.name = "truncated", .needs = says<Fact::pacman>, .finding = "truncated",
     .mistake = "Ends a datagram or the stream inside a message", .send = truncated},
    {.name = "unused_bits", .needs = has_unused_bits, .finding = "unused_bits",
     .mistake = "Sets an unused bit in Pacman's position", .send = unused_bits},
    {.name = "out_of_range", .needs = has_range, .finding = "out_of_range",
     .mistake = "Claims too many lives, or a position out of range", .send = out_of_range},
    {.name = "bad_text", .needs = fills_password_with_zeros, .finding = "bad_text",
     .mistake = "Leaves junk after the password's NUL", .send = bad_text},
    {.name = "handshake_order", .needs = can_play_too_soon, .finding = "handshake_order",
     .mistake = "Plays before its maze has been sent", .send = handshake_order},
    {.name = "seq_stuck", .needs = numbers_positions, .finding = "seq_stuck",
     .mistake = "Gives every update the number 0", .send = seq_stuck, .understood = true},
    {.name = "password_mismatch", .needs = echoes_password, .finding = "password_mismatch",
     .mistake = "Mistypes the password", .send = password_mismatch, .understood = true},
    {.name = "unacked", .needs = acknowledges<Fact::eat>, .finding = "unacked",
     .mistake = "Never acknowledges eating", .send = unacked},
    {.name = "ack_unexpected", .needs = leaves_positions_unacknowledged, .finding = "ack_unexpected",
     .mistake = "Acknowledges Pacman's position", .send = ack_unexpected},
    {.name = "no_retransmission", .needs = acknowledges<Fact::eat>, .finding = "no_retransmission",
     .mistake = "Never resends a report of eating", .send = no_retransmission, .loss = 0.1},
    {.name = "rate", .needs = has_rate, .finding = "rate",
     .mistake = "Sends positions at a quarter of their rate", .send = rate},
};
// clang-format on

} // namespace

std::span<const Fault> sender_faults()
{
    return sender_table;
}

} // namespace pacshark::game

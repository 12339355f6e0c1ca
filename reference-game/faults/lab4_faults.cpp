// Each of these can be a client's or a server's.
#include "reference-game/faults/fault.hpp"

namespace pacshark::game {
namespace {

bool is_tenth_position(const Tampering& t)
{
    constexpr std::uint64_t period = 10;
    return t.has("x") && (t.count + 1) % period == 0;
}

void wrong_id(Tampering& t)
{
    if (t.is("MOVE") || t.is("JOIN_REPLY")) {
        t.set("id", 0);
    }
}

void lab4_seq_stuck(Tampering& t)
{
    if (t.message) {
        t.set("seq", 0);
    }
}

void bad_length(Tampering& t)
{
    if (is_tenth_position(t)) {
        t.set("length", t.get("length") - t.message->layout->channel().header_size);
    }
}

void lab4_handshake_order(Tampering& t)
{
    if (is_tenth_position(t)) {
        MessageBuilder opposite(
            t.message->layout->dialect->layout(t.is("MOVE") ? "NEW_PLAYER_POSITION" : "MOVE"));
        for (const std::string_view field : {"seq", "id", "x", "y", "dir_x", "dir_y"}) {
            opposite.set(field, t.get(field));
        }
        t.replace(opposite);
    }
}

void lab4_out_of_range(Tampering& t)
{
    if (is_tenth_position(t)) {
        t.set("x", static_cast<std::uint64_t>(t.message->layout->field("x").range->high) + 1);
    }
}

// clang-format off
constexpr Fault lab4_table[] = {
    {.name = "wrong_id", .game = "lab4", .finding = "wrong_id",
     .mistake = "Moves with id 0; as a server, gives out id 0", .send = wrong_id},
    {.name = "seq_stuck", .game = "lab4", .finding = "seq_stuck",
     .mistake = "Gives every message the number 0", .send = lab4_seq_stuck},
    {.name = "bad_length", .game = "lab4", .finding = "bad_length",
     .mistake = "Leaves the header out of a position's length", .send = bad_length},
    {.name = "handshake_order", .game = "lab4", .finding = "handshake_order",
     .mistake = "Sends a position as the other side's message", .send = lab4_handshake_order},
    {.name = "out_of_range", .game = "lab4", .finding = "out_of_range",
     .mistake = "Steps off the edge of the world", .send = lab4_out_of_range},
};
// clang-format on

} // namespace

std::span<const Fault> lab4_faults()
{
    return lab4_table;
}

} // namespace pacshark::game

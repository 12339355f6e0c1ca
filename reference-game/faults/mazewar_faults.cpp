// A Mazewar fault either tampers with messages, or is a misread rule that the rat then keeps.
#include "reference-game/faults/fault.hpp"

namespace pacshark::game {
namespace {

using namespace std::chrono_literals;

void hit_copies(Tampering& t)
{
    if (t.is("MISSILE_HIT") && t.count % 2 == 1) {
        t.bytes.clear();
    }
}

void mazewar_seq_stuck(Tampering& t)
{
    if (t.message) {
        t.set("seq", 0);
    }
}

void mazewar_out_of_range(Tampering& t)
{
    if (t.is("STATE_UPDATE")) {
        t.set("direction", t.get("direction") + 1);
    }
}

// clang-format off
constexpr Fault mazewar_table[] = {
    {.name = "hit_copies", .game = "mazewar", .finding = "hit_copies",
     .mistake = "Sends each MISSILE_HIT once", .send = hit_copies},
    {.name = "heartbeat", .game = "mazewar", .finding = "heartbeat",
     .mistake = "Sends its heartbeat every 3 s"},
    {.name = "timeout", .game = "mazewar", .finding = "timeout",
     .mistake = "Hangs for 12 s, then goes on under its old id"},
    {.name = "cloak", .game = "mazewar", .finding = "cloak",
     .mistake = "Stays cloaked for 8 s"},
    {.name = "penalty", .game = "mazewar", .finding = "penalty",
     .mistake = "Loses only 1 point for a hit"},
    {.name = "shared_square", .game = "mazewar", .finding = "shared_square",
     .mistake = "Waits on a shared square for the other rat to go", .understood = true},
    {.name = "player_limit", .game = "mazewar", .finding = "player_limit",
     .mistake = "Joins as a fifth rat"},
    {.name = "seq_stuck", .game = "mazewar", .finding = "seq_stuck",
     .mistake = "Gives every message the number 0", .send = mazewar_seq_stuck},
    {.name = "out_of_range", .game = "mazewar", .finding = "out_of_range",
     .mistake = "Numbers the directions from 1", .send = mazewar_out_of_range},
};
// clang-format on

} // namespace

std::span<const Fault> mazewar_faults()
{
    return mazewar_table;
}

mazewar::Rulebook rulebook_with(const Fault* fault)
{
    const std::string_view name = fault ? fault->name : "";
    mazewar::Rulebook rules;
    if (name == "heartbeat") {
        rules.heartbeat = 3s;
    } else if (name == "timeout") {
        rules.hang = 12s;
    } else if (name == "cloak") {
        rules.cloak = 8s;
    } else if (name == "penalty") {
        rules.penalty = rules.cloaked_penalty = 1;
    } else if (name == "shared_square") {
        rules.backs_off = false;
    } else if (name == "player_limit") {
        ++rules.player_limit;
    }
    return rules;
}

} // namespace pacshark::game

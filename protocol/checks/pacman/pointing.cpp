#include "protocol/checks/pacman/pointing.hpp"

namespace pacshark::pacman {

Spot square_spot(Side owner, Cell cell)
{
    return {Spot::Kind::square, owner, static_cast<std::int16_t>(cell.column),
            static_cast<std::int16_t>(cell.row)};
}

std::optional<Spot> pacman_spot(const GameState& state, Side side)
{
    const std::optional<Point>& at = state.players[side].pacman.at;
    return at ? std::optional(square_spot(state.host_of(side), at->cell())) : std::nullopt;
}

Focus focus_on(const Event& event, std::initializer_list<Slot> slots, std::optional<Spot> spot)
{
    Focus focus(spot);
    focus.fact = event.fact;
    for (const Slot slot : slots) {
        if (const Source* source = event.statement->source(slot); source != nullptr && !source->constant) {
            focus.add(source->path().field);
            if (source->fine) {
                focus.add(source->fine->path.field);
            }
        }
    }
    if (focus.fields().empty()) {
        for (const Test& test : event.statement->tests) {
            focus.add(test.path.field);
        }
    }
    return focus;
}

} // namespace pacshark::pacman

// How a Pacman check says which fields and which square a finding is about.
#pragma once

#include "protocol/findings/focus.hpp"
#include "protocol/games/pacman/event.hpp"

namespace pacshark::pacman {

Spot square_spot(Side owner, Cell cell);

/// Where this side's Pacman is, in whichever maze; nothing if it has not been seen.
std::optional<Spot> pacman_spot(const GameState& state, Side side);

/// The fields that these values of an event came from. If none did, those by which the event is said at all.
Focus focus_on(const Event& event, std::initializer_list<Slot> slots, std::optional<Spot> spot = {});

/// "Pacman" or "Blinky".
inline std::string_view walker_name(const Event& event)
{
    return event.fact == Fact::ghost ? ghost_names[event.get(Slot::ghost)] : "Pacman";
}

inline Focus focus_on_position(const Event& event, std::optional<Spot> spot = {})
{
    return focus_on(event, {Slot::x, Slot::y}, spot);
}

} // namespace pacshark::pacman

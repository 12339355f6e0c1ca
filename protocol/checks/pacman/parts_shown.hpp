// Which parts of a game of Pacman some traffic shows, and so which rules it has put to the test.
#pragma once

#include "protocol/checks/totals.hpp"
#include "protocol/games/pacman/state.hpp"

#include <bitset>

namespace pacshark::pacman {

class PartsShown {
public:
    enum Part : std::uint8_t {
        handshake,
        movement,
        food,
        pill,
        ghost_eaten,
        tunnel,
        death,
        new_level,
        game_over,
        restart,
        part_count,
    };

    void note(Part part) { m_shown[part] = true; }
    /// `before` is the state that the change applies to.
    void note(const Change& change, const GameState& before);

    /// Leaves out those that the dialect has no way to show.
    std::vector<GamePart> list(const Meaning& meaning) const;

private:
    std::bitset<part_count> m_shown;
};

} // namespace pacshark::pacman

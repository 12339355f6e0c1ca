// Checks the announced start of play: that it is a likely time, and that both players wait for it.
#pragma once

#include "protocol/checks/pacman/tracked_game.hpp"

namespace pacshark::pacman {

class StartCheck {
public:
    explicit StartCheck(TrackedGame& game) : m_game(game) {}

    void on_announcement(const Arrival& arrival, const Event& event);
    void on_step(Side side, const Event& step);
    /// For a message of the handshake that has come before.
    void on_repeated_opening(const Arrival& arrival);

private:
    TrackedGame& m_game;
    Time m_start{};
    bool m_clocks_agree =
        false; ///< the announcer's and the capture's, as the start is as far ahead as it should be
    PerSide<bool> m_was_early{};
    Tests m_openings;
};

} // namespace pacshark::pacman

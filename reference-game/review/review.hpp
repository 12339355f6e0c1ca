// Whether a design works, found by playing it on several simulated networks.
#pragma once

#include "reference-game/review/blame.hpp"
#include "reference-game/review/shortfalls.hpp"
#include "reference-game/review/trial.hpp"

namespace pacshark::game {

struct Divergence {
    TrialGame trial;
    Lapse lapse;
    Blame blame;
    double seconds; ///< into the capture
};

/// Of one game on a perfect network, both ways together, for each second of play.
struct TrafficCost {
    const Dialect* dialect;
    double message_bytes; ///< without acknowledgements and resends
    double wire_bytes;    ///< with the headers of Ethernet, IP, TCP and UDP
    double packets;
};

struct Review {
    Shortfalls shortfalls;
    std::vector<Divergence> divergences; ///< the first of each kind
    std::vector<std::string> notes;      ///< no flaws, but things that a programmer must know
    std::vector<std::string_view> networks;
    std::size_t games = 0;
    std::size_t literal_games = 0; ///< among them
    GameReach reach;               ///< of all of them together

    std::size_t flaws() const { return shortfalls.size() + divergences.size(); }
};

/// Throws Error if the dialect is not one of Pacman. `progress` is told how much is done, from 0 to 1.
Review review(const Dialect& dialect, const std::function<void(double)>& progress = {});

/// Its own first, if it was played, and then those of the built-in dialects.
std::vector<TrafficCost> costs_beside(const Dialect& dialect, const Review& result);

} // namespace pacshark::game

// Whether a design works, found by playing it on several simulated networks.
#pragma once

#include "protocol/games/pacman/omissions.hpp"
#include "reference-game/review/blame.hpp"
#include "reference-game/review/narrow_fields.hpp"
#include "reference-game/review/trial.hpp"

namespace pacshark::game {

struct Divergence {
    const TrialNetwork* network;
    std::uint64_t seed;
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
    std::vector<pacman::Omission> omissions;
    std::optional<std::string> deadlock; ///< why no game can start
    std::vector<NarrowField> narrow_fields;
    std::vector<Divergence> divergences; ///< the first of each kind
    std::vector<std::string_view> networks;
    std::size_t games = 0;
    std::vector<TrafficCost> costs; ///< the dialect's own first, if it can be played

    bool is_sound() const
    {
        return omissions.empty() && !deadlock && narrow_fields.empty() && divergences.empty();
    }
};

/// Throws Error if the dialect is not one of Pacman. `progress` is told how much is done, from 0 to 1.
Review review(const Dialect& dialect, const std::function<void(double)>& progress = {});

} // namespace pacshark::game

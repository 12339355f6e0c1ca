// One game of a design, on one of a few simulated networks.
#pragma once

#include "pcaptools/packet/socket_tap.hpp"
#include "protocol/transport/impairment.hpp"
#include "reference-game/review/comparison.hpp"

namespace pacshark::game {

struct TrialNetwork {
    std::string_view name;
    Impairment impairment;
    std::string_view options; ///< that give `simulate` the same
    std::uint64_t games;      ///< in a review
    bool needs_udp = false;
    bool needs_tcp = false;
};

/// Those that make a difference to the dialect, the perfect one first; none if it is not one of Pacman.
std::vector<const TrialNetwork*> networks_for(const Dialect& dialect);

void play_trial(BeliefComparison& comparison, const Dialect& dialect, const TrialNetwork& network,
                std::uint64_t seed, packet::SocketTap* tap = nullptr);

/// The options with which `simulate` plays the same game.
std::string simulate_options(const TrialNetwork& network, std::uint64_t seed);

} // namespace pacshark::game

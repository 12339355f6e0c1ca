// One game of a design, on one of a few simulated networks.
#pragma once

#include "pcaptools/packet/socket_tap.hpp"
#include "protocol/transport/impairment.hpp"
#include "reference-game/review/comparison.hpp"

namespace pacshark::game {

struct TrialNetwork {
    std::string_view name;
    Impairment impairment;
    std::string_view options;    ///< that give `simulate` the same
    std::uint64_t games;         ///< in a review, by our bots
    std::uint64_t literal_games; ///< and by literal programs
    bool needs_udp = false;
    bool needs_tcp = false;
};

/// Those that make a difference to the dialect, the perfect one first; none if it is not one of Pacman.
std::vector<const TrialNetwork*> networks_for(const Dialect& dialect);

enum class Players : std::uint8_t {
    bots,
    literal,      ///< both do only what the description says
    two_readings, ///< the client reports what it eats abroad, and the server expects the owner to
};
inline constexpr std::array<std::string_view, 3> players_names{"bots", "literal", "two_readings"};

struct TrialGame {
    const TrialNetwork* network;
    std::uint64_t seed;
    Players players = Players::bots;
    std::optional<Side> seen_by; ///< where to capture it, lost datagrams and all; otherwise as usual
};

/// Those of a review, in the order of Players.
std::vector<TrialGame> trials_for(const Dialect& dialect);

void play_trial(BeliefComparison& comparison, const Dialect& dialect, const TrialGame& trial,
                packet::SocketTap* tap = nullptr);

/// The options with which `simulate` plays the same game.
std::string simulate_options(const TrialGame& trial);

} // namespace pacshark::game

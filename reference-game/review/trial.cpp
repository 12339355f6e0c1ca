#include "reference-game/review/trial.hpp"

#include "reference-game/network/simulated.hpp"
#include "reference-game/setup/match.hpp"

#include <fmt/format.h>

namespace pacshark::game {
namespace {

using namespace std::chrono_literals;

/// A game in which the peers disagree may never end, and a description may ask for a flood.
constexpr Duration longest_reviewed_game = 10min;
constexpr std::uint64_t most_bytes = 32'000'000;

constexpr std::array networks{
    TrialNetwork{"perfect", {.delay = 500us}, "", 2},
    TrialNetwork{"lossy", {.loss = 0.15, .delay = 500us}, " --loss 0.15", 5, true},
    TrialNetwork{"reordering",
                 {.duplication = 0.05, .reordering = 0.3, .delay = 500us},
                 " --reorder 0.3 --duplicate 0.05",
                 6,
                 true},
    TrialNetwork{"slow", {.delay = 120ms}, " --delay 120", 2},
    TrialNetwork{
        "UDP overtaking TCP", {.delay = 500us, .stream_delay = 400ms}, " --tcp-delay 400", 4, true, true},
};

/// The grid has food right up to its tunnels, so there a meal and a change of maze come close together.
std::string maze_for(std::uint64_t seed)
{
    return seed % 2 == 0 ? "grid" : "";
}

} // namespace

std::vector<const TrialNetwork*> networks_for(const Dialect& dialect)
{
    std::vector<const TrialNetwork*> chosen;
    for (const TrialNetwork& network : networks) {
        if (dialect.game.is_pacman && (!network.needs_udp || dialect.channels[Transport::udp]) &&
            (!network.needs_tcp || dialect.channels[Transport::tcp])) {
            chosen.push_back(&network);
        }
    }
    return chosen;
}

void play_trial(BeliefComparison& comparison, const Dialect& dialect, const TrialNetwork& network,
                std::uint64_t seed, packet::SocketTap* tap)
{
    const MatchSetup match(
        {.dialect = &dialect,
         .levels = std::make_shared<Levels>(load_levels(maze_for(seed), dialect.meaning.maze.shape)),
         .seed = seed,
         .witness = &comparison},
        nullptr);
    const auto simulation = simulated_network(
        {.seed = seed, .impairment = network.impairment, .tap = tap, .interrupted = [&] {
             return comparison.played() > longest_reviewed_game || comparison.bytes_sent() > most_bytes;
         }});
    match.add_simulated(*simulation);
    simulation->run();
}

std::string simulate_options(const TrialNetwork& network, std::uint64_t seed)
{
    return fmt::format("--seed {}{}{}", seed, maze_for(seed).empty() ? "" : " --maze " + maze_for(seed),
                       network.options);
}

} // namespace pacshark::game

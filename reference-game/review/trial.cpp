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

/// Long enough for a game to end, and for another to start.
constexpr std::chrono::seconds long_game = 4min;

constexpr std::array networks{
    TrialNetwork{"perfect", {.delay = 500us}, "", 2, 1},
    TrialNetwork{"lossy", {.loss = 0.15, .delay = 500us}, " --loss 0.15", 5, 3, true},
    TrialNetwork{"reordering",
                 {.duplication = 0.05, .reordering = 0.3, .delay = 500us},
                 " --reorder 0.3 --duplicate 0.05",
                 6,
                 2,
                 true},
    TrialNetwork{"slow", {.delay = 120ms}, " --delay 120", 2, 1},
    TrialNetwork{
        "UDP overtaking TCP", {.delay = 500us, .stream_delay = 400ms}, " --tcp-delay 400", 4, 1, true, true},
};

constexpr pacman::Reading other_reading = pacman::Reading::visitor_reports_eating;

bool is_long(const TrialGame& trial)
{
    return trial.seed == 2 && trial.players == Players::bots;
}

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

std::vector<TrialGame> trials_for(const Dialect& dialect)
{
    std::vector<TrialGame> trials;
    for (const Players players : {Players::bots, Players::literal}) {
        for (const TrialNetwork* network : networks_for(dialect)) {
            for (std::uint64_t seed = 1;
                 seed <= (players == Players::bots ? network->games : network->literal_games); ++seed) {
                trials.push_back({network, seed, players});
            }
        }
    }
    const pacman::Meaning& meaning = dialect.meaning;
    if (meaning.allows(other_reading) || meaning.leaves_open(other_reading)) {
        trials.push_back({networks.data(), 1, Players::two_readings});
    }
    return trials;
}

void play_trial(BeliefComparison& comparison, const Dialect& dialect, const TrialGame& trial,
                packet::SocketTap* tap)
{
    MatchSetup match(
        {.dialect = &dialect,
         .levels = std::make_shared<Levels>(load_levels(maze_for(trial.seed), dialect.meaning.maze.shape)),
         .seed = trial.seed,
         .literal = trial.players == Players::literal,
         .duration = is_long(trial) ? std::optional<Duration>(long_game) : std::nullopt,
         .witness = &comparison},
        nullptr);
    if (trial.players == Players::two_readings) {
        match.settings[Side::client].reading = other_reading;
    }
    if (is_long(trial)) {
        comparison.stop_after(long_game);
    }
    const auto is_too_much = [&] {
        return comparison.played() > longest_reviewed_game || comparison.bytes_sent() > most_bytes;
    };
    const auto simulation = simulated_network({.seed = trial.seed,
                                               .impairment = trial.network->impairment,
                                               .tap = tap,
                                               .interrupted = is_too_much,
                                               .shows_lost = trial.seen_by.has_value()});
    match.add_simulated(*simulation, trial.seen_by.value_or(Side::client));
    simulation->run();
}

std::string simulate_options(const TrialGame& trial)
{
    std::string options = fmt::format("--seed {}{}", trial.seed, trial.network->options);
    const auto add = [&](bool applies, const std::string& option) { options += applies ? ' ' + option : ""; };
    add(!maze_for(trial.seed).empty(), "--maze " + maze_for(trial.seed));
    add(is_long(trial), fmt::format("--duration {}", long_game.count()));
    add(trial.players == Players::literal, "--literal");
    add(trial.players == Players::two_readings,
        fmt::format("--client-reading {}", pacman::reading_names[static_cast<std::size_t>(other_reading)]));
    add(trial.seen_by == Side::server, "--on-server");
    add(trial.seen_by && trial.network->impairment.loss > 0, "--show-lost");
    return options;
}

} // namespace pacshark::game

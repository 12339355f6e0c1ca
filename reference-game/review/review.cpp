#include "reference-game/review/review.hpp"

#include "protocol/base/error.hpp"
#include "protocol/description/catalogue.hpp"
#include "reference-game/network/simulated.hpp"
#include "reference-game/pacman/peers.hpp"
#include "reference-game/setup/match.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::game {

namespace {

using namespace std::chrono_literals;

/// A game in which the peers disagree may never end, and a description may ask for a flood.
constexpr Duration longest_game = 10min;
constexpr std::uint64_t most_bytes = 32'000'000;

struct TrialNetwork {
    std::string_view name;
    Impairment impairment;
    std::string_view options; ///< that give `simulate` the same
    std::uint64_t games;
    bool needs_udp = false;
    bool needs_tcp = false;
};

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

struct FrameCounter final : packet::FrameSink {
    double frames = 0;
    double bytes = 0;

    void frame(const packet::Frame& frame) override
    {
        ++frames;
        bytes += static_cast<double>(frame.bytes.size());
    }
};

/// The grid has food right up to its tunnels, so there a meal and a change of maze come close together.
std::string maze_for(std::uint64_t seed)
{
    return seed % 2 == 0 ? "grid" : "";
}

/// Seed n plays what `simulate --seed n` does.
void play(BeliefComparison& comparison, const Dialect& dialect, const Impairment& impairment,
          std::uint64_t seed, packet::SocketTap* tap = nullptr)
{
    const MatchSetup match(
        {.dialect = &dialect,
         .levels = std::make_shared<Levels>(load_levels(maze_for(seed), dialect.meaning.maze.shape)),
         .seed = seed,
         .witness = &comparison},
        nullptr);
    const auto network = simulated_network(
        {.seed = seed, .impairment = impairment, .tap = tap, .interrupted = [&] {
             return comparison.played() > longest_game || comparison.bytes_sent() > most_bytes;
         }});
    match.add_simulated(*network);
    network->run();
}

TrafficCost cost_of(const Dialect& dialect)
{
    FrameCounter counter;
    packet::SocketTap tap(counter);
    BeliefComparison comparison(dialect);
    play(comparison, dialect, networks.front().impairment, 1, &tap);
    const double seconds = std::max(to_seconds(comparison.played()), 1.0);
    return {&dialect, static_cast<double>(comparison.bytes_sent()) / seconds, counter.bytes / seconds,
            counter.frames / seconds};
}

void add_divergences(Review& result, const Dialect& dialect, const TrialNetwork& network, std::uint64_t seed)
{
    BeliefComparison comparison(dialect);
    play(comparison, dialect, network.impairment, seed);
    ++result.games;
    std::vector<Divergence>& found = result.divergences;
    bool has_cause = !result.narrow_fields.empty();
    for (const Lapse& lapse : comparison.lapses()) {
        const std::optional<Blame> blame = blame_for(lapse, comparison.log(), simulated_epoch);
        const auto is_alike = [&](const Divergence& earlier) {
            return earlier.lapse.aspect == lapse.aspect && earlier.blame.layout == blame->layout &&
                   earlier.blame.cause == blame->cause;
        };
        // Once something has gone wrong, what has no message to blame is most likely its result.
        if (blame && (blame->layout != nullptr || !has_cause) && std::ranges::none_of(found, is_alike)) {
            found.push_back(
                {network.name, lapse, *blame, to_seconds(blame->time - simulated_epoch),
                 fmt::format("--seed {}{}{}", seed, maze_for(seed).empty() ? "" : " --maze " + maze_for(seed),
                             network.options)});
        }
        has_cause = has_cause || blame;
    }
}

} // namespace

Review review(const Dialect& dialect)
{
    if (dialect.game != "pacman") {
        throw Error(fmt::format("review is for designs of Pacman, and {} does not have game = \"pacman\"",
                                dialect.name));
    }
    Review result{.omissions = pacman::omissions_of(dialect),
                  .narrow_fields = narrow_fields_of(dialect, load_levels("", dialect.meaning.maze.shape))};
    try {
        require_playable(dialect);
        result.costs.push_back(cost_of(dialect));
    } catch (const Error& error) {
        result.deadlock = error.what();
    }
    for (const TrialNetwork& network : networks) {
        if (result.deadlock || (network.needs_udp && !dialect.channels[Transport::udp]) ||
            (network.needs_tcp && !dialect.channels[Transport::tcp])) {
            continue;
        }
        result.networks.push_back(network.name);
        for (std::uint64_t seed = 1; seed <= network.games; ++seed) {
            add_divergences(result, dialect, network, seed);
        }
    }
    for (const Dialect* built_in : Catalogue::built_in().all()) {
        if (built_in->game == "pacman" && (!dialect.path.empty() || built_in->name != dialect.name)) {
            result.costs.push_back(cost_of(*built_in));
        }
    }
    return result;
}

} // namespace pacshark::game

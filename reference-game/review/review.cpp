#include "reference-game/review/review.hpp"

#include "protocol/base/error.hpp"
#include "protocol/description/catalogue.hpp"
#include "reference-game/network/simulated.hpp"
#include "reference-game/pacman/peers.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::game {

namespace {

struct FrameCounter final : packet::FrameSink {
    double frames = 0;
    double bytes = 0;

    void frame(const packet::Frame& frame) override
    {
        ++frames;
        bytes += static_cast<double>(frame.bytes.size());
    }
};

TrafficCost cost_of(const Dialect& dialect)
{
    FrameCounter counter;
    packet::SocketTap tap(counter);
    BeliefComparison comparison(dialect);
    play_trial(comparison, dialect, *networks_for(dialect).front(), 1, &tap);
    const double seconds = std::max(to_seconds(comparison.played()), 1.0);
    return {&dialect, static_cast<double>(comparison.bytes_sent()) / seconds, counter.bytes / seconds,
            counter.frames / seconds};
}

void add_divergences(Review& result, const Dialect& dialect, const TrialNetwork& network, std::uint64_t seed)
{
    BeliefComparison comparison(dialect);
    play_trial(comparison, dialect, network, seed);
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
            found.push_back({&network, seed, lapse, *blame, to_seconds(blame->time - simulated_epoch)});
        }
        has_cause = has_cause || blame;
    }
}

} // namespace

Review review(const Dialect& dialect, const std::function<void(double)>& progress)
{
    if (!dialect.game.is_pacman) {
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
    const auto networks = result.deadlock ? std::vector<const TrialNetwork*>() : networks_for(dialect);
    double games = 0;
    for (const TrialNetwork* network : networks) {
        games += static_cast<double>(network->games);
    }
    for (const TrialNetwork* network : networks) {
        result.networks.push_back(network->name);
        for (std::uint64_t seed = 1; seed <= network->games; ++seed) {
            if (progress) {
                progress(static_cast<double>(result.games) / games);
            }
            add_divergences(result, dialect, *network, seed);
        }
    }
    for (const Dialect* built_in : Catalogue::built_in().all()) {
        if (built_in->game.is_pacman && (!dialect.path.empty() || built_in->name != dialect.name)) {
            result.costs.push_back(cost_of(*built_in));
        }
    }
    return result;
}

} // namespace pacshark::game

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
    play_trial(comparison, dialect, {networks_for(dialect).front(), 1}, &tap);
    const double seconds = std::max(to_seconds(comparison.played()), 1.0);
    return {&dialect, static_cast<double>(comparison.bytes_sent()) / seconds, counter.bytes / seconds,
            counter.frames / seconds};
}

void add_divergences(Review& result, const Dialect& dialect, TrialGame trial)
{
    BeliefComparison comparison(dialect);
    play_trial(comparison, dialect, trial);
    ++result.games;
    result.literal_games += trial.players == Players::literal ? 1 : 0;
    result.reach |= comparison.reach();
    std::vector<Divergence>& found = result.divergences;
    // Once something has gone wrong, what has no message to blame is most likely its result.
    bool has_cause = !result.shortfalls.empty();
    for (const Lapse& lapse : comparison.lapses()) {
        const std::optional<Blame> blame = trial.players == Players::two_readings
                                               ? blame_on_readings(lapse, dialect, simulated_epoch)
                                               : blame_for(lapse, dialect, comparison.log(), simulated_epoch);
        // One mishap to one message is told once, and what our bots did not survive either is not told again.
        const auto is_alike = [&](const Divergence& earlier) {
            if (earlier.blame.layout != blame->layout ||
                (earlier.lapse.aspect == Aspect::start) != (lapse.aspect == Aspect::start)) {
                return false;
            }
            return blame->layout == nullptr
                       ? earlier.lapse.aspect == lapse.aspect
                       : earlier.blame.cause == blame->cause ||
                             (trial.players == Players::literal && earlier.trial.players == Players::bots);
        };
        if (blame && (blame->layout != nullptr || !has_cause) && std::ranges::none_of(found, is_alike)) {
            trial.seen_by = blame->receiver;
            found.push_back({trial, lapse, *blame, to_seconds(blame->time - simulated_epoch)});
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
    Review result{.notes = wrapping_counters_of(dialect)};
    try {
        require_playable(dialect);
        result.shortfalls = shortfalls_of(dialect);
        const std::vector<TrialGame> trials = trials_for(dialect);
        for (const TrialGame& trial : trials) {
            if (progress) {
                progress(static_cast<double>(result.games) / static_cast<double>(trials.size()));
            }
            add_divergences(result, dialect, trial);
        }
        std::ranges::transform(networks_for(dialect), std::back_inserter(result.networks),
                               &TrialNetwork::name);
    } catch (const Error& error) {
        result = {.shortfalls = shortfalls_of(dialect)};
        result.shortfalls.insert(result.shortfalls.begin(),
                                 {"handshake", fmt::format("It cannot be played: {}.", error.what())});
    }
    // A description that lists both readings has already told the players to agree on one.
    if (!result.divergences.empty() && result.divergences.back().trial.players == Players::two_readings &&
        dialect.meaning.other_readings.any()) {
        result.divergences.pop_back();
        result.notes.emplace_back(
            "It has an ambiguity that it allows: either the visitor or the maze's owner reports what a "
            "visitor "
            "eats. The two players must agree on that first, as the game broke when they differed.");
    }
    return result;
}

std::vector<TrafficCost> costs_beside(const Dialect& dialect, const Review& result)
{
    std::vector<TrafficCost> costs;
    if (result.games > 0) {
        costs.push_back(cost_of(dialect));
    }
    for (const Dialect* built_in : Catalogue::built_in().all()) {
        if (built_in->game.is_pacman && (!dialect.path.empty() || built_in->name != dialect.name)) {
            costs.push_back(cost_of(*built_in));
        }
    }
    return costs;
}

} // namespace pacshark::game

#include "reference-game/review/review_json.hpp"

#include "pcaptools/cli/json.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::game {
namespace {

void write_shortfall(cli::JsonWriter& json, const Shortfall& shortfall)
{
    json.member("kind", shortfall.kind).member("message", shortfall.text).member("fix", shortfall.fix);
    if (shortfall.layout != nullptr) {
        json.member("msg", shortfall.layout->name);
    }
    if (shortfall.field != nullptr) {
        json.member("field", shortfall.field->name);
    }
}

void write_cost(cli::JsonWriter& json, const TrafficCost& cost)
{
    json.member("dialect", cost.dialect->name).key("message_bytes_per_second").fixed(cost.message_bytes, 0);
    json.key("bytes_per_second").fixed(cost.wire_bytes, 0).key("packets_per_second").fixed(cost.packets, 1);
}

} // namespace

std::string shell_word(const std::string& text)
{
    if (std::ranges::all_of(text, [](unsigned char letter) {
            return std::isalnum(letter) != 0 ||
                   std::string_view("-_./").find(static_cast<char>(letter)) != std::string_view::npos;
        })) {
        return text;
    }
    std::string quoted = "'";
    for (const char letter : text) {
        quoted += letter == '\'' ? "'\\''" : std::string(1, letter);
    }
    return quoted + '\'';
}

std::string divergence_text(const Divergence& divergence)
{
    return fmt::format("On the {} network, {}.", divergence.trial.network->name, divergence.blame.text);
}

std::string tried_text(const Review& result)
{
    if (result.games == 0) {
        return "No game could be played.";
    }
    std::vector<std::string> reached;
    std::vector<std::string> missed;
    for (const auto& [has, part] : {std::pair{result.reach.visit, "a visit"},
                                    {result.reach.new_level, "a new level"},
                                    {result.reach.restart, "a restart"}}) {
        (has ? reached : missed).emplace_back(part);
    }
    return fmt::format("{} were played, {} of them by literal programs, on these networks: {}.{}{}",
                       counted(result.games, "game"), result.literal_games,
                       listed({result.networks.begin(), result.networks.end()}, "and"),
                       reached.empty() ? "" : " They included " + listed(reached, "and") + '.',
                       missed.empty() ? "" : " None got as far as " + listed(missed) + '.');
}

std::string command_for(const Divergence& divergence, const std::string& typed)
{
    return fmt::format("pacshark-game simulate --dialect {} {} -w {}.pcap", shell_word(typed),
                       simulate_options(divergence.trial), name_of(divergence.lapse.aspect));
}

std::string review_json(const Review& result, const Dialect& dialect, const std::string& typed)
{
    const auto write_divergence = [&](cli::JsonWriter& json, const Divergence& divergence) {
        const TrialGame& trial = divergence.trial;
        json.member("network", trial.network->name)
            .member("seed", trial.seed)
            .member("players", players_names.at(static_cast<std::size_t>(trial.players)))
            .member("receiver", name_of(divergence.blame.receiver))
            .member("about", name_of(divergence.lapse.aspect))
            .member("cause", divergence.blame.cause);
        if (divergence.blame.layout != nullptr) {
            json.member("msg", divergence.blame.layout->name);
        }
        json.key("time")
            .fixed(divergence.seconds, 3)
            .member("message", divergence.blame.text)
            .member("command", command_for(divergence, typed));
    };
    return cli::json_object([&](cli::JsonWriter& json) {
        json.member("dialect", dialect.name)
            .member("games", result.games)
            .key("networks")
            .values(result.networks);
        json.member("tried", tried_text(result)).key("notes").values(result.notes);
        json.key("missing").objects(result.shortfalls, write_shortfall);
        json.key("divergences").objects(result.divergences, write_divergence);
        json.key("cost").objects(costs_beside(dialect, result), write_cost);
    });
}

} // namespace pacshark::game

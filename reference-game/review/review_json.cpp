#include "reference-game/review/review_json.hpp"

#include "pcaptools/cli/json.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::game {
namespace {

void write_shortfall(cli::JsonWriter& json, const Shortfall& shortfall)
{
    json.member("kind", shortfall.kind).member("message", shortfall.text).member("fix", shortfall.fix);
    if (shortfall.narrow != nullptr) {
        json.member("msg", shortfall.narrow->layout->name).member("field", shortfall.narrow->field->name);
    }
}

void write_cost(cli::JsonWriter& json, const TrafficCost& cost)
{
    json.member("dialect", cost.dialect->name).key("message_bytes_per_second").fixed(cost.message_bytes, 0);
    json.key("bytes_per_second").fixed(cost.wire_bytes, 0).key("packets_per_second").fixed(cost.packets, 1);
}

} // namespace

std::vector<Shortfall> shortfalls_of(const Review& result)
{
    std::vector<Shortfall> all;
    if (result.deadlock) {
        all.push_back({"handshake", "It cannot be played: " + *result.deadlock + '.'});
    }
    for (const pacman::Omission& omission : result.omissions) {
        all.push_back(
            {omission.id, fmt::format("It cannot say {}. {}", omission.what, omission.effect), omission.fix});
    }
    for (const NarrowField& narrow : result.narrow_fields) {
        all.push_back(
            {"too_narrow", narrow.text + '.', fmt::format("widen {}", narrow.field->name), &narrow});
    }
    return all;
}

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
    return fmt::format("On the {} network, {}.", divergence.network->name, divergence.blame.text);
}

std::string command_for(const Divergence& divergence, const std::string& typed)
{
    return fmt::format("pacshark-game simulate --dialect {} {} -w {}.pcap", shell_word(typed),
                       simulate_options(*divergence.network, divergence.seed),
                       name_of(divergence.lapse.aspect));
}

std::string review_json(const Review& result, const Dialect& dialect, const std::string& typed)
{
    const auto write_divergence = [&](cli::JsonWriter& json, const Divergence& divergence) {
        json.member("network", divergence.network->name)
            .member("seed", divergence.seed)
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
        json.key("missing").objects(shortfalls_of(result), write_shortfall);
        json.key("divergences").objects(result.divergences, write_divergence);
        json.key("cost").objects(result.costs, write_cost);
    });
}

} // namespace pacshark::game

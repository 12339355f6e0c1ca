#include "reference-game/review/review.hpp"

#include "pcaptools/cli/json.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "protocol/base/text.hpp"
#include "reference-game/commands/commands.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace pacshark::game {

namespace {

struct ReviewOptions : GameOptions {
    bool json = false;
};

/// One entry of "missing".
struct Shortfall {
    std::string_view kind;
    std::string text;
    std::string fix;
    const NarrowField* narrow = nullptr;
};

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

std::string command_for(const Divergence& divergence, const ReviewOptions& options)
{
    return fmt::format("pacshark-game simulate --dialect {} {} -w {}.pcap", shell_word(options.dialect_name),
                       divergence.options, name_of(divergence.lapse.aspect));
}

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

void print_json(const Review& result, const ReviewOptions& options)
{
    const auto write_divergence = [&](cli::JsonWriter& json, const Divergence& divergence) {
        json.member("network", divergence.network)
            .member("about", name_of(divergence.lapse.aspect))
            .member("cause", divergence.blame.cause);
        if (divergence.blame.layout != nullptr) {
            json.member("msg", divergence.blame.layout->name);
        }
        json.key("time")
            .fixed(divergence.seconds, 3)
            .member("message", divergence.blame.text)
            .member("command", command_for(divergence, options));
    };
    cli::print_line(cli::json_object([&](cli::JsonWriter& json) {
        json.member("dialect", options.dialect().name)
            .member("games", result.games)
            .key("networks")
            .values(result.networks);
        json.key("missing").objects(shortfalls_of(result), write_shortfall);
        json.key("divergences").objects(result.divergences, write_divergence);
        json.key("cost").objects(result.costs, write_cost);
    }));
}

void print_heading(std::string_view heading)
{
    cli::print_line("\n" + cli::styled(heading, cli::Style::bold));
}

void print_item(const std::string& text)
{
    cli::print_line("- " + cli::wrapped(text, 2));
}

void print_text(const Review& result, const ReviewOptions& options)
{
    const std::string played =
        result.games == 0 ? "its description alone"
                          : fmt::format("{} on these networks: {}", counted(result.games, "game"),
                                        listed({result.networks.begin(), result.networks.end()}, "and"));
    cli::print_line(cli::wrapped(fmt::format("Review of {}, from {}.", options.dialect().name, played), 0));
    const std::vector<Shortfall> shortfalls = shortfalls_of(result);
    if (!shortfalls.empty()) {
        print_heading("What it cannot say");
    }
    for (const Shortfall& shortfall : shortfalls) {
        print_item(shortfall.text + (shortfall.fix.empty() ? "" : " Fix: " + shortfall.fix + '.'));
    }
    if (!result.divergences.empty()) {
        print_heading("Where the players come to disagree");
    }
    for (const Divergence& divergence : result.divergences) {
        print_item(fmt::format("On the {} network, {}.", divergence.network, divergence.blame.text));
        cli::print_line("    " + cli::styled(command_for(divergence, options), cli::Style::dim));
    }
    print_heading("Cost of a second of play, both ways together");
    constexpr const char* row = "{:<20} {:>14} {:>18} {:>8}";
    cli::print_line(fmt::format(row, "Dialect", "Message bytes", "Bytes on the wire", "Packets"));
    for (const TrafficCost& cost : result.costs) {
        cli::print_line(fmt::format(row, cost.dialect->name + (cost.dialect->path.empty() ? "" : " (yours)"),
                                    std::llround(cost.message_bytes), std::llround(cost.wire_bytes),
                                    std::llround(cost.packets)));
    }
    cli::print_line(result.is_sound()
                        ? "\nIt says all that the game needs, and the players agreed in every game."
                        : fmt::format("\n{} to look at.",
                                      counted(shortfalls.size() + result.divergences.size(), "thing")));
}

} // namespace

void declare_review(cli::Program& program)
{
    auto command =
        program.add("review", "Tell whether a design would work, by playing it on simulated networks");
    auto& options = command.keep<ReviewOptions>();
    command.option("-d,--dialect", options.dialect_name, "The design").shown_as("NAME|FILE").required();
    command.flag("--json", options.json, "Write one JSON object");
    command.footer("Example: pacshark-game review --dialect mine.toml");
    command.run([&options] {
        const Review result = review(options.dialect());
        options.json ? print_json(result, options) : print_text(result, options);
        return result.is_sound() ? cli::exit_fine : cli::exit_fault;
    });
}

} // namespace pacshark::game

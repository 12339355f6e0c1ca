#include "reference-game/review/review_json.hpp"

#include "pcaptools/cli/terminal.hpp"
#include "protocol/base/text.hpp"
#include "reference-game/commands/commands.hpp"

#include <fmt/format.h>

#include <cmath>

namespace pacshark::game {

namespace {

struct ReviewOptions : GameOptions {
    bool json = false;
};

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
        print_heading("Where the two players see different games");
    }
    for (const Divergence& divergence : result.divergences) {
        print_item(fmt::format("On the {} network, {}.", divergence.network->name, divergence.blame.text));
        cli::print_line("    " + cli::styled(command_for(divergence, options.dialect_name), cli::Style::dim));
    }
    print_heading("Traffic in one second of play, in both directions together");
    constexpr const char* row = "{:<20} {:>14} {:>18} {:>8}";
    cli::print_line(fmt::format(row, "Dialect", "Message bytes", "Bytes on the wire", "Packets"));
    for (const TrafficCost& cost : result.costs) {
        cli::print_line(fmt::format(row, cost.dialect->name + (cost.dialect->path.empty() ? "" : " (yours)"),
                                    std::llround(cost.message_bytes), std::llround(cost.wire_bytes),
                                    std::llround(cost.packets)));
    }
    cli::print_line(result.is_sound()
                        ? "\nThe messages say everything that the game needs, and both players saw the same "
                          "game every time."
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
        options.json ? cli::print_line(review_json(result, options.dialect(), options.dialect_name))
                     : print_text(result, options);
        return result.is_sound() ? cli::exit_fine : cli::exit_fault;
    });
}

} // namespace pacshark::game

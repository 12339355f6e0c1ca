// The game as a capture interface of Wireshark's. See extcap(4).
#include "reference-game/commands/commands.hpp"

#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/io/files.hpp"
#include "reference-game/commands/multiplayer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

namespace pacshark::game {
namespace {

struct ExtcapOptions : GameOptions {
    bool interfaces = false;
    bool dlts = false;
    bool config = false;
    bool capture = false;
    std::string interface;
};

void print_selector(int number, std::string_view call, std::string_view display,
                    const std::vector<std::pair<std::string, std::string>>& values)
{
    cli::print_line(
        fmt::format("arg {{number={}}}{{call=--{}}}{{display={}}}{{type=selector}}", number, call, display));
    for (const auto& entry : values) {
        cli::print_line(fmt::format("value {{arg={}}}{{value={}}}{{display={}}}{{default={}}}", number,
                                    entry.first, entry.second, &entry == &values.front()));
    }
}

void print_config()
{
    std::vector<std::pair<std::string, std::string>> dialects;
    for (const std::string& name : playable_dialects()) {
        dialects.emplace_back(name, name);
    }
    std::vector<std::pair<std::string, std::string>> faults{{"none", "None"}};
    for (const Fault* fault : all_faults()) {
        if (!fault->finding.empty()) {
            faults.emplace_back(fault->name, fmt::format("{} ({})", fault->mistake, fault->dialects()));
        }
    }
    print_selector(0, "dialect", "Dialect", dialects);
    cli::print_line(
        "arg {number=1}{call=--seed}{display=Seed}{type=unsigned}{default=1}{tooltip=Picks the game}");
    cli::print_line("arg {number=2}{call=--loss}{display=Datagram loss}{type=double}{range=0,1}{default=0}"
                    "{tooltip=From 0 to 1}");
    print_selector(3, "fault", "The client's fault", faults);
    cli::print_line(
        "arg {number=4}{call=--speed}{display=Speed}{type=double}{range=0.01,1000}{default=1}{tooltip=How "
        "many times faster than real time; timestamps stay in game time}");
    print_selector(5, "maze", "Pacman's maze", {{"full", "Full size"}, {"small", "Small, for a short game"}});
}

int play_capture(ExtcapOptions& options)
{
    // Wireshark shows whatever is written to standard error as a failure.
    options.quiet = true;
    options.maze = options.maze == "full" || options.dialect().game.is_multiplayer ? "" : options.maze;
    if (options.network.loss == 0) {
        options.network.loss.reset();
    }
    try {
        selfplay(options, false);
    } catch (const io::ClosedPipe&) {
        return cli::exit_fine; // Wireshark has stopped the capture
    }
    return cli::exit_fine;
}

int answer(ExtcapOptions& options)
{
    if (options.interfaces) {
        cli::print_line("extcap {version=" PACSHARK_VERSION "}");
        cli::print_line("interface {value=pacman}{display=Pacman reference game}");
    } else if (options.dlts) {
        cli::print_line("dlt {number=1}{name=EN10MB}{display=Ethernet}");
    } else if (options.config) {
        print_config();
    } else if (options.capture) {
        return play_capture(options);
    } else {
        // Wireshark asks as the user types, and takes any output for the reason why the filter is bad.
        try {
            const io::FrameFilter valid(options.capture_filter);
        } catch (const Error& error) {
            cli::print_line(error.what());
        }
    }
    return cli::exit_fine;
}

} // namespace

bool is_extcap_call(std::span<char*> arguments)
{
    return std::any_of(arguments.begin(), arguments.end(),
                       [](std::string_view argument) { return argument.starts_with("--extcap-"); });
}

int extcap_main(std::span<char*> arguments)
{
    cli::Program program("pacshark-game", "The reference game as a capture interface");
    auto command = program.add("extcap", "Answer Wireshark");
    auto& options = command.keep<ExtcapOptions>();
    options.dialect_name = playable_dialects().front();
    declare_game(command, options, [&options] { return answer(options); });
    command.flag("--extcap-interfaces", options.interfaces, "List the interface");
    command.flag("--extcap-dlts", options.dlts, "List its link type");
    command.flag("--extcap-config", options.config, "List its options");
    command.flag("--capture", options.capture, "Play a game into the FIFO");
    command.option("--extcap-interface", options.interface, "The interface").choices({"pacman"});
    command.option("--extcap-capture-filter", options.capture_filter, "Which frames to keep");
    command.option("--fifo", options.output, "Where the capture goes");
    command.option("--speed", options.speed, "How many times faster than real time").range(0.01, 1000);

    std::string name = "extcap";
    std::vector<char*> words{arguments.front(), name.data()};
    std::copy_if(arguments.begin() + 1, arguments.end(), std::back_inserter(words),
                 [](std::string_view word) { return !word.starts_with("--extcap-version"); });
    // Wireshark writes numbers as the user's language does: 0,5 in much of Europe.
    for (std::size_t i = 1; i < words.size(); ++i) {
        for (const std::string_view option : {"--speed", "--loss"}) {
            if (words[i - 1] == option || std::string_view(words[i]).starts_with(option)) {
                std::replace(words[i], words[i] + std::strlen(words[i]), ',', '.');
            }
        }
    }
    return program.main(static_cast<int>(words.size()), words.data());
}

} // namespace pacshark::game

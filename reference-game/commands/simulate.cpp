#include "reference-game/commands/commands.hpp"

#include "pcaptools/cli/terminal.hpp"
#include "protocol/base/text.hpp"
#include "reference-game/commands/party.hpp"
#include "reference-game/match.hpp"
#include "reference-game/network/capture_file.hpp"
#include "reference-game/network/simulated.hpp"

#include <fmt/core.h>

#include <csignal>

namespace pacshark::game {
namespace {

constexpr double lan_delay_ms = 0.5;

volatile std::sig_atomic_t interrupted = 0;

std::function<void(Network&)> peers_of(const GameOptions& options)
{
    if (is_party(options.dialect())) {
        return [party = whole_party(options)](Network& network) { party.add_simulated(network); };
    }
    return [match = Match(options.settings(), options.fault())](Network& network) {
        match.add_simulated(network);
    };
}

int simulate(const GameOptions& options)
{
    const auto add_peers = peers_of(options);
    require_output(options);
    CaptureFile capture(options.output);
    for (const int number : {SIGINT, SIGTERM}) {
        std::signal(number, [](int) { interrupted = 1; });
    }

    const auto network = simulated_network(
        {options.seed, options.weather(), &capture, options.log(), [] { return interrupted != 0; }});
    add_peers(*network);
    network->run();
    capture.writer().commit();

    if (!options.quiet || interrupted != 0) {
        cli::inform(fmt::format("{} {} to {}", interrupted != 0 ? "Interrupted; wrote" : "Wrote",
                                counted(capture.writer().frames(), "frame"), options.output));
    }
    return cli::exit_fine;
}

} // namespace

void declare_simulate(cli::Program& program)
{
    auto command = program.add("simulate", "Write the capture of a game, with no sockets and no waiting");
    auto& options = command.keep<GameOptions>();
    options.delay_ms = lan_delay_ms;
    declare_game(command, options, [&options] { return simulate(options); });
    declare_length(command, options);
    command.footer(
        "The capture is taken on the client, which also commits the fault. A seed gives the same bytes "
        "every time.\nExample: pacshark-game simulate --dialect udp --loss 0.1 -w lossy.pcap");
}

} // namespace pacshark::game

#include "reference-game/commands/commands.hpp"

#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/inspect/known_dialects.hpp"
#include "pcaptools/inspect/reading.hpp"
#include "pcaptools/io/console.hpp"
#include "pcaptools/io/pcap_writer.hpp"
#include "protocol/base/text.hpp"
#include "reference-game/commands/multiplayer.hpp"
#include "reference-game/network/simulated.hpp"
#include "reference-game/setup/exercise.hpp"
#include "reference-game/setup/match.hpp"

#include <fmt/format.h>

namespace pacshark::game {
namespace {

constexpr double lan_delay_ms = 0.5;

struct SimulateOptions : GameOptions {
    std::optional<std::string> key;
    std::string client_reading;
    bool on_server = false;
    bool shows_lost = false;
};

std::function<void(Network&)> peers_of(const SimulateOptions& options, const Fault* fault)
{
    if (options.dialect().game.is_multiplayer) {
        if (options.on_server || !options.client_reading.empty()) {
            throw Error("--on-server and --client-reading are for Pacman, not for " + options.dialect_name);
        }
        return [multiplayer = whole_multiplayer(options)](Network& network) {
            multiplayer.add_simulated(network);
        };
    }
    MatchSetup match(options.settings(), fault);
    if (const auto reading = reading_named(options.client_reading, options.dialect())) {
        match.settings[Side::client].reading = reading;
    }
    return [match, side = options.on_server ? Side::server : Side::client](Network& network) {
        match.add_simulated(network, side);
    };
}

/// Takes "random" out of the options, which know only the named faults.
std::unique_ptr<Exercise> draw_exercise(SimulateOptions& options)
{
    if (!same_name(options.fault_name, random_fault)) {
        if (options.key) {
            throw Error("--key goes with --fault random");
        }
        return nullptr;
    }
    options.fault_name.clear();
    return std::make_unique<Exercise>(inspect::known_dialects(), options.settings(), options.impairment());
}

int simulate(SimulateOptions options)
{
    const std::unique_ptr<Exercise> exercise = draw_exercise(options);
    const auto add_peers = peers_of(options, exercise ? &exercise->fault() : options.fault());
    require_output(options);
    std::optional<io::OutputFile> key;
    if (options.key) {
        key.emplace(*options.key, io::Content::answer);
    }
    io::PcapWriter capture(options.output);
    packet::SocketTap tap(capture);
    io::catch_interruption();

    const auto network = simulated_network(
        {options.seed, options.impairment(), &tap, options.log(), io::was_interrupted, options.shows_lost});
    add_peers(*network);
    network->run();
    capture.commit();
    if (key) {
        key->write(fmt::format("{}: {}\n", inspect::shown_path(options.output), exercise->answer()));
        key->commit();
    }

    if (!options.quiet || io::was_interrupted()) {
        cli::inform(fmt::format("{} {} to {}", io::was_interrupted() ? "Interrupted; wrote" : "Wrote",
                                counted(capture.frames(), "frame"), options.output));
    }
    return cli::exit_fine;
}

} // namespace

void declare_simulate(cli::Program& program)
{
    auto command = program.add("simulate", "Write the capture of a game, with no sockets and no waiting");
    auto& options = command.keep<SimulateOptions>();
    options.network.delay_ms = lan_delay_ms;
    declare_game(command, options, [&options] { return simulate(options); });
    declare_length(command, options);
    command
        .option("--tcp-delay", options.stream_delay_ms, "More delay for TCP alone, so that UDP overtakes it")
        .shown_as("MS")
        .range(0, live::ImpairmentOptions::longest_delay_ms);
    command.option("--client-reading", options.client_reading, "As --reading, but for the client alone")
        .shown_as("NAME");
    command.flag("--on-server", options.on_server,
                 "Take the capture on the Pacman server, not on the client");
    command.flag("--show-lost", options.shows_lost,
                 "Put the lost datagrams in the capture too, with a TTL of 0");
    command.option("--key", options.key, "With --fault random: write down the answer; - is standard output")
        .shown_as("FILE");
    command.footer("With --fault, the client makes the mistake. Within "
                   "one release, the same seed gives the same bytes.\nExample: pacshark-game simulate "
                   "--dialect udp --loss 0.1 -w lossy.pcap");
}

} // namespace pacshark::game

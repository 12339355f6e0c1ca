// The commands that play with, or between, other people's programs.
#include "reference-game/commands/commands.hpp"

#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/inspect/known_dialects.hpp"
#include "pcaptools/io/address.hpp"
#include "pcaptools/io/open_ports.hpp"
#include "pcaptools/io/socket.hpp"
#include "pcaptools/live/port_clash.hpp"
#include "reference-game/commands/multiplayer.hpp"
#include "reference-game/pacman/peers.hpp"
#include "reference-game/pacman/relay.hpp"
#include "reference-game/setup/match.hpp"

#include <fmt/format.h>

namespace pacshark::game {
namespace {

constexpr std::uint8_t last_alias = 254;

struct PlayOptions : GameOptions {
    std::string address;
    std::optional<std::uint16_t> udp_port;
    std::optional<std::uint16_t> peer_udp_port;
    bool once = false;
    bool sync = false;
    bool show_scatter = false;

    bool is_once() const { return once || exec.command; }

    Settings play_settings() const
    {
        Settings result = settings();
        result.peer_datagram_port = peer_udp_port;
        result.once = is_once();
        result.catalogue = &inspect::known_dialects();
        result.sends_sync = sync;
        result.spares_original_view = !show_scatter;
        return result;
    }

    PeerMaker faulty(Side side, const PeerMaker& valid) const
    {
        return fault() ? with_fault(valid, *fault(), dialect(), nullptr, side) : valid;
    }

    void adjust(HostPlan& plan) const
    {
        plan.recorded = true;
        if (plan.datagram_port && udp_port) {
            plan.datagram_port = udp_port;
        }
    }
};

int listen(const PlayOptions& options, const PeerMaker& make)
{
    const Endpoint wanted = io::parse_listen(options.address, options.dialect().usual_port());
    io::allow_many_sockets();
    LiveSetup setup(options, options.is_once() ? std::optional(Side::client) : std::nullopt);
    std::optional<std::uint16_t> beside;
    const auto adjust = [&](HostPlan& plan) {
        options.adjust(plan);
        beside = plan.stream_port ? plan.datagram_port : std::nullopt;
    };
    const bool may_clash = !options.exec.isolate && live::ports_may_clash(options.dialect(), wanted.address);
    Endpoint at;
    try {
        at = setup.add_server(wanted, adjust, make);
    } catch (const io::AddressInUse& taken) {
        const bool is_udp =
            may_clash && !io::is_listening(Transport::tcp, {io::reachable(wanted.address), wanted.port});
        throw Error(taken.what() +
                    (is_udp ? ". " + live::port_clash_advice(&options.dialect(), wanted.port) : ""));
    }
    cli::inform(fmt::format("Listening on {} ({} dialect{})", at.to_string(), options.dialect().name,
                            beside ? fmt::format("; positions on UDP port {}", *beside) : ""));
    // A client that fails for this reason may never get as far as connecting.
    if (may_clash && !options.exec.command && !options.udp_port && !options.quiet) {
        cli::inform(live::port_clash_advice(&options.dialect(), at.port));
    }
    return setup.serve_at(at);
}

int serve(const PlayOptions& options)
{
    if (options.dialect().game.is_multiplayer) {
        io::allow_many_sockets();
        return serve_multiplayer(options, options.address, options.is_once());
    }
    return listen(options, options.faulty(Side::server, [settings = options.play_settings()](Host& host) {
        return make_server(host, settings);
    }));
}

/// Beside TCP, both peers want the same UDP port. On one machine the client takes it on another loopback
/// address, and failing that takes another port.
void add_client(LiveSetup& setup, const PlayOptions& options, const Endpoint& server, const PeerMaker& make)
{
    HostPlan plan = client_plan(options.dialect(), {}, server.port);
    const Address source = io::source_address_for(server.address, plan.server_datagram_port);
    plan.address = source;
    options.adjust(plan);
    if (plan.datagram_port.value_or(0) == 0 || options.udp_port) {
        setup.network->add(plan, make);
        return;
    }

    std::vector<Address> addresses;
    if (server.address.is_loopback() && !server.address.is_v6()) {
        for (std::uint8_t host = 2; host <= last_alias; ++host) {
            addresses.push_back(loopback_alias(0, host));
        }
    } else {
        addresses.push_back(source);
    }
    std::erase(addresses, server.address);
    for (const Address& address : addresses) {
        try {
            plan.address = address;
            setup.network->add(plan, make);
            return;
        } catch (const io::AddressInUse&) {
            continue;
        }
    }
    plan.address = source;
    plan.datagram_port = 0;
    cli::inform(fmt::format("The server has the usual UDP port on this machine, so we use port {}",
                            *setup.network->add(plan, make).plan().datagram_port));
}

int connect(const PlayOptions& options)
{
    if (options.address.empty()) {
        throw Error("HOST[:PORT] is required");
    }
    if (options.dialect().game.is_multiplayer) {
        return connect_multiplayer(options, options.address);
    }
    const Settings settings = options.play_settings();
    const std::vector<Endpoint> servers =
        io::parse_destination(options.address, options.dialect().usual_port());
    LiveSetup setup(options, Side::server);
    return setup.connect_to_any(servers, [&](const Endpoint& server) {
        add_client(setup, options, server, options.faulty(Side::client, [&settings, server](Host& host) {
            return make_client(host, settings, server);
        }));
    });
}

void declare_listen(cli::Command& command, PlayOptions& options)
{
    command
        .option("-l,--listen", options.address,
                "Where to listen; by default the dialect's port on loopback. 0 means any free port")
        .shown_as("[ADDR:]PORT");
}

void declare_scatter(cli::Command& command, PlayOptions& options)
{
    command.flag(
        "--scatter", options.show_scatter,
        "Also send the ghost modes SCATTER and trapped. The original game's display stops when it gets them");
}

void declare_ports(cli::Command& command, PlayOptions& options)
{
    command
        .option("--udp-port", options.udp_port,
                "Our UDP port; by default the usual one, moved by as much as the TCP port was moved")
        .shown_as("PORT");
    command
        .option("--peer-udp-port", options.peer_udp_port,
                "In a dialect with TCP and UDP: where the other side receives datagrams")
        .shown_as("PORT");
    command
        .option("--interface", options.interface_address,
                "mazewar: our address on a network, in place of loopback")
        .shown_as("ADDR");
}

} // namespace

void declare_serve(cli::Program& program)
{
    auto command = program.add("serve", "Play a game with each client that connects, until stopped");
    auto& options = command.keep<PlayOptions>();
    declare_listen(command, options);
    declare_game(command, options, [&options] { return serve(options); });
    declare_ports(command, options);
    declare_scatter(command, options);
    declare_duration(command, options,
                     "End each game after this many seconds of play. Without --once, also exit when that "
                     "long has passed and nobody plays");
    command.flag("--once", options.once, "Exit after one game, with a report on the client");
    options.exec.declare(command, "Start your client with this, and play one game");
    command.footer("Example: pacshark-game serve --dialect hybrid --password waka -w served.pcap");
}

void declare_connect(cli::Program& program)
{
    auto command = program.add("connect", "Play a game against a server, or through a relay");
    auto& options = command.keep<PlayOptions>();
    command.option("HOST", options.address, "The server, relay or Mazewar group (required)")
        .shown_as("HOST[:PORT]");
    declare_game(command, options, [&options] { return connect(options); });
    declare_length(command, options);
    declare_ports(command, options);
    declare_scatter(command, options);
    options.exec.declare(command, "Start your server with this first");
    command.flag("--sync", options.sync,
                 "Send the start message. With a UDP relay, one of the two players must do this");
    command.footer("Example: pacshark-game connect localhost --dialect udp -w game.pcap");
}

void declare_relay(cli::Program& program)
{
    auto command = program.add("relay", "Pair clients and pass on what they send, until stopped");
    auto& options = command.keep<PlayOptions>();
    command
        .option("-d,--dialect", options.dialect_name,
                "On TCP it pairs by password, on UDP in order of arrival")
        .shown_as("NAME|FILE")
        .required();
    declare_listen(command, options);
    command.option("-w,--write", options.output, "Write a capture of the traffic with both clients")
        .shown_as("FILE");
    command.flag("-q,--quiet", options.quiet, "Print no log of the clients");
    command.run([&options] {
        require_relayable(options.dialect());
        return listen(options, [&](Host& host) { return make_relay(host, options.dialect()); });
    });
}

} // namespace pacshark::game

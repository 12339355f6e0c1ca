#include "reference-game/commands/multiplayer.hpp"

#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/io/address.hpp"
#include "pcaptools/io/socket.hpp"

#include <fmt/format.h>

namespace pacshark::game {
namespace {

constexpr std::uint8_t multiplayer_block = 55; // beside Pacman's
constexpr PerGame<double> usual_seconds{.mazewar = 60, .lab4 = 20};

PlayerSettings settings_of(const GameOptions& options)
{
    const Dialect& dialect = options.dialect();
    return {
        .dialect = options.big_endian ? dialect.twin.get() : &dialect,
        .name = options.name,
        .seed = options.seed,
        .first_seq = static_cast<std::uint32_t>(options.first_seq),
        .narrate = options.verbose,
        .duration = from_seconds(options.duration.value_or(usual_seconds[dialect.game])),
        .timeout = options.timeout ? std::optional(from_seconds(*options.timeout)) : std::nullopt,
    };
}

/// The usual port unless another game is on it, which ours would then be part of.
Endpoint quiet_group(Endpoint group)
{
    const auto take = [](const Endpoint& endpoint) {
        io::Socket socket(Transport::udp, false);
        socket.bind(endpoint);
        return socket.local();
    };
    try {
        return take(group);
    } catch (const io::AddressInUse&) {
        return take({group.address, 0});
    }
}

Endpoint add_own_server(LiveSetup& setup, const MultiplayerSetup& multiplayer, Endpoint at)
{
    const auto adjust = [](HostPlan& plan) {
        plan.name = name_of(Side::server);
        plan.awaited = false;
    };
    try {
        return setup.add_server(at, adjust, multiplayer.server());
    } catch (const io::AddressInUse&) {
        return setup.add_server({at.address, 0}, adjust, multiplayer.server());
    }
}

/// What was typed is a group, or this machine for the usual group.
Endpoint group_named(const Endpoint& typed, const MultiplayerSetup& multiplayer)
{
    if (!typed.address.is_multicast() && !typed.address.is_loopback()) {
        throw Error(
            fmt::format("Mazewar has no server, and {} is not a multicast group. Name a group, such as {}. "
                        "To reach other machines, also give this machine's address with --interface",
                        typed.address.to_string(), multiplayer.group()->to_string()));
    }
    const Endpoint group{typed.address.is_multicast() ? typed.address : *multiplayer.group(), typed.port};
    return group.port == 0 ? quiet_group(group) : group;
}

int join_group(const GameOptions& options, const MultiplayerSetup& multiplayer, const Endpoint& typed)
{
    const Endpoint group = group_named(typed, multiplayer);
    const Address own = options.interface_address.empty() ? io::loopback_address()
                                                          : io::resolve(options.interface_address).front();
    if (io::is_any(own)) {
        throw Error("--interface needs the address of one interface");
    }
    LiveSetup setup(options);
    multiplayer.add_players(*setup.network, group, [&](std::size_t) { return own; }, true);
    cli::inform(
        fmt::format("Listening on {} (mazewar dialect; {})", group.to_string(),
                    own.is_loopback() ? "on loopback, TTL 0" : "through " + own.to_string() + ", TTL 1"));
    const Ending ending = setup.network->run();
    if (ending != Ending::failed) {
        setup.commit();
    }
    return static_cast<int>(ending);
}

} // namespace

void declare_multiplayer(cli::Command& command, GameOptions& options)
{
    command.option("--players", options.players, "mazewar, lab4: how many of our players take part")
        .shown_as("N");
    command.option("--name", options.name, "mazewar, lab4: the first player's name").shown_as("NAME");
    command.flag("--big-endian", options.big_endian, "lab4: clients send in network byte order");
}

void check_multiplayer_options(const GameOptions& options)
{
    const auto refuse = [&](bool misplaced, std::string_view option, std::string_view home) {
        if (misplaced) {
            throw Error(fmt::format("{} is for {}, not for {}", option, home, options.dialect_name));
        }
    };
    const GameKind& game = options.dialect().game;
    refuse(game.is_multiplayer && !options.maze.empty(), "--maze", "Pacman");
    refuse(game.is_multiplayer && options.password, "--password", "Pacman");
    refuse(game.is_multiplayer && options.literal, "--literal", "Pacman");
    refuse(game.is_multiplayer && options.break_at, "--break-at", "Pacman");
    refuse(!game.is_multiplayer && options.players, "--players", "mazewar and lab4");
    refuse(!game.is_multiplayer && !options.name.empty(), "--name", "mazewar and lab4");
    refuse(!game.has_server && options.exec.command, "--exec", "games with a server");
    refuse(options.big_endian && !options.dialect().twin, "--big-endian", "lab4");
    refuse(game.has_server && !options.interface_address.empty(), "--interface", "mazewar");
}

MultiplayerSetup whole_multiplayer(const GameOptions& options)
{
    return {settings_of(options), options.players, options.fault(), MultiplayerSetup::Opponents::ours_alone};
}

LivePlayers place_multiplayer(LiveSetup& setup, const GameOptions& options)
{
    const MultiplayerSetup multiplayer = whole_multiplayer(options);
    const std::uint16_t port = options.dialect().usual_port();
    const Endpoint at = multiplayer.group() ? quiet_group({*multiplayer.group(), port})
                                            : add_own_server(setup, multiplayer,
                                                             {loopback_alias(multiplayer_block, 1), port});
    const auto address_of = [](std::size_t number) {
        return loopback_alias(multiplayer_block, static_cast<std::uint8_t>(number + 2));
    };
    return {
        at, fmt::format("host {} and port {}", at.address.to_string(), at.port),
        [=, &setup](bool recorded) { multiplayer.add_players(*setup.network, at, address_of, recorded); }};
}

int serve_multiplayer(const GameOptions& options, const std::string& listen, bool once)
{
    PlayerSettings settings = settings_of(options);
    settings.once = once;
    if (!options.duration && (!once || options.dialect().game.has_server)) {
        settings.duration.reset();
    }
    const MultiplayerSetup multiplayer(settings, options.players, options.fault(),
                                       MultiplayerSetup::Opponents::other_programs);
    const Endpoint wanted = io::parse_listen(listen, options.dialect().usual_port());
    if (multiplayer.group()) {
        return join_group(options, multiplayer, wanted);
    }
    if (options.players || options.big_endian || !options.name.empty()) {
        throw Error("--players, --name and --big-endian are for clients; the server takes any that connect");
    }
    LiveSetup setup(options, once ? std::optional(Side::client) : std::nullopt);
    const Endpoint at =
        setup.add_server(wanted, [](HostPlan& plan) { plan.recorded = true; }, multiplayer.server());
    cli::inform(fmt::format("Listening on {} (lab4 dialect)", at.to_string()));
    return setup.serve_at(at);
}

int connect_multiplayer(const GameOptions& options, const std::string& host)
{
    const MultiplayerSetup multiplayer(settings_of(options), options.players, options.fault(),
                                       MultiplayerSetup::Opponents::other_programs);
    const std::vector<Endpoint> meetings = io::parse_destination(host, options.dialect().usual_port());
    if (multiplayer.group()) {
        return join_group(options, multiplayer, meetings.front());
    }
    LiveSetup setup(options, Side::server);
    return setup.connect_to_any(meetings, [&](const Endpoint& server) {
        const Address own = io::source_address_for(server.address, server.port);
        multiplayer.add_players(*setup.network, server, [&](std::size_t) { return own; }, true);
    });
}

} // namespace pacshark::game

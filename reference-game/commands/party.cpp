#include "reference-game/commands/party.hpp"

#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/net/address.hpp"
#include "pcaptools/net/socket.hpp"
#include "reference-game/match.hpp"

#include <fmt/core.h>

namespace pacshark::game {
namespace {

constexpr std::uint8_t address_block = 55; // beside Pacman's
constexpr double usual_mazewar_seconds = 60;
constexpr double usual_lab4_seconds = 20;

bool is_mazewar(const GameOptions& options)
{
    return options.dialect().game == "mazewar";
}

PlayerSettings settings_of(const GameOptions& options)
{
    const Dialect& dialect = options.dialect();
    return {
        .dialect = options.big_endian ? dialect.twin.get() : &dialect,
        .name = options.name,
        .seed = options.seed,
        .first_seq = static_cast<std::uint32_t>(options.first_seq),
        .narrate = options.verbose,
        .duration = from_seconds(
            options.duration.value_or(is_mazewar(options) ? usual_mazewar_seconds : usual_lab4_seconds)),
        .timeout = options.timeout ? std::optional(from_seconds(*options.timeout)) : std::nullopt,
    };
}

/// The usual port unless another game is on it, which ours would then be part of.
Endpoint quiet_group(Endpoint group)
{
    const auto take = [](const Endpoint& endpoint) {
        net::Socket socket(Transport::udp, false);
        socket.bind(endpoint);
        return socket.local();
    };
    try {
        return take(group);
    } catch (const net::AddressInUse&) {
        return take({group.address, 0});
    }
}

Endpoint add_own_server(Stage& stage, const Party& party, Endpoint at)
{
    const auto adjust = [](HostPlan& plan) {
        plan.name = name_of(Side::server);
        plan.awaited = false;
    };
    try {
        return stage.add_server(at, adjust, party.server());
    } catch (const net::AddressInUse&) {
        return stage.add_server({at.address, 0}, adjust, party.server());
    }
}

/// What was typed is a group, or this machine for the usual group.
Endpoint group_named(const Endpoint& typed, const Party& party)
{
    if (!typed.address.is_multicast() && !typed.address.is_loopback()) {
        throw Error(
            fmt::format("Mazewar has no server, and {} is no multicast group. Name a group, such as {}, "
                        "and to reach other machines give --interface an address of this one",
                        typed.address.to_string(), party.group()->to_string()));
    }
    const Endpoint group{typed.address.is_multicast() ? typed.address : *party.group(), typed.port};
    return group.port == 0 ? quiet_group(group) : group;
}

int run(Stage& stage)
{
    const Ending ending = stage.network->run();
    if (ending != Ending::failed) {
        stage.commit();
    }
    return static_cast<int>(ending);
}

int join_group(const GameOptions& options, const Party& party, const Endpoint& typed)
{
    const Endpoint group = group_named(typed, party);
    const Address own =
        options.interface_address.empty() ? net::loopback_address() : net::resolve(options.interface_address);
    if (net::is_any(own)) {
        throw Error("--interface needs the address of one interface");
    }
    Stage stage(options);
    party.add_players(*stage.network, group, [&](std::size_t) { return own; }, true);
    cli::inform(
        fmt::format("Listening on {} (mazewar dialect; {})", group.to_string(),
                    own.is_loopback() ? "on loopback, TTL 0" : "through " + own.to_string() + ", TTL 1"));
    return run(stage);
}

} // namespace

void declare_party(cli::Command& command, GameOptions& options)
{
    command.option("--players", options.players, "mazewar, lab4: how many of our players take part")
        .shown_as("N");
    command.option("--name", options.name, "mazewar, lab4: the first player's name").shown_as("NAME");
    command.flag("--big-endian", options.big_endian, "lab4: clients send in network byte order");
}

void check_party_options(const GameOptions& options)
{
    const auto refuse = [&](bool misplaced, std::string_view option, std::string_view home) {
        if (misplaced) {
            throw Error(fmt::format("{} is for {}, not for {}", option, home, options.dialect_name));
        }
    };
    const bool party = is_party(options.dialect());
    refuse(party && !options.maze.empty(), "--maze", "Pacman");
    refuse(party && options.password != Settings().password, "--password", "Pacman");
    refuse(party && options.break_at, "--break-at", "hybrid");
    refuse(!party && options.players, "--players", "mazewar and lab4");
    refuse(!party && !options.name.empty(), "--name", "mazewar and lab4");
    refuse(options.big_endian && !options.dialect().twin, "--big-endian", "lab4");
    refuse(!is_mazewar(options) && !options.interface_address.empty(), "--interface", "mazewar");
}

Party whole_party(const GameOptions& options)
{
    return {settings_of(options), options.players, options.fault(), Party::Company::ours_alone};
}

Seating seat_party(Stage& stage, const GameOptions& options)
{
    const Party party = whole_party(options);
    const std::uint16_t port = usual_port(options.dialect());
    const Endpoint at = party.group()
                            ? quiet_group({*party.group(), port})
                            : add_own_server(stage, party, {loopback_alias(address_block, 1), port});
    const auto address_of = [](std::size_t number) {
        return loopback_alias(address_block, static_cast<std::uint8_t>(number + 2));
    };
    return {at, fmt::format("host {} and port {}", at.address.to_string(), at.port),
            [=, &stage](bool recorded) { party.add_players(*stage.network, at, address_of, recorded); }};
}

int serve_party(const GameOptions& options, const std::string& listen, bool once)
{
    PlayerSettings settings = settings_of(options);
    settings.once = once;
    if (!once) {
        settings.duration.reset();
    }
    const Party party(settings, options.players, options.fault(), Party::Company::other_programs);
    const Endpoint wanted = net::parse_listen(listen, usual_port(options.dialect()));
    if (party.group()) {
        return join_group(options, party, wanted);
    }
    if (options.players || options.big_endian || !options.name.empty()) {
        throw Error("--players, --name and --big-endian are for clients; the server takes any that connect");
    }
    Stage stage(options);
    const Endpoint at =
        stage.add_server(wanted, [](HostPlan& plan) { plan.recorded = true; }, party.server());
    cli::inform(fmt::format("Listening on {} (lab4 dialect)", at.to_string()));
    return run(stage);
}

int connect_party(const GameOptions& options, const std::string& host)
{
    const Party party(settings_of(options), options.players, options.fault(), Party::Company::other_programs);
    const Endpoint meeting = net::parse_destination(host, usual_port(options.dialect()));
    if (party.group()) {
        return join_group(options, party, meeting);
    }
    const Address own = net::source_address_for(meeting.address);
    Stage stage(options);
    party.add_players(*stage.network, meeting, [&](std::size_t) { return own; }, true);
    return run(stage);
}

} // namespace pacshark::game

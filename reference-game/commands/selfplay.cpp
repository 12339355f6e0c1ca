#include "reference-game/commands/commands.hpp"

#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/io/interface.hpp"
#include "pcaptools/io/socket.hpp"
#include "reference-game/commands/multiplayer.hpp"
#include "reference-game/setup/match.hpp"

#include <fmt/format.h>

namespace pacshark::game {
namespace {

/// The players keep clear of 127.0.0.1, where a database and its clients are to be expected on port 5432.
constexpr std::uint8_t address_block = 54;
constexpr std::uint8_t address_pairs = 32;

/// Captures a game from the loopback interface, and stamps its frames with the game's time.
class LoopbackCapture final : public packet::FrameSink {
public:
    LoopbackCapture(LiveSetup& setup, const std::string& filter)
        : m_setup(setup), m_capture("lo", filter), m_watch(setup.loop, m_capture.descriptor(), {.read = true},
                                                           [this](io::Readiness) { m_capture.drain(*this); })
    {
    }

    void frame(const packet::Frame& frame) override
    {
        m_setup.capture->frame(
            {m_setup.clock.game_time_at(frame.time), frame.bytes, frame.missing, frame.link});
    }

    void finish()
    {
        m_capture.finish(*this);
        if (m_capture.dropped() > 0) {
            cli::warn(fmt::format("the kernel dropped {} frames; try a lower --speed", m_capture.dropped()));
        }
    }

private:
    LiveSetup& m_setup;
    io::LiveCapture m_capture;
    io::Watch m_watch;
};

/// On the usual port of the first address that has it free, or else on any port.
Endpoint add_server(LiveSetup& setup, const MatchSetup& match, std::uint16_t port)
{
    const auto adjust = [](HostPlan& plan) {
        plan.name = name_of(Side::server);
        plan.awaited = false;
    };
    for (std::uint8_t pair = 0; pair < address_pairs; ++pair) {
        try {
            return setup.add_server({loopback_alias(address_block, 2 * pair + 1), port}, adjust,
                                    match.server());
        } catch (const io::AddressInUse&) {
            continue;
        }
    }
    return setup.add_server({loopback_alias(address_block, 1), 0}, adjust, match.server());
}

std::string filter_for(const Endpoint& server, const HostPlan& client)
{
    const std::uint16_t datagram_port = client.datagram_port.value_or(0);
    return fmt::format("host {} and host {} and (port {} or udp port {})", server.address.to_string(),
                       client.address.to_string(), server.port,
                       datagram_port != 0 ? datagram_port : server.port);
}

LivePlayers place_match(LiveSetup& setup, const GameOptions& options)
{
    const MatchSetup match(options.settings(), options.fault());
    const Endpoint server = add_server(setup, match, options.dialect().usual_port());
    HostPlan client = client_plan(options.dialect(),
                                  loopback_alias(address_block, server.address.bytes()[3] + 1), server.port);
    client.name = name_of(Side::client);
    return {server, filter_for(server, client), [=, &setup](bool recorded) mutable {
                client.recorded = recorded;
                setup.network->add(client, match.client(server));
            }};
}

} // namespace

int selfplay(const GameOptions& options, bool try_libpcap)
{
    const auto tell = [&](const std::string& line) {
        if (!options.quiet) {
            cli::inform(line);
        }
    };
    require_output(options);
    LiveSetup setup(options);

    const std::uint16_t port = options.dialect().usual_port();
    const LivePlayers players = options.dialect().game.is_multiplayer ? place_multiplayer(setup, options)
                                                                      : place_match(setup, options);
    tell(fmt::format("Playing on {}{}", players.at.to_string(),
                     players.at.port == port ? "" : fmt::format(", as something else holds port {}", port)));
    if (options.speed != 1) {
        tell(fmt::format("Running at {:g} times real time; the capture's timestamps are game time",
                         options.speed));
    }

    std::optional<LoopbackCapture> loopback;
    try {
        if (try_libpcap) {
            loopback.emplace(setup, players.filter);
        }
        tell(loopback ? "Capturing on lo with libpcap" : "Recording from the game's own sockets");
    } catch (const io::NoCaptureRights&) {
        tell("No capture rights, so recording from the game's own sockets");
    }
    players.add_players(!loopback);

    const Ending ending = setup.network->run();
    if (loopback) {
        loopback->finish();
    }
    setup.commit();
    return options.fault() ? cli::exit_fine : static_cast<int>(ending);
}

void declare_selfplay(cli::Program& program)
{
    struct Options : GameOptions {
        bool own_sockets = false;
    };
    auto command = program.add("selfplay", "Play both sides over loopback sockets, and capture the game");
    auto& options = command.keep<Options>();
    declare_game(command, options, [&options] { return selfplay(options, !options.own_sockets); });
    declare_length(command, options);
    command
        .option("--speed", options.speed,
                "How many times faster than real time; timestamps stay in game time")
        .shown_as("X")
        .range(0.01, 1000);
    command.flag("--no-libpcap", options.own_sockets,
                 "Record from the game's own sockets, even with capture rights");
    command.footer("Example: pacshark-game selfplay --dialect tcp -w - | wireshark -k -i -");
}

} // namespace pacshark::game

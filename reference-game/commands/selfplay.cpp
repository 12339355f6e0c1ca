#include "reference-game/commands/commands.hpp"

#include "pcaptools/capture/interface.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/net/socket.hpp"
#include "reference-game/commands/party.hpp"
#include "reference-game/match.hpp"

#include <fmt/core.h>

namespace pacshark::game {
namespace {

/// The players keep clear of 127.0.0.1, where a database and its clients are to be expected on port 5432.
constexpr std::uint8_t address_block = 54;
constexpr std::uint8_t address_pairs = 32;

/// Captures a game from the loopback interface, and stamps its frames with the game's time.
class LoopbackCapture final : public capture::FrameSink {
public:
    LoopbackCapture(Stage& stage, const std::string& filter)
        : m_stage(stage), m_capture("lo", filter), m_watch(stage.loop, m_capture.descriptor(), {.read = true},
                                                           [this](net::Readiness) { m_capture.drain(*this); })
    {
    }

    void frame(const capture::Frame& frame) override
    {
        m_stage.capture->writer().frame(
            {m_stage.clock.game_time_at(frame.time), frame.bytes, frame.missing, frame.link});
    }

    void finish()
    {
        m_capture.finish(*this);
        if (m_capture.dropped() > 0) {
            cli::warn(fmt::format("the kernel dropped {} frames; try a lower --speed", m_capture.dropped()));
        }
    }

private:
    Stage& m_stage;
    capture::LiveCapture m_capture;
    net::Watch m_watch;
};

/// On the usual port of the first address that has it free, or else on any port.
Endpoint add_server(Stage& stage, const Match& match, std::uint16_t port)
{
    const auto adjust = [](HostPlan& plan) {
        plan.name = name_of(Side::server);
        plan.awaited = false;
    };
    for (std::uint8_t pair = 0; pair < address_pairs; ++pair) {
        try {
            return stage.add_server({loopback_alias(address_block, 2 * pair + 1), port}, adjust,
                                    match.server());
        } catch (const net::AddressInUse&) {
            continue;
        }
    }
    return stage.add_server({loopback_alias(address_block, 1), 0}, adjust, match.server());
}

std::string filter_for(const Endpoint& server, const HostPlan& client)
{
    const std::uint16_t datagram_port = client.datagram_port.value_or(0);
    return fmt::format("host {} and host {} and (port {} or udp port {})", server.address.to_string(),
                       client.address.to_string(), server.port,
                       datagram_port != 0 ? datagram_port : server.port);
}

Seating seat_match(Stage& stage, const GameOptions& options)
{
    const Match match(options.settings(), options.fault());
    const Endpoint server = add_server(stage, match, usual_port(options.dialect()));
    HostPlan client = client_plan(options.dialect(),
                                  loopback_alias(address_block, server.address.bytes()[3] + 1), server.port);
    client.name = name_of(Side::client);
    return {server, filter_for(server, client), [=, &stage](bool recorded) mutable {
                client.recorded = recorded;
                stage.network->add(client, match.client(server));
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
    Stage stage(options);

    const std::uint16_t port = usual_port(options.dialect());
    const Seating seating =
        is_party(options.dialect()) ? seat_party(stage, options) : seat_match(stage, options);
    tell(fmt::format("Playing on {}{}", seating.at.to_string(),
                     seating.at.port == port ? "" : fmt::format(", as something else holds port {}", port)));
    if (options.speed != 1) {
        tell(fmt::format("Running at {:g} times real time; the capture's timestamps are game time",
                         options.speed));
    }

    std::optional<LoopbackCapture> loopback;
    try {
        if (try_libpcap) {
            loopback.emplace(stage, seating.filter);
        }
        tell(loopback ? "Capturing on lo with libpcap" : "Recording from the game's own sockets");
    } catch (const capture::NoCaptureRights&) {
        tell("No capture rights, so recording from the game's own sockets");
    }
    seating.add_players(!loopback);

    const Ending ending = stage.network->run();
    if (loopback) {
        loopback->finish();
    }
    stage.commit();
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
    command.option("--speed", options.speed, "Times real time; timestamps are then in game time")
        .shown_as("X")
        .range(0.01, 1000);
    command.flag("--no-libpcap", options.own_sockets,
                 "Record from the game's own sockets, even with capture rights");
    command.footer("Example: pacshark-game selfplay --dialect tcp -w - | wireshark -k -i -");
}

} // namespace pacshark::game

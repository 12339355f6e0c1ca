#include "reference-game/commands/live_setup.hpp"

#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/io/socket.hpp"
#include "protocol/base/text.hpp"
#include "reference-game/setup/match.hpp"

#include <fmt/format.h>

namespace pacshark::game {
namespace {

constexpr int port_attempts = 50;

std::uint16_t free_stream_port(const Address& address)
{
    io::Socket socket(Transport::tcp, address.is_v6());
    socket.bind({address, 0});
    return socket.local().port;
}

} // namespace

LiveSetup::LiveSetup(const GameOptions& options, std::optional<Side> other_side)
    : clock(loop.now(), options.speed), m_options(options), m_filter(options.capture_filter)
{
    if (other_side) {
        opponent.emplace(loop, options, *other_side);
    }
    open();
}

/// Starts afresh, except that what has gone down a pipe cannot be taken back.
void LiveSetup::open()
{
    network.reset();
    if (!capture || !capture->is_direct()) {
        capture.reset();
        capture = m_options.output.empty() ? nullptr : std::make_unique<io::PcapWriter>(m_options.output);
        if (opponent) {
            opponent->forget_traffic();
        }
    }
    if ((capture || opponent) && !tap) {
        tap = std::make_unique<packet::SocketTap>(static_cast<FrameSink&>(*this));
    }
    network = live_network(loop, clock, {m_options.seed, m_options.impairment(), tap.get(), m_options.log()});
}

void LiveSetup::frame(const packet::Frame& frame)
{
    if (capture && m_filter.passes(frame)) {
        capture->frame(frame);
    }
    if (opponent) {
        opponent->frame(frame);
    }
}

int LiveSetup::conclude(Ending ending)
{
    commit();
    return opponent ? opponent->judge(ending) : static_cast<int>(ending);
}

int LiveSetup::serve_at(const Endpoint& server)
{
    if (opponent) {
        opponent->meet_at(server);
    }
    return conclude(network->run());
}

int LiveSetup::connect_to_any(std::vector<Endpoint> servers,
                              const std::function<void(const Endpoint&)>& add_players)
{
    if (m_options.exec.command) {
        servers = {opponent->server_for(servers.front())};
    }
    if (!opponent->meet_at(servers.front())) {
        throw Error("interrupted");
    }
    for (const Endpoint& server : servers) {
        if (&server != servers.data()) {
            open();
        }
        add_players(server);
        if (const Ending ending = network->run(); ending != Ending::failed) {
            return conclude(ending);
        }
    }
    return static_cast<int>(Ending::failed);
}

Endpoint LiveSetup::add_server(const Endpoint& typed, const std::function<void(HostPlan&)>& adjust,
                               const PeerMaker& make)
{
    const Dialect& dialect = m_options.dialect();
    const Endpoint at = opponent ? opponent->server_for(typed) : typed;
    const bool needs_pair =
        at.port == 0 && dialect.channels[Transport::tcp] && dialect.channels[Transport::udp];
    for (int attempt = 1;; ++attempt) {
        HostPlan plan =
            server_plan(dialect, {at.address, needs_pair ? free_stream_port(at.address) : at.port});
        adjust(plan);
        try {
            const HostPlan& bound = network->add(plan, make).plan();
            return {at.address, bound.stream_port ? *bound.stream_port : *bound.datagram_port};
        } catch (const io::AddressInUse&) {
            if (!needs_pair || attempt == port_attempts) {
                throw;
            }
        }
    }
}

void LiveSetup::commit()
{
    if (!capture) {
        return;
    }
    if (capture->frames() == 0) {
        if (m_options.capture_filter.empty()) {
            cli::inform(fmt::format("There was no traffic to write to {}", m_options.output));
        }
        return;
    }
    capture->commit();
    if (!m_options.quiet) {
        cli::inform(fmt::format("Wrote {} to {}", counted(capture->frames(), "frame"), m_options.output));
    }
}

Address loopback_alias(std::uint8_t block, std::uint8_t host)
{
    return Address(std::array<std::uint8_t, 4>{127, 0, block, host});
}

} // namespace pacshark::game

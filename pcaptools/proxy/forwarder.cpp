#include "pcaptools/proxy/forwarder.hpp"

#include "pcaptools/inspect/known_dialects.hpp"
#include "pcaptools/io/address.hpp"
#include "protocol/base/text.hpp"
#include "protocol/games/pacman/handshake.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace pacshark::proxy {
namespace {

using namespace std::chrono_literals;

constexpr int port_attempts = 20;
/// For a side that never closes once the other has.
constexpr Duration silence_after_a_close = 3s;
/// Without a connection, only silence shows the end, and a game may count down in silence.
constexpr Duration silence_that_ends_a_game = 10s;
constexpr Duration silence_after_a_bounce = 500ms;

/// How far from the TCP port these dialects have a UDP port.
std::set<int> fixed_port_offsets(const Dialect* chosen)
{
    std::set<int> offsets;
    for (const Dialect* dialect : inspect::known_dialects().all()) {
        const auto& [tcp, udp] = static_cast<const std::array<std::optional<Channel>, 2>&>(dialect->channels);
        if ((chosen == nullptr || chosen == dialect) && tcp && udp && udp->port != 0) {
            offsets.insert(udp->port - tcp->port);
        }
    }
    return offsets;
}

std::string first_words(const Dialect* dialect)
{
    try {
        const auto steps = dialect != nullptr ? pacman::plan_handshake(*dialect, Side::client)
                                              : std::vector<pacman::HandshakeStep>();
        return steps.empty() ? ". In most protocols the client does"
                             : fmt::format(". In {} the {} begins, with {}", dialect->name,
                                           name_of(steps.front().sender), steps.front().layout->name);
    } catch (const Error&) {
        return "";
    }
}

/// Whether what we send to the server's address could come to our own sockets.
bool shares_address(const ProxySetup& setup)
{
    const bool is_one_network =
        setup.isolations[Side::client] == nullptr && setup.isolations[Side::server] == nullptr;
    return is_one_network &&
           (setup.listen.address == setup.server.address ||
            (io::is_any(setup.listen.address) && io::is_this_machine(setup.server.address)));
}

} // namespace

Forwarder::Forwarder(ProxySetup& setup, const Dialect* dialect, const Shaping& shaping, ImpairedLink& link)
    : m_setup(setup), m_link(link)
{
    if (shares_address(setup) && setup.listen.port == setup.server.port) {
        throw Error(fmt::format("--listen and --to are both {}, so the proxy would talk to itself. Listen on "
                                "another port, such as 6000, and have the client connect to that",
                                setup.server.to_string()));
    }
    if (setup.server.address.is_multicast()) {
        setup.listen = m_groups.emplace(setup, link).local();
        return;
    }
    // A free TCP port may have no free UDP port beside it, and then another is tried.
    const std::uint16_t wanted = setup.listen.port;
    for (int attempt = 1; !open(dialect, shaping) && wanted == 0 && attempt < port_attempts; ++attempt) {
        m_datagrams.clear();
        m_warnings.clear();
        setup.listen.port = 0;
    }
    if (dialect != nullptr && !m_warnings.empty()) {
        throw Error(m_warnings.front());
    }
}

bool Forwarder::open(const Dialect* dialect, const Shaping& shaping)
{
    const std::set<int> offsets = fixed_port_offsets(dialect);
    m_setup.has_fixed_ports = !offsets.empty();
    if (dialect == nullptr || dialect->channels[Transport::tcp]) {
        m_setup.listen = m_streams.emplace(m_setup, shaping, first_words(dialect)).local();
        m_streams->on_connected = [this, offsets](const Address& client, const Address& own) {
            for (DatagramProxy& port : m_datagrams) {
                if (offsets.contains(port.server_port() - m_setup.server.port)) {
                    port.expect(client, own);
                }
            }
        };
    }
    if (dialect == nullptr || !m_streams || offsets.contains(0)) {
        open_datagrams(0);
    }
    for (const int offset : offsets) {
        if (offset != 0) {
            open_datagrams(offset);
        }
    }
    return m_warnings.empty();
}

bool Forwarder::collides(int own_port, int server_port) const
{
    return shares_address(m_setup) && std::ranges::any_of(m_datagrams, [&](const DatagramProxy& earlier) {
               return earlier.own_port() == server_port || earlier.server_port() == own_port;
           });
}

void Forwarder::open_datagrams(int offset)
{
    const int own_port = m_setup.listen.port + offset;
    const int server_port = m_setup.server.port + offset;
    try {
        if (std::min(own_port + (offset == 0 ? 1 : 0), server_port) < 1 ||
            std::max(own_port, server_port) > UINT16_MAX) {
            throw Error("there is no such port");
        }
        if (collides(own_port, server_port)) {
            throw Error("--listen is too close to --to; choose a port further away, or give --dialect");
        }
        const DatagramProxy& opened = m_datagrams.emplace_back(m_setup, m_link, own_port, server_port);
        m_setup.listen.port = m_streams ? m_setup.listen.port : opened.own_port();
    } catch (const Error& error) {
        m_warnings.push_back(
            fmt::format("UDP port {} cannot be forwarded to {}: {}", own_port, server_port, error.what()));
    }
}

std::string Forwarder::ports_text() const
{
    std::vector<std::string> ports;
    if (m_streams || m_groups) {
        ports.emplace_back(m_streams ? "TCP" : "multicast");
    }
    for (const DatagramProxy& port : m_datagrams) {
        ports.push_back(port.own_port() == m_setup.listen.port
                            ? "UDP"
                            : fmt::format("UDP {} to {}", port.own_port(), port.server_port()));
    }
    return listed(ports, "and");
}

bool Forwarder::has_heard_datagrams(Side side) const
{
    return std::ranges::any_of(m_datagrams,
                               [side](const DatagramProxy& port) { return port.has_heard(side); });
}

void Forwarder::record_silence()
{
    if (m_streams) {
        m_streams->record_silence();
    }
}

bool Forwarder::is_over() const
{
    const Duration silence = m_setup.loop.now() - m_setup.last_traffic;
    if (m_streams && (m_streams->has_had_client() || !m_streams->is_empty())) {
        return m_streams->has_had_client() &&
               (m_streams->is_empty() || (m_streams->is_closing() && silence >= silence_after_a_close));
    }
    const bool has_bounced = std::ranges::any_of(m_datagrams, [](const DatagramProxy& port) {
        return port.has_left(Side::client) || port.has_left(Side::server);
    });
    return (m_groups || has_heard_datagrams(Side::client)) && m_setup.last_traffic != Time() &&
           silence >= (has_bounced ? silence_after_a_bounce : silence_that_ends_a_game);
}

} // namespace pacshark::proxy

#include "pcaptools/live/peer_link.hpp"

#include "pcaptools/io/address.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::live {

using namespace std::chrono_literals;

namespace {

constexpr Duration connect_timeout = 10s;
constexpr Duration retry_interval = 20ms;
constexpr Duration bounce_patience = 200ms;

/// After this much silence, datagrams from a dropped peer's port are taken for a new peer's.
constexpr Duration restart_silence = 300ms;

std::optional<Address> other_loopback(const Address& server)
{
    if (!server.is_loopback() || server.is_v6()) {
        return std::nullopt;
    }
    const Address second = *Address::parse("127.0.0.2");
    return server == second ? io::loopback_address() : second;
}

} // namespace

Target Target::parse(const Dialect& dialect, Typed to, Typed listen, Typed from)
{
    if (!to) {
        return {Side::server, io::parse_listen(listen.value_or(""), dialect.usual_port())};
    }
    const std::optional<Endpoint> own = from ? std::optional(io::parse_listen(*from, 0)) : std::nullopt;
    std::vector<Endpoint> all = io::parse_destination(*to, dialect.usual_port());
    const auto unreachable = [&](const Endpoint& server) {
        return own && own->address.is_v6() != server.address.is_v6();
    };
    if (!std::ranges::all_of(all, unreachable)) {
        std::erase_if(all, unreachable);
    }
    all.front().address = io::reachable(all.front().address);
    return {Side::client, all.front(), own, {all.begin() + 1, all.end()}};
}

PeerLink::PeerLink(io::EventLoop& loop, const Dialect& dialect, const Target& target)
    : m_loop(loop), m_dialect(dialect), m_target(target),
      m_stream_framer(dialect, Transport::tcp, other(target.side)),
      m_datagram_framer(dialect, Transport::udp, other(target.side))
{
    if (is_group()) {
        join_group();
    } else if (side() == Side::server) {
        bind_server();
    }
}

void PeerLink::join_group()
{
    if (uses(Transport::tcp)) {
        throw Error(fmt::format("{} is a multicast group, but {} needs TCP", server().address.to_string(),
                                m_dialect.name));
    }
    io::Multicast multicast{.group = server()};
    if (m_target.from && !m_target.from->address.is_loopback()) {
        multicast.interface = m_target.from->address;
        multicast.ttl = 1;
    }
    m_own_address = multicast.interface.value_or(io::loopback_address());
    m_udp.emplace(m_loop, multicast,
                  [this](Bytes payload, const Endpoint& from) { on_datagram(payload, from); });
    m_target.endpoint.port = m_udp->local().port;
}

void PeerLink::bind_server()
{
    if (!uses(Transport::tcp)) {
        bind_udp(server());
        m_target.endpoint = m_udp->local();
        return;
    }
    // A free TCP port may have no free UDP port beside it, and then another is tried.
    for (int attempts = server().port == 0 ? 20 : 1; attempts > 0; --attempts) {
        m_listener.emplace(m_loop, server(), [this](std::unique_ptr<io::TcpSocket> connection) {
            m_listener->pause(true);
            m_connection = std::move(connection);
            m_connection->set_handlers(stream_handlers());
            start_connection();
        });
        if (!uses(Transport::udp)) {
            break;
        }
        const std::uint16_t port = m_dialect.udp_port_beside(m_listener->local().port);
        bind_udp_or_any({server().address, port});
        if (m_udp->local().port == port) {
            break;
        }
    }
    m_listener->pause(true);
    m_target.endpoint = m_listener->local();
}

void PeerLink::bind_udp(const Endpoint& local)
{
    m_udp.emplace(
        m_loop, local, [this](Bytes payload, const Endpoint& from) { on_datagram(payload, from); },
        m_dialect.udp_port_beside(server().port));
    if (!uses(Transport::tcp)) {
        m_udp->on_refused([this] { on_closed(Closing::reset); });
    }
}

void PeerLink::bind_udp_or_any(const Endpoint& local)
{
    try {
        bind_udp(local);
        m_lacks_usual_port = false;
    } catch (const io::AddressInUse&) {
        m_lacks_usual_port = true;
        bind_udp({local.address, 0});
    }
}

void PeerLink::bind_client_udp()
{
    const std::uint16_t port = m_dialect.udp_port_beside(server().port);
    if (m_target.from && m_target.from->port != 0) {
        bind_udp(*m_target.from);
    } else if (!uses(Transport::tcp) || m_own_address == server().address) {
        m_lacks_usual_port = uses(Transport::tcp);
        bind_udp({m_own_address, 0});
    } else {
        bind_udp_or_any({m_own_address, port});
    }
}

bool PeerLink::open(std::optional<Duration> patience)
{
    drop_peer();
    m_closed.reset();
    m_arrivals = 0;
    if (side() == Side::server && !is_group()) {
        await_client(patience);
    } else if (uses(Transport::tcp)) {
        connect(patience.value_or(0s));
    } else {
        m_untried = m_target.alternatives.size();
        open_datagrams();
        m_open = true;
    }
    return m_open;
}

void PeerLink::open_datagrams()
{
    if (!is_group()) {
        m_own_address = m_target.from ? m_target.from->address
                                      : io::source_address_for(server().address,
                                                               m_dialect.udp_port_beside(server().port));
        bind_client_udp();
    }
    m_udp_peer = m_peer = server();
}

void PeerLink::aim_at_next_address()
{
    m_target.alternatives.push_back(server());
    m_target.endpoint = m_target.alternatives.front();
    m_target.alternatives.erase(m_target.alternatives.begin());
}

void PeerLink::connect(Duration patience)
{
    const Time give_up = m_loop.now() + patience;
    for (;; m_loop.sleep_until(m_loop.now() + retry_interval)) {
        std::string failures;
        for (std::size_t tried = 0; tried <= m_target.alternatives.size(); ++tried) {
            const io::Failure failure = try_connecting();
            if (!failure) {
                return;
            }
            failures += *failure + "; ";
            aim_at_next_address();
        }
        if (m_loop.now() >= give_up) {
            throw NoPeer(failures + "is the server running?");
        }
    }
}

io::Failure PeerLink::try_connecting()
{
    io::Failure failure;
    auto handlers = stream_handlers();
    handlers.connected = [this] { start_connection(); };
    handlers.failed = [&failure](const std::string& why) { failure = why; };
    std::optional<Address> from = uses(Transport::udp) ? other_loopback(server().address) : std::nullopt;
    if (m_target.from) {
        from = m_target.from->address;
    }
    m_connection = std::make_unique<io::TcpSocket>(m_loop, server(), std::move(handlers), from);
    if (!m_loop.run_until([&] { return m_open || failure; }, m_loop.now() + connect_timeout)) {
        failure = fmt::format("cannot connect to {}: no answer", server().to_string());
    }
    if (!m_open) {
        m_connection.reset();
    }
    return m_loop.interrupted() ? std::nullopt : failure;
}

void PeerLink::await_client(std::optional<Duration> patience)
{
    if (m_listener) {
        m_listener->pause(false);
    }
    m_awaiting = true;
    m_loop.run_until([this] { return m_open; },
                     patience ? std::optional(m_loop.now() + *patience) : std::nullopt);
    m_awaiting = false;
    if (m_listener) {
        m_listener->pause(true);
    }
    if (!m_open && !m_loop.interrupted()) {
        throw NoPeer(fmt::format("no client came to {} within {:g} s", server().to_string(),
                                 to_seconds(patience.value_or(0s))));
    }
}

void PeerLink::start_connection()
{
    const Endpoint& local = m_connection->local();
    m_peer = m_connection->remote();
    m_own_address = local.address;
    m_open = true;
    if (uses(Transport::udp)) {
        m_udp_peer = {m_peer.address, m_dialect.udp_port_beside(server().port)};
    }
    const bool client = side() == Side::client;
    if (m_tap) {
        m_tapped = m_tap->connect(client ? local : m_peer, client ? m_peer : local, m_loop.now());
    }
}

void PeerLink::drop_peer()
{
    if (m_connection && m_open) {
        m_tapped.close(side(), Closing::finished, m_loop.now());
    }
    m_tapped = {};
    m_stream_framer = StrictFramer(m_dialect, Transport::tcp, other(side()));
    m_connection.reset();
    if (side() == Side::client && !is_group()) {
        m_udp.reset();
    }
    if (m_open) {
        m_last_peer_heard = m_loop.now();
    }
    m_udp_peer.reset();
    m_open = false;
}

bool PeerLink::send(Transport transport, Bytes bytes)
{
    if (!m_open || !uses(transport)) {
        return false;
    }
    if (transport == Transport::udp) {
        return send_datagram(bytes);
    }
    const Time now = m_loop.now();
    if (!m_connection->send(bytes)) {
        return false;
    }
    m_tapped.send(side(), bytes, now);
    return true;
}

bool PeerLink::send_datagram(Bytes bytes)
{
    if (!m_udp) {
        bind_client_udp();
    }
    const Route route{udp_local(), *m_udp_peer};
    const Time now = m_loop.now();
    if (route.from == route.to && !is_group()) {
        m_send_failure =
            "the other side has our address, and has not yet sent a datagram that shows its UDP port";
        return false;
    }
    if (const io::Failure failure = m_udp->send(bytes, route.to)) {
        m_send_failure = *failure;
        return false;
    }
    // Only a bounce shows that nobody listens at an address. On loopback it is back at once.
    if (m_untried > 0 && m_udp->bounces(route.to.address.is_loopback() ? 0s : bounce_patience)) {
        --m_untried;
        aim_at_next_address();
        open_datagrams();
        return send_datagram(bytes);
    }
    m_untried = 0;
    if (is_group()) {
        constexpr std::size_t max_echoes = 4096;
        m_echoes.emplace_back(bytes.begin(), bytes.end());
        if (m_echoes.size() > max_echoes) {
            m_echoes.pop_front();
        }
    }
    if (m_tap) {
        m_tap->datagram(route, bytes, now);
    }
    return true;
}

Endpoint PeerLink::udp_local() const
{
    return {m_own_address, m_udp->local().port};
}

void PeerLink::close()
{
    if (m_connection) {
        m_connection->close();
        m_tapped.close(side(), Closing::finished, m_loop.now());
    }
}

void PeerLink::reset()
{
    if (m_connection) {
        m_connection->reset();
        m_tapped.close(side(), Closing::reset, m_loop.now());
        m_closed = Closing::reset;
    }
}

bool PeerLink::finish(Duration grace)
{
    bool delivered = true;
    if (m_connection) {
        close();
        // Closing with unread data would reset the connection, and the peer could lose our last messages.
        m_loop.run_until([this] { return m_closed && m_connection->queued() == 0; }, m_loop.now() + grace);
        delivered = m_connection->queued() == 0;
    } else {
        m_loop.poll();
    }
    drop_peer();
    return delivered;
}

void PeerLink::check_reachable() const
{
    if (is_unreachable()) {
        throw NoPeer(
            fmt::format("nothing is listening on UDP {}; is the server running?", server().to_string()));
    }
}

void PeerLink::forget_clients()
{
    if (side() == Side::server) {
        if (m_listener) {
            m_listener->drop_waiting();
        }
        m_loop.poll();
        m_peer = {};
    }
}

io::TcpSocket::Handlers PeerLink::stream_handlers()
{
    return {.data = [this](Bytes bytes) { on_stream(bytes); },
            .closed = [this](Closing closing) { on_closed(closing); }};
}

void PeerLink::on_stream(Bytes bytes)
{
    const Time now = m_loop.now();
    m_tapped.send(other(side()), bytes, now);
    deliver_all(m_stream_framer, bytes, now);
    // A server may bind its UDP port, on every address, only after its first message. Ours waits its turn.
    if (uses(Transport::udp) && !m_udp && m_arrivals > 1) {
        bind_client_udp();
    }
}

bool PeerLink::admits(Bytes payload, const Endpoint& from)
{
    if (is_group()) {
        const auto echo =
            std::find(m_echoes.begin(), m_echoes.end(), ByteBuffer(payload.begin(), payload.end()));
        if (echo == m_echoes.end() || from != udp_local()) {
            return m_open;
        }
        m_echoes.erase(m_echoes.begin(), echo + 1);
        return false;
    }
    if (uses(Transport::tcp) || side() == Side::client) {
        const bool local_pair = from.address.is_loopback() && m_peer.address.is_loopback();
        return m_open && (from.address == m_peer.address || local_pair);
    }
    if (m_open) {
        return from == m_peer;
    }
    if (from == m_peer && m_loop.now() - m_last_peer_heard < restart_silence) {
        m_last_peer_heard = m_loop.now();
        return false;
    }
    return m_awaiting;
}

void PeerLink::on_datagram(Bytes payload, const Endpoint& from)
{
    if (!admits(payload, from)) {
        return;
    }
    if (!m_open) {
        m_open = true;
        m_peer = from;
        m_own_address =
            io::is_any(server().address) ? io::source_address_for(from.address) : server().address;
    }
    if (!is_group()) {
        m_udp_peer = from;
    }
    m_has_had_datagrams = true;
    const Time now = m_loop.now();
    if (m_tap) {
        m_tap->datagram({from, is_group() ? server() : udp_local()}, payload, now);
    }
    deliver_all(m_datagram_framer, payload, now);
}

void PeerLink::on_closed(Closing closing)
{
    if (!m_open || m_closed) {
        return;
    }
    m_tapped.close(other(side()), closing, m_loop.now());
    if (const Framed* cut = m_stream_framer.unfinished()) {
        deliver(*cut, m_loop.now());
        m_stream_framer = StrictFramer(m_dialect, Transport::tcp);
    }
    m_closed = closing;
    if (on_close) {
        on_close(closing);
    }
}

void PeerLink::deliver(const Framed& framed, Time time)
{
    ++m_arrivals;
    if (on_arrival) {
        on_arrival(framed, time);
    }
}

void PeerLink::deliver_all(StrictFramer& framer, Bytes bytes, Time time)
{
    framer.feed(bytes);
    while (const Framed* framed = framer.next()) {
        deliver(*framed, time);
    }
}

} // namespace pacshark::live

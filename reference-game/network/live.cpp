#include "reference-game/network/live.hpp"

#include "pcaptools/io/address.hpp"
#include "pcaptools/io/tcp.hpp"
#include "pcaptools/io/udp.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace pacshark::game {
namespace {

using namespace std::chrono_literals;

/// How long a connection that we have closed waits for the other end to close too.
constexpr Duration linger = 500ms;

class LiveHost;

/// What the hosts of a network share.
struct World {
    io::EventLoop& loop;
    GameClock& clock;
    Live live;
    Random random;
    std::vector<std::unique_ptr<LiveHost>> hosts;

    Time now() const;
};

class LiveHost final : public Host {
public:
    LiveHost(World& world, HostPlan plan)
        : m_world(world), m_plan(std::move(plan)), m_timer(world.loop, [this] { on_timer(); })
    {
        if (m_plan.stream_port) {
            m_listener.emplace(world.loop, Endpoint{m_plan.address, *m_plan.stream_port},
                               [this](std::unique_ptr<io::TcpSocket> tcp) { accept(std::move(tcp)); });
            m_plan.stream_port = m_listener->local().port;
        }
        if (m_plan.datagram_port) {
            open_datagram_socket();
        }
    }

    void start(const PeerMaker& make)
    {
        m_peer = make(*this);
        reschedule();
    }

    /// Closes its connections, once its peer has had a last word.
    void shut_down()
    {
        call([&] { m_peer->on_stop(); });
        m_ending = m_ending.value_or(Ending::fine);
        for (auto& [link, connection] : m_connections) {
            close(link, Closing::finished);
        }
        reschedule();
    }

    const std::optional<Ending>& ending() const { return m_ending; }
    bool has_connections() const { return !m_connections.empty(); }
    Time due() const { return m_due; }

    Time now() const override { return m_world.now(); }
    const HostPlan& plan() const override { return m_plan; }
    void finish(Ending ending) override { m_ending = ending; }

    void say(std::string_view line) override
    {
        if (m_world.live.log) {
            m_world.live.log(now(), m_plan.name, line);
        }
    }

    ConnectionId connect(const Endpoint& server) override
    {
        const ConnectionId link = ++m_last_link;
        m_connections[link].tcp =
            std::make_unique<io::TcpSocket>(m_world.loop, server, handlers(link), m_plan.address);
        return link;
    }

    void send(ConnectionId link, Bytes bytes) override
    {
        Stream* connection = in_use(link);
        if (!connection) {
            return;
        }
        if (connection->tcp->queued() + bytes.size() > io::TcpSocket::max_queued) {
            close(link, Closing::reset);
            later(now(), [this, link] {
                call([&] {
                    m_peer->on_closed(link,
                                      fmt::format("the other side does not read, and {} bytes are waiting",
                                                  io::TcpSocket::max_queued));
                });
            });
        } else if (connection->tcp->send(bytes)) {
            connection->tap.send(connection->side, bytes, now());
        }
    }

    void close(ConnectionId link, Closing closing) override
    {
        Stream* connection = in_use(link);
        if (!connection) {
            return;
        }
        connection->closed = true;
        connection->tap.close(connection->side, closing, now());
        if (closing == Closing::reset) {
            connection->tcp->reset();
        } else {
            connection->tcp->close();
        }
        later(now() + (closing == Closing::reset ? 0s : linger), [this, link] { m_connections.erase(link); });
    }

    void send_to(const Endpoint& to, Bytes bytes) override
    {
        for (const Duration delay : m_world.live.impairment.copies_of(m_world.random)) {
            if (delay == Duration::zero()) {
                transmit(to, bytes);
            } else {
                later(now() + delay,
                      [this, to, copy = ByteBuffer(bytes.begin(), bytes.end())] { transmit(to, copy); });
            }
        }
    }

    bool is_own(const Endpoint& endpoint) const override
    {
        return endpoint.port == m_plan.datagram_port &&
               (endpoint.address == address_towards(endpoint.address) ||
                (io::is_any(m_plan.address) && endpoint.address.is_loopback()));
    }

private:
    struct Stream {
        std::unique_ptr<io::TcpSocket> tcp;
        packet::SocketTap::Stream tap;
        Side side = Side::client;
        bool closed = false; ///< by us
    };

    void open_datagram_socket()
    {
        const auto received = [this](Bytes bytes, const Endpoint& from) { receive(from, bytes); };
        if (m_plan.group) {
            // A member sends from a port of its own, which tells its datagrams from the other members'.
            const int ttl = m_plan.address.is_loopback() ? 0 : 1;
            m_group.emplace(m_world.loop,
                            io::Multicast{{*m_plan.group, *m_plan.datagram_port}, m_plan.address, ttl},
                            received);
            m_udp.emplace(m_world.loop, io::Multicast{{*m_plan.group, 0}, m_plan.address, ttl}, received);
            m_plan.datagram_port = m_group->local().port;
            return;
        }
        m_udp.emplace(m_world.loop, Endpoint{m_plan.address, *m_plan.datagram_port}, received,
                      m_plan.server_datagram_port);
        m_udp->on_refused([this] { call([&] { m_peer->on_refused(); }); });
        m_plan.datagram_port = m_udp->local().port;
    }

    Address address_towards(const Address& remote) const
    {
        if (!io::is_any(m_plan.address)) {
            return m_plan.address;
        }
        if (m_route.first != remote) {
            m_route = {remote, io::source_address_for(remote, m_plan.server_datagram_port)};
        }
        return m_route.second;
    }

    bool is_recorded() const { return m_world.live.tap && m_plan.recorded; }

    void transmit(const Endpoint& to, Bytes bytes)
    {
        if (!m_udp->send(bytes, to) && is_recorded()) {
            const Endpoint own{address_towards(to.address), m_udp->local().port};
            m_world.live.tap->datagram({own, to}, bytes, now());
        }
    }

    void receive(const Endpoint& from, Bytes bytes)
    {
        if (m_ending || (m_group && from == Endpoint{address_towards(from.address), m_udp->local().port})) {
            return;
        }
        if (is_recorded()) {
            const Endpoint own{m_plan.group.value_or(address_towards(from.address)), *m_plan.datagram_port};
            m_world.live.tap->datagram({from, own}, bytes, now());
        }
        call([&] { m_peer->on_datagram(from, bytes); });
    }

    io::TcpSocket::Handlers handlers(ConnectionId link)
    {
        return {
            .connected = [this, link] { on_connected(link); },
            .failed = [this, link](const std::string& why) { on_gone(link, why); },
            .data = [this, link](Bytes bytes) { on_data(link, bytes); },
            .closed = [this, link](Closing closing) { on_closed(link, closing); },
        };
    }

    void accept(std::unique_ptr<io::TcpSocket> tcp)
    {
        const ConnectionId link = ++m_last_link;
        tcp->set_handlers(handlers(link));
        m_connections[link] = {std::move(tcp), {}, Side::server};
        on_connected(link);
    }

    void on_connected(ConnectionId link)
    {
        Stream& connection = m_connections.at(link);
        const Endpoint remote = connection.tcp->remote();
        if (is_recorded()) {
            const Endpoint local = connection.tcp->local();
            const bool ours = connection.side == Side::client;
            connection.tap = m_world.live.tap->connect(ours ? local : remote, ours ? remote : local, now());
        }
        if (!connection.closed) {
            call([&] { m_peer->on_connected(link, remote); });
        }
    }

    void on_data(ConnectionId link, Bytes bytes)
    {
        Stream& connection = m_connections.at(link);
        connection.tap.send(other(connection.side), bytes, now());
        if (!connection.closed) {
            call([&] { m_peer->on_data(link, bytes); });
        }
    }

    void on_closed(ConnectionId link, Closing closing)
    {
        Stream& connection = m_connections.at(link);
        connection.tap.close(other(connection.side), closing, now());
        connection.tap.close(connection.side, Closing::finished, now());
        on_gone(link, closing == Closing::reset ? "connection reset" : "");
    }

    void on_gone(ConnectionId link, const std::string& failure)
    {
        const bool expected = m_connections.at(link).closed;
        m_connections.erase(link);
        if (!expected) {
            call([&] { m_peer->on_closed(link, failure); });
        }
    }

    Stream* in_use(ConnectionId link)
    {
        const auto found = m_connections.find(link);
        return found == m_connections.end() || found->second.closed ? nullptr : &found->second;
    }

    template <class Call>
    void call(Call to_peer)
    {
        if (!m_ending) {
            to_peer();
        }
        reschedule();
    }

    /// Only while the peer is being called, or before a reschedule().
    void later(Time time, std::function<void()> job) { m_jobs.emplace(time, std::move(job)); }

    void on_timer()
    {
        while (!m_jobs.empty() && m_jobs.begin()->first <= now()) {
            m_jobs.extract(m_jobs.begin()).mapped()();
        }
        call([&] {
            if (m_peer->next_time() <= now()) {
                m_peer->on_time();
            }
        });
    }

    void reschedule()
    {
        const Time due =
            std::min(m_ending ? never : m_peer->next_time(), m_jobs.empty() ? never : m_jobs.begin()->first);
        if (due == never) {
            m_timer.cancel();
        } else if (due != m_due || !m_timer.pending()) {
            m_timer.at(m_world.clock.real_time_of(due));
        }
        m_due = due;
    }

    World& m_world;
    HostPlan m_plan;
    io::Timer m_timer;
    Time m_due = never;
    std::multimap<Time, std::function<void()>> m_jobs;
    std::optional<io::TcpListener> m_listener;
    std::optional<io::UdpSocket> m_udp;
    std::optional<io::UdpSocket> m_group;
    mutable std::pair<Address, Address> m_route; ///< the last remote address looked up, and ours towards it
    std::map<ConnectionId, Stream> m_connections;
    ConnectionId m_last_link = 0;
    std::unique_ptr<Peer> m_peer;
    std::optional<Ending> m_ending;
};

Time World::now() const
{
    Time due = never;
    for (const auto& host : hosts) {
        due = std::min(due, host->due());
    }
    return clock.read(loop.now(), due);
}

class LiveNetwork final : public Network {
public:
    LiveNetwork(io::EventLoop& loop, GameClock& clock, Live live)
        : m_world{loop, clock, std::move(live), Random(0)}
    {
        m_world.random = Random(m_world.live.seed);
    }

    Host& add(HostPlan plan, const PeerMaker& make) override
    {
        auto host = std::make_unique<LiveHost>(m_world, std::move(plan));
        host->start(make);
        return *m_world.hosts.emplace_back(std::move(host));
    }

    Ending run() override
    {
        m_world.loop.run_until(
            [&] { return none([](const LiveHost& host) { return host.plan().awaited && !host.ending(); }); });
        m_world.loop.clear_interruption();
        Ending worst = Ending::fine;
        for (const auto& host : m_world.hosts) {
            host->shut_down();
            worst = std::max(worst, *host->ending());
        }
        m_world.loop.run_until(
            [&] { return none([](const LiveHost& host) { return host.has_connections(); }); },
            m_world.loop.now() + linger);
        return worst;
    }

private:
    template <class Test>
    bool none(Test test) const
    {
        return std::none_of(m_world.hosts.begin(), m_world.hosts.end(),
                            [&](const auto& host) { return test(*host); });
    }

    World m_world;
};

} // namespace

std::unique_ptr<Network> live_network(io::EventLoop& loop, GameClock& clock, Live live)
{
    return std::make_unique<LiveNetwork>(loop, clock, std::move(live));
}

} // namespace pacshark::game

#include "reference-game/network/live.hpp"

#include "pcaptools/net/address.hpp"
#include "pcaptools/net/tcp.hpp"
#include "pcaptools/net/udp.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace pacshark::game {
namespace {

using namespace std::chrono_literals;

/// How long a connection that we have closed waits for the other end to close too.
constexpr Duration linger = 500ms;

class Machine;

/// What the hosts of a network share.
struct World {
    net::EventLoop& loop;
    GameClock& clock;
    Live live;
    Random random;
    std::vector<std::unique_ptr<Machine>> machines;
    std::uint32_t frames = 0;

    Time now() const;
    Stamp stamp() { return {++frames, now()}; }
};

class Machine final : public Host {
public:
    Machine(World& world, HostPlan plan)
        : m_world(world), m_plan(std::move(plan)), m_timer(world.loop, [this] { on_timer(); })
    {
        if (m_plan.stream_port) {
            m_listener.emplace(world.loop, Endpoint{m_plan.address, *m_plan.stream_port},
                               [this](std::unique_ptr<net::TcpConnection> tcp) { accept(std::move(tcp)); });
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

    Link connect(const Endpoint& server) override
    {
        const Link link = ++m_last_link;
        m_connections[link].tcp =
            std::make_unique<net::TcpConnection>(m_world.loop, server, handlers(link), m_plan.address);
        return link;
    }

    void send(Link link, Bytes bytes) override
    {
        Connection* connection = in_use(link);
        if (!connection) {
            return;
        }
        if (connection->tcp->queued() + bytes.size() > net::TcpConnection::max_queued) {
            close(link, Closing::reset);
            later(now(), [this, link] {
                call([&] {
                    m_peer->on_closed(link,
                                      fmt::format("the other side does not read, and {} bytes are waiting",
                                                  net::TcpConnection::max_queued));
                });
            });
        } else if (connection->tcp->send(bytes) && connection->tap) {
            connection->tap->data(connection->side, bytes, m_world.stamp());
        }
    }

    void close(Link link, Closing closing) override
    {
        Connection* connection = in_use(link);
        if (!connection) {
            return;
        }
        connection->closed = true;
        if (connection->tap) {
            connection->tap->close(connection->side, closing, m_world.stamp());
        }
        if (closing == Closing::reset) {
            connection->tcp->reset();
        } else {
            connection->tcp->close();
        }
        later(now() + (closing == Closing::reset ? 0s : linger), [this, link] { m_connections.erase(link); });
    }

    void send_to(const Endpoint& to, Bytes bytes) override
    {
        for (const Duration delay : m_world.live.weather.fate(m_world.random)) {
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
                (net::is_any(m_plan.address) && endpoint.address.is_loopback()));
    }

private:
    struct Connection {
        std::unique_ptr<net::TcpConnection> tcp;
        std::unique_ptr<StreamSink> tap;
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
                            net::Multicast{{*m_plan.group, *m_plan.datagram_port}, m_plan.address, ttl},
                            received);
            m_udp.emplace(m_world.loop, net::Multicast{{*m_plan.group, 0}, m_plan.address, ttl}, received);
            m_plan.datagram_port = m_group->local().port;
            return;
        }
        m_udp.emplace(m_world.loop, Endpoint{m_plan.address, *m_plan.datagram_port}, received);
        m_udp->on_refused([this] { call([&] { m_peer->on_refused(); }); });
        m_plan.datagram_port = m_udp->local().port;
    }

    Address address_towards(const Address& remote) const
    {
        if (!net::is_any(m_plan.address)) {
            return m_plan.address;
        }
        if (m_route.first != remote) {
            m_route = {remote, net::source_address_for(remote)};
        }
        return m_route.second;
    }

    bool is_recorded() const { return m_world.live.tap && m_plan.recorded; }

    void transmit(const Endpoint& to, Bytes bytes)
    {
        if (!m_udp->send(bytes, to) && is_recorded()) {
            const Endpoint own{address_towards(to.address), m_udp->local().port};
            m_world.live.tap->datagram({{own, to}, bytes}, m_world.stamp());
        }
    }

    void receive(const Endpoint& from, Bytes bytes)
    {
        if (m_ending || (m_group && from == Endpoint{address_towards(from.address), m_udp->local().port})) {
            return;
        }
        if (is_recorded()) {
            const Endpoint own{m_plan.group.value_or(address_towards(from.address)), *m_plan.datagram_port};
            m_world.live.tap->datagram({{from, own}, bytes}, m_world.stamp());
        }
        call([&] { m_peer->on_datagram(from, bytes); });
    }

    net::TcpConnection::Handlers handlers(Link link)
    {
        return {
            .connected = [this, link] { on_connected(link); },
            .failed = [this, link](const std::string& why) { on_gone(link, why); },
            .data = [this, link](Bytes bytes) { on_data(link, bytes); },
            .closed = [this, link](Closing closing) { on_closed(link, closing); },
        };
    }

    void accept(std::unique_ptr<net::TcpConnection> tcp)
    {
        const Link link = ++m_last_link;
        tcp->set_handlers(handlers(link));
        m_connections[link] = {std::move(tcp), nullptr, Side::server};
        on_connected(link);
    }

    void on_connected(Link link)
    {
        Connection& connection = m_connections.at(link);
        const Endpoint remote = connection.tcp->remote();
        if (is_recorded()) {
            const Endpoint local = connection.tcp->local();
            const bool ours = connection.side == Side::client;
            connection.tap = m_world.live.tap->connect({ours ? local : remote, ours ? remote : local, true},
                                                       m_world.stamp());
        }
        if (!connection.closed) {
            call([&] { m_peer->on_connected(link, remote); });
        }
    }

    void on_data(Link link, Bytes bytes)
    {
        Connection& connection = m_connections.at(link);
        if (connection.tap) {
            connection.tap->data(other(connection.side), bytes, m_world.stamp());
        }
        if (!connection.closed) {
            call([&] { m_peer->on_data(link, bytes); });
        }
    }

    void on_closed(Link link, Closing closing)
    {
        Connection& connection = m_connections.at(link);
        if (connection.tap) {
            connection.tap->close(other(connection.side), closing, m_world.stamp());
            if (closing == Closing::finished && !connection.closed) {
                connection.tap->close(connection.side, closing, m_world.stamp());
            }
        }
        on_gone(link, closing == Closing::reset ? "connection reset" : "");
    }

    void on_gone(Link link, const std::string& failure)
    {
        const bool expected = m_connections.at(link).closed;
        m_connections.erase(link);
        if (!expected) {
            call([&] { m_peer->on_closed(link, failure); });
        }
    }

    Connection* in_use(Link link)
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
    net::Timer m_timer;
    Time m_due = never;
    std::multimap<Time, std::function<void()>> m_jobs;
    std::optional<net::TcpListener> m_listener;
    std::optional<net::UdpSocket> m_udp;
    std::optional<net::UdpSocket> m_group;
    mutable std::pair<Address, Address> m_route; ///< the last remote address looked up, and ours towards it
    std::map<Link, Connection> m_connections;
    Link m_last_link = 0;
    std::unique_ptr<Peer> m_peer;
    std::optional<Ending> m_ending;
};

Time World::now() const
{
    Time due = never;
    for (const auto& machine : machines) {
        due = std::min(due, machine->due());
    }
    return clock.read(loop.now(), due);
}

class LiveNetwork final : public Network {
public:
    LiveNetwork(net::EventLoop& loop, GameClock& clock, Live live)
        : m_world{loop, clock, std::move(live), Random(0)}
    {
        m_world.random = Random(m_world.live.seed);
    }

    Host& add(HostPlan plan, const PeerMaker& make) override
    {
        auto machine = std::make_unique<Machine>(m_world, std::move(plan));
        machine->start(make);
        return *m_world.machines.emplace_back(std::move(machine));
    }

    Ending run() override
    {
        m_world.loop.run_until([&] {
            return none([](const Machine& machine) { return machine.plan().awaited && !machine.ending(); });
        });
        m_world.loop.clear_interruption();
        Ending worst = Ending::fine;
        for (const auto& machine : m_world.machines) {
            machine->shut_down();
            worst = std::max(worst, *machine->ending());
        }
        m_world.loop.run_until(
            [&] { return none([](const Machine& machine) { return machine.has_connections(); }); },
            m_world.loop.now() + linger);
        return worst;
    }

private:
    template <class Test>
    bool none(Test test) const
    {
        return std::none_of(m_world.machines.begin(), m_world.machines.end(),
                            [&](const auto& machine) { return test(*machine); });
    }

    World m_world;
};

} // namespace

std::unique_ptr<Network> live_network(net::EventLoop& loop, GameClock& clock, Live live)
{
    return std::make_unique<LiveNetwork>(loop, clock, std::move(live));
}

} // namespace pacshark::game

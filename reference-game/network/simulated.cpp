#include "reference-game/network/simulated.hpp"

#include <algorithm>
#include <deque>

namespace pacshark::game {
namespace {

using namespace std::chrono_literals;

constexpr int first_free_port = 49152;
constexpr int free_ports = 8192;

class SimulatedNetwork;

class SimulatedHost final : public Host {
public:
    SimulatedHost(SimulatedNetwork& network, HostPlan plan) : m_network(network), m_plan(std::move(plan)) {}

    Time now() const override;
    const HostPlan& plan() const override { return m_plan; }
    ConnectionId connect(const Endpoint& server) override;
    void send(ConnectionId link, Bytes bytes) override;
    void close(ConnectionId link, Closing closing) override;
    void send_to(const Endpoint& to, Bytes bytes) override;
    void say(std::string_view line) override;
    void finish(Ending how) override { ending = how; }

    bool is_own(const Endpoint& to) const override
    {
        return m_plan.datagram_port == to.port &&
               (m_plan.address == to.address || m_plan.group == to.address);
    }

    std::unique_ptr<Peer> peer;
    std::optional<Ending> ending;
    Time due = never;

private:
    SimulatedNetwork& m_network;
    HostPlan m_plan;
};

/// One end of a connection. ConnectionId n is the n-th of these; a client's is followed by its server's.
struct SimulatedSocket {
    SimulatedHost* machine = nullptr; ///< null if nobody listens
    Endpoint endpoint;
    bool open = true;
    Time last_arrival{};
    packet::SocketTap::Stream tap;
};

constexpr Side side_of(ConnectionId link)
{
    return link % 2 == 1 ? Side::client : Side::server;
}

constexpr ConnectionId far_end(ConnectionId link)
{
    return side_of(link) == Side::client ? link + 1 : link - 1;
}

struct SimulatedPacket {
    enum class Kind : std::uint8_t { open, data, finish, reset, datagram };

    Kind kind;
    SimulatedHost* machine;
    ConnectionId link = 0;
    Route route;
    ByteBuffer bytes;
};

struct Delivery {
    Time time;
    std::uint64_t order;
    std::size_t packet;

    bool operator<(const Delivery& rival) const
    {
        return time != rival.time ? time > rival.time : order > rival.order;
    }
};

class SimulatedNetwork final : public Network {
public:
    explicit SimulatedNetwork(Simulation simulation)
        : m_simulation(std::move(simulation)), m_random(m_simulation.seed),
          m_next_port(first_free_port + m_random.below(free_ports))
    {
    }

    Host& add(HostPlan plan, const PeerMaker& make) override
    {
        for (auto* port : {&plan.stream_port, &plan.datagram_port}) {
            if (*port == 0) {
                *port = m_next_port++;
            }
        }
        SimulatedHost& machine =
            *m_machines.emplace_back(std::make_unique<SimulatedHost>(*this, std::move(plan)));
        machine.peer = make(machine);
        reschedule(machine);
        return machine;
    }

    Ending run() override
    {
        while (is_awaited() && !(m_simulation.interrupted && m_simulation.interrupted()) && step()) {
        }
        Ending worst = Ending::fine;
        for (const auto& machine : m_machines) {
            worst = std::max(worst, machine->ending.value_or(Ending::fine));
        }
        // Connections that are closing get to the end of it.
        while (!is_awaited() && !m_arrivals.empty()) {
            deliver_next();
        }

        return worst;
    }

    Time now() const { return m_now; }

    ConnectionId connect(SimulatedHost& client, const Endpoint& server)
    {
        const auto listener = std::find_if(m_machines.begin(), m_machines.end(), [&](const auto& machine) {
            return machine->plan().address == server.address && machine->plan().stream_port == server.port &&
                   !machine->ending;
        });
        m_sockets.push_back({&client, {client.plan().address, m_next_port++}});
        const auto link = static_cast<ConnectionId>(m_sockets.size());
        m_sockets.push_back({listener == m_machines.end() ? nullptr : listener->get(), server});
        if (socket(far_end(link)).machine) {
            start_recording(link);
            transmit(link, SimulatedPacket::Kind::open);
        } else {
            transmit(far_end(link), SimulatedPacket::Kind::reset);
        }
        return link;
    }

    void send(ConnectionId link, SimulatedPacket::Kind kind, Bytes bytes = {})
    {
        if (socket(link).open) {
            socket(link).open = kind == SimulatedPacket::Kind::data;
            record(socket(link), side_of(link), kind, bytes);
            transmit(link, kind, bytes);
        }
    }

    void send_to(SimulatedHost& sender, const Endpoint& to, Bytes bytes)
    {
        const Route route{{sender.plan().address, sender.plan().datagram_port.value_or(0)}, to};
        bool is_lost = false;
        for (const auto& machine : m_machines) {
            if (machine.get() != &sender && machine->is_own(to)) {
                const Impairment::Copies copies = m_simulation.impairment.copies_of(m_random);
                for (const Duration delay : copies) {
                    post(m_now + delay, SimulatedPacket::Kind::datagram, machine.get(), bytes).route = route;
                }
                const bool misses_it = copies.copies == 0 && m_simulation.shows_lost;
                if (misses_it) {
                    record(*machine, route, bytes, true);
                }
                is_lost = misses_it && !to.address.is_multicast();
            }
        }
        record(sender, route, bytes, is_lost);
    }

    void say(const SimulatedHost& machine, std::string_view line) const
    {
        if (m_simulation.log) {
            m_simulation.log(m_now, machine.plan().name, line);
        }
    }

private:
    SimulatedSocket& socket(ConnectionId link) { return m_sockets[link - 1]; }

    bool is_awaited() const
    {
        return std::any_of(m_machines.begin(), m_machines.end(),
                           [](const auto& machine) { return machine->plan().awaited && !machine->ending; });
    }

    static void reschedule(SimulatedHost& machine)
    {
        machine.due = machine.ending ? never : machine.peer->next_time();
    }

    /// False when nothing will ever happen again.
    bool step()
    {
        SimulatedHost& first =
            **std::min_element(m_machines.begin(), m_machines.end(),
                               [](const auto& a, const auto& b) { return a->due < b->due; });
        if (!m_arrivals.empty() && m_arrivals.front().time <= first.due) {
            deliver_next();
            return true;
        }
        if (first.due == never) {
            return false;
        }
        m_now = std::max(m_now, first.due);
        first.peer->on_time();
        reschedule(first);
        return true;
    }

    SimulatedPacket& post(Time time, SimulatedPacket::Kind kind, SimulatedHost* machine, Bytes bytes)
    {
        if (m_spare.empty()) {
            m_spare.push_back(m_packets.size());
            m_packets.emplace_back();
        }
        SimulatedPacket& packet = m_packets[m_spare.back()];
        packet.kind = kind;
        packet.machine = machine;
        packet.bytes.assign(bytes.begin(), bytes.end());
        m_arrivals.push_back({time, m_posted++, m_spare.back()});
        std::push_heap(m_arrivals.begin(), m_arrivals.end());
        m_spare.pop_back();
        return packet;
    }

    void transmit(ConnectionId from, SimulatedPacket::Kind kind, Bytes bytes = {})
    {
        SimulatedSocket& to = socket(far_end(from));
        if (to.machine) {
            to.last_arrival = std::max(to.last_arrival, m_now + m_simulation.impairment.transit(m_random) +
                                                            m_simulation.impairment.stream_delay);
            post(to.last_arrival, kind, to.machine, bytes).link = far_end(from);
        }
    }

    void deliver_next()
    {
        std::pop_heap(m_arrivals.begin(), m_arrivals.end());
        const Delivery arrival = m_arrivals.back();
        m_arrivals.pop_back();
        m_now = arrival.time;

        const SimulatedPacket& packet = m_packets[arrival.packet];
        if (packet.kind != SimulatedPacket::Kind::datagram) {
            deliver_segment(packet);
        } else if (!packet.machine->ending) {
            record(*packet.machine, packet.route, packet.bytes);
            packet.machine->peer->on_datagram(packet.route.from, packet.bytes);
        }
        reschedule(*packet.machine);
        m_spare.push_back(arrival.packet);
    }

    void deliver_segment(const SimulatedPacket& packet)
    {
        const ConnectionId link = packet.link;
        record(socket(link), other(side_of(link)), packet.kind, packet.bytes);
        if (!socket(link).open || packet.machine->ending) {
            return;
        }
        Peer& peer = *packet.machine->peer;
        switch (packet.kind) {
        case SimulatedPacket::Kind::open:
            if (side_of(link) == Side::server) {
                transmit(link, SimulatedPacket::Kind::open);
            }
            peer.on_connected(link, socket(far_end(link)).endpoint);
            break;
        case SimulatedPacket::Kind::data: peer.on_data(link, packet.bytes); break;
        case SimulatedPacket::Kind::finish:
            send(link, SimulatedPacket::Kind::finish);
            peer.on_closed(link, {});
            break;
        default:
            socket(link).open = false;
            peer.on_closed(link, socket(far_end(link)).machine ? "connection reset" : "connection refused");
        }
    }

    void start_recording(ConnectionId client)
    {

        for (const ConnectionId link : {client, far_end(client)}) {
            if (m_simulation.tap && socket(link).machine->plan().recorded) {
                socket(link).tap = m_simulation.tap->connect(socket(client).endpoint,
                                                             socket(far_end(client)).endpoint, m_now);
            }
        }
    }

    void record(SimulatedSocket& at, Side from, SimulatedPacket::Kind kind, Bytes bytes) const
    {
        if (kind == SimulatedPacket::Kind::data) {
            at.tap.send(from, bytes, m_now);
        } else if (kind != SimulatedPacket::Kind::open) {
            at.tap.close(from, kind == SimulatedPacket::Kind::reset ? Closing::reset : Closing::finished,
                         m_now);
        }
    }

    void record(const SimulatedHost& at, const Route& route, Bytes bytes, bool is_lost = false)
    {
        if (m_simulation.tap && at.plan().recorded) {
            m_simulation.tap->datagram(route, bytes, m_now, is_lost);
        }
    }

    Simulation m_simulation;
    Random m_random;
    std::uint16_t m_next_port;
    Time m_now = simulated_epoch;

    std::uint64_t m_posted = 0;
    std::deque<SimulatedSocket> m_sockets;
    std::deque<SimulatedPacket> m_packets; ///< kept for their buffers
    std::vector<std::size_t> m_spare;
    std::vector<Delivery> m_arrivals; ///< a heap, the earliest on top
    std::vector<std::unique_ptr<SimulatedHost>> m_machines;
};

Time SimulatedHost::now() const
{
    return m_network.now();
}

ConnectionId SimulatedHost::connect(const Endpoint& server)
{
    return m_network.connect(*this, server);
}

void SimulatedHost::send(ConnectionId link, Bytes bytes)
{
    m_network.send(link, SimulatedPacket::Kind::data, bytes);
}

void SimulatedHost::close(ConnectionId link, Closing closing)
{
    m_network.send(link,
                   closing == Closing::reset ? SimulatedPacket::Kind::reset : SimulatedPacket::Kind::finish);
}

void SimulatedHost::send_to(const Endpoint& to, Bytes bytes)
{
    m_network.send_to(*this, to, bytes);
}

void SimulatedHost::say(std::string_view line)
{
    m_network.say(*this, line);
}

} // namespace

std::unique_ptr<Network> simulated_network(Simulation simulation)
{
    return std::make_unique<SimulatedNetwork>(std::move(simulation));
}

Address simulated_address(std::size_t n)
{
    const std::array<std::uint8_t, 4> bytes{192, 0, 2, static_cast<std::uint8_t>(n + 1)};
    return Address(bytes);
}

} // namespace pacshark::game

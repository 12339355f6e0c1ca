#include "reference-game/network/simulated.hpp"

#include <algorithm>
#include <deque>

namespace pacshark::game {
namespace {

using namespace std::chrono_literals;

constexpr Time epoch = 1'767'268'800s;
constexpr int first_free_port = 49152;
constexpr int free_ports = 8192;

class SimulatedNetwork;

class Machine final : public Host {
public:
    Machine(SimulatedNetwork& network, HostPlan plan) : m_network(network), m_plan(std::move(plan)) {}

    Time now() const override;
    const HostPlan& plan() const override { return m_plan; }
    Link connect(const Endpoint& server) override;
    void send(Link link, Bytes bytes) override;
    void close(Link link, Closing closing) override;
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

/// One end of a connection. Link n is the n-th of these; a client's is followed by its server's.
struct Socket {
    Machine* machine = nullptr; ///< null if nobody listens
    Endpoint endpoint;
    bool open = true;
    Time last_arrival{};
    std::unique_ptr<StreamSink> tap;
};

constexpr Side side_of(Link link)
{
    return link % 2 == 1 ? Side::client : Side::server;
}

constexpr Link far_end(Link link)
{
    return side_of(link) == Side::client ? link + 1 : link - 1;
}

struct Packet {
    enum class Kind : std::uint8_t { open, data, finish, reset, datagram };

    Kind kind;
    Machine* machine;
    Link link = 0;
    Route route;
    ByteBuffer bytes;
};

struct Arrival {
    Time time;
    std::uint64_t order;
    std::size_t packet;

    bool operator<(const Arrival& rival) const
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
        Machine& machine = *m_machines.emplace_back(std::make_unique<Machine>(*this, std::move(plan)));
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
        for (Socket& socket : m_sockets) {
            socket.tap.reset();
        }
        return worst;
    }

    Time now() const { return m_now; }

    Link connect(Machine& client, const Endpoint& server)
    {
        const auto listener = std::find_if(m_machines.begin(), m_machines.end(), [&](const auto& machine) {
            return machine->plan().address == server.address && machine->plan().stream_port == server.port &&
                   !machine->ending;
        });
        m_sockets.push_back({&client, {client.plan().address, m_next_port++}});
        const auto link = static_cast<Link>(m_sockets.size());
        m_sockets.push_back({listener == m_machines.end() ? nullptr : listener->get(), server});
        if (socket(far_end(link)).machine) {
            start_recording(link);
            transmit(link, Packet::Kind::open);
        } else {
            transmit(far_end(link), Packet::Kind::reset);
        }
        return link;
    }

    void send(Link link, Packet::Kind kind, Bytes bytes = {})
    {
        if (socket(link).open) {
            socket(link).open = kind == Packet::Kind::data;
            record(socket(link), side_of(link), kind, bytes);
            transmit(link, kind, bytes);
        }
    }

    void send_to(Machine& sender, const Endpoint& to, Bytes bytes)
    {
        const Route route{{sender.plan().address, sender.plan().datagram_port.value_or(0)}, to};
        record(sender, route, bytes);
        for (const auto& machine : m_machines) {
            if (machine.get() != &sender && machine->is_own(to)) {
                for (const Duration delay : m_simulation.weather.fate(m_random)) {
                    post(m_now + delay, Packet::Kind::datagram, machine.get(), bytes).route = route;
                }
            }
        }
    }

    void say(const Machine& machine, std::string_view line) const
    {
        if (m_simulation.log) {
            m_simulation.log(m_now, machine.plan().name, line);
        }
    }

private:
    Socket& socket(Link link) { return m_sockets[link - 1]; }
    Stamp stamp() { return {++m_frames, m_now}; }

    bool is_awaited() const
    {
        return std::any_of(m_machines.begin(), m_machines.end(),
                           [](const auto& machine) { return machine->plan().awaited && !machine->ending; });
    }

    static void reschedule(Machine& machine)
    {
        machine.due = machine.ending ? never : machine.peer->next_time();
    }

    /// False when nothing will ever happen again.
    bool step()
    {
        Machine& first = **std::min_element(m_machines.begin(), m_machines.end(),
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

    Packet& post(Time time, Packet::Kind kind, Machine* machine, Bytes bytes)
    {
        if (m_spare.empty()) {
            m_spare.push_back(m_packets.size());
            m_packets.emplace_back();
        }
        Packet& packet = m_packets[m_spare.back()];
        packet.kind = kind;
        packet.machine = machine;
        packet.bytes.assign(bytes.begin(), bytes.end());
        m_arrivals.push_back({time, m_posted++, m_spare.back()});
        std::push_heap(m_arrivals.begin(), m_arrivals.end());
        m_spare.pop_back();
        return packet;
    }

    void transmit(Link from, Packet::Kind kind, Bytes bytes = {})
    {
        Socket& to = socket(far_end(from));
        if (to.machine) {
            to.last_arrival = std::max(to.last_arrival, m_now + m_simulation.weather.transit(m_random));
            post(to.last_arrival, kind, to.machine, bytes).link = far_end(from);
        }
    }

    void deliver_next()
    {
        std::pop_heap(m_arrivals.begin(), m_arrivals.end());
        const Arrival arrival = m_arrivals.back();
        m_arrivals.pop_back();
        m_now = arrival.time;

        const Packet& packet = m_packets[arrival.packet];
        if (packet.kind != Packet::Kind::datagram) {
            deliver_segment(packet);
        } else if (!packet.machine->ending) {
            record(*packet.machine, packet.route, packet.bytes);
            packet.machine->peer->on_datagram(packet.route.from, packet.bytes);
        }
        reschedule(*packet.machine);
        m_spare.push_back(arrival.packet);
    }

    void deliver_segment(const Packet& packet)
    {
        const Link link = packet.link;
        record(socket(link), other(side_of(link)), packet.kind, packet.bytes);
        if (!socket(link).open || packet.machine->ending) {
            return;
        }
        Peer& peer = *packet.machine->peer;
        switch (packet.kind) {
        case Packet::Kind::open:
            if (side_of(link) == Side::server) {
                transmit(link, Packet::Kind::open);
            }
            peer.on_connected(link, socket(far_end(link)).endpoint);
            break;
        case Packet::Kind::data: peer.on_data(link, packet.bytes); break;
        case Packet::Kind::finish:
            send(link, Packet::Kind::finish);
            peer.on_closed(link, {});
            break;
        default:
            socket(link).open = false;
            peer.on_closed(link, socket(far_end(link)).machine ? "connection reset" : "connection refused");
        }
    }

    void start_recording(Link client)
    {
        const ConnectionInfo info{socket(client).endpoint, socket(far_end(client)).endpoint, true};
        for (const Link link : {client, far_end(client)}) {
            if (m_simulation.tap && socket(link).machine->plan().recorded) {
                socket(link).tap = m_simulation.tap->connect(info, stamp());
            }
        }
    }

    void record(Socket& at, Side from, Packet::Kind kind, Bytes bytes)
    {
        if (!at.tap || kind == Packet::Kind::open) {
            return;
        }
        if (kind == Packet::Kind::data) {
            at.tap->data(from, bytes, stamp());
        } else if (kind == Packet::Kind::finish) {
            at.tap->close(from, Closing::finished, stamp());
        } else {
            at.tap->close(from, Closing::reset, stamp());
            at.tap.reset();
        }
    }

    void record(const Machine& at, const Route& route, Bytes bytes)
    {
        if (m_simulation.tap && at.plan().recorded) {
            m_simulation.tap->datagram({route, bytes}, stamp());
        }
    }

    Simulation m_simulation;
    Random m_random;
    std::uint16_t m_next_port;
    Time m_now = epoch;
    std::uint32_t m_frames = 0;
    std::uint64_t m_posted = 0;
    std::deque<Socket> m_sockets;
    std::deque<Packet> m_packets; ///< kept for their buffers
    std::vector<std::size_t> m_spare;
    std::vector<Arrival> m_arrivals; ///< a heap, the earliest on top
    std::vector<std::unique_ptr<Machine>> m_machines;
};

Time Machine::now() const
{
    return m_network.now();
}

Link Machine::connect(const Endpoint& server)
{
    return m_network.connect(*this, server);
}

void Machine::send(Link link, Bytes bytes)
{
    m_network.send(link, Packet::Kind::data, bytes);
}

void Machine::close(Link link, Closing closing)
{
    m_network.send(link, closing == Closing::reset ? Packet::Kind::reset : Packet::Kind::finish);
}

void Machine::send_to(const Endpoint& to, Bytes bytes)
{
    m_network.send_to(*this, to, bytes);
}

void Machine::say(std::string_view line)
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

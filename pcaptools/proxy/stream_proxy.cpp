#include "pcaptools/proxy/stream_proxy.hpp"

#include "pcaptools/check/commentary.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::proxy {

/// It removes itself, so nothing may follow a call that can end it.
class StreamProxy::Connection {
public:
    Connection(StreamProxy& proxy, std::unique_ptr<io::TcpSocket> client)
        : m_proxy(proxy), m_setup(proxy.m_setup)
    {
        const Address address = client->remote().address;
        client->set_handlers(handlers_for(Side::client));
        client->pause(true);
        m_sockets[Side::client] = std::move(client);

        io::TcpSocket::Handlers handlers = handlers_for(Side::server);
        handlers.connected = [this] { on_connected(); };
        handlers.failed = [this](const std::string& why) { on_refused(why); };
        const io::SocketScope scope(m_setup.isolations[Side::server]);
        m_sockets[Side::server] = std::make_unique<io::TcpSocket>(
            m_setup.loop, m_setup.server, std::move(handlers), m_setup.stand_in_for(address));
    }

    bool is_closing() const { return m_flows[Side::client].closed || m_flows[Side::server].closed; }
    void record_silence() { m_recorded.acknowledge(Side::server, m_setup.loop.now()); }

private:
    /// What one side sends.
    struct Flow {
        WriteShaper held;
        bool closed = false;
        bool close_passed_on = false;
        bool blocked = false;
    };

    io::TcpSocket::Handlers handlers_for(Side side)
    {
        return {.data = [this, side](Bytes bytes) { on_data(side, bytes); },
                .closed = [this, side](Closing closing) { on_closed(side, closing); },
                .drained = [this] { advance(); }};
    }

    void on_connected()
    {
        const Endpoint& client = m_sockets[Side::client]->remote();
        m_recorded = m_setup.tap.connect(
            client, {ProxySetup::recorded(m_setup.server.address, client.address), m_setup.server.port},
            m_setup.loop.now());
        m_stall.after(check::Commentary::stall_time);
        m_sockets[Side::client]->pause(false);
        m_proxy.on_connected(client.address, m_sockets[Side::client]->local().address);
    }

    void on_refused(const std::string& why)
    {
        m_setup.say("refused", why + ". Is the server running?");
        m_proxy.m_has_had_client = true;
        m_sockets[Side::client]->reset();
        m_proxy.remove(*this);
    }

    void on_data(Side from, Bytes bytes)
    {
        m_has_data = m_proxy.m_has_had_client = true;
        m_flows[from].held.add(bytes, m_setup.loop.now());
        advance();
    }

    void on_closed(Side from, Closing closing)
    {
        if (closing == Closing::reset) {
            return pass_reset(from);
        }
        m_flows[from].closed = true;
        advance();
    }

    /// False if the receiver has gone.
    bool pass_data(Side from, Time until)
    {
        for (WriteShaper& held = m_flows[from].held; held.size() > 0 && held.due() <= until;) {
            const ByteBuffer bytes = held.take();
            if (!m_sockets[other(from)]->send(bytes)) {
                return false;
            }
            m_recorded.send(from, bytes, m_setup.last_traffic = m_setup.loop.now());
        }
        return true;
    }

    void pass_reset(Side from)
    {
        pass_data(from, never);
        m_recorded.close(from, Closing::reset, m_setup.loop.now());
        m_sockets[other(from)]->reset();
        m_proxy.remove(*this);
    }

    void advance()
    {
        bool is_over = true;
        for (const Side from : both_sides) {
            Flow& flow = m_flows[from];
            io::TcpSocket& receiver = *m_sockets[other(from)];
            if (!pass_data(from, m_setup.loop.now())) {
                return pass_reset(other(from));
            }
            if (flow.closed && flow.held.size() == 0 && !std::exchange(flow.close_passed_on, true)) {
                m_recorded.close(from, Closing::finished, m_setup.last_traffic = m_setup.loop.now());
                receiver.close();
            }
            if (!std::exchange(flow.blocked, receiver.congested()) && flow.blocked) {
                m_stall.after(check::Commentary::stall_time);
            }
            m_sockets[from]->pause(flow.blocked || flow.held.size() >= io::TcpSocket::congestion_mark);
            is_over = is_over && flow.close_passed_on && receiver.queued() == 0;
        }
        if (is_over) {
            return m_proxy.remove(*this);
        }
        if (const Time due = std::min(m_flows[Side::client].held.due(), m_flows[Side::server].held.due());
            due != never) {
            m_next_write.at(due);
        }
    }

    /// The stalls that leave nothing in the traffic for the analyser to go by.
    void on_stall()
    {
        m_proxy.m_has_had_client = true;
        if (!m_has_data && !is_closing()) {
            m_setup.say("stalled", "The client has connected, but each side is waiting for the other to send "
                                   "first" +
                                       m_proxy.m_first_words);
        }
        for (const Side from : both_sides) {
            if (m_flows[from].blocked) {
                m_setup.say("stalled",
                            fmt::format("The {} has stopped reading, so the {} is waiting in send()",
                                        name_of(other(from)), name_of(from)));
            }
        }
    }

    StreamProxy& m_proxy;
    ProxySetup& m_setup;
    PerSide<std::unique_ptr<io::TcpSocket>> m_sockets;
    PerSide<Flow> m_flows{{Flow{WriteShaper(m_proxy.m_shaping)}, Flow{WriteShaper(m_proxy.m_shaping)}}};
    packet::SocketTap::Stream m_recorded;
    io::Timer m_next_write{m_setup.loop, [this] { advance(); }};
    io::Timer m_stall{m_setup.loop, [this] { on_stall(); }};
    bool m_has_data = false;
};

StreamProxy::StreamProxy(ProxySetup& setup, const Shaping& shaping, std::string first_words)
    : m_setup(setup), m_shaping(shaping), m_first_words(std::move(first_words))
{
    const io::SocketScope scope(setup.isolations[Side::client]);
    m_listener.emplace(setup.loop, setup.listen,
                       [this](std::unique_ptr<io::TcpSocket> client) { accept(std::move(client)); });
}

StreamProxy::~StreamProxy() = default;

bool StreamProxy::is_closing() const
{
    return std::ranges::all_of(m_connections, &Connection::is_closing);
}

void StreamProxy::record_silence()
{
    std::ranges::for_each(m_connections, &Connection::record_silence);
}

void StreamProxy::accept(std::unique_ptr<io::TcpSocket> client)
{
    try {
        m_connections.emplace_back(*this, std::move(client));
    } catch (const Error& error) {
        m_setup.say("refused", error.what());
    }
    m_listener->pause(m_connections.size() >= max_connections);
}

void StreamProxy::remove(const Connection& connection)
{
    m_listener->pause(false);
    m_connections.remove_if([&](const Connection& each) { return &each == &connection; });
}

} // namespace pacshark::proxy

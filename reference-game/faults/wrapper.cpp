#include "reference-game/faults/fault.hpp"

#include "protocol/transport/strict_framer.hpp"

#include <deque>
#include <utility>

namespace pacshark::game {

struct IntendedBytes {
    struct Passage {
        std::size_t length; ///< as sent
        ByteBuffer meant;
    };

    std::deque<Passage> stream;
    std::map<std::string, ByteBuffer> datagrams;
};

namespace {

/// Stands between a peer and its host, and passes everything on.
class Wrapper : public Peer, public Host {
public:
    explicit Wrapper(Host& host) : m_host(host) {}

    void wrap(const PeerMaker& make) { m_peer = make(*this); }

    Time next_time() const override { return m_peer->next_time(); }
    void on_time() override { m_peer->on_time(); }
    void on_connected(ConnectionId link, const Endpoint& remote) override
    {
        m_peer->on_connected(link, remote);
    }
    void on_closed(ConnectionId link, std::string_view failure) override { m_peer->on_closed(link, failure); }
    void on_refused() override { m_peer->on_refused(); }
    void on_stop() override { m_peer->on_stop(); }

    Time now() const override { return m_host.now(); }
    const HostPlan& plan() const override { return m_host.plan(); }
    ConnectionId connect(const Endpoint& server) override { return m_host.connect(server); }
    void send(ConnectionId link, Bytes bytes) override { m_host.send(link, bytes); }
    void close(ConnectionId link, Closing closing) override { m_host.close(link, closing); }
    void send_to(const Endpoint& to, Bytes bytes) override { m_host.send_to(to, bytes); }
    bool is_own(const Endpoint& endpoint) const override { return m_host.is_own(endpoint); }
    void say(std::string_view line) override { m_host.say(line); }
    void finish(Ending ending) override { m_host.finish(ending); }

protected:
    Host& m_host;
    std::unique_ptr<Peer> m_peer;
};

class FaultyPeer final : public Wrapper {
public:
    FaultyPeer(Host& host, const Fault& fault, const Dialect& dialect,
               std::shared_ptr<IntendedBytes> intended, std::optional<Side> side)
        : Wrapper(host), m_fault(fault), m_dialect(dialect), m_side(side), m_intended(std::move(intended))
    {
    }

    Time next_time() const override { return m_later.empty() ? m_peer->next_time() : m_later_since; }

    void on_time() override
    {
        for (const auto& call : std::exchange(m_later, {})) {
            call();
        }
        if (m_peer->next_time() <= now()) {
            m_peer->on_time();
        }
    }

    void on_data(ConnectionId link, Bytes bytes) override
    {
        if (const ByteBuffer heard = incoming(on_link(link), bytes); !heard.empty()) {
            m_peer->on_data(link, heard);
        }
        act();
    }

    void on_datagram(const Endpoint& from, Bytes bytes) override
    {
        if (const ByteBuffer heard = incoming(at(from), bytes); !heard.empty()) {
            m_peer->on_datagram(from, heard);
        }
        act();
    }

    void on_closed(ConnectionId link, std::string_view failure) override
    {
        m_links.erase(link);
        m_peer->on_closed(link, failure);
    }

    void send(ConnectionId link, Bytes bytes) override
    {
        emit(link, outgoing(on_link(link), bytes), bytes);
        act();
    }

    void send_to(const Endpoint& to, Bytes bytes) override
    {
        const ByteBuffer said = outgoing(at(to), bytes);
        if (!said.empty()) {
            if (m_intended && as_text(said) != as_text(bytes)) {
                m_intended->datagrams[std::string(as_text(said))].assign(bytes.begin(), bytes.end());
            }
            m_host.send_to(to, said);
        }
        act();
    }

private:
    /// The traffic with one other peer on one transport.
    struct Exchange {
        struct Way {
            StrictFramer framer;
            pacman::EventReader reader;
            std::map<const Layout*, std::uint64_t> counts;
        };

        Exchange(const Dialect& dialect, Transport carrier, std::optional<Side> side)
            : transport(carrier), sent{{dialect, carrier, side}},
              received{{dialect, carrier, side ? std::optional(other(*side)) : side}}
        {
        }

        Transport transport;
        Way sent;
        Way received;
        std::map<std::string, std::uint64_t> notes;
    };

    Exchange& on_link(ConnectionId link)
    {
        return m_links.try_emplace(m_link = link, m_dialect, Transport::tcp, m_side).first->second;
    }
    Exchange& at(const Endpoint& endpoint)
    {
        return m_endpoints.try_emplace(*(m_endpoint = endpoint), m_dialect, Transport::udp, m_side)
            .first->second;
    }

    ByteBuffer outgoing(Exchange& exchange, Bytes bytes)
    {
        return tamper_with_each(m_fault.send, exchange, exchange.sent, bytes);
    }

    ByteBuffer incoming(Exchange& exchange, Bytes bytes)
    {
        ByteBuffer input;
        tamper(m_fault.read,
               {m_fault,
                m_dialect,
                exchange.transport,
                nullptr,
                0,
                exchange.notes,
                m_side.value_or(Side::client),
                {},
                {bytes.begin(), bytes.end()}},
               input);
        return tamper_with_each(m_fault.receive, exchange, exchange.received, input);
    }

    ByteBuffer tamper_with_each(Fault::Hook hook, Exchange& exchange, Exchange::Way& way, Bytes bytes)
    {
        if (!hook) {
            return {bytes.begin(), bytes.end()};
        }
        ByteBuffer out;
        way.framer.feed(bytes);
        while (const Framed* framed = way.framer.next()) {
            const Message* message = framed->ok() ? &framed->message : nullptr;
            tamper(hook,
                   {m_fault,
                    m_dialect,
                    exchange.transport,
                    message,
                    way.counts[message ? message->layout : nullptr]++,
                    exchange.notes,
                    m_side.value_or(Side::client),
                    message ? way.reader.read(*message) : std::span<const pacman::Event>(),
                    {framed->bytes.begin(), framed->bytes.end()}},
                   out);
        }
        return out;
    }

    void tamper(Fault::Hook hook, Tampering tampering, ByteBuffer& out)
    {
        if (hook) {
            hook(tampering);
        }
        if (!m_hang_up) {
            append(out, tampering.bytes);
        }
        for (const Transport transport : both_transports) {
            append(m_extra[transport], tampering.sent[transport]);
        }
        if (!tampering.imagined.empty() && m_endpoint) {
            call_later(
                [this, from = *m_endpoint, bytes = tampering.imagined] { m_peer->on_datagram(from, bytes); });
        }
        m_hang_up = m_hang_up || tampering.hang_up;
    }

    void call_later(std::function<void()> call)
    {
        m_later.push_back(std::move(call));
        m_later_since = now();
    }

    /// Does what the fault asked for besides.
    void act()
    {
        if (!m_extra[Transport::tcp].empty() && m_link != 0) {
            emit(m_link, m_extra[Transport::tcp], {});
        }
        if (!m_extra[Transport::udp].empty() && m_endpoint) {
            m_host.send_to(*m_endpoint, m_extra[Transport::udp]);
        }
        m_extra = {};
        if (std::exchange(m_hang_up, false) && m_link != 0) {
            m_host.close(m_link, Closing::finished);
            call_later([this, link = m_link] { on_closed(link, "--fault closed it on purpose"); });
        }
    }

    void emit(ConnectionId link, Bytes said, Bytes meant)
    {
        if (m_intended) {
            m_intended->stream.push_back({said.size(), {meant.begin(), meant.end()}});
        }
        if (!said.empty()) {
            m_host.send(link, said);
        }
    }

    const Fault& m_fault;
    const Dialect& m_dialect;
    std::optional<Side> m_side;
    std::shared_ptr<IntendedBytes> m_intended;
    std::map<ConnectionId, Exchange> m_links;
    std::map<Endpoint, Exchange> m_endpoints;

    // The last used, which is where anything extra goes.
    ConnectionId m_link = 0;
    std::optional<Endpoint> m_endpoint;

    PerTransport<ByteBuffer> m_extra;
    bool m_hang_up = false;
    std::vector<std::function<void()>> m_later; ///< a host may not call its peer at once
    Time m_later_since{};                       ///< fixed, as a real clock never catches up with now()
};

class ForgivingPeer final : public Wrapper {
public:
    ForgivingPeer(Host& host, std::shared_ptr<IntendedBytes> intended)
        : Wrapper(host), m_intended(std::move(intended))
    {
    }

    void on_connected(ConnectionId link, const Endpoint& remote) override
    {
        m_unread = 0;
        m_peer->on_connected(link, remote);
    }

    void on_data(ConnectionId link, Bytes bytes) override
    {
        ByteBuffer meant;
        auto& passages = m_intended->stream;
        for (m_unread += bytes.size(); !passages.empty() && passages.front().length <= m_unread;
             passages.pop_front()) {
            m_unread -= passages.front().length;
            append(meant, passages.front().meant);
        }
        m_peer->on_data(link, meant);
    }

    void on_datagram(const Endpoint& from, Bytes bytes) override
    {
        const auto entry = m_intended->datagrams.extract(std::string(as_text(bytes)));
        m_peer->on_datagram(from, entry ? Bytes(entry.mapped()) : bytes);
    }

private:
    std::shared_ptr<IntendedBytes> m_intended;
    std::size_t m_unread = 0;
};

} // namespace

std::shared_ptr<IntendedBytes> make_intended()
{
    return std::make_shared<IntendedBytes>();
}

PeerMaker with_fault(PeerMaker valid, const Fault& fault, const Dialect& dialect,
                     std::shared_ptr<IntendedBytes> intended, std::optional<Side> side)
{
    return [valid = std::move(valid), &fault, &dialect, side, intended = std::move(intended)](Host& host) {
        auto peer = std::make_unique<FaultyPeer>(host, fault, dialect, intended, side);
        peer->wrap(valid);
        return std::unique_ptr<Peer>(std::move(peer));
    };
}

PeerMaker with_intended(PeerMaker valid, std::shared_ptr<IntendedBytes> intended)
{
    return [valid = std::move(valid), intended = std::move(intended)](Host& host) {
        auto peer = std::make_unique<ForgivingPeer>(host, intended);
        peer->wrap(valid);
        return std::unique_ptr<Peer>(std::move(peer));
    };
}

} // namespace pacshark::game

#include "reference-game/faults/fault.hpp"

#include "protocol/codec/decoder.hpp"

#include <deque>
#include <utility>

namespace pacshark::game {

struct Glossary {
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
    void on_connected(Link link, const Endpoint& remote) override { m_peer->on_connected(link, remote); }
    void on_closed(Link link, std::string_view failure) override { m_peer->on_closed(link, failure); }
    void on_refused() override { m_peer->on_refused(); }
    void on_stop() override { m_peer->on_stop(); }

    Time now() const override { return m_host.now(); }
    const HostPlan& plan() const override { return m_host.plan(); }
    Link connect(const Endpoint& server) override { return m_host.connect(server); }
    void send(Link link, Bytes bytes) override { m_host.send(link, bytes); }
    void close(Link link, Closing closing) override { m_host.close(link, closing); }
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
    FaultyPeer(Host& host, const Fault& fault, const Dialect& dialect, std::shared_ptr<Glossary> glossary)
        : Wrapper(host), m_fault(fault), m_dialect(dialect), m_glossary(std::move(glossary))
    {
    }

    Time next_time() const override { return m_later.empty() ? m_peer->next_time() : now(); }

    void on_time() override
    {
        for (const auto& call : std::exchange(m_later, {})) {
            call();
        }
        if (m_peer->next_time() <= now()) {
            m_peer->on_time();
        }
    }

    void on_data(Link link, Bytes bytes) override
    {
        if (const ByteBuffer heard = incoming(on_link(link), Transport::tcp, bytes); !heard.empty()) {
            m_peer->on_data(link, heard);
        }
        act();
    }

    void on_datagram(const Endpoint& from, Bytes bytes) override
    {
        if (const ByteBuffer heard = incoming(at(from), Transport::udp, bytes); !heard.empty()) {
            m_peer->on_datagram(from, heard);
        }
        act();
    }

    void on_closed(Link link, std::string_view failure) override
    {
        m_links.erase(link);
        m_peer->on_closed(link, failure);
    }

    void send(Link link, Bytes bytes) override
    {
        emit(link, outgoing(on_link(link), Transport::tcp, bytes), bytes);
        act();
    }

    void send_to(const Endpoint& to, Bytes bytes) override
    {
        const ByteBuffer said = outgoing(at(to), Transport::udp, bytes);
        if (!said.empty()) {
            if (m_glossary && as_text(said) != as_text(bytes)) {
                m_glossary->datagrams[std::string(as_text(said))].assign(bytes.begin(), bytes.end());
            }
            m_host.send_to(to, said);
        }
        act();
    }

private:
    /// The traffic with one other peer on one transport.
    struct Conversation {
        std::map<const Layout*, std::uint64_t> sent;
        std::map<const Layout*, std::uint64_t> received;
        std::map<std::string, std::uint64_t> notes;
        ByteBuffer partial;
    };

    Conversation& on_link(Link link) { return m_links[m_link = link]; }
    Conversation& at(const Endpoint& endpoint) { return m_endpoints[*(m_endpoint = endpoint)]; }

    ByteBuffer outgoing(Conversation& conversation, Transport transport, Bytes bytes)
    {
        ByteBuffer said;
        tamper_with_each(m_fault.send, conversation, conversation.sent, transport, bytes, said);
        return said;
    }

    ByteBuffer incoming(Conversation& conversation, Transport transport, Bytes bytes)
    {
        ByteBuffer& input = conversation.partial;
        tamper(m_fault.read,
               {m_dialect, transport, nullptr, 0, conversation.notes, {bytes.begin(), bytes.end()}}, input);
        ByteBuffer heard;
        const std::size_t taken =
            tamper_with_each(m_fault.receive, conversation, conversation.received, transport, input, heard);
        input.erase(input.begin(), input.begin() + static_cast<std::ptrdiff_t>(taken));
        return heard;
    }

    /// Returns the bytes taken: all but the start of a message on a stream.
    std::size_t tamper_with_each(Fault::Hook hook, Conversation& conversation,
                                 std::map<const Layout*, std::uint64_t>& counts, Transport transport,
                                 Bytes bytes, ByteBuffer& out)
    {
        if (!hook) {
            append(out, bytes);
            return bytes.size();
        }
        Bytes rest = bytes;
        while (!rest.empty()) {
            const ReadResult result = read_message(m_dialect, transport, rest, m_message);
            if (result.status == ReadStatus::need_more && transport == Transport::tcp) {
                break;
            }
            const bool whole = result.status == ReadStatus::ok;
            const Bytes piece = rest.first(whole                         ? result.size
                                           : transport == Transport::tcp ? 1
                                                                         : rest.size());
            tamper(hook,
                   {m_dialect,
                    transport,
                    whole ? &m_message : nullptr,
                    counts[whole ? m_message.layout : nullptr]++,
                    conversation.notes,
                    {piece.begin(), piece.end()}},
                   out);
            rest = rest.subspan(piece.size());
        }
        return bytes.size() - rest.size();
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
            m_later.emplace_back(
                [this, from = *m_endpoint, bytes = tampering.imagined] { m_peer->on_datagram(from, bytes); });
        }
        m_hang_up = m_hang_up || tampering.hang_up;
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
            m_later.emplace_back([this, link = m_link] { on_closed(link, "our fault closed it"); });
        }
    }

    void emit(Link link, Bytes said, Bytes meant)
    {
        if (m_glossary) {
            m_glossary->stream.push_back({said.size(), {meant.begin(), meant.end()}});
        }
        if (!said.empty()) {
            m_host.send(link, said);
        }
    }

    const Fault& m_fault;
    const Dialect& m_dialect;
    std::shared_ptr<Glossary> m_glossary;
    std::map<Link, Conversation> m_links;
    std::map<Endpoint, Conversation> m_endpoints;
    Message m_message;

    // The last used, which is where anything extra goes.
    Link m_link = 0;
    std::optional<Endpoint> m_endpoint;

    PerTransport<ByteBuffer> m_extra;
    bool m_hang_up = false;
    std::vector<std::function<void()>> m_later; ///< a host may not call its peer at once
};

class UnderstandingPeer final : public Wrapper {
public:
    UnderstandingPeer(Host& host, std::shared_ptr<Glossary> glossary)
        : Wrapper(host), m_glossary(std::move(glossary))
    {
    }

    void on_connected(Link link, const Endpoint& remote) override
    {
        m_unread = 0;
        m_peer->on_connected(link, remote);
    }

    void on_data(Link link, Bytes bytes) override
    {
        ByteBuffer meant;
        auto& passages = m_glossary->stream;
        for (m_unread += bytes.size(); !passages.empty() && passages.front().length <= m_unread;
             passages.pop_front()) {
            m_unread -= passages.front().length;
            append(meant, passages.front().meant);
        }
        m_peer->on_data(link, meant);
    }

    void on_datagram(const Endpoint& from, Bytes bytes) override
    {
        const auto entry = m_glossary->datagrams.extract(std::string(as_text(bytes)));
        m_peer->on_datagram(from, entry ? Bytes(entry.mapped()) : bytes);
    }

private:
    std::shared_ptr<Glossary> m_glossary;
    std::size_t m_unread = 0;
};

} // namespace

std::shared_ptr<Glossary> make_glossary()
{
    return std::make_shared<Glossary>();
}

PeerMaker with_fault(PeerMaker lawful, const Fault& fault, const Dialect& dialect,
                     std::shared_ptr<Glossary> glossary)
{
    return [lawful = std::move(lawful), &fault, &dialect, glossary = std::move(glossary)](Host& host) {
        auto peer = std::make_unique<FaultyPeer>(host, fault, dialect, glossary);
        peer->wrap(lawful);
        return std::unique_ptr<Peer>(std::move(peer));
    };
}

PeerMaker with_glossary(PeerMaker lawful, std::shared_ptr<Glossary> glossary)
{
    return [lawful = std::move(lawful), glossary = std::move(glossary)](Host& host) {
        auto peer = std::make_unique<UnderstandingPeer>(host, glossary);
        peer->wrap(lawful);
        return std::unique_ptr<Peer>(std::move(peer));
    };
}

} // namespace pacshark::game

#include "reference-game/pacman/relay.hpp"

#include "reference-game/pacman/stream_session.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <utility>

namespace pacshark::game {
namespace {

using namespace std::chrono_literals;

constexpr Duration sweep_interval = 1s;
constexpr Duration password_timeout = 10s;

/// Pairs connections by password, and sends both SYNC_START once each has the other's maze.
class StreamRelay final : public Peer {
public:
    StreamRelay(Host& host, const Dialect& dialect)
        : m_host(host), m_dialect(dialect), m_password(dialect.layout("PASSWORD_EXCHANGE")),
          m_maze(dialect.layout("MAZE_UPDATE"))
    {
    }

    Time next_time() const override { return m_clients.empty() ? never : m_last_sweep + sweep_interval; }

    void on_time() override
    {
        m_last_sweep = m_host.now();
        for (auto next = m_clients.begin(); next != m_clients.end();) {
            const auto& [link, client] = *next++;
            if (!client.password && m_host.now() - client.since > password_timeout) {
                drop(link, "it sent no password");
            }
        }
    }

    void on_connected(ConnectionId link, const Endpoint& remote) override
    {
        m_clients.emplace(link, Client{remote, m_host.now(), {m_dialect, Transport::tcp}});
        if (m_clients.size() > max_relay_clients) {
            drop(link, fmt::format("the limit is {} clients", max_relay_clients));
        }
    }

    void on_data(ConnectionId link, Bytes bytes) override
    {
        Client& client = m_clients.at(link);
        if (client.playing) {
            m_host.send(client.partner, bytes);
        } else if (client.held.size() + client.framer.pending().size() + bytes.size() > max_relay_held) {
            drop(link, fmt::format("it sent more than {} bytes before the game could start", max_relay_held));
        } else {
            client.framer.feed(bytes);
            read_handshake(link, client);
        }
    }

    void on_closed(ConnectionId link, std::string_view failure) override
    {
        drop(link, failure.empty() ? "it closed the connection" : failure);
    }

private:
    struct Client {
        Endpoint remote;
        Time since;
        StrictFramer framer;
        std::optional<std::string> password;
        ConnectionId partner = 0;
        ByteBuffer held; ///< whole messages
        bool sent_maze = false;
        bool playing = false;
    };

    void read_handshake(ConnectionId link, Client& client)
    {
        while (!client.sent_maze) {
            const Framed* whole = client.framer.next();
            const Framed* begun = whole ? whole : client.framer.unfinished();
            if (!client.password && begun && begun->message.layout && begun->message.layout != &m_password) {
                return drop(link, "its first message is not " + m_password.name);
            }
            if (!whole) {
                break;
            }
            if (!whole->ok()) {
                return drop(link, whole->failure(m_dialect));
            }
            append(client.held, whole->bytes);
            client.sent_maze = whole->message.layout == &m_maze;
            if (!client.password) {
                client.password = whole->message.text("password");
                find_partner(link, client);
            }
        }
        if (client.partner != 0) {
            advance(client, m_clients.at(client.partner));
        }
    }

    void find_partner(ConnectionId link, Client& client)
    {
        const auto [waiting, is_first] = m_waiting.emplace(*client.password, link);
        if (is_first) {
            m_host.say(
                fmt::format("[{}] Waiting for a player with the same password", client.remote.to_string()));
            return;
        }
        Client& partner = m_clients.at(waiting->second);
        client.partner = waiting->second;
        partner.partner = link;
        m_waiting.erase(waiting);
        m_host.say(fmt::format("[{}] Paired with {}", client.remote.to_string(), partner.remote.to_string()));
    }

    /// Only whole messages pass until the start, so that SYNC_START lands between two of them.
    void advance(Client& one, Client& another)
    {
        const bool start = one.sent_maze && another.sent_maze;
        for (Client* client : {&one, &another}) {
            ByteBuffer bytes = std::exchange(client->held, {});
            if (start) {
                sync_start(m_dialect, m_host.now()).append_to(bytes);
                append(bytes, client->framer.pending());
                client->playing = true;
            }
            if (!bytes.empty()) {
                m_host.send(client->partner, bytes);
            }
        }
    }

    void drop(ConnectionId link, std::string_view why)
    {
        const Client client = std::move(m_clients.extract(link).mapped());
        m_host.say(fmt::format("[{}] Dropped{}: {}", client.remote.to_string(),
                               client.partner != 0 ? " with its partner" : "", why));
        m_host.close(link, Closing::finished);
        if (client.partner != 0) {
            m_host.close(client.partner, Closing::finished);
            m_clients.erase(client.partner);
        } else if (client.password) {
            m_waiting.erase(*client.password);
        }
    }

    Host& m_host;
    const Dialect& m_dialect;
    const Layout& m_password;
    const Layout& m_maze;
    std::map<ConnectionId, Client> m_clients;
    std::map<std::string, ConnectionId> m_waiting;

    Time m_last_sweep{};
};

} // namespace

std::unique_ptr<Peer> make_relay(Host& host, const Dialect& dialect)
{
    return dialect.first_transport() == Transport::tcp ? std::make_unique<StreamRelay>(host, dialect)
                                                       : make_datagram_relay(host);
}

} // namespace pacshark::game

#include "reference-game/pacman/relay.hpp"

#include "protocol/base/error.hpp"
#include "protocol/games/pacman/maze_messages.hpp"
#include "protocol/games/pacman/password.hpp"
#include "protocol/transport/strict_framer.hpp"
#include "reference-game/pacman/speaker.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <utility>

namespace pacshark::game {
namespace {

using namespace std::chrono_literals;
using pacman::Fact;

constexpr Duration sweep_interval = 1s;
constexpr Duration password_timeout = 10s;

/// Pairs connections by password, and sends both the start once each has the other's maze.
class StreamRelay final : public Peer {
public:
    StreamRelay(Host& host, const Dialect& dialect)
        : m_host(host), m_dialect(dialect), m_password(*dialect.saying(Fact::password)),
          m_maze(*dialect.saying_maze()), m_writer(dialect, Side::server)
    {
    }

    Time next_time() const override { return m_clients.empty() ? never : m_last_sweep + sweep_interval; }

    void on_time() override
    {
        m_last_sweep = m_host.now();
        for (auto next = m_clients.begin(); next != m_clients.end();) {
            const auto& [connection, client] = *next++;
            if (!client.password && m_host.now() - client.since > password_timeout) {
                drop(connection, "it sent no password");
            }
        }
    }

    void on_connected(ConnectionId connection, const Endpoint& remote) override
    {
        m_clients.emplace(connection,
                          Client{remote, m_host.now(), {m_dialect, Transport::tcp, Side::client}});
        if (m_clients.size() > max_relay_clients) {
            drop(connection, fmt::format("the limit is {} clients", max_relay_clients));
        }
    }

    void on_data(ConnectionId connection, Bytes bytes) override
    {
        Client& client = m_clients.at(connection);
        if (client.playing) {
            m_host.send(client.partner, bytes);
        } else if (client.held.size() + client.framer.pending().size() + bytes.size() > max_relay_held) {
            drop(connection,
                 fmt::format("it sent more than {} bytes before the game could start", max_relay_held));
        } else {
            client.framer.feed(bytes);
            read_handshake(connection, client);
        }
    }

    void on_closed(ConnectionId connection, std::string_view failure) override
    {
        drop(connection, failure.empty() ? "it closed the connection" : failure);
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

    void read_handshake(ConnectionId connection, Client& client)
    {
        while (!client.sent_maze) {
            const Framed* whole = client.framer.next();
            const Framed* begun = whole ? whole : client.framer.unfinished();
            if (!client.password && begun && begun->message.layout && begun->message.layout != &m_password) {
                return drop(connection, "its first message is not " + m_password.name);
            }
            if (!whole) {
                break;
            }
            if (!whole->ok()) {
                return drop(connection, whole->failure(m_dialect));
            }
            append(client.held, whole->bytes);
            client.sent_maze = whole->message.layout == &m_maze;
            if (!client.password) {
                client.password = pacman::password_of(whole->message);
                find_partner(connection, client);
            }
        }
        if (client.partner != 0) {
            advance(client, m_clients.at(client.partner));
        }
    }

    void find_partner(ConnectionId connection, Client& client)
    {
        const auto [waiting, is_first] = m_waiting.emplace(*client.password, connection);
        if (is_first) {
            m_host.say(
                fmt::format("[{}] Waiting for a player with the same password", client.remote.to_string()));
            return;
        }
        Client& partner = m_clients.at(waiting->second);
        client.partner = waiting->second;
        partner.partner = connection;
        m_waiting.erase(waiting);
        m_host.say(fmt::format("[{}] Paired with {}", client.remote.to_string(), partner.remote.to_string()));
    }

    /// Only whole messages pass until the start, so that it lands between two of them.
    void advance(Client& one, Client& another)
    {
        const bool start = one.sent_maze && another.sent_maze;
        for (Client* client : {&one, &another}) {
            ByteBuffer bytes = std::exchange(client->held, {});
            if (const Layout* layout = start ? m_dialect.saying(Fact::start) : nullptr) {
                m_writer.remember(start_event(*layout, m_host.now()));
                m_writer.write(*layout).append_to(bytes);
            }
            if (start) {
                append(bytes, client->framer.pending());
                client->playing = true;
            }
            if (!bytes.empty()) {
                m_host.send(client->partner, bytes);
            }
        }
    }

    void drop(ConnectionId connection, std::string_view why)
    {
        const Client client = std::move(m_clients.extract(connection).mapped());
        m_host.say(fmt::format("[{}] Dropped{}: {}", client.remote.to_string(),
                               client.partner != 0 ? " with its partner" : "", why));
        m_host.close(connection, Closing::finished);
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
    pacman::EventWriter m_writer;
    std::map<ConnectionId, Client> m_clients;
    std::map<std::string, ConnectionId> m_waiting;

    Time m_last_sweep{};
};

} // namespace

void require_relayable(const Dialect& dialect)
{
    const auto refuse_if = [&](bool condition, std::string_view why) {
        if (condition) {
            throw Error(fmt::format("the relay cannot carry {}, which {}", dialect.name, why));
        }
    };
    const auto is_one_sided = [](const Layout& layout) { return layout.from && !layout.says(Fact::start); };
    refuse_if(!dialect.game.is_pacman, "is not Pacman");
    refuse_if(dialect.channels[Transport::tcp] && dialect.channels[Transport::udp], "uses both TCP and UDP");
    refuse_if(std::ranges::any_of(dialect.layouts, is_one_sided) || dialect.meaning.says(Fact::accept),
              "has a client and a server that send different messages");
    refuse_if(dialect.channels[Transport::tcp] &&
                  (!dialect.meaning.says(Fact::password) || !dialect.meaning.says(Fact::maze) ||
                   dialect.meaning.maze.parts > 1 || dialect.saying(Fact::maze)->seq_field),
              "does not start with a password and then a whole maze, without sequence numbers");
}

std::unique_ptr<Peer> make_relay(Host& host, const Dialect& dialect)
{
    return dialect.first_transport() == Transport::tcp ? std::make_unique<StreamRelay>(host, dialect)
                                                       : make_datagram_relay(host);
}

} // namespace pacshark::game

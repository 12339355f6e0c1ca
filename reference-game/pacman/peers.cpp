#include "reference-game/pacman/peers.hpp"

#include "protocol/analysis/datagram_matching.hpp"
#include "protocol/base/error.hpp"
#include "protocol/codec/wording.hpp"
#include "reference-game/pacman/session.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <tuple>
#include <utility>

namespace pacshark::game {
namespace {

constexpr std::size_t max_clients = 256;

/// A client on UDP that starts its maze again after this much silence is a new run of its program.
constexpr Duration restart_silence = std::chrono::seconds(1);

/// Holds the sessions of a server.
class SessionServer : public Peer {
public:
    SessionServer(Host& host, Settings settings)
        : m_host(host), m_settings(std::move(settings)),
          m_closing_time(m_settings.duration && !m_settings.once ? host.now() + *m_settings.duration : never)
    {
    }

    Time next_time() const override
    {
        Time next = is_idle() ? m_closing_time : never;
        for (const auto& session : m_sessions) {
            next = std::min(next, session->next_time());
        }
        return next;
    }

    void on_time() override
    {
        for (const auto& session : m_sessions) {
            if (session->next_time() <= m_host.now()) {
                session->on_time();
            }
        }
        forget_ended();
        if (is_idle() && m_host.now() >= m_closing_time) {
            m_host.finish(Ending::fine);
        }
    }

protected:
    /// The newest session that fits.
    template <class Fits>
    PeerSession* find(Fits fits) const
    {
        const auto found = std::find_if(m_sessions.rbegin(), m_sessions.rend(), [&](const auto& session) {
            return !session->ending() && fits(*session);
        });
        return found == m_sessions.rend() ? nullptr : found->get();
    }

    /// When the server is full, whoever has got least far makes room. That is the newcomer if all others
    /// play.
    PeerSession& add(std::unique_ptr<PeerSession> session)
    {
        forget_ended();
        PeerSession& newcomer = *m_sessions.emplace_back(std::move(session));
        if (m_sessions.size() > max_clients) {
            PeerSession& least = **std::ranges::min_element(m_sessions, {}, [&](const auto& each) {
                return std::tuple(each->has_played(), each.get() == &newcomer, each->has_answered(),
                                  each->last_heard());
            });
            least.end(Ending::fine,
                      fmt::format("Dropped to make room: the limit is {} clients", max_clients));
        }
        return newcomer;
    }

    std::uint64_t next_seed() { return m_settings.seed + m_served++; }

    void ignore(const Endpoint& from, std::string_view why)
    {
        if (std::exchange(m_stranger, from) != from) {
            m_host.say(fmt::format("[{}] Ignored a datagram: {}", from.to_string(), why));
        }
    }

    Host& m_host;
    const Settings m_settings;

private:
    bool is_idle() const
    {
        return find([](const PeerSession&) { return true; }) == nullptr;
    }

    void forget_ended()
    {
        std::erase_if(m_sessions, [](const auto& session) { return session->ending().has_value(); });
    }

    Time m_closing_time;
    std::vector<std::unique_ptr<PeerSession>> m_sessions;
    std::uint64_t m_served = 0;
    Endpoint m_stranger; ///< the last one that was mentioned
};

class StreamServer final : public SessionServer {
public:
    using SessionServer::SessionServer;

    void on_connected(ConnectionId connection, const Endpoint& client) override
    {
        add(std::make_unique<PeerSession>(m_host, m_settings, Side::server, client, next_seed(),
                                          [this](const Address& at) {
                                              return find([&](const auto& session) {
                                                  return session.is_suspended() &&
                                                         session.remote().address == at;
                                              });
                                          }))
            .on_connected(connection, client);
    }

    void on_data(ConnectionId connection, Bytes bytes) override
    {
        if (PeerSession* session = on(connection)) {
            session->on_data(connection, bytes);
        }
    }

    void on_closed(ConnectionId connection, std::string_view failure) override
    {
        if (PeerSession* session = on(connection)) {
            session->on_closed(connection, failure);
        }
    }

    void on_datagram(const Endpoint& from, Bytes bytes) override
    {
        PeerSession* session =
            find([&](const auto& s) { return s.takes_datagrams() && s.datagram_source() == from; });
        // Of several clients at one address, a new port is likelier one whose game has begun.
        for (const bool running : {true, false}) {
            session = session ? session : find([&](const auto& s) {
                return s.takes_datagrams() && s.is_running() == running && !s.datagram_source() &&
                       s.remote().address == from.address;
            });
        }
        if (session) {
            session->on_datagram(from, bytes);
        } else if (!find([&](const auto& s) { return s.datagram_source() == from; })) {
            ignore(from, "no game has been started over TCP from that address");
        }
    }

private:
    PeerSession* on(ConnectionId connection) const
    {
        return find([&](const auto& session) { return session.connection() == connection; });
    }
};

class DatagramServer final : public SessionServer {
public:
    using SessionServer::SessionServer;

    void on_datagram(const Endpoint& from, Bytes bytes) override
    {
        PeerSession* session = find([&](const auto& s) { return s.remote() == from; });
        if (session && m_host.now() - session->last_heard() > restart_silence &&
            starts_afresh(bytes, *session)) {
            session->end(Ending::fine, "The client has started again");
            session = nullptr;
        }
        if (!session) {
            if (const std::string why = why_not_handshake(bytes); !why.empty()) {
                ignore(from, why);
                return;
            }
            session =
                &add(std::make_unique<PeerSession>(m_host, m_settings, Side::server, from, next_seed()));
        }
        session->on_datagram(from, bytes);
    }

private:
    std::string why_not_handshake(Bytes bytes)
    {
        const Dialect& dialect = *m_settings.dialect;
        const ReadResult result = read_message(dialect, Transport::udp, bytes, m_message, Side::client);
        if (result.status != ReadStatus::ok) {
            return bytes.empty() ? "it is empty"
                                 : failure_text(dialect, Transport::udp, bytes, result, m_message);
        }
        const auto first = std::ranges::find(m_steps, Side::client, &pacman::HandshakeStep::sender);
        const auto may_be_first = [&](const pacman::HandshakeStep& step) {
            return step.layout == m_message.layout && step.sender == Side::client &&
                   step.stage == first->stage;
        };
        if (first != m_steps.end() && std::ranges::none_of(m_steps, may_be_first)) {
            return fmt::format("a game starts with {}, but this is {}", first->layout->name,
                               m_message.layout->name);
        }
        return {};
    }

    bool starts_afresh(Bytes bytes, const PeerSession& session)
    {
        const Game& game = session.game();
        const bool maze_is_due = game.other().mode == Mode::next_level_wait ||
                                 (game.mode() == Mode::startup && session.has_played());
        return !maze_is_due && why_not_handshake(bytes).empty() && starts_game(*m_settings.dialect, bytes);
    }

    std::vector<pacman::HandshakeStep> m_steps = pacman::plan_handshake(*m_settings.dialect, Side::client);
    Message m_message;
};

} // namespace

void require_playable(const Dialect& dialect)
{
    if (!dialect.game.is_pacman || dialect.meaning.facts.none()) {
        throw Error(fmt::format("the dialect {} says nothing about Pacman, so it cannot be played; add game "
                                "= \"pacman\" at the top, and says to each message",
                                dialect.name));
    }
    pacman::plan_handshake(dialect, Side::client);
}

std::unique_ptr<Peer> make_client(Host& host, const Settings& settings, const Endpoint& server)
{
    return std::make_unique<PeerSession>(host, settings, Side::client, server, settings.seed);
}

std::unique_ptr<Peer> make_server(Host& host, const Settings& settings)
{
    if (settings.dialect->first_transport() == Transport::tcp) {
        return std::make_unique<StreamServer>(host, settings);
    }
    return std::make_unique<DatagramServer>(host, settings);
}

} // namespace pacshark::game

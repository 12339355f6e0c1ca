// Keeps sessions apart, and knows which one a connection or a datagram belongs to.
#pragma once

#include "protocol/analysis/followed_session.hpp"
#include "protocol/framing/detection.hpp"

#include <unordered_map>

namespace pacshark {

class SessionTable {
public:
    SessionTable(Observer& observer, bool keep_history) : m_context{observer, keep_history} {}

    /// Null past the limit on sessions.
    FollowedSession* open_connection(std::vector<const Dialect*> candidates, const ConnectionInfo& info,
                                     Stamp stamp);

    /// The dialect in which two hosts already exchange datagrams, if this connection could be the rest of
    /// that game.
    const Dialect* expected_dialect(const ConnectionInfo& info, Stamp opened) const;

    /// The earlier session that `session` resumes, now that it has sent its first maze; or else `session`.
    FollowedSession& resumed_by(FollowedSession& session, const Message& maze, Side from, Time now);

    Verdict datagram(const Datagram& datagram, Stamp stamp, const Suspects& suspects);
    void finish();

    std::vector<const Session*> sessions() const;
    bool overflowed() const { return m_overflowed; }

    /// Takes the first bytes that were sent to `port` and found to be no game.
    void note_refusal(const Suspects& suspects, Transport transport, std::uint16_t port, Bytes start);
    const std::optional<Stranger>& first_stranger() const { return m_stranger; }

private:
    /// One direction of a UDP exchange.
    struct Flow {
        FollowedSession* session;
        Side from;
        Time last_seen;
        bool extra = false; ///< see Sockets::Admission
    };

    FollowedSession* create(std::vector<const Dialect*> candidates, const ConnectionInfo& info, Stamp stamp,
                            std::uint32_t number = 0);
    std::span<FollowedSession* const> between(const Address& a, const Address& b) const;
    FollowedSession* awaiting_connection(const ConnectionInfo& info, Stamp opened) const;
    bool has_moved_on(const Flow& flow, const Datagram& datagram, Stamp stamp) const;
    std::optional<Flow> join_connection(const Datagram& datagram, Stamp stamp,
                                        const FollowedSession* newer_than) const;
    std::optional<Flow> join_from_new_port(const Datagram& datagram, Stamp stamp) const;
    void expect_other_ports(const Route& route, const Flow& flow);
    std::optional<Flow> place(const Datagram& datagram, Stamp stamp, const Suspects& suspects);
    void pair_relay_legs();

    SessionContext m_context;
    std::vector<std::unique_ptr<FollowedSession>> m_sessions;
    std::unordered_map<Route, std::vector<FollowedSession*>, Route::Hash> m_by_hosts;
    std::unordered_map<Route, Flow, Route::Hash> m_flows;
    std::unordered_map<Route, Flow, Route::Hash> m_from_any_port; ///< the latest, with 0 as its source port
    std::uint32_t m_last_number = 0;
    bool m_overflowed = false;
    std::optional<Stranger> m_stranger;
};

} // namespace pacshark

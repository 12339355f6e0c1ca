// Keeps sessions apart, and knows which one a connection belongs to.
#pragma once

#include "protocol/analysis/route_pairing.hpp"
#include "protocol/analysis/session_analyser.hpp"
#include "protocol/analysis/unknown_traffic.hpp"

#include <unordered_map>

namespace pacshark {

class SessionTable {
public:
    explicit SessionTable(SessionContext context) : m_context(std::move(context)) {}

    /// Null past the limit on sessions.
    SessionAnalyser* open_connection(std::vector<const Dialect*> candidates, const ConnectionInfo& info,
                                     Stamp stamp);

    /// The dialect in which two hosts already exchange datagrams, if this connection could be the rest of
    /// that game.
    const Dialect* expected_dialect(const ConnectionInfo& info, Stamp opened) const;

    /// The earlier session that `session` resumes, now that it has sent its first maze; or else `session`.
    SessionAnalyser& resumed_by(SessionAnalyser& session, const Message& maze, Side from, Time now);

    /// Null past the limit on sessions.
    SessionAnalyser* create(std::vector<const Dialect*> candidates, const ConnectionInfo& info, Stamp stamp,
                            std::uint32_t number = 0);

    /// The latest sessions between two hosts that may have, or get, a second connection or transport.
    std::span<SessionAnalyser* const> between(const Address& a, const Address& b) const;
    /// A connection to a game's port was refused. That is a session only if the capture has nothing better.
    void note_refusal(std::vector<const Dialect*> candidates, const ConnectionInfo& info, Stamp stamp);
    void finish(std::optional<Side> stayed);

    std::vector<const Session*> sessions() const;
    bool overflowed() const { return m_overflowed; }

    /// A session on probation has turned out to be no game.
    void dismiss(SessionAnalyser& session);
    RoutePairing& pairing() { return m_pairing; }
    UnknownTrafficLog& unknown() { return m_unknown; }

private:
    struct Refusal {
        std::vector<const Dialect*> candidates;
        ConnectionInfo info;
        Stamp stamp;
        std::uint64_t times = 0;
    };

    SessionAnalyser* awaiting_connection(const ConnectionInfo& info, Stamp opened) const;
    void pair_relay_legs();

    SessionContext m_context;
    std::vector<std::unique_ptr<SessionAnalyser>> m_sessions;
    std::unordered_map<Route, std::vector<SessionAnalyser*>, Route::Hash> m_by_hosts;
    std::uint32_t m_last_number = 0;
    bool m_overflowed = false;
    std::optional<Refusal> m_refusal; ///< the first
    UnknownTrafficLog m_unknown;

    RoutePairing m_pairing;
};

} // namespace pacshark

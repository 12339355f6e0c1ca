// Keeps sessions apart, and knows which one a connection or a datagram belongs to.
#pragma once

#include "protocol/analysis/datagram_detector.hpp"
#include "protocol/analysis/route_pairing.hpp"
#include "protocol/analysis/session_analyser.hpp"
#include "protocol/transport/copy_filter.hpp"

#include <unordered_map>

namespace pacshark {

class SessionTable {
public:
    SessionTable(Observer& observer, bool keep_history) : m_context{observer, keep_history} {}

    /// Null past the limit on sessions.
    SessionAnalyser* open_connection(std::vector<const Dialect*> candidates, const ConnectionInfo& info,
                                     Stamp stamp);

    /// The dialect in which two hosts already exchange datagrams, if this connection could be the rest of
    /// that game.
    const Dialect* expected_dialect(const ConnectionInfo& info, Stamp opened) const;

    /// The earlier session that `session` resumes, now that it has sent its first maze; or else `session`.
    SessionAnalyser& resumed_by(SessionAnalyser& session, const Message& maze, Side from, Time now);

    Verdict datagram(const Datagram& datagram, Stamp stamp, const DetectionScope& scope);
    void finish();

    std::vector<const Session*> sessions() const;
    bool overflowed() const { return m_overflowed; }

    /// A session on probation has turned out to be no game.
    void dismiss(SessionAnalyser& session);
    UnknownTrafficLog& unknown() { return m_unknown; }

private:
    /// One direction of a UDP exchange.
    struct Flow {
        SessionAnalyser* session;
        Side from;
        Time last_seen;
        bool extra = false;    ///< see PortCheck::Admission
        bool is_new = true;    ///< it has carried no datagram yet
        bool in_doubt = false; ///< see RoutePairing
        CopyFilter copies;
    };

    SessionAnalyser* create(std::vector<const Dialect*> candidates, const ConnectionInfo& info, Stamp stamp,
                            std::uint32_t number = 0);
    std::span<SessionAnalyser* const> between(const Address& a, const Address& b) const;
    SessionAnalyser* awaiting_connection(const ConnectionInfo& info, Stamp opened) const;
    bool has_moved_on(const Flow& flow, const Datagram& datagram, Stamp stamp) const;
    std::optional<Flow> join_connection(const Datagram& datagram, Stamp stamp,
                                        const SessionAnalyser* newer_than, bool suspect) const;
    std::optional<Flow> join_from_new_port(const Datagram& datagram, Stamp stamp) const;
    void expect_other_ports(const Route& route, const Flow& flow);
    Flow* known_flow(const Datagram& datagram, Stamp stamp);
    std::optional<Flow> place(const Datagram& datagram, Stamp stamp, const Dialect* dialect, bool suspect);
    Flow& add_flow(const Route& route, Flow flow, Stamp stamp);
    bool awaits_datagrams(const SessionAnalyser& session, Side from) const;
    void doubt_pairing(const Route& route, Flow& flow, Stamp stamp);
    void deliver(Flow& flow, const Datagram& datagram, Stamp stamp);
    SessionAnalyser* deliver_held(const DatagramDetector::Held& held, const Detection& detection);
    void pair_relay_legs();

    SessionContext m_context;
    std::vector<std::unique_ptr<SessionAnalyser>> m_sessions;
    std::unordered_map<Route, std::vector<SessionAnalyser*>, Route::Hash> m_by_hosts;
    std::unordered_map<Route, Flow, Route::Hash> m_flows;
    std::unordered_map<Route, Flow, Route::Hash> m_from_any_port; ///< the latest, with 0 as its source port
    std::uint32_t m_last_number = 0;
    bool m_overflowed = false;
    UnknownTrafficLog m_unknown;
    DatagramDetector m_detector{m_unknown};
    RoutePairing m_pairing;
};

} // namespace pacshark

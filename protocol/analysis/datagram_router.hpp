// Finds the session that each datagram belongs to, or starts one.
#pragma once

#include "protocol/analysis/datagram_detector.hpp"
#include "protocol/analysis/session_table.hpp"
#include "protocol/transport/copy_filter.hpp"
#include "protocol/transport/echo_filter.hpp"

#include <unordered_map>

namespace pacshark {

class DatagramRouter {
public:
    DatagramRouter(SessionTable& table, Observer& observer) : m_table(table), m_observer(observer) {}

    /// Hands the datagram to its session. False if its route has none, and then it is for detect().
    bool follow(const Datagram& datagram, Stamp stamp);
    Verdict detect(const Datagram& datagram, Stamp stamp, const DetectionScope& scope);
    /// Decides about the datagrams that are still held.
    void finish();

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
        EchoFilter echoes;
    };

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

    SessionTable& m_table;
    Observer& m_observer;
    DatagramDetector m_detector{m_table.unknown()};
    std::unordered_map<Route, Flow, Route::Hash> m_flows;
    std::unordered_map<Route, Flow, Route::Hash> m_from_any_port; ///< the latest, with 0 as its source port
};

} // namespace pacshark

// Finds out whose datagrams are whose, when clients at one address start their games at the same time.
//
// Nothing ties a UDP port to a TCP connection, and all games start alike. So a route goes to any of the
// sessions that it could belong to, and a tally shows how well its messages agree with each of them. Once
// another pairing agrees better, two routes change places.
#pragma once

#include "protocol/analysis/session_analyser.hpp"

#include <map>
#include <unordered_map>

namespace pacshark {

class RoutePairing {
public:
    /// The route has gone to `session`, but could as well belong to any of `candidates`, which includes that.
    void doubt(const Route& route, Side from, SessionAnalyser& session,
               std::span<SessionAnalyser* const> candidates, Stamp stamp);

    /// Whether the route that the session has for this side may be another's.
    bool is_doubtful(const SessionAnalyser& session, Side from) const
    {
        return m_holders.contains({&session, from});
    }

    struct Answer {
        SessionAnalyser* session; ///< null if the route was never in doubt
        bool settled;             ///< it need not be asked about again
    };

    /// Weighs a datagram before its session takes it.
    Answer review(const Datagram& datagram, Stamp stamp);

    void forget(const Route& route);

private:
    struct Doubt {
        Side from;
        Stamp since;
        SessionAnalyser* session;
        std::vector<std::pair<SessionAnalyser*, int>> tallies;
    };

    void tally(Doubt& doubt, const Datagram& datagram, Time time);
    std::optional<int> score(const Route& route, const SessionAnalyser* session) const;
    void improve(const Route& route);
    void move(const Route& route, SessionAnalyser* session);

    std::unordered_map<Route, Doubt, Route::Hash> m_doubts;
    std::map<std::pair<const SessionAnalyser*, Side>, Route> m_holders;
    Message m_message;
};

} // namespace pacshark

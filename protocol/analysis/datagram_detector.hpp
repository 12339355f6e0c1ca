// Holds the first datagrams between two endpoints until detection has decided, and goes on weighing those of
// a session that is on probation.
#pragma once

#include "protocol/analysis/session_analyser.hpp"
#include "protocol/analysis/unknown_traffic.hpp"

#include <functional>
#include <map>
#include <unordered_map>

namespace pacshark {

class DatagramDetector {
public:
    struct Held {
        TrafficSample sample;
        const DetectionScope* scope;

        void add(const Datagram& datagram, Side from, Stamp stamp);
        void for_each(const std::function<void(const Datagram&, Stamp)>& visit) const;
    };

    explicit DatagramDetector(UnknownTrafficLog& unknown) : m_unknown(unknown) {}

    /// Takes a datagram that has no session. Follow it with release() or keep().
    Detection weigh(const Datagram& datagram, Stamp stamp, const DetectionScope& scope);
    /// Gives up the datagrams between the same endpoints as the latest, which has found a session.
    Held release(const Datagram& latest, Stamp stamp, const DetectionScope& scope);
    /// Goes on holding them, unless they are not ours.
    void keep(const Route& route, const Detection& detection);

    /// Whether the route, or another to the same game's port, has carried what was no game before its latest
    /// datagram.
    bool is_suspect(const DetectionScope& scope, const Route& route) const;

    void watch(SessionAnalyser& session, Held held)
    {
        m_on_probation.emplace(session.summary().first.frame, std::pair(&session, std::move(held)));
    }
    /// Confirms the session if it is now sure. False if it should be dismissed instead.
    bool review(SessionAnalyser& session, const Datagram& datagram, Side from, Stamp stamp);

    /// Decides all that is left: `claim` gets the datagrams that are ours, and `dismiss` the sessions that
    /// are not.
    void finish(const std::function<void(const Held&, const Detection&)>& claim,
                const std::function<void(SessionAnalyser&)>& dismiss);

private:
    /// Whether the route leads to a game's port that has been sent something else.
    bool is_noisy(const DetectionScope& scope, const Route& route) const;
    Detection detect_in(const Held& held, bool last_chance) const;
    void refuse(const Held& held, const Detection& detection);
    void give_up(const Route& key);

    UnknownTrafficLog& m_unknown;
    std::unordered_map<Route, Held, Route::Hash> m_undecided; ///< by the route that starts at the lesser end
    std::map<std::uint32_t, std::pair<SessionAnalyser*, Held>> m_on_probation; ///< by first frame
    /// For a game's port, the undecided route that has sent it junk; or no route, once one has been refused.
    std::map<Endpoint, Route> m_noise;
};

} // namespace pacshark

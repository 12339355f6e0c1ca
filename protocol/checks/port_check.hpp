// Follows the ports that a session's datagrams come from and go to.
//
// A route normally tells whose a datagram is. But some peers send from a socket that they do not listen on,
// or acknowledge from a second one, or open one for each datagram. A new port on a known host may just as
// well be a new player, so such a datagram is admitted only if the session is still waiting for its like.
#pragma once

#include "protocol/checks/totals.hpp"
#include "protocol/findings/finding_log.hpp"

namespace pacshark {

class PortCheck {
public:
    enum class Admission : std::uint8_t {
        refused,
        own,   ///< the route is that side's from now on
        extra, ///< one beside its own, to be admitted anew for anything but acknowledgements
    };

    PortCheck(FindingLog& log, const SessionSummary& summary) : m_log(log), m_summary(summary) {}

    /// Weighs a datagram from a new port, given the type of its first message.
    Admission admit(const Route& route, Side from, const Layout& layout, bool starts_game, Time now) const;

    /// Follows the first datagram of each route.
    void on_route(const Dialect& dialect, const Route& route, Side from);
    void count(Side from, bool extra, Time now)
    {
        ++(extra ? m_sides[from].on_extra : m_sides[from].on_own);
        m_sides[from].last_sent = now;
    }
    void finish(const Dialect& dialect, bool has_connection);

private:
    struct Sighting {
        Route route;
        Anchor anchor;
    };

    struct Sender {
        std::optional<Sighting> first;
        std::optional<Sighting> second; ///< the first from another port
        std::optional<Sighting> astray; ///< the first to a port that the peer does not send from
        std::uint64_t on_own = 0;       ///< datagrams
        std::uint64_t on_extra = 0;
        Time last_sent{};
    };

    bool has_sent(Side side, const Layout& layout) const { return m_summary.sent[side].has(layout); }
    bool is_resend_due(Side side, const Layout& layout, Time now) const;
    std::string harm_of_extra_sockets(Side side) const;
    void report_second_socket(Side side, const std::string& harm, const Layout* unheard);
    void check_answers(Side side);
    void check_destination(const Dialect& dialect, Side side);

    FindingLog& m_log;
    const SessionSummary& m_summary;
    PerSide<Sender> m_sides;
};

} // namespace pacshark

#include "protocol/analysis/sockets.hpp"

#include <fmt/core.h>

namespace pacshark {

namespace {

constexpr std::uint64_t datagrams_to_tell = 10;
// Another player's datagram is admitted now and then, when the capture has dropped its very first.
constexpr std::uint64_t most_strays = 2;
// A peer that ignores acknowledgements resends once for each. Loss of a fifth each way gives about half.
constexpr double resends_per_ignored_datagram = 0.85;

} // namespace

bool Sockets::has_sent(Side side, const Layout& layout) const
{
    const std::vector<MessageTally>& tallies = m_summary.sent[side].by_layout;
    return layout.index < tallies.size() && tallies[layout.index].count > 0;
}

Sockets::Admission Sockets::admit(const Route& route, Side from, const Layout& layout, bool starts_game) const
{
    const Sender& sender = m_sides[from];
    const std::optional<Sighting>& peer = m_sides[other(from)].first;
    const bool both_listen_alike =
        peer && peer->route.to.port == route.to.port && route.from.address != route.to.address;
    const bool answers_the_opening = m_summary.from_start && from == Side::server;
    if (sender.on_own == 0 && (both_listen_alike || answers_the_opening)) {
        return is_acknowledgement(layout) ? Admission::extra : Admission::own;
    }
    // In a capture that holds this game's start, another game would be seen to start too.
    if (!m_summary.from_start) {
        return Admission::refused;
    }
    const bool habitual = sender.on_extra > 0;
    const bool awaited =
        is_acknowledgement(layout)
            ? habitual || !has_sent(from, layout)
            : sender.on_own == 1 && (starts_game ? !has_sent(from, layout) : habitual || layout.opens);
    return awaited ? Admission::extra : Admission::refused;
}

void Sockets::on_route(const Dialect& dialect, const Route& route, Side from)
{
    Sender& sender = m_sides[from];
    if (!sender.first) {
        sender.first = {route, m_log.here()};
    } else if (!sender.second && route.from.port != sender.first->route.from.port &&
               dialect.first_transport() == Transport::udp && !route.to.address.is_multicast()) {
        sender.second = {route, m_log.here()};
        report_second_socket(from, false);
    }
}

void Sockets::report_second_socket(Side side, bool ignored)
{
    const Sender& sender = m_sides[side];
    m_log.report({.id = FindingId::second_socket,
                  .by = side,
                  .at = sender.second->anchor,
                  .severity = ignored ? Severity::warning : Severity::note},
                 [&] {
                     return fmt::format("The {} sends from port {} as well as from {}{}", name_of(side),
                                        sender.second->route.from.port, sender.first->route.from.port,
                                        ignored ? fmt::format(", and the {} resends as if it heard only one",
                                                              name_of(other(side)))
                                                : "");
                 });
}

/// Peers on one machine need ports of their own, and a server that has moved its TCP port may move both.
void Sockets::judge_destination(const Dialect& dialect, Side side)
{
    const Sighting& first = *m_sides[side].first;
    const Endpoint& to = first.route.to;
    const std::uint16_t usual = dialect.channels[Transport::udp]->port;
    const bool chosen = to.address == first.route.from.address || to.address.is_loopback() || usual == 0 ||
                        m_summary.peers[Side::server].port != dialect.channels[Transport::tcp]->port;
    // Behind address translation a client is reached wherever its datagrams come from.
    const std::optional<Sighting>& client = m_sides[Side::client].first;
    const bool may_be_reply = side == Side::server && (!client || client->route.from == to);
    if (to.port != usual && !chosen && !may_be_reply) {
        m_log.report({FindingId::wrong_port, side, 0, first.anchor}, [&] {
            return fmt::format("The {} sends its datagrams to port {}; expected {}", name_of(side), to.port,
                               usual);
        });
    }
}

void Sockets::finish(const Dialect& dialect, bool has_connection)
{
    for (const Side side : both_sides) {
        const Sender& sender = m_sides[side];
        const std::uint64_t resent = m_summary.sent[other(side)].resent;
        if (sender.second && sender.on_extra >= datagrams_to_tell &&
            static_cast<double>(resent) >=
                resends_per_ignored_datagram * static_cast<double>(sender.on_extra)) {
            m_log.withdraw(FindingId::second_socket, side);
            report_second_socket(side, true);
        } else if (sender.on_extra > 0 && sender.on_extra <= most_strays &&
                   sender.on_own >= datagrams_to_tell) {
            m_log.withdraw(FindingId::second_socket, side);
        }
        if (sender.first && has_connection) {
            judge_destination(dialect, side);
        }
    }
}

} // namespace pacshark

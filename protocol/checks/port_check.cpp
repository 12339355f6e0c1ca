#include "protocol/checks/port_check.hpp"

#include "protocol/checks/acknowledgement_check.hpp"

#include <fmt/format.h>

namespace pacshark {

namespace {

constexpr std::uint64_t datagrams_to_tell = 10;
// Another player's datagram is admitted now and then, when the capture has dropped its very first.
constexpr std::uint64_t most_strays = 2;
constexpr std::uint32_t elsewhere = 1; // the subject of a second_socket that is the only one
constexpr Rule uses_one_socket{.id = FindingId::second_socket, .flaw = Flaw::excess};
constexpr Rule answers_the_sender{
    .id = FindingId::wrong_port, .flaw = Flaw::bytes, .severity = Severity::error, .misleads = true};
// A peer that ignores acknowledgements resends once for each. Loss of a fifth each way gives about half.
constexpr double resends_per_ignored_datagram = 0.85;

} // namespace

/// By now a player with one socket would have gone on, or resent from that socket.
bool PortCheck::is_resend_due(Side side, const Layout& layout, Time now) const
{
    const std::optional<AcknowledgementRule>& rule = layout.dialect->acknowledgement;
    const Duration pause = now - m_sides[side].last_sent;
    return rule && layout.acknowledged && pause >= rule->resend_interval() && pause < resend_patience(*rule);
}

PortCheck::Admission PortCheck::admit(const Route& route, Side from, const Layout& layout, bool starts_game,
                                      Time now) const
{
    const Sender& sender = m_sides[from];
    const std::optional<Sighting>& peer = m_sides[other(from)].first;
    const bool both_listen_alike =
        peer && peer->route.to.port == route.to.port && route.from.address != route.to.address;
    const bool answers_the_handshake = m_summary.from_start && from == Side::server;
    if (sender.on_own == 0 && (both_listen_alike || answers_the_handshake)) {
        return layout.is_acknowledgement() ? Admission::extra : Admission::own;
    }
    // In a capture that holds this game's start, another game would be seen to start too.
    if (!m_summary.from_start) {
        return Admission::refused;
    }
    const bool habitual = sender.on_extra > 0;
    const bool goes_on =
        starts_game ? !has_sent(from, layout) || is_resend_due(from, layout, now) : habitual || layout.opens;
    const bool awaited =
        layout.is_acknowledgement() ? habitual || !has_sent(from, layout) : sender.on_own == 1 && goes_on;
    return awaited ? Admission::extra : Admission::refused;
}

void PortCheck::on_route(const Dialect& dialect, const Route& route, Side from)
{
    Sender& sender = m_sides[from];
    const std::optional<Sighting>& peer = m_sides[other(from)].first;
    if (!sender.astray && peer && route.to.port != peer->route.from.port) {
        sender.astray = {route, m_log.here()};
    }
    if (!sender.first) {
        sender.first = {route, m_log.here()};
        if (from == Side::server && peer && route.to == peer->route.from && route.from != peer->route.to &&
            dialect.first_transport() == Transport::udp) {
            m_log.report({.rule = FindingId::second_socket, .by = from, .subject = elsewhere}, [&] {
                return fmt::format(
                    "The server answers from {}, but the client sent to {}. A client whose socket "
                    "is connected does not hear such answers",
                    route.from.to_string(), peer->route.to.to_string());
            });
        }
    } else if (!sender.second && route.from.port != sender.first->route.from.port &&
               dialect.first_transport() == Transport::udp && !route.to.address.is_multicast()) {
        sender.second = {route, m_log.here()};
        report_second_socket(from, "", nullptr);
    }
}

/// As the end of a sentence; empty if none shows.
std::string PortCheck::harm_of_extra_sockets(Side side) const
{
    const Sender& sender = m_sides[side];
    const auto resends_for_each = [&](Side resender) {
        return sender.on_extra >= datagrams_to_tell &&
               static_cast<double>(m_summary.sent[resender].resent) >=
                   resends_per_ignored_datagram * static_cast<double>(sender.on_extra);
    };
    if (resends_for_each(side) && m_summary.sent[side].round_trips > 0 && sender.on_own == 1) {
        return ". It resends messages, so the answers to those ports probably do not reach it";
    }
    if (resends_for_each(other(side))) {
        return fmt::format(". The {} resends messages, so it probably receives from only one of these ports",
                           name_of(other(side)));
    }
    return "";
}

void PortCheck::report_second_socket(Side side, const std::string& harm, const Layout* unheard)
{
    const Sender& sender = m_sides[side];
    m_log.report({.rule = uses_one_socket,
                  .by = side,
                  .at = sender.second->anchor,
                  .severity = harm.empty() ? Severity::note : Severity::warning,
                  .layout = unheard},
                 [&] {
                     return fmt::format("The {} sends from port {} as well as from {}{}", name_of(side),
                                        sender.second->route.from.port, sender.first->route.from.port, harm);
                 });
}

/// Peers on one machine need ports of their own, and a server that has moved its TCP port may move both.
void PortCheck::check_destination(const Dialect& dialect, Side side)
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

/// A peer may listen on another port than it sends from, so only its resends show that it does not.
void PortCheck::check_answers(Side side)
{
    const std::optional<Sighting>& astray = m_sides[side].astray;
    const SideTotals& peer = m_summary.sent[other(side)];
    if (astray && peer.round_trips > 0 && peer.resent >= datagrams_to_tell && peer.resent > peer.numbered) {
        m_log.report({.rule = answers_the_sender, .by = side, .at = astray->anchor}, [&] {
            return fmt::format(
                "The {0} sends its answers to port {2}, but the {1} sends from port {3}, and keeps "
                "resending as if no answer came. Send each answer to the address that recvfrom() returns",
                name_of(side), name_of(other(side)), astray->route.to.port,
                m_sides[other(side)].first->route.from.port);
        });
    }
}

void PortCheck::finish(const Dialect& dialect, bool has_connection)
{
    for (const Side side : both_sides) {
        const Sender& sender = m_sides[side];
        if (const std::string harm = harm_of_extra_sockets(side); sender.second && !harm.empty()) {
            m_log.disprove(FindingId::second_socket, side, 0);
            report_second_socket(side, harm,
                                 dialect.acknowledgement ? dialect.acknowledgement->layout : nullptr);
        } else if (sender.on_extra > 0 && sender.on_extra <= most_strays &&
                   sender.on_own >= datagrams_to_tell) {
            m_log.disprove(FindingId::second_socket, side, 0);
        }
        if (sender.first && has_connection) {
            check_destination(dialect, side);
        } else if (!m_log.has(FindingId::second_socket)) {
            check_answers(side);
        }
    }
}

} // namespace pacshark

// What one datagram tells of its game and its sender, where no handshake does.
#pragma once

#include "protocol/analysis/followed_session.hpp"

namespace pacshark {

/// The first of a connection's possible dialects that the datagram fits; null if none does.
const Dialect* dialect_with_datagrams(const FollowedSession& session, const Datagram& datagram);

/// A server away from the usual TCP port most likely moved its UDP port as far.
int server_udp_port(const FollowedSession& session, const Dialect& dialect);
Side sender_of(const Route& route, const FollowedSession& session, const Dialect& dialect);

/// Whether a datagram is the very first message of a game that has no connection to mark its start.
bool starts_game(const Dialect& dialect, Bytes payload);

/// Null if the payload does not start with a whole message.
const Layout* first_layout(const Dialect& dialect, Bytes payload);
bool acknowledges(const Dialect& dialect, Bytes payload);

ConnectionInfo guess_ends(const Dialect& dialect, const Datagram& datagram);

} // namespace pacshark

// What one datagram tells of its game and its sender, where no handshake does.
#pragma once

#include "protocol/analysis/session_analyser.hpp"

namespace pacshark {

/// Whether a datagram is sound messages and nothing else.
bool reads_exactly(const Dialect& dialect, const Datagram& datagram);

/// The first of a connection's possible dialects that the datagram fits; null if none does. On the dialect's
/// own port a broken one fits too, if the session awaits it: of any size, unless its route is `suspect`.
const Dialect* dialect_with_datagrams(const SessionAnalyser& session, const Datagram& datagram, bool suspect);

Side sender_of(const Route& route, const SessionAnalyser& session, const Dialect& dialect);

/// Whether a datagram is the very first message of a game that has no connection to mark its start. It is
/// read as its sender meant it: by `built`, or else with any mistake that it shows by itself.
bool starts_game(const Dialect& dialect, Bytes payload, const AsBuilt& built = {});

/// Null if the payload does not start with a whole message.
const Layout* first_layout(const Dialect& dialect, Bytes payload);
bool acknowledges(const Dialect& dialect, Bytes payload);

ConnectionInfo guess_ends(const Dialect& dialect, const Datagram& datagram);

} // namespace pacshark

// Where both players take the same UDP port, a program that binds it on every address cannot share a machine
// with the other player.
#pragma once

#include "protocol/description/dialect.hpp"

namespace pacshark::live {

/// Whether the dialect has both players take one port, and a server at this address is on this machine.
bool ports_may_clash(const Dialect& dialect, const Address& server);

/// What the clash is, for a server on this port. `dialect` may be null.
std::string port_clash_text(const Dialect* dialect, std::uint16_t server_port);

/// That, and the way out.
std::string port_clash_advice(const Dialect* dialect, std::uint16_t server_port);

} // namespace pacshark::live

// Addresses as users type them. Everything here throws Error that names the cause.
#pragma once

#include "protocol/base/endpoint.hpp"

namespace pacshark::io {

Address loopback_address(bool v6 = false);

/// 0.0.0.0 or ::.
Address any_address(bool v6 = false);
bool is_any(const Address& address);
/// Where to send to, for something that is bound to this: loopback in place of any.
Address reachable(const Address& bound);

/// The address on the interface with this index; itself for 0.
Address on_interface(const Address& address, std::uint32_t index);

/// A numeric address, perhaps with a zone as in fe80::1%eth0, or all the addresses of a host name with IPv4
/// first.
std::vector<Address> resolve(std::string_view host);

/// HOST[:PORT], at each of the host's addresses. An IPv6 address needs brackets when a port follows it.
std::vector<Endpoint> parse_destination(std::string_view text, std::uint16_t default_port);

/// [ADDR:]PORT, ADDR alone, or nothing. The address defaults to loopback; port 0 is any free port.
Endpoint parse_listen(std::string_view text, std::uint16_t default_port);

/// The local address that packets to `destination` would leave from. Nothing is sent. Asking takes a UDP port
/// for an instant, and that is never `server_port`.
Address source_address_for(const Address& destination, std::uint16_t server_port = 0);

/// Loopback, any, or one of this machine's own.
bool is_this_machine(const Address& address);

} // namespace pacshark::io

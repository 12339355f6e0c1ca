#pragma once

#include "pcaptools/io/isolation.hpp"

namespace pacshark::io {

/// Where programs take connections or datagrams: on this machine, or at the program's end of an isolation. It
/// asks the system, as a trial connection would use up a server that takes only one.
std::vector<Endpoint> listening_endpoints(Transport transport, const Isolation* isolation = nullptr);

/// Whether one of those takes what is sent to `server`.
bool is_listening(Transport transport, const Endpoint& server, const Isolation* isolation = nullptr);

/// "python3 (process 4121)", for the program on this machine that does. Empty if it may not be asked.
std::string listener_of(Transport transport, const Endpoint& server);

} // namespace pacshark::io

// The user's program, run by the shell in a process group of its own, so that all of it can be stopped.
#pragma once

#include "protocol/base/endpoint.hpp"

namespace pacshark::probe {

class PeerProcess {
public:
    /// The command finds the server's address in PACSHARK_HOST and PACSHARK_PORT. Throws Error.
    PeerProcess(const std::string& command, const Endpoint& server);

    /// Sends SIGTERM, and SIGKILL to whatever outlasts it.
    ~PeerProcess();
    PeerProcess(const PeerProcess&) = delete;
    PeerProcess& operator=(const PeerProcess&) = delete;

    /// Its exit status, or 128 plus the signal; nothing while it runs.
    std::optional<int> status() const;

    /// The last lines that it printed, safe for a terminal.
    std::vector<std::string> last_output() const;

private:
    int m_output;
    int m_pid = 0;
};

} // namespace pacshark::probe

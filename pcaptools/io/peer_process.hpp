// The user's program, run by the shell in a process group of its own, so that all of it can be stopped.
#pragma once

#include "pcaptools/io/display_relay.hpp"

#include <deque>

namespace pacshark::io {

class PeerProcess {
public:
    /// The command finds the server's address in PACSHARK_HOST and PACSHARK_PORT. Throws Error.
    PeerProcess(EventLoop& loop, const std::string& command, const Endpoint& server,
                const Isolation* isolation = nullptr);

    /// Sends SIGTERM, and SIGKILL to whatever outlasts it or has left its group.
    ~PeerProcess();
    PeerProcess(const PeerProcess&) = delete;
    PeerProcess& operator=(const PeerProcess&) = delete;

    /// Gets each line that it prints, safe for a terminal.
    std::function<void(const std::string&)> on_line;

    /// Its exit status, or 128 plus the signal; nothing while it runs.
    std::optional<int> status() const;

    /// The last such lines, up to this moment.
    std::vector<std::string> last_output();

private:
    void read_output();
    void end_line();

    std::optional<DisplayRelay> m_display;
    Descriptor m_output;
    std::optional<Watch> m_watch;
    Timer m_rest;
    std::string m_line;
    std::deque<std::string> m_last_lines;
    int m_pid = 0;
};

} // namespace pacshark::io

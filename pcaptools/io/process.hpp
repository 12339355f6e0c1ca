// Running other programs.
#pragma once

#include "protocol/base/endpoint.hpp"

namespace pacshark::io {

struct ProgramOutput {
    bool fine = false;
    std::string out;
    std::string err;
};

/// Searches the PATH, and waits for the program to end. Throws Error if it cannot be started.
ProgramOutput run_program(const std::string& program, std::vector<const char*> arguments);

/// The home of whoever ran sudo; empty if nobody did.
std::string sudoers_home();

/// It is removed afterwards, with all that it holds.
class TemporaryFolder {
public:
    TemporaryFolder();
    ~TemporaryFolder();
    TemporaryFolder(const TemporaryFolder&) = delete;
    TemporaryFolder& operator=(const TemporaryFolder&) = delete;

    const std::string& path() const { return m_path; }

private:
    std::string m_path;
};

/// The user's program, run by the shell in a process group of its own, so that all of it can be stopped.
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

} // namespace pacshark::io

// Running other programs.
#pragma once

#include <string>
#include <vector>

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

} // namespace pacshark::io

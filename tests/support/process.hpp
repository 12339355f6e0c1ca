// Running the real programs.
#pragma once

#include "tests/support/places.hpp"

#include <vector>

namespace pacshark::test {

using Arguments = std::vector<std::string>;

inline Arguments operator+(Arguments first, const Arguments& second)
{
    first.insert(first.end(), second.begin(), second.end());
    return first;
}

struct Outcome {
    int status; ///< the exit status, or 128 plus the signal
    std::string out;
    std::string err;

    std::vector<std::string> lines() const;
};

/// A report with its wrapped lines joined.
std::string unwrapped(std::string text);

/// A program in the background. It is killed if it still runs when this is destroyed.
class Process {
public:
    explicit Process(const Arguments& command, std::string_view input = {});
    ~Process();
    Process(const Process&) = delete;
    Process& operator=(const Process&) = delete;

    /// Waits until standard output or error holds `text`, and returns both. Throws if it never does.
    std::string wait_for(std::string_view text);
    void signal(int number) const;
    bool is_running() { return !has_ended(); }
    Outcome wait();

private:
    bool has_ended();

    TempDir m_files;
    int m_pid = 0;
    int m_status = -1;
};

Outcome run(const Arguments& command, std::string_view input = {});

/// The command line of a program of this build, for run() or Process.
Arguments pacshark_command(Arguments arguments);
Arguments game_command(Arguments arguments);

/// Runs tshark with the plugin. Throws if it does not load the plugin, or fails.
Outcome tshark(Arguments arguments);

} // namespace pacshark::test

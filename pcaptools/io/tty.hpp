// The terminal as a full screen with a keyboard. It is put back as it was on every way out.
#pragma once

#include "protocol/base/time.hpp"

#include <termios.h>

#include <array>
#include <csignal>
#include <optional>
#include <string>
#include <vector>

namespace pacshark::io {

class Tty {
public:
    /// Whether there is a terminal to draw on.
    static bool is_there();
    static bool speaks_utf8();

    /// Keys come from /dev/tty, so that standard input is free for the capture.
    Tty();
    ~Tty();
    Tty(const Tty&) = delete;
    Tty& operator=(const Tty&) = delete;

    /// The present columns and rows.
    std::pair<int, int> size() const;

    /// Writes the lines that differ from what is shown.
    void show(std::vector<std::string> lines);

    /// Each key is its character or a name such as "left". Returns early, perhaps with none, on a signal.
    std::vector<std::string> wait_for_keys(std::optional<Duration> limit);

    /// The terminal has gone, or a signal has asked the program to end.
    bool ended() const;

private:
    static constexpr std::array signals{SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGTSTP, SIGWINCH};

    void enter();
    void leave() const;
    void suspend();

    int m_keyboard;
    bool m_gone = false;
    termios m_saved_modes{};
    sigset_t m_saved_mask{};
    std::array<struct sigaction, signals.size()> m_saved_actions{};
    std::vector<std::string> m_shown;
};

} // namespace pacshark::io

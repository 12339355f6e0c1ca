// The terminal as a full screen with a keyboard. It is put back as it was on every way out.
#pragma once

#include "pcaptools/view/canvas.hpp"
#include "protocol/base/time.hpp"

#include <termios.h>

#include <array>
#include <csignal>
#include <optional>

namespace pacshark::view {

class Tty {
public:
    /// Throws Error if there is no terminal to draw on.
    static void require();

    /// Keys come from /dev/tty, so that standard input is free for the capture.
    Tty();
    ~Tty();
    Tty(const Tty&) = delete;
    Tty& operator=(const Tty&) = delete;

    /// An empty canvas of the terminal's present size.
    Canvas canvas() const;

    /// Writes the lines that differ from what is shown.
    void show(const Canvas& canvas);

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

} // namespace pacshark::view

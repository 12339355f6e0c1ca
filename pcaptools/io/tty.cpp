#include "pcaptools/io/tty.hpp"

#include "pcaptools/io/console.hpp"
#include "protocol/base/error.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>

namespace pacshark::io {
namespace {

// The alternate screen, no cursor and no wrapping; and the reverse.
constexpr std::string_view take_screen = "\x1b[?1049h\x1b[?25l\x1b[?7l";
constexpr std::string_view release_screen = "\x1b[0m\x1b[?7h\x1b[?25h\x1b[?1049l";

/// What follows ESC [ or ESC O.
constexpr std::array<std::pair<std::string_view, std::string_view>, 12> key_names{{{"A", "up"},
                                                                                   {"B", "down"},
                                                                                   {"C", "right"},
                                                                                   {"D", "left"},
                                                                                   {"H", "home"},
                                                                                   {"1~", "home"},
                                                                                   {"7~", "home"},
                                                                                   {"F", "end"},
                                                                                   {"4~", "end"},
                                                                                   {"8~", "end"},
                                                                                   {"5~", "page up"},
                                                                                   {"6~", "page down"}}};

volatile std::sig_atomic_t ending_signal = 0;
volatile std::sig_atomic_t suspension_asked = 0;
volatile std::sig_atomic_t resized = 0;

void note_signal(int number)
{
    (number == SIGWINCH ? resized : number == SIGTSTP ? suspension_asked : ending_signal) = number;
}

/// A terminal that has gone cannot be told so; wait_for_keys() notices.
void write_all(std::string_view text)
{
    for (ssize_t written = 0; !text.empty(); text.remove_prefix(written)) {
        written = write(STDOUT_FILENO, text.data(), text.size());
        if (written <= 0) {
            return;
        }
    }
}

std::vector<std::string> keys_in(std::string_view typed)
{
    std::vector<std::string> keys;
    while (!typed.empty()) {
        if (!typed.starts_with("\x1b[") && !typed.starts_with("\x1bO")) {
            keys.emplace_back(1, typed.front());
            typed.remove_prefix(1);
            continue;
        }
        typed.remove_prefix(2);
        const std::size_t last = std::min(typed.find_first_not_of("0123456789;"), typed.size());
        const std::string_view code = typed.substr(0, last + 1);
        for (const auto& [known, name] : key_names) {
            if (known == code) {
                keys.emplace_back(name);
            }
        }
        typed.remove_prefix(code.size());
    }
    return keys;
}

} // namespace

bool Tty::is_there()
{
    return is_terminal(standard_output) && environment("TERM") != "dumb";
}

bool Tty::speaks_utf8()
{
    for (const char* name : {"LC_ALL", "LC_CTYPE", "LANG"}) {
        if (const std::string locale(environment(name)); !locale.empty()) {
            return strcasestr(locale.c_str(), "utf-8") != nullptr ||
                   strcasestr(locale.c_str(), "utf8") != nullptr;
        }
    }
    return false;
}

Tty::Tty() : m_keyboard(open("/dev/tty", O_RDONLY | O_CLOEXEC))
{
    if (m_keyboard < 0) {
        throw Error(fmt::format("cannot read keys from /dev/tty: {}", std::strerror(errno)));
    }
    // The signals stay blocked except inside ppoll(), so none can slip in just before a wait.
    sigset_t blocked;
    sigemptyset(&blocked);
    struct sigaction action{};
    action.sa_handler = note_signal;
    for (std::size_t i = 0; i < signals.size(); ++i) {
        sigaddset(&blocked, signals[i]);
        sigaction(signals[i], &action, &m_saved_actions[i]);
    }
    sigprocmask(SIG_BLOCK, &blocked, &m_saved_mask);
    enter();
}

Tty::~Tty()
{
    leave();
    close(m_keyboard);
    for (std::size_t i = 0; i < signals.size(); ++i) {
        sigaction(signals[i], &m_saved_actions[i], nullptr);
    }
    sigprocmask(SIG_SETMASK, &m_saved_mask, nullptr);
    // Ctrl-C is a way to quit. Whoever sent another signal should see that it worked.
    if (ending_signal != 0 && ending_signal != SIGINT) {
        raise(ending_signal);
    }
}

void Tty::enter()
{
    tcgetattr(m_keyboard, &m_saved_modes);
    termios modes = m_saved_modes;
    modes.c_lflag &= ~(ICANON | ECHO);
    modes.c_cc[VMIN] = 1;
    modes.c_cc[VTIME] = 0;
    tcsetattr(m_keyboard, TCSANOW, &modes);
    write_all(take_screen);
    m_shown.clear();
}

void Tty::leave() const
{
    write_all(release_screen);
    tcsetattr(m_keyboard, TCSAFLUSH, &m_saved_modes);
}

void Tty::suspend()
{
    suspension_asked = 0;
    leave();
    raise(SIGSTOP);
    enter();
}

std::pair<int, int> Tty::size() const
{
    winsize size{};
    if (ioctl(m_keyboard, TIOCGWINSZ, &size) != 0 || size.ws_col == 0 || size.ws_row == 0) {
        size = {.ws_row = 24, .ws_col = 80};
    }
    return {size.ws_col, size.ws_row};
}

void Tty::show(std::vector<std::string> lines)
{
    std::string output;
    for (std::size_t y = 0; y < lines.size(); ++y) {
        if (y >= m_shown.size() || lines[y] != m_shown[y]) {
            output += fmt::format("\x1b[{};1H{}", y + 1, lines[y]);
        }
    }
    m_shown = std::move(lines);
    write_all(output);
}

std::vector<std::string> Tty::wait_for_keys(std::optional<Duration> limit)
{
    const Duration wait = limit.value_or(Duration{});
    const timespec timeout{wait / std::chrono::seconds(1), (wait % std::chrono::seconds(1)).count()};
    pollfd keyboard{m_keyboard, POLLIN, 0};
    const int ready = ppoll(&keyboard, 1, limit ? &timeout : nullptr, &m_saved_mask);
    if (suspension_asked != 0) {
        suspend();
    }
    if (resized != 0) {
        resized = 0;
        m_shown.clear();
    }
    if (ready <= 0) {
        return {};
    }
    std::array<char, 1024> typed;
    const ssize_t size = read(m_keyboard, typed.data(), typed.size());
    m_gone = size <= 0;
    return keys_in({typed.data(), m_gone ? 0 : static_cast<std::size_t>(size)});
}

bool Tty::ended() const
{
    return m_gone || ending_signal != 0;
}

} // namespace pacshark::io

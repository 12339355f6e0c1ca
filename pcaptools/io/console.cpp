#include "pcaptools/io/console.hpp"

#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdlib>

namespace pacshark::io {

namespace {

std::atomic<bool> interrupted = false;

} // namespace

bool is_terminal(StandardStream stream)
{
    return isatty(stream) != 0;
}

bool errors_join_output()
{
    struct stat out{};
    struct stat err{};
    return fstat(STDOUT_FILENO, &out) == 0 && fstat(STDERR_FILENO, &err) == 0 && out.st_dev == err.st_dev &&
           out.st_ino == err.st_ino;
}

std::size_t terminal_columns()
{
    winsize size{};
    return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 ? size.ws_col : 0;
}

std::optional<char> read_input_byte()
{
    char byte = 0;
    return read(STDIN_FILENO, &byte, 1) == 1 ? std::optional(byte) : std::nullopt;
}

std::string_view environment(const char* name)
{
    const char* value = std::getenv(name);
    return value ? value : "";
}

void prepare_signals(const std::string& program)
{
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    static const std::string line = (is_terminal(standard_error) ? "\n" : "") + program + ": interrupted\n";
    static const std::string_view said = line;
    const auto announce = [](int number) {
        [[maybe_unused]] const auto written = write(STDERR_FILENO, said.data(), said.size());
        // Dying of the signal is what tells a shell to leave its loop.
        std::signal(number, SIG_DFL);
        std::raise(number);
    };
    if (std::signal(SIGINT, announce) == SIG_IGN) {
        std::signal(SIGINT, SIG_IGN);
    }
}

std::vector<int> stop_signals()
{
    struct sigaction hangup{};
    sigaction(SIGHUP, nullptr, &hangup);
    return hangup.sa_handler == SIG_IGN ? std::vector{SIGINT, SIGTERM} : std::vector{SIGINT, SIGTERM, SIGHUP};
}

void catch_interruption()
{
    for (const int number : stop_signals()) {
        std::signal(number, [](int) { interrupted = true; });
    }
}

bool was_interrupted()
{
    return interrupted;
}

} // namespace pacshark::io

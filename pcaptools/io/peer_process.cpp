#include "pcaptools/io/peer_process.hpp"

#include "pcaptools/io/strays.hpp"
#include "protocol/base/text.hpp"

#include <fcntl.h>
#include <glib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

#include <array>
#include <csignal>

namespace pacshark::io {
namespace {

constexpr std::size_t lines_kept = 6;
constexpr std::size_t longest_line = 400;
/// A program that prints without end is held to this much, and so takes little of our time.
constexpr std::size_t bytes_at_once = 16384;
constexpr Duration rest_between_reads = std::chrono::milliseconds(10);
constexpr int exit_cannot_run = 126;

std::vector<int> running_sessions;

/// A terminal if one can be had: into a pipe, C and Python print nothing until their buffers are full.
Pipe open_output()
{
    Descriptor ours(posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC));
    std::array<char, 64> name{};
    const bool named =
        ours && unlockpt(ours.get()) == 0 && ptsname_r(ours.get(), name.data(), name.size()) == 0;
    Descriptor theirs(named ? open(name.data(), O_WRONLY | O_NOCTTY | O_CLOEXEC) : -1);
    termios modes{};
    if (!theirs || tcgetattr(theirs.get(), &modes) != 0) {
        return Pipe::open();
    }
    cfmakeraw(&modes);
    tcsetattr(theirs.get(), TCSANOW, &modes);
    return {std::move(ours), std::move(theirs)};
}

void prepare_child(gpointer isolation)
{
    setsid();
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    std::signal(SIGPIPE, SIG_DFL);
    std::signal(SIGXFSZ, SIG_DFL);
    if (isolation != nullptr && !static_cast<const Isolation*>(isolation)->move_in()) {
        _exit(exit_cannot_run);
    }
}

} // namespace

PeerProcess::PeerProcess(EventLoop& loop, const std::string& command, const Endpoint& server,
                         const Isolation* isolation)
    : m_rest(loop, [this] { m_watch->want({.read = true}); })
{
    // The shell's orphans become ours, so that we can wait until they have let go of their ports.
    adopt_strays();
    Pipe output = open_output();
    char** environment = g_get_environ();
    const auto set = [&](const char* name, const std::string& value) {
        environment = g_environ_setenv(environment, name, value.c_str(), true);
    };
    set("PACSHARK_HOST", server.address.to_string());
    set("PACSHARK_PORT", std::to_string(server.port));
    set("TERM", "dumb");
    if (isolation != nullptr && !m_display.emplace(loop, *isolation).display().empty()) {
        set("DISPLAY", m_display->display());
    }
    const char* arguments[] = {"/bin/sh", "-c", command.c_str(), nullptr};
    GError* error = nullptr;
    g_spawn_async_with_fds(nullptr, const_cast<char**>(arguments), environment, G_SPAWN_DO_NOT_REAP_CHILD,
                           prepare_child, const_cast<Isolation*>(isolation), &m_pid, -1, output.writing.get(),
                           output.writing.get(), &error);
    g_strfreev(environment);
    if (error != nullptr) {
        const std::unique_ptr<GError, decltype(&g_error_free)> owned(error, g_error_free);
        throw Error(std::string("cannot run the program: ") + error->message);
    }
    running_sessions.push_back(m_pid);
    m_output = std::move(output.reading);
    fcntl(m_output.get(), F_SETFL, O_NONBLOCK);
    m_watch.emplace(loop, m_output.get(), Readiness{.read = true}, [this](Readiness) { read_output(); });
}

PeerProcess::~PeerProcess()
{
    constexpr int grace_ms = 300;
    kill(-m_pid, SIGTERM);
    for (int waited_ms = 0; waitpid(-m_pid, nullptr, WNOHANG) >= 0; ++waited_ms) {
        if (waited_ms == grace_ms) {
            kill(-m_pid, SIGKILL);
        }
        g_usleep(1000);
    }
    std::erase(running_sessions, m_pid);
    end_strays(running_sessions);
}

std::optional<int> PeerProcess::status() const
{
    // It stays a zombie, so that its group's number cannot pass to another process before it is killed.
    siginfo_t info{};
    if (waitid(P_PID, m_pid, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid == 0) {
        return std::nullopt;
    }
    return info.si_code == CLD_EXITED ? info.si_status : 128 + info.si_status;
}

void PeerProcess::read_output()
{
    m_watch->want({});
    std::array<char, 4096> block;
    ssize_t size = 0;
    for (std::size_t total = 0;
         total < bytes_at_once && (size = read(m_output.get(), block.data(), block.size())) > 0;
         total += size) {
        for (const char character : std::string_view(block.data(), size)) {
            if (character == '\n') {
                end_line();
            } else if (character != '\r' && m_line.size() < longest_line) {
                m_line += is_printable(character) ? character : character == '\t' ? ' ' : '?';
            }
        }
    }
    if (size > 0 || (size < 0 && errno == EAGAIN)) {
        m_rest.after(rest_between_reads);
    } else {
        m_rest.cancel();
        end_line();
    }
}

void PeerProcess::end_line()
{
    if (m_line.empty()) {
        return;
    }
    m_last_lines.push_back(std::exchange(m_line, {}));
    if (m_last_lines.size() > lines_kept) {
        m_last_lines.pop_front();
    }
    if (on_line) {
        on_line(m_last_lines.back());
    }
}

std::vector<std::string> PeerProcess::last_output()
{
    read_output();
    end_line();
    return {m_last_lines.begin(), m_last_lines.end()};
}

} // namespace pacshark::io

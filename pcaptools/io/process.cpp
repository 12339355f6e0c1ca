#include "pcaptools/io/process.hpp"

#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <glib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <filesystem>
#include <memory>
#include <pwd.h>

namespace pacshark::io {

namespace {

std::string take(char* text)
{
    const std::unique_ptr<char, decltype(&g_free)> owned(text, g_free);
    return text != nullptr ? text : "";
}

std::string message_of(GError* error)
{
    const std::unique_ptr<GError, decltype(&g_error_free)> owned(error, g_error_free);
    return error->message;
}

int open_scratch_file()
{
    char* path = nullptr;
    const int descriptor = g_file_open_tmp("pacshark-peer-XXXXXX", &path, nullptr);
    if (descriptor < 0) {
        throw Error(fmt::format("cannot make a file in {} for the peer's output", g_get_tmp_dir()));
    }
    unlink(path);
    g_free(path);
    return descriptor;
}

void prepare_child(gpointer)
{
    setpgid(0, 0);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    std::signal(SIGPIPE, SIG_DFL);
    std::signal(SIGXFSZ, SIG_DFL);
}

} // namespace

ProgramOutput run_program(const std::string& program, std::vector<const char*> arguments)
{
    arguments.insert(arguments.begin(), program.c_str());
    arguments.push_back(nullptr);
    char* out = nullptr;
    char* err = nullptr;
    int status = 0;
    GError* error = nullptr;
    if (!g_spawn_sync(nullptr, const_cast<char**>(arguments.data()), nullptr, G_SPAWN_SEARCH_PATH, nullptr,
                      nullptr, &out, &err, &status, &error)) {
        throw Error(message_of(error));
    }
    return {status == 0, take(out), take(err)};
}

std::string sudoers_home()
{
    const char* name = g_getenv("SUDO_USER");
    const passwd* user = name != nullptr ? getpwnam(name) : nullptr;
    return user != nullptr ? user->pw_dir : "";
}

TemporaryFolder::TemporaryFolder() : m_path(take(g_dir_make_tmp("pacshark-XXXXXX", nullptr)))
{
    if (m_path.empty()) {
        throw Error(fmt::format("cannot make a folder in {}", g_get_tmp_dir()));
    }
}

TemporaryFolder::~TemporaryFolder()
{
    std::error_code ignored;
    std::filesystem::remove_all(m_path, ignored);
}

PeerProcess::PeerProcess(const std::string& command, const Endpoint& server) : m_output(open_scratch_file())
{
    // The shell's orphans become ours, so that we can wait until they have let go of their ports.
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    char** environment = g_get_environ();
    environment = g_environ_setenv(environment, "PACSHARK_HOST", server.address.to_string().c_str(), true);
    environment = g_environ_setenv(environment, "PACSHARK_PORT", std::to_string(server.port).c_str(), true);
    const char* arguments[] = {"/bin/sh", "-c", command.c_str(), nullptr};
    GError* error = nullptr;
    g_spawn_async_with_fds(nullptr, const_cast<char**>(arguments), environment, G_SPAWN_DO_NOT_REAP_CHILD,
                           prepare_child, nullptr, &m_pid, -1, m_output, m_output, &error);
    g_strfreev(environment);
    if (error) {
        close(m_output);
        throw Error("cannot run the peer: " + message_of(error));
    }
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
    close(m_output);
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

std::vector<std::string> PeerProcess::last_output() const
{
    constexpr std::size_t most_lines = 6;
    std::string text(1024, '\0');
    const off_t start = std::max<off_t>(0, lseek(m_output, 0, SEEK_CUR) - static_cast<off_t>(text.size()));
    text.resize(std::max<ssize_t>(0, pread(m_output, text.data(), text.size(), start)));
    std::replace_if(text.begin(), text.end(), [](char c) { return c != '\n' && !is_printable(c); }, '?');

    std::vector<std::string> lines;
    for (const std::string_view line : split(text, '\n')) {
        if (!line.empty()) {
            lines.emplace_back(line);
        }
    }
    lines.erase(lines.begin(), lines.end() - std::min(lines.size(), most_lines));
    return lines;
}

} // namespace pacshark::io

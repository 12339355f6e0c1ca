#include "pcaptools/io/isolation.hpp"

#include "pcaptools/io/blocked_signals.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <linux/netlink.h>
#include <sched.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstring>

namespace pacshark::io {
namespace {

thread_local const Isolation* scope_of_sockets = nullptr;

/// A process can never leave a user namespace, and cannot enter one if it has threads. So this calls `work`
/// in a short-lived one that shares our memory and descriptors, as posix_spawn() does. It passes on errno.
bool in_helper(const std::function<bool()>& work)
{
    constexpr std::size_t stack_size = 64 * 1024;
    struct Call {
        const std::function<bool()>& work;
        int error = ECHILD;
    } call{work};
    const auto start = [](void* argument) {
        Call& asked = *static_cast<Call*>(argument);
        asked.error = asked.work() ? 0 : errno;
        return 0;
    };
    std::vector<std::max_align_t> stack(stack_size / sizeof(std::max_align_t));
    const BlockedSignals while_memory_is_shared;
    const pid_t helper =
        clone(start, stack.data() + stack.size(), CLONE_VM | CLONE_VFORK | CLONE_FILES | SIGCHLD, &call);
    if (helper < 0) {
        return false;
    }
    waitpid(helper, nullptr, 0);
    errno = call.error;
    return call.error == 0;
}

bool write_to(const char* path, std::string_view text)
{
    const Descriptor file(open(path, O_WRONLY | O_CLOEXEC));
    return file && file.write_all(as_bytes(text));
}

bool open_into(Descriptor& descriptor, int number)
{
    descriptor = Descriptor(number);
    return number >= 0;
}

[[noreturn]] void refuse_namespace()
{
    throw NoIsolation(fmt::format("cannot make a network namespace: {}",
                                  errno == ENOSPC ? "no more are allowed" : std::strerror(errno)));
}

int exit_status_of(int status)
{
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

/// Returns only in the child. The parent lasts until the child has failed, or all its children have ended.
bool fork_and_stay()
{
    const pid_t child = fork();
    if (child <= 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        return child == 0;
    }
    // The program gets the signal too, and must have the time to act on it.
    std::signal(SIGTERM, SIG_IGN);
    close_inherited();
    for (int status = 0;;) {
        const pid_t ended = wait(&status);
        if (ended == child && status != 0) {
            _exit(exit_status_of(status));
        }
        if (ended < 0 && errno != EINTR) {
            _exit(EXIT_SUCCESS);
        }
    }
}

} // namespace

Isolation::Isolation(Side program) : m_program(program)
{
    // Inside, the user keeps the same numbers, so that files and the display know whose program it is.
    const std::string user_map = fmt::format("{0} {0} 1", geteuid());
    const std::string group_map = fmt::format("{0} {0} 1", getegid());
    const auto make_user_namespace = [&] {
        return unshare(CLONE_NEWUSER) == 0 && write_to("/proc/self/setgroups", "deny") &&
               write_to("/proc/self/uid_map", user_map) && write_to("/proc/self/gid_map", group_map) &&
               open_into(m_users, open("/proc/self/ns/user", O_RDONLY | O_CLOEXEC));
    };
    if (!in_helper(
            [&] { return make_network(End::ours) || (make_user_namespace() && make_network(End::ours)); })) {
        refuse_namespace();
    }
    renew();
}

/// For the helper.
bool Isolation::make_network(End end)
{
    return unshare(CLONE_NEWNET) == 0 &&
           open_into(m_networks[end], open("/proc/self/ns/net", O_RDONLY | O_CLOEXEC)) &&
           open_into(m_netlinks[end], socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE));
}

LinkEnd Isolation::link_end(End end) const
{
    return {m_networks[end], m_netlinks[end],
            address_of(end == End::programs ? m_program : other(m_program))};
}

void Isolation::renew()
{
    try {
        m_networks[End::programs] ? unlink_namespace(link_end(End::ours))
                                  : clear_loopback(link_end(End::ours));
        if (!in_helper([this] { return join(End::ours) && make_network(End::programs); })) {
            refuse_namespace();
        }
        clear_loopback(link_end(End::programs));
        link_namespaces(link_end(End::ours), link_end(End::programs));
    } catch (const Error& error) {
        throw NoIsolation(error.what());
    }
}

Address Isolation::address_of(Side side)
{
    return *Address::parse(side == Side::server ? "127.0.0.1" : "127.0.0.2");
}

bool Isolation::join(End end) const
{
    return (!m_users || setns(m_users.get(), CLONE_NEWUSER) == 0) &&
           setns(m_networks[end].get(), CLONE_NEWNET) == 0;
}

Descriptor Isolation::open_at(End end, const std::function<int()>& open) const
{
    Descriptor opened;
    in_helper([&] { return join(end) && open_into(opened, open()); });
    return opened;
}

bool Isolation::move_in() const
{
    if (!join(End::programs)) {
        return false;
    }
    // With process numbers of its own, a stray `pkill python` ends nobody else's program, and nothing that it
    // starts outlives it. The first process there ignores signals, so the program must be the second.
    if (unshare(CLONE_NEWPID | CLONE_NEWNS) != 0) {
        return true;
    }
    if (!fork_and_stay()) {
        return false;
    }
    if (mount(nullptr, "/", nullptr, MS_REC | MS_SLAVE, nullptr) == 0) {
        mount("proc", "/proc", "proc", MS_NOSUID | MS_NODEV | MS_NOEXEC, nullptr);
    }
    return fork_and_stay();
}

SocketScope::SocketScope(const Isolation* isolation) : m_outer(std::exchange(scope_of_sockets, isolation)) {}

SocketScope::~SocketScope()
{
    scope_of_sockets = m_outer;
}

Descriptor SocketScope::open(int domain, int type)
{
    const auto open_socket = [&] { return socket(domain, type | SOCK_CLOEXEC, 0); };
    return scope_of_sockets != nullptr ? scope_of_sockets->open_at(Isolation::End::ours, open_socket)
                                       : Descriptor(open_socket());
}

} // namespace pacshark::io

#include "pcaptools/io/strays.hpp"

#include "pcaptools/io/files.hpp"
#include "protocol/base/text.hpp"

#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <filesystem>

namespace pacshark::io {
namespace {

/// A shell that runs us with exec leaves us children that we did not start.
std::vector<int> inherited_children;

/// Our own helpers share our session, and every program that we start has another.
std::vector<int> adopted_children(std::span<const int> spared)
{
    constexpr std::size_t bytes_to_the_session = 256;
    std::vector<int> children;
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator("/proc", ignored)) {
        const std::optional<int> id = number_in<int>(entry.path().filename().string());
        const std::string line = id ? read_start(entry.path() / "stat", bytes_to_the_session) : "";
        // After the name, which may hold anything: the state, the parent, the group and the session.
        const auto columns = split(std::string_view(line).substr(line.rfind(')') + 1), ' ');
        const std::optional<int> session = columns.size() > 4 ? number_in<int>(columns[4]) : std::nullopt;
        if (session && number_in<int>(columns[2]) == getpid() && session != getsid(0) &&
            std::ranges::count(spared, *session) == 0 && std::ranges::count(inherited_children, *id) == 0) {
            children.push_back(*id);
        }
    }
    return children;
}

} // namespace

void adopt_strays()
{
    if (int has_adopted = 0; prctl(PR_GET_CHILD_SUBREAPER, &has_adopted) == 0 && has_adopted == 0) {
        inherited_children = adopted_children({});
        prctl(PR_SET_CHILD_SUBREAPER, 1);
    }
}

void end_strays(std::span<const int> spared)
{
    for (bool has_ended_one = true; has_ended_one;) {
        has_ended_one = false;
        for (const int child : adopted_children(spared)) {
            has_ended_one |= kill(child, SIGKILL) == 0 && waitpid(child, nullptr, 0) == child;
        }
    }
}

} // namespace pacshark::io

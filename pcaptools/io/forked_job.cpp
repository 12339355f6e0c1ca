#include "pcaptools/io/forked_job.hpp"

#include "pcaptools/io/console.hpp"
#include "protocol/base/error.hpp"

#include <fmt/format.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <list>

namespace pacshark::io {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

constexpr Duration time_to_wind_up = 5s;

class Copy {
public:
    explicit Copy(const Job& job)
    {
        Pipe pipe = Pipe::open();
        m_pid = fork();
        if (m_pid < 0) {
            throw Error(fmt::format("cannot start a process: {}", std::strerror(errno)));
        }
        if (m_pid == 0) {
            _exit(work(job, pipe.writing) ? EXIT_SUCCESS : EXIT_FAILURE);
        }
        m_result = std::move(pipe.reading);
    }

    ~Copy()
    {
        if (m_pid > 0) {
            signal(SIGKILL);
            wait();
        }
    }
    Copy(const Copy&) = delete;
    Copy& operator=(const Copy&) = delete;

    /// Readable once the job is over.
    int descriptor() const { return m_result.get(); }
    void signal(int number) const { kill(m_pid, number); }

    std::optional<std::string> wait()
    {
        std::string result = m_result.read_all();
        int status = -1;
        while (waitpid(m_pid, &status, 0) < 0 && errno == EINTR) {
        }
        m_pid = 0;
        return status == 0 ? std::optional(std::move(result)) : std::nullopt;
    }

private:
    static bool work(const Job& job, const Descriptor& result)
    {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        close_inherited(result.get());
        try {
            return result.write_all(as_bytes(job()));
        } catch (...) {
            return false;
        }
    }

    pid_t m_pid;
    Descriptor m_result;
};

struct RunningJob {
    RunningJob(std::size_t number, const Job& job, Duration limit)
        : index(number), copy(job), deadline(Clock::now() + limit)
    {
    }

    void keep_in_time()
    {
        if (Clock::now() >= deadline || (was_interrupted() && !interrupted)) {
            copy.signal(std::exchange(interrupted, true) ? SIGKILL : SIGTERM);
            deadline = Clock::now() + time_to_wind_up;
        }
    }

    bool has_ended() const
    {
        pollfd result{copy.descriptor(), POLLIN, 0};
        return poll(&result, 1, 0) > 0;
    }

    std::size_t index;
    Copy copy;
    Clock::time_point deadline;
    bool interrupted = false;
};

void wait_for_any(const std::list<RunningJob>& running)
{
    constexpr int longest_wait_ms = 100;
    std::vector<pollfd> results;
    results.reserve(running.size());
    for (const RunningJob& each : running) {
        results.push_back({each.copy.descriptor(), POLLIN, 0});
    }
    poll(results.data(), results.size(), longest_wait_ms);
}

} // namespace

std::optional<std::string> run_in_copy(const Job& job)
{
    return Copy(job).wait();
}

void run_in_copies(std::size_t count, const JobLimits& limits,
                   const std::function<std::string(std::size_t)>& job,
                   const std::function<void(std::size_t, std::optional<std::string>)>& done)
{
    catch_interruption();
    std::list<RunningJob> running;
    for (std::size_t next = 0;;) {
        for (; next < count && running.size() < limits.at_once && !was_interrupted(); ++next) {
            running.emplace_back(next, [&] { return job(next); }, limits.time);
        }
        if (running.empty()) {
            return;
        }
        wait_for_any(running);
        for (auto each = running.begin(); each != running.end();) {
            if (each->has_ended()) {
                done(each->index, each->copy.wait());
                each = running.erase(each);
            } else {
                each++->keep_in_time();
            }
        }
    }
}

} // namespace pacshark::io

#include "pcaptools/io/forked_job.hpp"

#include "pcaptools/io/blocked_signals.hpp"
#include "pcaptools/io/console.hpp"
#include "protocol/base/error.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstring>
#include <deque>
#include <list>
#include <map>

namespace pacshark::io {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using Job = std::function<std::string()>;

constexpr Duration time_to_wind_up = 5s;

[[noreturn]] void fail_to_start()
{
    throw Error(fmt::format("cannot start a process: {}", std::strerror(errno)));
}

/// Its two ends. Neither takes the number of a standard stream that is closed.
std::array<Descriptor, 2> open_channel()
{
    std::array<int, 2> numbers{};
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, numbers.data()) != 0) {
        fail_to_start();
    }
    std::array ends{Descriptor(numbers[0]), Descriptor(numbers[1])};
    for (Descriptor& end : ends) {
        end = Descriptor(fcntl(end.get(), F_DUPFD_CLOEXEC, STDERR_FILENO + 1));
        if (!end) {
            fail_to_start();
        }
    }
    return ends;
}

bool has_input(const Descriptor& channel)
{
    pollfd wanted{channel.get(), POLLIN, 0};
    return poll(&wanted, 1, 0) > 0;
}

class Copy {
public:
    /// Gets the copy's end of a channel to the original, and says whether it succeeded.
    using Work = std::function<bool(const Descriptor&)>;

    explicit Copy(const Work& work)
    {
        auto [ours, theirs] = open_channel();
        const pid_t original = getpid();
        m_pid = fork();
        if (m_pid < 0) {
            fail_to_start();
        }
        if (m_pid == 0) {
            prctl(PR_SET_PDEATHSIG, SIGKILL);
            _exit(getppid() == original && succeeds(work, theirs) ? EXIT_SUCCESS : EXIT_FAILURE);
        }
        m_channel = std::move(ours);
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

    const Descriptor& channel() const { return m_channel; }
    void signal(int number) const { kill(m_pid, number); }

    std::optional<std::string> wait()
    {
        std::string result = m_channel.read_all();
        int status = -1;
        while (waitpid(m_pid, &status, 0) < 0 && errno == EINTR) {
        }
        m_pid = 0;
        return status == 0 ? std::optional(std::move(result)) : std::nullopt;
    }

private:
    static bool succeeds(const Work& work, const Descriptor& channel)
    {
        try {
            return work(channel);
        } catch (...) {
            return false;
        }
    }

    pid_t m_pid;
    Descriptor m_channel;
};

Copy::Work one_job(const Job& job)
{
    return [&job](const Descriptor& channel) {
        close_inherited(channel.get());
        return channel.write_all(as_bytes(job()));
    };
}

struct RunningJob {
    RunningJob(std::size_t number, const Job& job, Duration limit)
        : index(number), copy(one_job(job)), deadline(Clock::now() + limit)
    {
    }

    void keep_in_time()
    {
        if (Clock::now() >= deadline || (was_interrupted() && !interrupted)) {
            copy.signal(std::exchange(interrupted, true) ? SIGKILL : SIGTERM);
            deadline = Clock::now() + time_to_wind_up;
        }
    }

    std::size_t index;
    Copy copy;
    Clock::time_point deadline;
    bool interrupted = false;
};

/// Until one of them has a result or has ended. It may return sooner.
template <class WithCopy>
void wait_for_any(const std::list<WithCopy>& running)
{
    constexpr int longest_wait_ms = 100;
    std::vector<pollfd> results;
    results.reserve(running.size());
    for (const WithCopy& each : running) {
        results.push_back({each.copy.channel().get(), POLLIN, 0});
    }
    poll(results.data(), results.size(), longest_wait_ms);
}

bool send_number(const Descriptor& channel, std::size_t number)
{
    return send(channel.get(), &number, sizeof number, MSG_NOSIGNAL) == sizeof number;
}

bool receive_exactly(const Descriptor& channel, void* place, std::size_t size)
{
    for (std::size_t got = 0; got < size;) {
        const ssize_t more = read(channel.get(), static_cast<char*>(place) + got, size - got);
        if (more == 0 || (more < 0 && errno != EINTR)) {
            return false;
        }
        got += std::max<ssize_t>(more, 0);
    }
    return true;
}

/// What a Worker's copy is sent: the rising indexes of its jobs, and an index again when its turn has come.
class Orders {
public:
    explicit Orders(const Descriptor& channel) : m_channel(channel) {}

    /// Waits for the next job. Nothing if the original has gone.
    std::optional<std::size_t> next()
    {
        while (m_waiting.empty()) {
            if (!receive()) {
                return std::nullopt;
            }
        }
        m_current = m_waiting.front();
        m_waiting.pop_front();
        return m_current;
    }

    bool turn_has_come()
    {
        while (has_input(m_channel) && receive()) {
        }
        return m_turn == m_current;
    }

private:
    bool receive()
    {
        std::size_t index = 0;
        if (!receive_exactly(m_channel, &index, sizeof index)) {
            return false;
        }
        if (index < m_first_new) {
            m_turn = index;
        } else {
            m_waiting.push_back(index);
            m_first_new = index + 1;
        }
        return true;
    }

    const Descriptor& m_channel;
    std::deque<std::size_t> m_waiting;
    std::size_t m_first_new = 0;
    std::size_t m_current = 0;
    std::optional<std::size_t> m_turn;
};

/// Null, except in the process of a Worker.
Orders* orders_of_worker = nullptr;

/// A copy that does one job after another, as a fork costs more than a small job. It answers each with the
/// result's size and the result.
struct Worker {
    explicit Worker(const NumberedJob& job)
        : copy([&](const Descriptor& channel) { return serve(job, channel); })
    {
    }

    static bool serve(const NumberedJob& job, const Descriptor& channel)
    {
        static Orders orders(channel);
        orders_of_worker = &orders;
        while (const std::optional<std::size_t> index = orders.next()) {
            const std::string result = job(*index);
            if (!send_number(channel, result.size()) || !channel.write_all(as_bytes(result))) {
                return false;
            }
        }
        return true;
    }

    /// Nothing if the copy has ended.
    std::optional<std::string> receive() const
    {
        std::size_t size = 0;
        if (!receive_exactly(copy.channel(), &size, sizeof size)) {
            return std::nullopt;
        }
        std::string result(size, '\0');
        return receive_exactly(copy.channel(), result.data(), size) ? std::optional(std::move(result))
                                                                    : std::nullopt;
    }

    Copy copy;
    std::deque<std::size_t> jobs; ///< the one in hand, and any that waits
};

class Workers {
public:
    Workers(std::size_t size, std::size_t count, const NumberedJob& job) : m_count(count)
    {
        // The copies inherit this, and so leave all signals to the original.
        const BlockedSignals inherited;
        try {
            while (m_workers.size() < size) {
                m_workers.emplace_back(job);
            }
        } catch (const Error&) {
            return; // fewer will do, or none
        }
    }

    /// Ask for each in order. Nothing if no copy could do that job.
    std::optional<std::string> result(std::size_t index)
    {
        hand_out(index);
        if (const Worker* worker = busy_with(index)) {
            send_number(worker->copy.channel(), index);
        }
        while (busy_with(index) != nullptr) {
            wait_for_any(m_workers);
            collect();
            hand_out(index);
        }
        auto found = m_results.extract(index);
        return found ? std::optional(std::move(found.mapped())) : std::nullopt;
    }

private:
    const Worker* busy_with(std::size_t index) const
    {
        const auto found = std::ranges::find_if(
            m_workers, [&](const Worker& each) { return std::ranges::count(each.jobs, index) > 0; });
        return found != m_workers.end() ? &*found : nullptr;
    }

    void hand_out(std::size_t awaited)
    {
        // This bounds the results that pile up behind a long job.
        constexpr std::size_t lead_per_worker = 128;
        const std::size_t end = std::min(m_count, awaited + lead_per_worker * m_workers.size());
        for (const std::size_t held : {0, 1}) {
            // With a job waiting, a worker never sleeps between two. The last jobs go to whoever is free.
            const std::size_t kept_back = held * m_workers.size();
            for (Worker& worker : m_workers) {
                if (worker.jobs.size() == held && m_next + kept_back < end) {
                    worker.jobs.push_back(m_next);
                    send_number(worker.copy.channel(), m_next++);
                }
            }
        }
    }

    void collect()
    {
        for (auto worker = m_workers.begin(); worker != m_workers.end();) {
            if (!has_input(worker->copy.channel())) {
                ++worker;
            } else if (std::optional<std::string> result = worker->receive();
                       result && !worker->jobs.empty()) {
                m_results.emplace(worker->jobs.front(), std::move(*result));
                worker++->jobs.pop_front();
            } else {
                worker = m_workers.erase(worker);
            }
        }
    }

    std::size_t m_count;
    std::size_t m_next = 0;
    std::list<Worker> m_workers;
    std::map<std::size_t, std::string> m_results;
};

} // namespace

void run_in_copies(std::size_t count, const JobLimits& limits, const NumberedJob& job,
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
            if (has_input(each->copy.channel())) {
                done(each->index, each->copy.wait());
                each = running.erase(each);
            } else {
                each++->keep_in_time();
            }
        }
    }
}

void run_in_order(std::size_t count, std::size_t at_once, const NumberedJob& job,
                  const std::function<void(const std::string&)>& done)
{
    const std::size_t size = std::min(count, at_once);
    Workers workers(size > 1 ? size : 0, count, job);
    for (std::size_t index = 0; index < count; ++index) {
        const std::optional<std::string> result = workers.result(index);
        done(result ? *result : job(index));
    }
}

bool is_ahead_of_turn()
{
    return orders_of_worker != nullptr && !orders_of_worker->turn_has_come();
}

} // namespace pacshark::io

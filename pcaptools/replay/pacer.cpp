#include "pcaptools/replay/pacer.hpp"

#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/io/console.hpp"
#include "protocol/base/text.hpp"

#include <algorithm>
#include <charconv>

namespace pacshark::replay {

using namespace std::chrono_literals;

namespace {

// Waking from sleep takes tens of microseconds, so the end of a wait is spent watching the clock.
constexpr Duration longest_spin = 300us;
constexpr Duration shortest_sleep = 10us;
constexpr int spin_share = 8; // one part in this many of the time may go to spinning

constexpr Duration poll_interval = 1ms;
constexpr double longest_replay = 1e9; // seconds; keeps deadlines from overflowing

Duration bounded(double seconds)
{
    return from_seconds(std::min(seconds, longest_replay));
}

} // namespace

Duration Timing::scaled(Duration gap) const
{
    return follows_recording() ? bounded(std::min(to_seconds(gap), max_gap.value_or(longest_replay)) / speed)
                               : Duration{};
}

Duration Schedule::next(Time recorded)
{
    if (m_timing.per_second) {
        return bounded(m_count++ / *m_timing.per_second);
    }
    // A small step back is jitter between interfaces; a large one is a clock that was set.
    const Duration gap = recorded - m_latest.value_or(recorded);
    if (gap >= 0s || gap < -1s) {
        m_latest = recorded;
    }
    const Duration longest_gap = bounded(m_timing.max_gap.value_or(longest_replay));
    m_recorded = std::min(m_recorded + std::clamp(gap, Duration{}, longest_gap), bounded(longest_replay));
    return m_timing.has_deadlines() ? bounded(to_seconds(m_recorded) / m_timing.speed) : Duration{};
}

void Schedule::rewind(Duration pause)
{
    if (m_latest && !m_timing.per_second) {
        next(*m_latest + pause);
    }
    m_latest.reset();
}

Time Pacer::next(Time recorded)
{
    if (!m_origin) {
        m_loop.poll();
        m_origin = m_last_poll = m_last_deadline = m_loop.now();
    }
    return *m_origin + m_schedule.next(recorded);
}

Time Pacer::postpone(Time deadline, Time earliest)
{
    *m_origin += std::max(earliest - deadline, Duration{});
    return std::max(deadline, earliest);
}

bool Pacer::wait(Time deadline, const std::function<bool()>& abandon)
{
    const Duration earned = std::max(deadline - m_last_deadline, Duration{}) / spin_share;
    m_spin_credit = std::min(m_spin_credit + earned, 10 * longest_spin);
    m_last_deadline = deadline;

    Time now = m_loop.now();
    const Time wake = deadline - std::clamp(m_spin_credit, Duration{}, longest_spin);
    if (wake - now > shortest_sleep) {
        m_loop.run_until(abandon, wake);
        m_last_poll = now = m_loop.now();
    } else if (now - m_last_poll > poll_interval) {
        m_loop.poll();
        m_last_poll = now = m_loop.now();
    }
    if (m_loop.interrupted() || abandon()) {
        return false;
    }
    m_spin_credit -= std::max(deadline - now, Duration{});
    while (now < deadline) {
        now = m_loop.now();
    }
    return true;
}

bool Pacer::ask(const std::string& what, const std::function<bool()>& abandon)
{
    cli::inform(what);
    while (m_steps_granted == 0) {
        const std::optional<std::string> line = read_line(abandon);
        const std::string_view answer = line ? trimmed(*line) : "q";
        if (answer == "q") {
            return false;
        }
        if (answer.empty() || answer == "c") {
            m_steps_granted = answer.empty() ? 1 : UINT64_MAX;
        } else if (std::from_chars(answer.data(), answer.data() + answer.size(), m_steps_granted).ec !=
                   std::errc{}) {
            cli::inform("Enter sends one, a number sends that many, c sends the rest, q quits.");
        }
    }
    --m_steps_granted;
    m_loop.poll();
    return !m_loop.interrupted() && !abandon();
}

std::optional<std::string> Pacer::read_line(const std::function<bool()>& abandon)
{
    constexpr std::size_t longest_answer = 100;
    std::string line;
    bool ended = false;
    const auto complete = [&] { return line.ends_with('\n') || line.size() >= longest_answer; };
    const io::Watch input(m_loop, io::standard_input, {.read = true}, [&](io::Readiness) {
        const std::optional<char> character = io::read_input_byte();
        ended = !character;
        line += character.value_or(0);
    });
    m_loop.run_until([&] { return ended || complete() || abandon(); });
    return complete() ? std::optional(line.substr(0, line.size() - 1)) : std::nullopt;
}

} // namespace pacshark::replay

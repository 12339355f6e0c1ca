// An event loop, with timers and watches on file descriptors. A loop and all that uses it belong to one
// thread, and the loop must outlive the rest. Any object here may be destroyed from its own callback.
// An exception that leaves a callback comes out of run().
#pragma once

#include "protocol/base/time.hpp"

#include <exception>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <vector>

// NOLINTBEGIN(bugprone-reserved-identifier): GLib's names
struct _GMainContext;
struct _GSource;
// NOLINTEND(bugprone-reserved-identifier)

namespace pacshark::io {

class Timer;
class Watch;

class EventLoop {
public:
    /// While a loop exists, the stop_signals() interrupt it rather than end the process.
    EventLoop();
    ~EventLoop();
    EventLoop(const EventLoop&) = delete;
    EventLoop& operator=(const EventLoop&) = delete;

    /// The wall clock when the loop was made, plus the monotonic time since: it never jumps.
    Time now() const;

    /// Runs until stop() or an interruption.
    void run();
    void stop() { m_stopped = true; }

    /// Runs until `done` holds, the deadline passes or an interruption, and says whether it holds.
    /// Not for use inside a callback.
    bool run_until(const std::function<bool()>& done, std::optional<Time> deadline = {});
    void sleep_until(Time deadline);

    /// Handles what is ready now, without waiting.
    void poll();

    bool interrupted() const { return m_interrupted; }
    /// As Ctrl-C would.
    void interrupt() { m_interrupted = true; }

    /// Lets the loop run again after an interruption, to say goodbye.
    void clear_interruption() { m_interrupted = false; }

private:
    friend class Timer;
    friend class Watch;
    using Schedule = std::multimap<Time, Timer*>;

    void iterate(bool may_block);
    void arm_alarm();
    void fire_timers();

    _GMainContext* m_context;
    std::vector<_GSource*> m_signals;
    Duration m_epoch_offset;
    Schedule m_schedule;
    int m_alarm; ///< a timerfd, because GLib's own time-outs round up to a millisecond
    std::optional<Time> m_alarm_time;
    std::unique_ptr<Watch> m_alarm_watch;
    std::exception_ptr m_failure;
    bool m_stopped = false;
    bool m_interrupted = false;
};

/// Calls back once for each time that it is set.
class Timer {
public:
    Timer(EventLoop& loop, std::function<void()> callback) : m_loop(loop), m_callback(std::move(callback)) {}
    ~Timer() { cancel(); }
    Timer(const Timer&) = delete;
    Timer& operator=(const Timer&) = delete;

    /// These replace any earlier setting.
    void at(Time deadline);
    void after(Duration delay) { at(m_loop.now() + delay); }

    void cancel();
    bool pending() const { return m_entry.has_value(); }

private:
    friend class EventLoop;

    EventLoop& m_loop;
    std::function<void()> m_callback;
    std::optional<EventLoop::Schedule::iterator> m_entry;
};

struct Readiness {
    bool read = false;
    bool write = false;

    bool operator==(const Readiness&) const = default;
};

/// Calls back for as long as a descriptor is ready. An error or a hang-up counts as ready for everything.
class Watch {
public:
    Watch(EventLoop& loop, int descriptor, Readiness wanted, std::function<void(Readiness)> callback);
    ~Watch();
    Watch(const Watch&) = delete;
    Watch& operator=(const Watch&) = delete;

    void want(Readiness wanted);

private:
    struct Source;

    EventLoop& m_loop;
    int m_descriptor;
    std::function<void(Readiness)> m_callback;
    Readiness m_wanted;
    _GSource* m_source;
    void* m_tag = nullptr;
};

} // namespace pacshark::io

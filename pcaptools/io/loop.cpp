#include "pcaptools/io/loop.hpp"

#include "pcaptools/io/console.hpp"
#include "protocol/base/error.hpp"

#include <fmt/format.h>
#include <glib-unix.h>
#include <sys/timerfd.h>

#include <utility>

namespace pacshark::io {

namespace {

Duration monotonic_now()
{
    return std::chrono::steady_clock::now().time_since_epoch();
}

gboolean set_flag(gpointer flag)
{
    *static_cast<bool*>(flag) = true;
    return G_SOURCE_CONTINUE;
}

} // namespace

EventLoop::EventLoop()
    : m_epoch_offset(std::chrono::system_clock::now().time_since_epoch() - monotonic_now()),
      m_alarm(timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC))
{
    if (m_alarm < 0) {
        throw Error(fmt::format("cannot make a timer: {}", g_strerror(errno)));
    }
    m_context = g_main_context_new();
    for (const int number : stop_signals()) {
        GSource* source = m_signals.emplace_back(g_unix_signal_source_new(number));
        g_source_set_callback(source, set_flag, &m_interrupted, nullptr);
        g_source_attach(source, m_context);
    }
    m_alarm_watch = std::make_unique<Watch>(*this, m_alarm, Readiness{.read = true},
                                            [this](Readiness) { fire_timers(); });
}

EventLoop::~EventLoop()
{
    m_alarm_watch.reset();
    close(m_alarm);
    for (GSource* source : m_signals) {
        g_source_destroy(source);
        g_source_unref(source);
    }
    g_main_context_unref(m_context);
}

Time EventLoop::now() const
{
    return monotonic_now() + m_epoch_offset;
}

void EventLoop::run()
{
    run_until([this] { return m_stopped; });
    m_stopped = false;
}

bool EventLoop::run_until(const std::function<bool()>& done, std::optional<Time> deadline)
{
    bool expired = false;
    Timer timer(*this, [&expired] { expired = true; });
    if (deadline) {
        timer.at(*deadline);
    }
    while (!done()) {
        if (expired || m_interrupted) {
            return false;
        }
        iterate(true);
    }
    return true;
}

void EventLoop::sleep_until(Time deadline)
{
    run_until([] { return false; }, deadline);
}

void EventLoop::poll()
{
    iterate(false);
}

void EventLoop::iterate(bool may_block)
{
    arm_alarm();
    g_main_context_iteration(m_context, may_block);
    if (m_failure) {
        std::rethrow_exception(std::exchange(m_failure, nullptr));
    }
}

void EventLoop::arm_alarm()
{
    const auto next = m_schedule.empty() ? Time::max() : m_schedule.begin()->first;
    if (next == m_alarm_time) {
        return;
    }
    m_alarm_time = next;
    itimerspec setting{};
    if (next != Time::max()) {
        // Zero would disarm it.
        const auto when = std::max(next, m_epoch_offset + Duration(1)) - m_epoch_offset;
        setting.it_value.tv_sec = when / std::chrono::seconds(1);
        setting.it_value.tv_nsec = (when % std::chrono::seconds(1)).count();
    }
    timerfd_settime(m_alarm, TFD_TIMER_ABSTIME, &setting, nullptr);
}

void EventLoop::fire_timers()
{
    m_alarm_time.reset(); // setting the alarm again also clears its readiness
    const Time start = now();
    // Counted, so that a timer which keeps setting itself in the past cannot starve the sockets.
    for (auto turns = m_schedule.size(); turns > 0; --turns) {
        if (m_schedule.empty() || m_schedule.begin()->first > start) {
            break;
        }
        Timer& timer = *m_schedule.begin()->second;
        timer.cancel();
        const auto callback = timer.m_callback; // it may destroy the timer
        callback();
    }
}

void Timer::at(Time deadline)
{
    cancel();
    m_entry = m_loop.m_schedule.emplace(deadline, this);
}

void Timer::cancel()
{
    if (m_entry) {
        m_loop.m_schedule.erase(*m_entry);
        m_entry.reset();
    }
}

struct Watch::Source {
    GSource base;
    Watch* watch;

    static gboolean dispatch(GSource* source, GSourceFunc, gpointer)
    {
        const Watch& watch = *reinterpret_cast<Source*>(source)->watch;
        EventLoop& loop = watch.m_loop;
        if (!watch.m_tag || loop.m_failure) {
            return G_SOURCE_CONTINUE;
        }
        const unsigned events = g_source_query_unix_fd(source, watch.m_tag);
        const unsigned broken = G_IO_ERR | G_IO_HUP | G_IO_NVAL;
        try {
            const auto callback = watch.m_callback; // it may destroy the watch
            callback({.read = watch.m_wanted.read && (events & (G_IO_IN | broken)),
                      .write = watch.m_wanted.write && (events & (G_IO_OUT | broken))});
        } catch (...) {
            loop.m_failure = std::current_exception();
        }
        return G_SOURCE_CONTINUE;
    }
};

Watch::Watch(EventLoop& loop, int descriptor, Readiness wanted, std::function<void(Readiness)> callback)
    : m_loop(loop), m_descriptor(descriptor), m_callback(std::move(callback))
{
    static GSourceFuncs functions{.dispatch = Source::dispatch};
    m_source = g_source_new(&functions, sizeof(Source));
    reinterpret_cast<Source*>(m_source)->watch = this;
    want(wanted);
    g_source_attach(m_source, loop.m_context);
}

Watch::~Watch()
{
    g_source_destroy(m_source);
    g_source_unref(m_source);
}

void Watch::want(Readiness wanted)
{
    if (std::exchange(m_wanted, wanted) == wanted) {
        return;
    }
    const auto events =
        static_cast<GIOCondition>((wanted.read ? G_IO_IN : 0) | (wanted.write ? G_IO_OUT : 0));
    if (events == 0) {
        // poll() reports a hang-up even when asked for nothing.
        g_source_remove_unix_fd(m_source, std::exchange(m_tag, nullptr));
    } else if (m_tag) {
        g_source_modify_unix_fd(m_source, m_tag, events);
    } else {
        m_tag = g_source_add_unix_fd(m_source, m_descriptor, events);
    }
}

} // namespace pacshark::io

#include "pcaptools/io/thread.hpp"

#include "pcaptools/io/blocked_signals.hpp"

#include <glib.h>
#include <sched.h>

namespace pacshark::io {

std::jthread start_thread(std::function<void()> work)
{
    const BlockedSignals inherited;
    return std::jthread(std::move(work));
}

std::size_t core_count()
{
    // Debian 12's GLib counts the cores that taskset has ruled out too.
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : g_get_num_processors();
}

} // namespace pacshark::io

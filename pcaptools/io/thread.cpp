#include "pcaptools/io/thread.hpp"

#include "pcaptools/io/blocked_signals.hpp"

#include <glib.h>

namespace pacshark::io {

std::jthread start_thread(std::function<void()> work)
{
    const BlockedSignals inherited;
    return std::jthread(std::move(work));
}

std::size_t core_count()
{
    return g_get_num_processors();
}

} // namespace pacshark::io

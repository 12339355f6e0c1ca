#pragma once

#include <csignal>

namespace pacshark::io {

/// While it exists, this thread takes no signal.
class BlockedSignals {
public:
    BlockedSignals()
    {
        sigset_t all;
        sigfillset(&all);
        pthread_sigmask(SIG_SETMASK, &all, &m_saved);
    }
    ~BlockedSignals() { pthread_sigmask(SIG_SETMASK, &m_saved, nullptr); }
    BlockedSignals(const BlockedSignals&) = delete;
    BlockedSignals& operator=(const BlockedSignals&) = delete;

private:
    sigset_t m_saved{};
};

} // namespace pacshark::io

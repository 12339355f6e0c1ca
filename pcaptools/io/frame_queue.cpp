#include "pcaptools/io/frame_queue.hpp"

namespace pacshark::io {

void FrameQueue::frame(const packet::Frame& frame)
{
    std::unique_lock lock(m_mutex);
    m_changed.wait(lock, [this] { return m_closed || m_filling.size() < max_bytes; });
    if (m_closed) {
        return;
    }
    m_filling.frame(frame);
    if (m_filling.size() >= batch_bytes) {
        m_changed.notify_all();
    }
}

void FrameQueue::close()
{
    const std::scoped_lock lock(m_mutex);
    m_closed = true;
    m_changed.notify_all();
}

bool FrameQueue::drain(packet::FrameSink& sink, Duration patience)
{
    m_draining.clear();
    std::unique_lock lock(m_mutex);
    m_changed.wait_for(lock, patience, [this] { return m_closed || m_filling.size() >= batch_bytes; });
    std::swap(m_filling, m_draining);
    const bool is_last = m_closed;
    m_changed.notify_all();
    lock.unlock();

    m_draining.play(sink);
    return !is_last;
}

} // namespace pacshark::io

#include "pcaptools/io/frame_queue.hpp"

namespace pacshark::io {

void FrameQueue::frame(const packet::Frame& frame)
{
    std::unique_lock lock(m_mutex);
    m_changed.wait(lock, [this] { return m_closed || m_filling.size() < max_bytes; });
    if (m_closed) {
        return;
    }
    m_filling.entries.push_back({{frame.time, {}, frame.missing, frame.link}, frame.bytes.size()});
    append(m_filling.bytes, frame.bytes);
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
    m_draining.entries.clear();
    m_draining.bytes.clear();
    std::unique_lock lock(m_mutex);
    m_changed.wait_for(lock, patience, [this] { return m_closed || m_filling.size() >= batch_bytes; });
    std::swap(m_filling, m_draining);
    const bool is_last = m_closed;
    m_changed.notify_all();
    lock.unlock();

    Bytes rest = m_draining.bytes;
    for (auto& [frame, size] : m_draining.entries) {
        frame.bytes = rest.first(size);
        rest = rest.subspan(size);
        sink.frame(frame);
    }
    return !is_last;
}

} // namespace pacshark::io

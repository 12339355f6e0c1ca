// Takes frames from one thread to another. When it is full the producer waits, so none is lost.
#pragma once

#include "pcaptools/packet/frame_batch.hpp"

#include <condition_variable>
#include <mutex>

namespace pacshark::io {

class FrameQueue final : public packet::FrameSink {
public:
    static constexpr std::size_t max_bytes = 4 << 20;

    void frame(const packet::Frame& frame) override;

    /// From either thread: later frames are dropped.
    void close();

    /// Passes on all that is queued after `patience`, or sooner if there is much: waking up for each frame
    /// would slow the producer. False once no more will come.
    bool drain(packet::FrameSink& sink, Duration patience);

private:
    static constexpr std::size_t batch_bytes = max_bytes / 4;

    std::mutex m_mutex;
    std::condition_variable m_changed;
    packet::FrameBatch m_filling;
    packet::FrameBatch m_draining;
    bool m_closed = false;
};

} // namespace pacshark::io

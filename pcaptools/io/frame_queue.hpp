// Takes frames from one thread to another. When it is full the producer waits, so none is lost.
#pragma once

#include "pcaptools/packet/frame.hpp"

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

    struct Batch {
        struct Entry {
            packet::Frame frame; ///< without its bytes
            std::size_t size;
        };

        std::vector<Entry> entries;
        ByteBuffer bytes;

        std::size_t size() const { return bytes.size() + entries.size() * sizeof(Entry); }
    };

    std::mutex m_mutex;
    std::condition_variable m_changed;
    Batch m_filling;
    Batch m_draining;
    bool m_closed = false;
};

} // namespace pacshark::io

// A capture that is still being written: a pipe, or a file that is followed as it grows.
//
// libwiretap blocks until a record is whole, takes a file's end as final, and cannot be interrupted. So one
// thread copies the input into a pipe, which it closes when it is time to stop, and another reads that.
#pragma once

#include "pcaptools/io/capture_reader.hpp"
#include "pcaptools/io/descriptor.hpp"
#include "pcaptools/io/frame_queue.hpp"

#include <atomic>
#include <thread>

namespace pacshark::io {

class GrowingCapture {
public:
    /// Waits for the capture's header. From then on, Ctrl-C ends the capture and not the program. Throws
    /// Error, as CaptureReader does.
    explicit GrowingCapture(const std::string& path);
    ~GrowingCapture();
    GrowingCapture(const GrowingCapture&) = delete;
    GrowingCapture& operator=(const GrowingCapture&) = delete;

    /// As FrameQueue::drain().
    bool read(packet::FrameSink& sink, Duration patience) { return m_queue.drain(sink, patience); }

    /// The first frame's time, once there has been one.
    Time origin() const { return m_origin; }
    /// Only after read() has said that no more will come.
    packet::CaptureFaults faults() const;

private:
    void copy_input();
    bool is_replaced(Bytes last_read) const;
    void read_frames();
    void stop();

    std::string m_path;
    Descriptor m_input;
    Pipe m_pipe = Pipe::open();
    std::optional<CaptureReader> m_reader;
    FrameQueue m_queue;
    std::atomic<Time> m_origin{};
    std::atomic<bool> m_stopped = false;
    std::atomic<bool> m_replaced = false; ///< the file was begun again, or another took its name
    std::jthread m_copying;
    std::jthread m_reading;
};

} // namespace pacshark::io

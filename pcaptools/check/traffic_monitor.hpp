// Records and checks what a command's own sockets send and receive, so that the findings' frame numbers are
// the recording's. The checks run on a thread of their own, as a search for a cause would hold the traffic
// up.
#pragma once

#include "pcaptools/check/commentary.hpp"
#include "pcaptools/io/frame_queue.hpp"
#include "pcaptools/io/pcap_writer.hpp"

#include <thread>

namespace pacshark::check {

struct MonitorOptions {
    const Dialect* dialect = nullptr;             ///< null to detect it
    std::optional<std::string> capture;           ///< the file to record to
    std::optional<io::StandardStream> commentary; ///< where to tell of findings as they arise
    bool isolated = false;                        ///< the peer has a network of its own
};

class TrafficMonitor final : public packet::FrameSink {
public:
    /// Throws Error if the file cannot be written.
    explicit TrafficMonitor(const MonitorOptions& options);
    ~TrafficMonitor() override { m_queue.close(); }

    void frame(const packet::Frame& frame) override;
    std::uint64_t frames() const { return m_frames; }

    /// Puts the recording in place, if there was any traffic. The report lasts as long as this object.
    /// `has_stayed` is about the side `only`; see Analyser::finish().
    CheckReport finish(std::string name, std::optional<Side> only = std::nullopt, bool has_stayed = false);

private:
    void analyse(bool with_commentary);

    std::optional<io::PcapWriter> m_file;
    std::uint64_t m_frames = 0;
    io::FrameQueue m_queue;

    // These are the thread's until it has ended.
    Observer m_nobody;
    Commentary m_commentary;
    Analyser m_analyser;
    inspect::FrameAnalysis m_analysis;
    std::exception_ptr m_failure;
    std::jthread m_thread;
};

/// Standard output, unless the capture goes there.
io::StandardStream report_stream(const std::optional<std::string>& capture);

} // namespace pacshark::check

// Reads one session of a capture into a Recording: all at once, or bit by bit while the capture grows.
#pragma once

#include "pcaptools/inspect/reading.hpp"
#include "pcaptools/io/growing_capture.hpp"
#include "pcaptools/view/collector.hpp"

namespace pacshark::view {

class RecordingReader {
public:
    /// Without a session's number, reads the first. A pipe is read as it grows, and with `follow` a file too.
    /// Throws Error if it cannot be opened.
    RecordingReader(const std::string& path, const Dialect* dialect, std::optional<std::uint32_t> session,
                    bool follow);

    const Recording& recording() const { return m_recording; }

    /// Reads to the end. Throws Error if there is no Pacman game to show, or it is past the limits.
    void read_all();
    /// The same, but stops once it has caught up with a growing capture and has rows up to this frame.
    void read_start(std::uint32_t frame);
    /// Takes what has come since, without waiting. What is wrong with the capture is kept for conclude().
    void catch_up();
    /// Once the capture has ended: gives its warnings, and throws as read_all() does. It does so once.
    void conclude();

private:
    void read_more(Duration patience);
    void update();

    std::string m_path;
    bool m_is_chosen;
    Recording m_recording;
    Collector m_collector{m_recording};
    Analyser m_analyser;
    inspect::FrameAnalysis m_analysis{m_analyser};
    std::optional<io::GrowingCapture> m_growing;
    std::optional<inspect::CaptureSummary> m_summary; ///< from the end until conclude()
    Time m_origin{};
};

} // namespace pacshark::view

// Putting a capture file through the analyser.
#pragma once

#include "pcaptools/io/capture_reader.hpp"
#include "pcaptools/packet/demultiplexer.hpp"
#include "protocol/analysis/analyser.hpp"
#include "protocol/base/error.hpp"

#include <functional>

namespace pacshark::inspect {

struct CaptureSummary {
    std::uint32_t frames = 0;
    Time origin{}; ///< the first frame's time
    packet::TrafficTotals totals;
    std::optional<UnknownTraffic> unknown;
    std::vector<std::string> warnings;
};

/// Takes frames from any source to an analyser.
class FrameAnalysis final : public packet::FrameSink {
public:
    explicit FrameAnalysis(Analyser& analyser) : m_analyser(analyser), m_demultiplexer(analyser) {}

    void frame(const packet::Frame& frame) override { m_demultiplexer.frame(frame); }
    std::uint32_t frames() const { return m_demultiplexer.frames(); }
    const Analyser& analyser() const { return m_analyser; }

    /// Finishes the analyser. `warnings` are the source's.
    CaptureSummary finish(Time origin = {}, std::vector<std::string> warnings = {});

private:
    Analyser& m_analyser;
    packet::Demultiplexer m_demultiplexer;
};

struct ReadingOptions {
    bool progress_bar = true;

    /// Called before and after each frame is analysed. An observer may be called from a destructor and so
    /// must not throw; this may, which makes it the place to write output.
    std::function<void(const CaptureSummary&)> between_frames;
};

/// Reads to the end and finishes the analyser. Throws Error, without the file's name, if it cannot be opened.
CaptureSummary read_capture(const std::string& path, Analyser& analyser, const ReadingOptions& options = {});

/// A path as it is safe to show on a terminal.
std::string shown_path(const std::string& path);

/// Puts the file's name before any Error that `open` throws.
auto naming(const std::string& path, const auto& open)
{
    try {
        return open();
    } catch (const Error& error) {
        throw Error(shown_path(path) + ": " + error.what());
    }
}

/// Throws Error that names the file.
io::CaptureReader open_named(const std::string& path);

/// For a command that reads one file: its errors and warnings name the file, the warnings go to standard
/// error, and a file without a game is an Error.
CaptureSummary read_games(const std::string& path, Analyser& analyser, const ReadingOptions& options = {});

/// The second half of that, for a capture that has been read in another way.
void require_games(const std::string& path, const CaptureSummary& reading, const Analyser& analyser);

/// Throws Error that says how many there are.
const Session& session_numbered(const Analyser& analyser, std::uint32_t number);

/// For a command that took the first session without being told to.
void mention_other_sessions(const Analyser& analyser);

/// "no game traffic in 12 frames (1 TCP connection, 0 UDP datagrams)", and what might be done about it.
std::string no_game_text(const CaptureSummary& reading);

} // namespace pacshark::inspect

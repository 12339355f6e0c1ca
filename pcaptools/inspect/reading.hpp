// Putting a capture file through the analyser.
#pragma once

#include "pcaptools/io/capture_reader.hpp"
#include "pcaptools/packet/demultiplexer.hpp"
#include "protocol/analysis/analyser.hpp"

#include <functional>

namespace pacshark::inspect {

struct CaptureSummary {
    std::uint32_t frames = 0;
    Time origin{}; ///< the first frame's time
    packet::TrafficTotals totals;
    std::optional<UnknownTraffic> unknown;
    std::vector<std::string> warnings;
};

struct ReadingOptions {
    bool progress_bar = true;

    /// Called before and after each frame is analysed. An observer may be called from a destructor and so
    /// must not throw; this may, which makes it the place to write output.
    std::function<void(const CaptureSummary&)> between_frames;
};

/// Reads to the end and finishes the analyser. Throws Error, without the file's name, if it cannot be opened.
CaptureSummary read_capture(const std::string& path, Analyser& analyser, const ReadingOptions& options = {});

/// Throws Error that names the file.
io::CaptureReader open_named(const std::string& path);

/// For a command that reads one file: its errors and warnings name the file, the warnings go to standard
/// error, and a file without a game is an Error.
CaptureSummary read_games(const std::string& path, Analyser& analyser, const ReadingOptions& options = {});

/// Throws Error that says how many there are.
const Session& session_numbered(const Analyser& analyser, std::uint32_t number);

/// For a command that took the first session without being told to.
void mention_other_sessions(const Analyser& analyser);

/// "no game traffic in 12 frames (1 TCP connection, 0 UDP datagrams)", and what might be done about it.
std::string no_game_text(const CaptureSummary& reading);

/// A path as it is safe to show on a terminal.
std::string shown_path(const std::string& path);

} // namespace pacshark::inspect

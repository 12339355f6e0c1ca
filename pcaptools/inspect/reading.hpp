// Putting a capture file through the analyser.
#pragma once

#include "pcaptools/inspect/frame_analysis.hpp"
#include "pcaptools/io/capture_reader.hpp"
#include "protocol/base/error.hpp"

#include <functional>

namespace pacshark::inspect {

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

} // namespace pacshark::inspect

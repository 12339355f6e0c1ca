#include "pcaptools/inspect/reading.hpp"

#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/inspect/progress.hpp"
#include "pcaptools/io/capture_reader.hpp"
#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

namespace pacshark::inspect {
namespace {

CaptureSummary read_once(io::CaptureReader& file, const std::string& path, Analyser& analyser,
                         const ReadingOptions& options)
{
    constexpr std::uint32_t frames_between_updates = 4096;
    FrameAnalysis analysis(analyser);
    ProgressBar bar(shown_path(path));
    CaptureSummary reading;
    const auto report = [&] {
        if (options.between_frames) {
            options.between_frames(reading);
        }
    };
    while (const packet::Frame* frame = file.next()) {
        ++reading.frames;
        reading.origin = file.origin();
        report();
        analysis.frame(*frame);
        report();
        if (reading.frames % frames_between_updates == 0 && options.progress_bar) {
            bar.update(file.progress(), reading.frames);
        }
    }
    return analysis.finish(reading.origin, file.faults());
}

/// A forced dialect leaves other ports' traffic alone while there is a game. If there is none, the user meant
/// that.
CaptureSummary read_file(io::CaptureReader& file, const std::string& path, Analyser& analyser,
                         const ReadingOptions& options)
{
    CaptureSummary reading = read_once(file, path, analyser, options);
    if (analyser.sessions().empty() && file.can_rewind() && analyser.force_on_unknown()) {
        file.rewind();
        reading = read_once(file, path, analyser, options);
    }
    return reading;
}

} // namespace

CaptureSummary read_capture(const std::string& path, Analyser& analyser, const ReadingOptions& options)
{
    io::CaptureReader file(path);
    return read_file(file, path, analyser, options);
}

io::CaptureReader open_named(const std::string& path)
{
    return naming(path, [&] { return io::CaptureReader(path); });
}

CaptureSummary read_games(const std::string& path, Analyser& analyser, const ReadingOptions& options)
{
    io::CaptureReader file = open_named(path);
    CaptureSummary reading = read_file(file, path, analyser, options);
    require_games(path, reading, analyser);
    return reading;
}

void require_games(const std::string& path, const CaptureSummary& reading, const Analyser& analyser)
{
    for (const std::string& warning : reading.warnings) {
        cli::warn(fmt::format("{}: warning: {}", shown_path(path), warning));
    }
    if (analyser.sessions().empty()) {
        throw Error(shown_path(path) + ": " + no_game_text(reading));
    }
    if (!reading.doubt.empty()) {
        cli::warn(fmt::format("{}: warning: {}", shown_path(path), reading.doubt));
    }
}

const Session& session_numbered(const Analyser& analyser, std::uint32_t number)
{
    const std::vector<const Session*> sessions = analyser.sessions();
    for (const Session* session : sessions) {
        if (session->number() == number) {
            return *session;
        }
    }
    throw Error(fmt::format("there is no session {}; the capture has {}", number,
                            counted(sessions.size(), "session")));
}

void mention_other_sessions(const Analyser& analyser)
{
    if (const std::size_t count = analyser.sessions().size(); count > 1) {
        cli::inform(
            fmt::format("The capture has {} sessions. This is the first; --session chooses another.", count));
    }
}

std::string shown_path(const std::string& path)
{
    if (path == "-") {
        return "standard input";
    }
    for (std::size_t i = 0; i < path.size(); ++i) {
        const auto byte = static_cast<std::uint8_t>(path[i]);
        const bool high_control = i > 0 && path[i - 1] == '\xc2' && byte < 0xa0;
        if (byte < ' ' || byte == 0x7f || high_control) {
            return escaped(path);
        }
    }
    return path;
}

} // namespace pacshark::inspect

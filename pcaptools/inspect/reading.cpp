#include "pcaptools/inspect/reading.hpp"

#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/inspect/progress.hpp"
#include "pcaptools/io/capture_reader.hpp"
#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::inspect {
namespace {

std::string unknown_place(const UnknownTraffic& unknown)
{
    return fmt::format("{} port {}", unknown.transport == Transport::tcp ? "TCP" : "UDP", unknown.port);
}

std::string unknown_start(const UnknownTraffic& unknown)
{
    constexpr std::size_t bytes_shown = 16;
    if (std::ranges::all_of(unknown.start, [](std::uint8_t byte) {
            return is_printable(byte) || byte == '\n' || byte == '\r';
        })) {
        return "the text " + excerpt(unknown.start);
    }
    return "the bytes " + to_hex(Bytes(unknown.start).first(std::min(bytes_shown, unknown.start.size())));
}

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
    return analysis.finish(reading.origin, file.warnings());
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

std::string unknown_text(const UnknownTraffic& unknown)
{
    std::string text = fmt::format(". The traffic on {} fits no dialect. It starts with {}",
                                   unknown_place(unknown), unknown_start(unknown));
    if (unknown.nearest != nullptr) {
        text += fmt::format(
            ". The nearest dialect is {0}; if that was meant, --dialect {0} shows where it goes wrong",
            unknown.nearest->name);
    }
    return text;
}

} // namespace

CaptureSummary FrameAnalysis::finish(Time origin, std::vector<std::string> warnings)
{
    m_demultiplexer.finish();
    m_analyser.finish();

    CaptureSummary reading{frames(), origin, m_demultiplexer.totals(), m_analyser.unknown(),
                           std::move(warnings)};
    if (reading.totals.incomplete_packets != 0) {
        reading.warnings.push_back(fmt::format(
            "passed over {} with missing IP fragments; a capture filter on ports keeps only the first",
            counted(reading.totals.incomplete_packets, "packet")));
    }
    if (reading.unknown && reading.unknown->interest == UnknownTraffic::Interest::at_home &&
        !m_analyser.sessions().empty()) {
        reading.warnings.push_back(
            fmt::format("passed over traffic on {} that fits no dialect; it starts with {}",
                        unknown_place(*reading.unknown), unknown_start(*reading.unknown)));
    }
    if (m_analyser.overflowed()) {
        reading.warnings.push_back(
            fmt::format("only the first {} sessions were read", Analyser::max_sessions));
    }
    return reading;
}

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

std::string no_game_text(const CaptureSummary& reading)
{
    const packet::TrafficTotals& totals = reading.totals;
    if (reading.frames == 0) {
        return "no game traffic: the capture has no frames. A game within one machine is on the loopback "
               "interface";
    }
    std::string text = "no game traffic in " + counted(reading.frames, "frame");
    if (totals.connections == 0 && totals.datagrams == 0) {
        text += ": none of them has TCP or UDP data that can be read";
    } else {
        text += fmt::format(" ({}, {})", counted(totals.connections, "TCP connection"),
                            counted(totals.datagrams, "UDP datagram"));
    }
    if (totals.cut_frames != 0) {
        text += fmt::format(". The snapshot length cut {} short", counted(totals.cut_frames, "frame"));
    }
    if (reading.unknown && reading.unknown->interest > UnknownTraffic::Interest::rival) {
        text += unknown_text(*reading.unknown);
    }
    if (totals.connections + totals.datagrams != 0) {
        text += ". A protocol of your own needs a description: see pacshark dialects";
    }
    return text;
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

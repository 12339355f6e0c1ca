#include "pcaptools/inspect/frame_analysis.hpp"

#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::inspect {
namespace {

std::string unknown_place(const UnknownTraffic& unknown)
{
    return fmt::format("{} port {}", unknown.transport == Transport::tcp ? "TCP" : "UDP", unknown.port);
}

/// No more than this, because a game's first message is most often its password.
std::string unknown_start(const UnknownTraffic& unknown)
{
    const bool is_text = std::ranges::all_of(
        unknown.start, [](std::uint8_t byte) { return is_printable(byte) || byte == '\n' || byte == '\r'; });
    return is_text ? "text" : "the byte " + to_hex(Bytes(unknown.start).first(1));
}

std::string unknown_text(const UnknownTraffic& unknown)
{
    std::string text = fmt::format(". The traffic on {} fits no dialect. It starts with {}",
                                   unknown_place(unknown), unknown_start(unknown));
    if (unknown.nearest != nullptr) {
        text += fmt::format(
            ". The closest dialect is {0}. If you meant that one, --dialect {0} shows where it goes wrong",
            unknown.nearest->name);
    }
    return text;
}

} // namespace

void FrameAnalysis::frame(const packet::Frame& frame)
{
    if (m_kept) {
        m_kept->frame(frame);
        if (m_kept->size() > m_most_kept) {
            m_kept.reset();
        }
    }
    m_demultiplexer.frame(frame);
}

CaptureSummary FrameAnalysis::finish(Time origin, const packet::CaptureFaults& faults,
                                     std::optional<Side> stayed)
{
    m_demultiplexer.finish();
    m_analyser.finish(stayed);
    return summary(origin, faults);
}

CaptureSummary FrameAnalysis::summary(Time origin, const packet::CaptureFaults& faults) const
{
    CaptureSummary reading{frames(),
                           origin,
                           m_demultiplexer.totals(),
                           m_analyser.unknown(),
                           faults.warnings(frames()),
                           faults.doubt(frames()),
                           faults.is_damaged};
    if (reading.totals.incomplete_packets != 0) {
        reading.warnings.push_back(fmt::format("skipped {} with missing IP fragments; a capture filter on "
                                               "ports keeps only the first fragment of a packet",
                                               counted(reading.totals.incomplete_packets, "packet")));
    }
    if (reading.unknown && reading.unknown->interest == UnknownTraffic::Interest::at_home &&
        !m_analyser.sessions().empty()) {
        reading.warnings.push_back(
            fmt::format("skipped traffic on {} that fits no dialect; it starts with {}",
                        unknown_place(*reading.unknown), unknown_start(*reading.unknown)));
    }
    if (m_analyser.overflowed()) {
        reading.warnings.push_back(
            fmt::format("only the first {} sessions were read", Analyser::max_sessions));
    }
    return reading;
}

std::string no_game_text(const CaptureSummary& reading)
{
    const packet::TrafficTotals& totals = reading.totals;
    if (!reading.doubt.empty()) {
        return reading.doubt;
    }
    if (reading.frames == 0) {
        return "no game traffic: the capture has no frames. If both programs run on one machine, capture on "
               "the loopback interface";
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

} // namespace pacshark::inspect

// Putting frames through the analyser, wherever they come from.
#pragma once

#include "pcaptools/packet/capture_format.hpp"
#include "pcaptools/packet/demultiplexer.hpp"
#include "protocol/analysis/analyser.hpp"

namespace pacshark::inspect {

struct CaptureSummary {
    std::uint32_t frames = 0;
    Time origin{}; ///< the first frame's time
    packet::TrafficTotals totals;
    std::optional<UnknownTraffic> unknown;
    std::vector<std::string> warnings;
    std::string doubt; ///< see CaptureFaults
    bool is_damaged = false;
};

class FrameAnalysis final : public packet::FrameSink {
public:
    explicit FrameAnalysis(Analyser& analyser) : m_analyser(analyser), m_demultiplexer(analyser) {}

    void frame(const packet::Frame& frame) override { m_demultiplexer.frame(frame); }
    std::uint32_t frames() const { return m_demultiplexer.frames(); }
    const Analyser& analyser() const { return m_analyser; }

    /// Finishes the analyser, which explains `stayed`.
    CaptureSummary finish(Time origin = {}, const packet::CaptureFaults& faults = {},
                          std::optional<Side> stayed = {});

private:
    Analyser& m_analyser;
    packet::Demultiplexer m_demultiplexer;
};

/// "no game traffic in 12 frames (1 TCP connection, 0 UDP datagrams)", and what might be done about it.
std::string no_game_text(const CaptureSummary& reading);

} // namespace pacshark::inspect

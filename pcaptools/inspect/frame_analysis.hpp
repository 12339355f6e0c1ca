// Putting frames through the analyser, wherever they come from.
#pragma once

#include "pcaptools/packet/capture_format.hpp"
#include "pcaptools/packet/demultiplexer.hpp"
#include "pcaptools/packet/frame_batch.hpp"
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
    /// It keeps the frames for as long as they take no more than `most_kept` bytes.
    explicit FrameAnalysis(Analyser& analyser, std::size_t most_kept = 0)
        : m_analyser(analyser), m_demultiplexer(analyser), m_most_kept(most_kept)
    {
    }

    void frame(const packet::Frame& frame) override;
    std::uint32_t frames() const { return m_demultiplexer.frames(); }
    const Analyser& analyser() const { return m_analyser; }
    /// All the frames so far, or nothing.
    const std::optional<packet::FrameBatch>& kept() const { return m_kept; }

    CaptureSummary summary(Time origin = {}, const packet::CaptureFaults& faults = {}) const;
    /// Finishes the analyser, which explains `stayed`.
    CaptureSummary finish(Time origin = {}, const packet::CaptureFaults& faults = {},
                          std::optional<Side> stayed = {});

private:
    Analyser& m_analyser;
    packet::Demultiplexer m_demultiplexer;
    std::size_t m_most_kept;
    std::optional<packet::FrameBatch> m_kept{std::in_place};
};

/// "no game traffic in 12 frames (1 TCP connection, 0 UDP datagrams)", and what might be done about it.
std::string no_game_text(const CaptureSummary& reading);

} // namespace pacshark::inspect

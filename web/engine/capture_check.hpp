// One capture, checked as `pacshark check` does it and recorded as `pacshark view` does, in one pass.
#pragma once

#include "pcaptools/check/report.hpp"
#include "pcaptools/view/collector.hpp"
#include "web/engine/capture_parser.hpp"

namespace pacshark::web {

class CaptureCheck {
public:
    /// Without a dialect, it is detected. `session` is the one to record, or 0 for none.
    CaptureCheck(std::string name, const Catalogue& catalogue, const Dialect* dialect, std::uint32_t session);

    /// False once the rest of the file is not needed.
    bool read(Bytes part);

    /// False if the file must be given once more, from its start.
    bool finish(CaptureParser::Unpacking unpacking);

    const check::CheckReport& report() const { return m_report; }

    /// Null if there is no replay, and then why_no_replay() says why.
    const view::Recording* recording() const;
    const std::string& why_no_replay() const { return m_why_no_replay; }

private:
    void start_analyser();
    void start_pass();
    void complete_recording();

    const Catalogue& m_catalogue;
    const Dialect* m_dialect;
    check::CheckReport m_report;
    view::Recording m_recording;
    std::string m_why_no_replay;
    Observer m_nobody;
    std::optional<view::Collector> m_collector;
    std::optional<Analyser> m_analyser;
    std::optional<inspect::FrameAnalysis> m_analysis;
    std::optional<CaptureParser> m_parser;
};

/// Whether the replay can show the session.
bool can_replay(const Session& session);

} // namespace pacshark::web

#include "web/engine/capture_check.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::web {

bool can_replay(const Session& session)
{
    return session.dialect().game.is_pacman;
}

CaptureCheck::CaptureCheck(std::string name, const Catalogue& catalogue, const Dialect* dialect,
                           std::uint32_t session)
    : m_catalogue(catalogue), m_dialect(dialect), m_report{.path = name},
      m_recording{.name = std::move(name), .session = session}
{
    if (session != 0) {
        m_collector.emplace(m_recording);
    }
    start_analyser();
}

void CaptureCheck::start_analyser()
{
    m_analyser.emplace(
        m_catalogue,
        AnalyserOptions{.dialect = m_dialect, .keep_history = m_collector.has_value(), .diagnose = true},
        m_collector ? *m_collector : m_nobody);
    start_pass();
}

void CaptureCheck::start_pass()
{
    m_parser.emplace(m_analysis.emplace(*m_analyser));
}

bool CaptureCheck::read(Bytes part)
{
    try {
        m_parser->read(part);
    } catch (const Error& error) {
        m_report.failure = error.what();
    }
    return m_report.failure.empty() && !m_parser->has_failed() && !m_recording.is_too_long();
}

bool CaptureCheck::finish(CaptureParser::Unpacking unpacking)
{
    if (m_recording.is_too_long()) {
        // The report needs little memory, so it can still be had.
        m_why_no_replay = m_recording.too_long_text();
        m_analysis.reset();
        m_analyser.reset();
        m_collector.reset();
        m_recording = {};
        start_analyser();
        return false;
    }
    if (!m_report.failure.empty()) {
        return true;
    }
    try {
        m_parser->finish(unpacking);
        inspect::CaptureSummary summary = m_analysis->finish(m_parser->origin(), m_parser->faults());
        if (m_analyser->sessions().empty() && m_analyser->force_on_unknown()) {
            start_pass();
            return false;
        }
        m_report = check::report_on(m_report.path, std::move(summary), *m_analyser);
    } catch (const Error& error) {
        m_report.failure = error.what();
    }
    complete_recording();
    return true;
}

void CaptureCheck::complete_recording()
{
    const std::uint32_t number = std::max(m_recording.session, 1U);
    const auto session = std::ranges::find(m_report.sessions, number, &Session::number);
    if (session == m_report.sessions.end()) {
        m_why_no_replay = fmt::format("there is no session {}", number);
    } else if (!can_replay(**session)) {
        m_why_no_replay = fmt::format("session {} is in dialect {}, and only Pacman games can be replayed",
                                      number, (*session)->dialect().name);
    } else if (m_collector) {
        m_recording.session_count = m_report.sessions.size();
        m_collector->update(**session, m_report.reading.origin);
        if (m_recording.rows.empty()) {
            m_why_no_replay = fmt::format("session {} has no messages to show", m_recording.session);
        }
    }
}

const view::Recording* CaptureCheck::recording() const
{
    return m_recording.dialect != nullptr && m_why_no_replay.empty() ? &m_recording : nullptr;
}

} // namespace pacshark::web

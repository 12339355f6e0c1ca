#include "pcaptools/check/traffic_monitor.hpp"

#include "pcaptools/inspect/known_dialects.hpp"
#include "pcaptools/io/files.hpp"
#include "pcaptools/io/thread.hpp"

namespace pacshark::check {
namespace {

AnalyserOptions analyser_options(const MonitorOptions& options)
{
    return {
        .dialect = options.dialect, .on_any_port = true, .peers_apart = options.isolated, .diagnose = true};
}

} // namespace

TrafficMonitor::TrafficMonitor(const MonitorOptions& options)
    : m_commentary(options.commentary.value_or(io::standard_error), analyser_options(options)),
      m_analyser(inspect::known_dialects(), analyser_options(options),
                 options.commentary ? m_commentary : m_nobody),
      m_analysis(m_analyser, options.commentary ? Commentary::most_kept : 0)
{
    if (options.capture) {
        m_file.emplace(*options.capture);
    }
    m_thread = io::start_thread(
        [this, with_commentary = options.commentary.has_value()] { analyse(with_commentary); });
}

void TrafficMonitor::frame(const packet::Frame& frame)
{
    ++m_frames;
    if (m_file) {
        m_file->frame(frame);
    }
    m_queue.frame(frame);
}

void TrafficMonitor::analyse(bool with_commentary)
{
    try {
        while (m_queue.drain(m_analysis, Commentary::interval)) {
            if (with_commentary) {
                m_commentary.update(m_analysis);
            }
        }
        m_commentary.end();
    } catch (...) {
        m_failure = std::current_exception();
        m_queue.close();
    }
}

CheckReport TrafficMonitor::finish(std::string name, std::optional<Side> only, bool has_stayed)
{
    if (m_file && m_frames != 0) {
        m_file->commit();
    }
    m_queue.close();
    m_thread.join();
    if (m_failure) {
        std::rethrow_exception(m_failure);
    }
    CheckReport report = report_on(
        std::move(name), m_analysis.finish({}, {}, has_stayed ? only : std::nullopt), m_analyser, only);
    if (m_frames == 0) {
        report.failure = "there was no traffic";
    }
    return report;
}

io::StandardStream report_stream(const std::optional<std::string>& capture)
{
    return capture && io::is_standard_output(*capture) ? io::standard_error : io::standard_output;
}

} // namespace pacshark::check

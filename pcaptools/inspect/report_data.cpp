// The report for programs: JSON and JUnit.
#include "pcaptools/inspect/report.hpp"

#include <fmt/core.h>

namespace pacshark::inspect {
namespace {

using cli::json_string;
using Result = cli::JunitCase::Result;

template <class Items, class ToJson>
std::string json_array(const Items& items, ToJson to_json)
{
    std::string text = "[";
    for (const auto& item : items) {
        text += text.size() == 1 ? "" : ",";
        text += to_json(item);
    }
    return text + ']';
}

std::string side_json(const Session& session, Side side)
{
    const SideTotals& sent = session.summary().sent[side];
    std::string rates;
    for (const MeasuredRate& rate : session.rates()) {
        if (rate.from == side) {
            rates += fmt::format("{}{}:{:.2f}", rates.empty() ? "" : ",", json_string(rate.layout->name),
                                 rate.per_second);
        }
    }
    return fmt::format(
        R"({{"address":{},"messages":{},"bytes":{},"lost":{},"reordered":{},"resent":{},"rtt":{},"rates":{{{}}}}})",
        json_string(session.summary().peers[side].to_string()), sent.messages, sent.bytes, sent.lost,
        sent.reordered, sent.resent,
        sent.round_trips == 0 ? "null"
                              : fmt::format("{:.6f}", to_seconds(sent.round_trip_sum) / sent.round_trips),
        rates);
}

std::string session_json(const Session* session)
{
    const SessionSummary& summary = session->summary();
    return fmt::format(R"({{"session":{},"dialect":{},"messages":{},"first_frame":{},"last_frame":{},)"
                       R"("duration":{:.6f},"result":{},"client":{},"server":{}}})",
                       session->number(), json_string(session->dialect().name),
                       summary.sent[Side::client].messages + summary.sent[Side::server].messages,
                       summary.first.frame, summary.last.frame,
                       to_seconds(summary.last.time - summary.first.time), json_string(session->result()),
                       side_json(*session, Side::client), side_json(*session, Side::server));
}

std::string finding_json(const SessionFinding& found, bool several_sessions)
{
    const Finding& finding = found.finding;
    const FindingKind& kind = kind_of(finding.id);
    return fmt::format(R"({{"id":"{}","severity":"{}","frame":{},"count":{},"message":{},)"
                       R"("session":{},"from":"{}","rule":{},"filter":{}}})",
                       kind.name, name_of(finding.severity), finding.first.frame, finding.count,
                       json_string(finding.message), found.session->number(), sender_of(finding),
                       json_string(kind.rule), json_string(filter_for(found, several_sessions)));
}

std::string finding_detail(const SessionFinding& found, bool several_sessions)
{
    const Finding& finding = found.finding;
    const FindingKind& kind = kind_of(finding.id);
    return fmt::format("{} {}: {}\n  frame {}, count {}, from {}\n  {}\n  filter: {}\n",
                       name_of(finding.severity), kind.name, finding.message, finding.first.frame,
                       finding.count, sender_of(finding), kind.rule, filter_for(found, several_sessions));
}

} // namespace

std::string report_json(const Report& report, bool strict)
{
    const bool several = report.sessions.size() > 1;
    return fmt::format(
        R"({{"file":{},"frames":{},"sessions":{},"findings":{},"status":{},"warnings":{}{}}})",
        json_string(report.path), report.reading.frames, json_array(report.sessions, session_json),
        json_array(report.findings,
                   [several](const SessionFinding& found) { return finding_json(found, several); }),
        exit_status(report, strict), json_array(report.reading.warnings, json_string),
        report.failure.empty() ? "" : R"(,"error":)" + json_string(report.failure));
}

cli::JunitSuite report_junit(const Report& report, bool strict)
{
    cli::JunitSuite suite{report.path};
    if (!report.failure.empty()) {
        suite.cases.push_back({"capture", Result::error, report.failure});
    }
    for (const Session* session : report.sessions) {
        cli::JunitCase test{fmt::format("session {} ({})", session->number(), session->dialect().name)};
        for (const std::string& warning : report.reading.warnings) {
            test.detail += "warning: " + warning + '\n';
        }
        for (const SessionFinding& found : findings_of({session})) {
            test.detail += finding_detail(found, report.sessions.size() > 1);
            if (test.result == Result::passed && fails(found.finding, strict)) {
                test.result = Result::failed;
                test.message = fmt::format("{}: {}", kind_of(found.finding.id).name, found.finding.message);
            }
        }
        suite.cases.push_back(std::move(test));
    }
    return suite;
}

} // namespace pacshark::inspect

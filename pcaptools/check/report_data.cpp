// The report for programs: JSON, CSV and JUnit.
#include "pcaptools/check/report.hpp"
#include "pcaptools/cli/command.hpp"
#include "pcaptools/cli/csv.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>

namespace pacshark::check {
namespace {

using cli::JsonWriter;
using Result = cli::JunitCase::Result;

void write_side(JsonWriter& json, const Session& session, Side side)
{
    const SideTotals& sent = session.summary().sent[side];
    json.member("address", session.summary().peers[side].to_string());
    json.member("messages", sent.messages).member("bytes", sent.bytes).member("lost", sent.lost);
    json.member("reordered", sent.reordered).member("resent", sent.resent).key("rtt");
    sent.round_trips == 0 ? json.null() : json.fixed(to_seconds(sent.round_trip_sum) / sent.round_trips, 6);
    json.key("rates").object([&] {
        for (const MeasuredRate& rate : session.rates()) {
            if (rate.from == side) {
                json.key(rate.layout->name).fixed(rate.per_second, 2);
            }
        }
    });
}

void write_session(JsonWriter& json, const Session* session)
{
    const SessionSummary& summary = session->summary();
    json.member("session", session->number()).member("dialect", session->dialect().name);
    json.member("messages", summary.sent[Side::client].messages + summary.sent[Side::server].messages);
    json.member("first_frame", summary.first.frame).member("last_frame", summary.last.frame);
    json.key("duration").fixed(to_seconds(summary.last.time - summary.first.time), 6);
    json.member("result", session->result()).key("coverage").values(part_names({session}, true));
    for (const Side side : both_sides) {
        json.key(name_of(side)).object([&] { write_side(json, *session, side); });
    }
}

void write_finding(JsonWriter& json, const SessionFinding& found, bool several_sessions)
{
    check::write_finding(json, found.finding);
    json.member("session", found.session->number()).member("from", sender_of(found.finding));
    json.member("rule", kind_of(found.finding.id).rule).member("filter", filter_for(found, several_sessions));
}

std::string finding_detail(const SessionFinding& found, bool several_sessions)
{
    const Finding& finding = found.finding;
    const FindingKind& kind = kind_of(finding.id);
    return fmt::format("{} {}: {}\n  frame {}, count {}, from {}\n  {}\n  filter: {}\n",
                       name_of(finding.severity), kind.name, finding.message, finding.first.frame,
                       finding.count, sender_of(finding), kind.rule, filter_for(found, several_sessions));
}

void add_once(std::vector<std::string_view>& names, std::string_view name)
{
    if (std::ranges::count(names, name) == 0) {
        names.push_back(name);
    }
}

} // namespace

void write_finding(JsonWriter& json, const Finding& finding)
{
    json.member("id", kind_of(finding.id).name).member("severity", name_of(finding.severity));
    json.member("frame", finding.first.frame)
        .member("count", finding.count)
        .member("message", finding.message);
    json.key("msg");
    finding.layout != nullptr ? json.value(finding.layout->name) : json.null();
    json.key("fields").values(finding.fields);
    if (kind_of(finding.id).is_cause()) {
        json.key("cause").object([&] {
            json.member("kind", finding.form.kind);
            finding.form.key.empty() ? void() : void(json.member(finding.form.key, finding.form.number));
        });
    }
    json.key("symptoms").objects(finding.symptoms, [&](JsonWriter&, const Finding& symptom) {
        write_finding(json, symptom);
        json.member("from", sender_of(symptom));
    });
}

std::string report_csv_header()
{
    return cli::csv_header({"file", "result", "status", "dialect", "sessions", "frames", "messages", "causes",
                            "errors", "warnings", "notes", "coverage", "not_covered", "findings", "frame",
                            "message"});
}

std::string report_csv(const CheckReport& report, bool strict)
{
    std::vector<std::string_view> dialects;
    std::uint64_t messages = 0;
    for (const Session* session : report.sessions) {
        add_once(dialects, session->dialect().name);
        messages +=
            session->summary().sent[Side::client].messages + session->summary().sent[Side::server].messages;
    }
    std::vector<std::string_view> ids;
    for (const SessionFinding& found : report.findings) {
        add_once(ids, kind_of(found.finding.id).name);
    }
    const std::string why = why_not_checked(report, strict);
    const std::vector<std::string> warnings = warnings_of(report, strict);
    const Finding* first = why.empty() && !ids.empty() ? &report.findings.front().finding : nullptr;
    const auto words = [](const auto& names) { return fmt::to_string(fmt::join(names, " ")); };
    const int status = exit_status(report, strict);

    std::vector<std::string> cells{report.path,
                                   std::string(cli::result_names[status]),
                                   std::to_string(status),
                                   words(dialects),
                                   std::to_string(report.sessions.size()),
                                   std::to_string(report.reading.frames),
                                   std::to_string(messages)};
    for (const std::size_t count : tally(report.findings)) {
        cells.push_back(std::to_string(count));
    }
    cells.insert(cells.end(),
                 {words(part_names(report.sessions, true)), words(part_names(report.sessions, false)),
                  words(ids), first != nullptr ? std::to_string(first->first.frame) : "",
                  first != nullptr                   ? first->message
                  : why.empty() && !warnings.empty() ? warnings.front()
                                                     : why});
    return cli::csv_row(cells);
}

std::string report_json(const CheckReport& report, bool strict)
{
    return cli::json_object([&](JsonWriter& json) {
        json.member("file", report.path).member("frames", report.reading.frames);
        json.key("sessions").objects(report.sessions, write_session);
        json.key("findings").objects(report.findings, [&](JsonWriter&, const SessionFinding& found) {
            write_finding(json, found, report.sessions.size() > 1);
        });
        json.member("status", exit_status(report, strict))
            .key("warnings")
            .values(warnings_of(report, strict));
        if (const std::string why = why_not_checked(report, strict); !why.empty()) {
            json.member("error", why);
        }
    });
}

cli::JunitSuite report_junit(const CheckReport& report, bool strict)
{
    cli::JunitSuite suite{report.path};
    if (const std::string why = why_not_checked(report, strict); !why.empty()) {
        suite.cases.push_back({"capture", Result::error, why});
    }
    const std::vector<std::string> warnings = warnings_of(report, strict);
    std::map<const Session*, std::vector<SessionFinding>> by_session;
    for (const SessionFinding& found : report.findings) {
        by_session[found.session].push_back(found);
    }
    for (const Session* session : report.sessions) {
        cli::JunitCase test{fmt::format("session {} ({})", session->number(), session->dialect().name)};
        for (const std::string& warning : warnings) {
            test.detail += "warning: " + warning + '\n';
        }
        for (const SessionFinding& found : by_session[session]) {
            test.detail += finding_detail(found, report.sessions.size() > 1);
            if (test.result == Result::passed && fails(found.finding, strict)) {
                test.result = Result::failed;
                test.message = fmt::format("{}: {}", kind_of(found.finding.id).name, found.finding.message);
            }
        }
        if (const std::string& doubt = report.reading.doubt.empty() ? session->doubt() : report.reading.doubt;
            test.result == Result::passed && !doubt.empty()) {
            test.result = Result::skipped;
            test.message = doubt;
        }
        suite.cases.push_back(std::move(test));
    }
    return suite;
}

} // namespace pacshark::check

#include "pcaptools/probe/report.hpp"

#include "pcaptools/check/report.hpp"
#include "pcaptools/cli/csv.hpp"
#include "pcaptools/cli/junit.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

namespace pacshark::probe {

namespace {

using cli::Style;
using Status = CaseResult::Status;

constexpr std::size_t detail_indent = 8;
constexpr std::size_t label_width = 10;

void write_case(cli::JsonWriter& json, const Suite& suite, const Case& test)
{
    json.member("case", test.number)
        .member("dialect", suite.dialect->name)
        .member("peer", name_of(suite.peer));
    json.member("level", test.level).member("title", test.title).member("rule", test.rule);
}

/// Labels and their texts.
std::vector<std::pair<std::string, std::string>> details_of(const CaseResult& result)
{
    std::vector<std::pair<std::string, std::string>> details;
    if (result.status == Status::failed) {
        details.emplace_back("Rule:", result.test->rule);
    }
    if (result.unmet) {
        details.emplace_back("Expected:", result.unmet->expected);
        details.emplace_back("Actual:", result.unmet->actual);
    }
    for (const Finding& finding : result.findings) {
        const FindingKind& kind = kind_of(finding.id);
        details.emplace_back(
            fmt::format("{}:", kind.is_cause() ? "cause" : name_of(finding.severity)),
            fmt::format("{} ({}, frame {})", finding.message, kind.name, finding.first.frame));
    }
    for (const std::string& line : result.peer_output) {
        details.emplace_back(&line == result.peer_output.data() ? "It said:" : "", line);
    }
    return details;
}

} // namespace

std::string_view name_of(Status status)
{
    return status == Status::passed ? "pass" : status == Status::failed ? "fail" : "skip";
}

void write_result(cli::JsonWriter& json, const Suite& suite, const CaseResult& result)
{
    write_case(json, suite, *result.test);
    json.member("result", name_of(result.status)).key("seconds").fixed(to_seconds(result.took), 3);
    if (!result.reason.empty()) {
        json.member("reason", result.reason);
    }
    if (const auto& unmet = result.unmet) {
        json.member("expected", unmet->expected)
            .member("actual", unmet->actual)
            .member("timed_out", unmet->timed_out);
    }
    if (!result.findings.empty()) {
        json.key("findings").objects(result.findings, check::write_finding);
    }
    if (!result.error.empty()) {
        json.member("error", result.error);
    }
    if (!result.peer_output.empty()) {
        json.key("peer_output").values(result.peer_output);
    }
}

void print_list(const Suite& suite, Format format)
{
    std::string_view section;
    for (const Case& test : suite.cases) {
        if (format == Format::json) {
            cli::print_line(cli::json_object([&](auto& json) { write_case(json, suite, test); }));
            continue;
        }
        if (section != test.section) {
            cli::print_line((section.empty() ? "" : "\n") + cli::styled(test.section, Style::bold));
            section = test.section;
        }
        constexpr std::size_t indent = 15;
        cli::print_line(fmt::format("  {:<4} {:<6}  {}\n{:{}}{}", test.number, test.level, test.title, "",
                                    indent, cli::styled(cli::wrapped(test.rule, indent), Style::dim)));
    }
}

void ProbeReport::add(const CaseResult& result)
{
    if (m_format == Format::table) {
        print_row(result);
    } else if (m_format == Format::json) {
        cli::print_line(cli::json_object([&](auto& json) { write_result(json, m_suite, result); }));
    } else if (m_format == Format::csv) {
        print_csv(result);
    }
    cli::flush_output();
    m_latest = result.test;
}

void ProbeReport::print_row(const CaseResult& result) const
{
    const Case& test = *result.test;
    if (m_latest == nullptr || m_latest->section != test.section) {
        cli::print_line((m_latest == nullptr ? "" : "\n") + cli::styled(test.section, Style::bold));
    }
    const std::string mark = result.status == Status::passed   ? cli::styled("pass", Style::green)
                             : result.status == Status::failed ? cli::styled("FAIL", Style::red)
                                                               : cli::styled("skip", Style::yellow);
    cli::print_line(fmt::format("  {}  {:<4} {:<6}  {}{}", mark, test.number, test.level, test.title,
                                result.reason.empty() ? "" : " (" + result.reason + ")"));
    for (const auto& [label, text] : details_of(result)) {
        cli::print_line(fmt::format("{:{}}{:<{}}{}", "", detail_indent, label, label_width,
                                    cli::wrapped(text, detail_indent + label_width)));
    }
}

void ProbeReport::print_csv(const CaseResult& result) const
{
    if (m_latest == nullptr) {
        cli::print(cli::csv_header({"case", "level", "title", "result", "expected", "actual", "reason"}));
    }
    const Case& test = *result.test;
    const script::Unmet unmet = result.unmet.value_or(script::Unmet());
    cli::print(cli::csv_row({test.number, test.level, test.title, std::string(name_of(result.status)),
                             unmet.expected,
                             result.findings.empty() ? unmet.actual : result.findings.front().message,
                             result.error.empty() ? result.reason : result.error}));
}

void ProbeReport::finish(const RunOutcome& outcome)
{
    if (m_format == Format::junit) {
        print_junit(outcome);
    } else if (m_format == Format::table && outcome.has_begun) {
        cli::print_line(fmt::format("\n{} for a {} {} in {:.1f} s: {} passed, {} failed, {} skipped",
                                    counted(outcome.results.size(), "case"), m_suite.dialect->name,
                                    name_of(m_suite.peer), to_seconds(outcome.took()),
                                    outcome.count(Status::passed), outcome.count(Status::failed),
                                    outcome.count(Status::skipped)));
    } else if (m_format != Format::table && !outcome.has_begun) {
        // Whoever collects the lines must find some for a program that never started.
        for (const CaseResult& result : outcome.results) {
            add(result);
        }
    }
}

void ProbeReport::print_junit(const RunOutcome& outcome) const
{
    using Outcome = cli::JunitCase::Result;
    cli::JunitSuite suite{fmt::format("{} {}", m_suite.dialect->name, name_of(m_suite.peer))};
    for (const CaseResult& result : outcome.results) {
        const Case& test = *result.test;
        cli::JunitCase entry{.name = fmt::format("{} {} ({})", test.number, test.title, test.level),
                             .message = result.status == Status::failed ? test.rule
                                        : result.error.empty()          ? result.reason
                                                                        : result.error,
                             .seconds = to_seconds(result.took)};
        if (result.status != Status::passed) {
            entry.result = result.status == Status::failed         ? Outcome::failed
                           : result.unmet || !result.error.empty() ? Outcome::error
                                                                   : Outcome::skipped;
        }
        for (const auto& [label, text] : details_of(result)) {
            entry.detail += fmt::format("{:<{}}{}\n", label, label_width, text);
        }
        suite.cases.push_back(std::move(entry));
    }
    cli::print(cli::junit_document("pacshark probe", cli::suite_xml(suite)));
}

} // namespace pacshark::probe

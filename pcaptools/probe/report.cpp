#include "pcaptools/probe/report.hpp"

#include "pcaptools/cli/json.hpp"
#include "pcaptools/cli/junit.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::probe {

namespace {

using cli::Style;
using Status = CaseResult::Status;

constexpr std::size_t detail_indent = 8;
constexpr std::size_t label_width = 10;

std::string_view name_of(Status status)
{
    return status == Status::passed ? "pass" : status == Status::failed ? "fail" : "skip";
}

void write_case(cli::JsonWriter& json, const Suite& suite, const Case& test)
{
    json.member("case", test.number)
        .member("dialect", suite.dialect->name)
        .member("peer", name_of(suite.peer));
    json.member("level", test.level).member("title", test.title).member("rule", test.rule);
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
    if (!result.peer_output.empty()) {
        json.key("peer_output").values(result.peer_output);
    }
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
    for (const std::string& line : result.peer_output) {
        details.emplace_back(&line == result.peer_output.data() ? "It said:" : "", line);
    }
    return details;
}

} // namespace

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

void ProbeReport::add(CaseResult result)
{
    if (m_format == Format::table) {
        print_row(result);
    } else if (m_format == Format::json) {
        cli::print_line(cli::json_object([&](auto& json) { write_result(json, m_suite, result); }));
    }
    cli::flush_output();
    m_results.push_back(std::move(result));
}

void ProbeReport::print_row(const CaseResult& result) const
{
    const Case& test = *result.test;
    if (m_results.empty() || m_results.back().test->section != test.section) {
        cli::print_line((m_results.empty() ? "" : "\n") + cli::styled(test.section, Style::bold));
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

void ProbeReport::finish() const
{
    if (m_format == Format::junit) {
        print_junit();
    } else if (m_format == Format::table) {
        Duration took{};
        for (const CaseResult& result : m_results) {
            took += result.took;
        }
        cli::print_line(fmt::format("\n{} for a {} {} in {:.1f} s: {} passed, {} failed, {} skipped",
                                    counted(size(), "case"), m_suite.dialect->name, name_of(m_suite.peer),
                                    to_seconds(took), count(Status::passed), count(Status::failed),
                                    count(Status::skipped)));
    }
}

void ProbeReport::print_junit() const
{
    using Outcome = cli::JunitCase::Result;
    cli::JunitSuite suite{fmt::format("{} {}", m_suite.dialect->name, name_of(m_suite.peer))};
    for (const CaseResult& result : m_results) {
        const Case& test = *result.test;
        cli::JunitCase entry{.name = fmt::format("{} {} ({})", test.number, test.title, test.level),
                             .message = result.status == Status::failed ? test.rule : result.reason,
                             .seconds = to_seconds(result.took)};
        if (result.status != Status::passed) {
            entry.result = result.status == Status::failed ? Outcome::failed
                           : result.unmet                  ? Outcome::error
                                                           : Outcome::skipped;
        }
        for (const auto& [label, text] : details_of(result)) {
            entry.detail += fmt::format("{:<{}}{}\n", label, label_width, text);
        }
        suite.cases.push_back(std::move(entry));
    }
    cli::print(cli::junit_report("pacshark probe", {suite}));
}

bool ProbeReport::found_fault() const
{
    return std::any_of(m_results.begin(), m_results.end(),
                       [](const CaseResult& result) { return result.unmet.has_value(); });
}

std::size_t ProbeReport::count(Status status) const
{
    return std::count_if(m_results.begin(), m_results.end(),
                         [status](const CaseResult& result) { return result.status == status; });
}

} // namespace pacshark::probe

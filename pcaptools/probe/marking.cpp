#include "pcaptools/probe/marking.hpp"

#include "pcaptools/cli/csv.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/inspect/reading.hpp"
#include "pcaptools/io/files.hpp"
#include "pcaptools/io/strays.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace pacshark::probe {
namespace {

using Clock = std::chrono::steady_clock;
using Status = CaseResult::Status;

struct Row {
    int status;
    std::string text;
};

RunOutcome not_run(const Suite& suite, std::string why)
{
    RunOutcome outcome{.trouble = std::move(why)};
    for (const Case& test : suite.cases) {
        outcome.results.push_back({&test, Status::skipped, "not run"});
    }
    return outcome;
}

std::string one_line(std::string_view text)
{
    std::vector<std::string_view> lines = split(text, '\n');
    std::ranges::transform(lines, lines.begin(), trimmed);
    return fmt::to_string(fmt::join(lines, " | "));
}

/// What to look at first: why the run stopped, or the analyser's cause, or else the first failure.
std::string problem_of(const RunOutcome& outcome)
{
    const std::vector<Finding>& findings = outcome.results.back().findings;
    const auto failure =
        std::ranges::find_if(outcome.results, [](const auto& each) { return each.unmet.has_value(); });
    if (!outcome.trouble.empty()) {
        return one_line(outcome.trouble);
    }
    if (failure == outcome.results.end()) {
        return "";
    }
    if (!findings.empty() && (findings.front().severity == Severity::error || failure->test->analyses)) {
        return findings.front().message;
    }
    return fmt::format("Case {}: expected {}; {}", failure->test->number, failure->unmet->expected,
                       failure->unmet->actual);
}

std::vector<std::string> failed_cases(const RunOutcome& outcome)
{
    std::vector<std::string> numbers;
    for (const CaseResult& result : outcome.results) {
        if (result.status == Status::failed) {
            numbers.push_back(result.test->number);
        }
    }
    return numbers;
}

class RowWriter {
public:
    RowWriter(const Suite& suite, Format format, const std::vector<std::string>& folders)
        : m_suite(suite), m_format(format)
    {
        constexpr std::size_t widest_name = 40;
        for (const std::string& folder : folders) {
            m_name_width = std::clamp(inspect::shown_path(folder).size(), m_name_width, widest_name);
        }
    }

    std::string header() const
    {
        std::vector<std::string> names{"folder",  "result",       "status",  "passed", "failed",
                                       "skipped", "failed_cases", "seconds", "problem"};
        for (const Case& test : m_suite.cases) {
            names.push_back("case " + test.number);
        }
        return m_format == Format::csv ? cli::csv_header(names)
               : m_format == Format::json
                   ? ""
                   : cli::styled(table_line("Folder", "Result", "Pass", "Fail", "Skip", "Failed cases"),
                                 cli::Style::bold) +
                         '\n';
    }

    Row row(const std::string& folder, const RunOutcome& outcome, Duration took) const
    {
        const int status = outcome.exit_status();
        const std::string result(cli::result_names[status]);
        const std::string problem = problem_of(outcome);
        const std::string failed = fmt::to_string(fmt::join(failed_cases(outcome), " "));
        const auto count = [&](Status each) { return std::to_string(outcome.count(each)); };
        if (m_format == Format::json) {
            return {status, json_row(folder, outcome, took) + '\n'};
        }
        if (m_format == Format::table) {
            constexpr std::size_t indent = 4;
            return {status,
                    table_line(inspect::shown_path(folder), result, count(Status::passed),
                               count(Status::failed), count(Status::skipped), failed) +
                        '\n' +
                        (problem.empty()
                             ? ""
                             : std::string(indent, ' ') +
                                   cli::styled(cli::wrapped(problem, indent), cli::Style::dim) + '\n')};
        }
        std::vector<std::string> cells{folder,
                                       result,
                                       std::to_string(status),
                                       count(Status::passed),
                                       count(Status::failed),
                                       count(Status::skipped),
                                       failed,
                                       fmt::format("{:.0f}", to_seconds(took)),
                                       problem};
        for (const CaseResult& each : outcome.results) {
            cells.emplace_back(name_of(each.status));
        }
        return {status, cli::csv_row(cells)};
    }

private:
    std::string table_line(std::string_view folder, std::string_view result, std::string_view passed,
                           std::string_view failed, std::string_view skipped, std::string_view cases) const
    {
        return fmt::format("{:<{}}  {:<11}  {:>4}  {:>4}  {:>4}{}{}", folder, m_name_width, result, passed,
                           failed, skipped, cases.empty() ? "" : "  ", cases);
    }

    std::string json_row(const std::string& folder, const RunOutcome& outcome, Duration took) const
    {
        return cli::json_object([&](cli::JsonWriter& json) {
            json.member("folder", folder).member("result", cli::result_names[outcome.exit_status()]);
            json.member("status", outcome.exit_status()).member("passed", outcome.count(Status::passed));
            json.member("failed", outcome.count(Status::failed))
                .member("skipped", outcome.count(Status::skipped));
            json.key("failed_cases").values(failed_cases(outcome)).key("seconds").fixed(to_seconds(took), 3);
            json.member("problem", problem_of(outcome));
            json.key("cases").objects(outcome.results, [&](cli::JsonWriter&, const CaseResult& each) {
                write_result(json, m_suite, each);
            });
        });
    }

    const Suite& m_suite;
    Format m_format;
    std::size_t m_name_width = std::string_view("Folder").size();
};

RunOutcome probe_folder(const std::string& folder, const Suite& suite, const RunSetup& setup, Time start,
                        Duration limit)
{
    try {
        io::enter_folder(folder);
        RunOutcome outcome = run_suite(suite, setup, [](const CaseResult&) {});
        if (outcome.interrupted && Clock::now().time_since_epoch() - start >= limit) {
            outcome.trouble = fmt::format("stopped at the time limit of {:g} s", to_seconds(limit));
            outcome.interrupted = false;
        }
        return outcome;
    } catch (const Error& error) {
        return not_run(suite, error.what());
    }
}

/// If the system refuses, and the user has not insisted, the submissions take turns on this machine's
/// network.
void arrange_isolation(RunSetup& setup, io::JobLimits& limits, const Suite& suite)
{
    try {
        const io::Isolation trial(suite.peer);
        setup.exec.isolate = true;
    } catch (const io::NoIsolation& refusal) {
        if (setup.exec.isolate) {
            throw live::isolation_refused(refusal, suite.dialect);
        }
        cli::warn(
            fmt::format("warning: {}, so the submissions share this machine's network and run one at a time",
                        refusal.what()));
        limits.at_once = 1;
    }
}

} // namespace

int probe_each(const std::vector<std::string>& folders, const Suite& suite, RunSetup setup,
               io::JobLimits limits, Format format)
{
    arrange_isolation(setup, limits, suite);
    io::adopt_strays(); // of a probe that is killed
    setup.conditions.notify = [](const std::string&) {};
    const RowWriter writer(suite, format, folders);
    cli::print_to(io::standard_output, writer.header());

    std::vector<std::optional<Row>> rows(folders.size());
    std::array<std::size_t, cli::result_names.size()> by_status{};
    std::size_t printed = 0;
    const auto print_ready = [&] {
        for (; printed < rows.size() && rows[printed]; ++printed) {
            cli::print_to(io::standard_output, rows[printed]->text);
            ++by_status[rows[printed]->status];
        }
    };
    io::run_in_copies(
        folders.size(), limits,
        [&](std::size_t index) {
            const Time start = Clock::now().time_since_epoch();
            const RunOutcome outcome = probe_folder(folders[index], suite, setup, start, limits.time);
            const Row row = writer.row(folders[index], outcome, Clock::now().time_since_epoch() - start);
            return static_cast<char>(row.status) + row.text;
        },
        [&](std::size_t index, const std::optional<std::string>& result) {
            io::end_strays();
            rows[index] =
                result ? Row{result->front(), result->substr(1)}
                       : writer.row(folders[index],
                                    not_run(suite, "the probe was killed, or did not stop in time"), {});
            print_ready();
        });
    for (std::size_t index = printed; index < rows.size(); ++index) {
        rows[index] = rows[index].value_or(writer.row(folders[index], not_run(suite, "interrupted"), {}));
    }
    print_ready();

    const std::string summary =
        fmt::format("{}: {} passed, {} failed, {} not checked", counted(folders.size(), "folder"),
                    by_status[cli::exit_fine], by_status[cli::exit_fault], by_status[cli::exit_failed]);
    format == Format::table ? cli::print_line('\n' + summary) : cli::inform(summary);
    return cli::worst_status(by_status);
}

} // namespace pacshark::probe

#include "pcaptools/cli/command.hpp"
#include "pcaptools/check/commentary.hpp"
#include "pcaptools/check/report.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/inspect/known_dialects.hpp"
#include "pcaptools/io/console.hpp"
#include "pcaptools/io/files.hpp"
#include "pcaptools/io/growing_capture.hpp"
#include "pcaptools/io/output_file.hpp"
#include "protocol/description/as_built_section.hpp"
#include "protocol/diagnosis/diagnosis.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark {
namespace {

struct CheckOptions {
    std::vector<std::string> files;
    std::string dialect;
    std::string as_built;
    bool json = false;
    bool junit = false;
    bool csv = false;
    bool strict = false;
    bool follow = false;

    bool text() const { return !json && !junit && !csv; }
};

inspect::CaptureSummary read_as_it_comes(const std::string& path, Analyser& analyser,
                                         check::Commentary& commentary)
{
    io::GrowingCapture capture(path);
    inspect::FrameAnalysis analysis(analyser);
    while (capture.read(analysis, check::Commentary::interval)) {
        commentary.update(analysis);
    }
    commentary.end();
    return analysis.finish(capture.origin(), capture.warnings());
}

/// `commentary` is null for a file that is complete.
check::CheckReport check_file(const std::string& path, Analyser& analyser, check::Commentary* commentary)
{
    try {
        return check::report_on(path,
                                commentary != nullptr ? read_as_it_comes(path, analyser, *commentary)
                                                      : inspect::read_capture(path, analyser),
                                analyser);
    } catch (const Error& error) {
        return {.path = path, .failure = error.what()};
    }
}

void warn_about_file(const check::CheckReport& report)
{
    const std::string name = inspect::shown_path(report.path);
    for (const std::string& warning : report.reading.warnings) {
        cli::warn(fmt::format("{}: warning: {}", name, warning));
    }
    if (!report.failure.empty()) {
        cli::warn(fmt::format("{}: {}", name, report.failure));
    }
}

void write_as_built(const check::CheckReport& report, const std::string& path)
{
    const auto repaired = std::ranges::find_if(
        report.sessions, [](const Session* session) { return session->diagnosis().repairs(); });
    if (repaired == report.sessions.end()) {
        return cli::inform(
            fmt::format("{} was not written, as no message had to be repaired.", inspect::shown_path(path)));
    }
    io::OutputFile file(path);
    file.write(description::as_built_file((*repaired)->dialect(), (*repaired)->diagnosis().built));
    file.commit();
    cli::inform(fmt::format(
        "Wrote {0}, which describes session {1} as it was sent. Read a capture by it with --dialect {0}",
        inspect::shown_path(path), (*repaired)->number()));
}

int check_files(const CheckOptions& options)
{
    if (!options.as_built.empty() && options.files.size() > 1) {
        throw Error("--as-built describes one capture; give it one file");
    }
    if (options.follow && options.files.size() > 1) {
        throw Error("--follow reads one capture until Ctrl-C; give it one file");
    }
    const AnalyserOptions analysis{.dialect = inspect::chosen_dialect(options.dialect),
                                   .diagnose = true,
                                   .prove_guesses = !options.as_built.empty()};
    const bool several = options.files.size() > 1;
    std::array<std::size_t, 3> by_status{};
    std::vector<cli::JunitSuite> suites;
    cli::print(options.csv ? check::report_csv_header() : "");
    for (const std::string& path : options.files) {
        const bool is_live = options.follow || io::is_pipe(path);
        Observer nobody;
        check::Commentary commentary(options.text() ? io::standard_output : io::standard_error);
        Analyser analyser(inspect::known_dialects(), analysis, is_live ? commentary : nobody);
        const check::CheckReport report = check_file(path, analyser, is_live ? &commentary : nullptr);
        ++by_status[check::exit_status(report, options.strict)];
        // The text report tells of the file's troubles too, and nobody should read them twice.
        if (!options.text() || !io::errors_join_output()) {
            warn_about_file(report);
        }
        if (options.json) {
            cli::print_line(check::report_json(report, options.strict));
        } else if (options.csv) {
            cli::print(check::report_csv(report, options.strict));
        } else if (options.junit) {
            suites.push_back(check::report_junit(report, options.strict));
        } else {
            cli::print(check::report_text(report, options.strict) + (several ? "\n" : ""));
        }
        cli::flush_output();
        if (!options.as_built.empty() && report.failure.empty()) {
            write_as_built(report, options.as_built);
        }
    }
    if (options.junit) {
        cli::print(cli::junit_report("pacshark check", suites));
    } else if (options.text() && several) {
        cli::print_line(fmt::format("{} files: {} passed, {} failed, {} not checked", options.files.size(),
                                    by_status[cli::exit_fine], by_status[cli::exit_fault],
                                    by_status[cli::exit_failed]));
    }
    return cli::worst_status(by_status);
}

} // namespace

void declare_check(cli::Program& program)
{
    auto command = program.add("check", "Say what is wrong with the games in captures, and why");
    auto& options = command.keep<CheckOptions>();
    command.option("FILE", options.files, "Capture files; - is standard input").required();
    command.option("-d,--dialect", options.dialect, "Read the games as this dialect").shown_as("NAME|FILE");
    command.at_most_one_of({command.flag("--json", options.json, "Write a line of JSON for each file"),
                            command.flag("--junit", options.junit, "Write a JUnit XML report"),
                            command.flag("--csv", options.csv, "Write a spreadsheet row for each file")});
    command.flag("--follow", options.follow, "Keep reading a file that is still being written, until Ctrl-C");
    command.option("--as-built", options.as_built, "Write a description of what the programs really send")
        .shown_as("FILE");
    command.flag("--strict", options.strict, "Fail on warnings too");
    command.footer(
        "Exit status: 0 passed, 1 an error or a likely cause was found, 2 a file could not be checked.");
    command.run([&options] { return check_files(options); });
}

} // namespace pacshark

#include "pcaptools/cli/command.hpp"
#include "pcaptools/check/commentary.hpp"
#include "pcaptools/check/report.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/inspect/known_dialects.hpp"
#include "pcaptools/io/console.hpp"
#include "pcaptools/io/files.hpp"
#include "pcaptools/io/forked_job.hpp"
#include "pcaptools/io/growing_capture.hpp"
#include "pcaptools/io/output_file.hpp"
#include "pcaptools/io/thread.hpp"
#include "protocol/checks/repair.hpp"
#include "protocol/description/as_built_section.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>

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

    bool several() const { return files.size() > 1; }
    bool text() const { return !json && !junit && !csv; }
};

inspect::CaptureSummary read_as_it_comes(const std::string& path, Analyser& analyser,
                                         check::Commentary& commentary)
{
    io::GrowingCapture capture(path);
    inspect::FrameAnalysis analysis(analyser, check::Commentary::most_kept);
    while (capture.read(analysis, check::Commentary::interval)) {
        commentary.update(analysis);
    }
    commentary.end();
    return analysis.finish(capture.origin(), capture.faults());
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

/// All that is told of one file.
struct FileVerdict {
    int status = cli::exit_fine;
    std::string text;
    std::vector<std::string> warnings;

    /// The status, each warning with a zero byte after it, one more zero byte, and the text.
    std::string packed() const
    {
        std::string bytes(1, static_cast<char>(status));
        for (const std::string& warning : warnings) {
            bytes += warning + '\0';
        }
        return bytes + '\0' + text;
    }

    static FileVerdict unpacked(std::string_view bytes)
    {
        FileVerdict verdict{.status = bytes.front()};
        for (bytes.remove_prefix(1); bytes.front() != '\0'; bytes.remove_prefix(bytes.find('\0') + 1)) {
            verdict.warnings.emplace_back(bytes.substr(0, bytes.find('\0')));
        }
        verdict.text = bytes.substr(1);
        return verdict;
    }
};

std::vector<std::string> warnings_about(const check::CheckReport& report, bool strict)
{
    const std::string name = inspect::shown_path(report.path);
    std::vector<std::string> warnings = check::warnings_of(report, strict);
    for (std::string& warning : warnings) {
        warning = fmt::format("{}: warning: {}", name, warning);
    }
    if (const std::string why = check::why_not_checked(report, strict); !why.empty()) {
        warnings.push_back(fmt::format("{}: {}", name, why));
    }
    return warnings;
}

FileVerdict verdict_of(const check::CheckReport& report, const CheckOptions& options)
{
    FileVerdict verdict{.status = check::exit_status(report, options.strict)};
    // The text report tells of the file's troubles too, and nobody should read them twice.
    if (!options.text() || !io::errors_join_output()) {
        verdict.warnings = warnings_about(report, options.strict);
    }
    if (options.json) {
        verdict.text = check::report_json(report, options.strict) + '\n';
    } else if (options.csv) {
        verdict.text = check::report_csv(report, options.strict);
    } else if (options.junit) {
        verdict.text = cli::suite_xml(check::report_junit(report, options.strict));
    } else {
        verdict.text = check::report_text(report, options.strict) + (options.several() ? "\n" : "");
    }
    return verdict;
}

void write_as_built(const check::CheckReport& report, const std::string& path, io::OutputFile& file)
{
    const auto repaired = std::ranges::find_if(
        report.sessions, [](const Session* session) { return session->repair().changes_reading(); });
    if (repaired == report.sessions.end()) {
        return cli::inform(
            fmt::format("{} was not written, as no message had to be repaired.", inspect::shown_path(path)));
    }
    file.write(description::as_built_file((*repaired)->dialect(), (*repaired)->repair().built));
    file.commit();
    cli::inform(fmt::format(
        "Wrote {0}, which describes session {1} as it was sent. To read a capture with it, add --dialect {0}",
        inspect::shown_path(path), (*repaired)->number()));
}

class FileChecker {
public:
    explicit FileChecker(const CheckOptions& options)
        : m_options(options),
          m_analysis{.dialect = inspect::chosen_dialect(options.dialect), .diagnose = true}
    {
        if (!options.as_built.empty()) {
            // Now, so that a clash is refused before the work.
            inspect::known_dialects();
            io::declare_input(options.files.front());
            m_as_built.emplace(options.as_built, io::Content::description);
        }
    }

    int run()
    {
        cli::print(m_options.csv ? check::report_csv_header() : "");
        inspect::known_dialects(); // so that its warnings come once, and not from each copy
        // No file is read ahead of a stream, since whoever feeds the stream may still be writing that file.
        const auto is_stream = [](const std::string& path) { return path == "-" || io::is_pipe(path); };
        for (auto next = m_options.files.begin(); next != m_options.files.end();) {
            const auto stream = std::find_if(next, m_options.files.end(), is_stream);
            if (stream - next > 1) {
                check_on_all_cores({next, stream});
                next = stream;
            } else {
                check_here(*next++);
            }
        }
        if (m_options.junit) {
            cli::print(cli::junit_document("pacshark check", m_suites_xml));
        } else if (m_options.text() && m_options.several()) {
            cli::print_line(fmt::format("{} files: {} passed, {} failed, {} not checked",
                                        m_options.files.size(), m_by_status[cli::exit_fine],
                                        m_by_status[cli::exit_fault], m_by_status[cli::exit_failed]));
        }
        return cli::worst_status(m_by_status);
    }

private:
    void check_here(const std::string& path)
    {
        const bool is_live = m_options.follow || io::is_pipe(path);
        Observer nobody;
        check::Commentary commentary(m_options.text() ? io::standard_output : io::standard_error, m_analysis);
        Analyser analyser(inspect::known_dialects(), m_analysis, is_live ? commentary : nobody);
        const check::CheckReport report = check_file(path, analyser, is_live ? &commentary : nullptr);
        tell(verdict_of(report, m_options));
        if (m_as_built && report.failure.empty()) {
            write_as_built(report, m_options.as_built, *m_as_built);
        }
    }

    /// In processes, because libwiretap does not promise that threads may share it.
    void check_on_all_cores(std::span<const std::string> paths)
    {
        io::run_in_order(
            paths.size(), io::core_count(),
            [&](std::size_t index) {
                Observer nobody;
                Analyser analyser(inspect::known_dialects(), m_analysis, nobody);
                return verdict_of(check_file(paths[index], analyser, nullptr), m_options).packed();
            },
            [&](const std::string& result) { tell(FileVerdict::unpacked(result)); });
    }

    void tell(const FileVerdict& verdict)
    {
        ++m_by_status[verdict.status];
        for (const std::string& warning : verdict.warnings) {
            cli::warn(warning);
        }
        if (m_options.junit) {
            m_suites_xml += verdict.text;
        } else {
            cli::print(verdict.text);
        }
        cli::flush_output();
    }

    const CheckOptions& m_options;
    AnalyserOptions m_analysis;
    std::optional<io::OutputFile> m_as_built;
    std::array<std::size_t, 3> m_by_status{};
    std::string m_suites_xml;
};

int check_files(const CheckOptions& options)
{
    if (!options.as_built.empty() && options.several()) {
        throw Error("--as-built describes one capture; give it one file");
    }
    if (options.follow && options.several()) {
        throw Error("--follow reads one capture until Ctrl-C; give it one file");
    }
    return FileChecker(options).run();
}

} // namespace

void declare_check(cli::Program& program)
{
    auto command = program.add("check", "Say what is wrong with the games in captures, and why");
    auto& options = command.keep<CheckOptions>();
    command.option("FILE", options.files, "Capture files; - is standard input").required();
    command
        .option("-d,--dialect", options.dialect,
                "Read the games as this dialect (protocol), instead of detecting it")
        .shown_as("NAME|FILE");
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

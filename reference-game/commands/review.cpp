#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/draft/draft_report.hpp"
#include "pcaptools/draft/spec_file.hpp"
#include "pcaptools/io/dialect_files.hpp"
#include "pcaptools/io/files.hpp"
#include "pcaptools/io/forked_job.hpp"
#include "pcaptools/io/thread.hpp"
#include "protocol/base/text.hpp"
#include "reference-game/commands/commands.hpp"
#include "reference-game/commands/review_report.hpp"
#include "reference-game/review/review_json.hpp"

#include <fmt/format.h>

namespace pacshark::game {

namespace {

struct ReviewOptions : GameOptions {
    std::vector<std::string> paths;
    bool json = false;
    bool csv = false;
};

/// What is told of one file. It travels between processes as its status, and then its text.
struct Reviewed {
    int status;
    std::string text;
};

Reviewed review_description(const Dialect& dialect, const std::string& typed, const ReviewOptions& options)
{
    const Assessment result = assess(dialect, typed);
    return {status_of(result), options.csv    ? review_csv_row(result, typed)
                               : options.json ? review_json(*result.review, dialect, typed) + '\n'
                                              : description_report(*result.review, dialect, typed)};
}

/// Throws Error.
Reviewed review_file(const std::string& path, const ReviewOptions& options)
{
    if (io::is_description(path)) {
        return review_description(*io::load_dialect(path), path, options);
    }
    spec::Draft found = draft::draft_of_file(path);
    if (found.spec.messages.empty()) {
        throw Error(fmt::format("{}: {}", on_one_line(path), draft::no_messages));
    }
    const Assessment result = assess(std::move(found), draft_name);
    return {status_of(result), options.csv    ? review_csv_row(result, path)
                               : options.json ? spec_json(result, path) + '\n'
                                              : spec_report(result, path)};
}

/// One file that cannot be read does not stop the rest.
Reviewed review_among_others(const std::string& path, const ReviewOptions& options)
{
    try {
        return review_file(path, options);
    } catch (const Error& error) {
        const std::string json = cli::json_object([&](cli::JsonWriter& out) {
            out.member("file", path)
                .member("status", cli::exit_failed)
                .member("error", std::string_view(error.what()));
        });
        return {cli::exit_failed, options.csv    ? review_csv_row(std::string(error.what()), path)
                                  : options.json ? json + '\n'
                                                 : fmt::format("Not checked: {}\n", error.what())};
    }
}

int review_all(const ReviewOptions& options)
{
    std::vector<std::string> files;
    for (const std::string& path : options.paths) {
        std::ranges::move(io::files_in(path), std::back_inserter(files));
    }
    if (files.empty() && options.dialect_name.empty()) {
        throw Error("the folder has no files");
    }
    if (options.paths.empty() || (files == options.paths && files.size() == 1 && !options.csv)) {
        const Reviewed only = files.empty()
                                  ? review_description(options.dialect(), options.dialect_name, options)
                                  : review_file(files[0], options);
        cli::print((options.csv ? review_csv_header() : "") + only.text);
        return only.status;
    }
    cli::print(options.csv ? review_csv_header() : "");
    std::array<std::size_t, cli::result_names.size()> by_status{};
    const bool is_text = !options.csv && !options.json;
    io::run_in_order(
        files.size(), io::core_count(),
        [&](std::size_t index) {
            const Reviewed reviewed = review_among_others(files[index], options);
            return static_cast<char>(reviewed.status) + reviewed.text;
        },
        [&](const std::string& packed) {
            ++by_status.at(packed[0]);
            cli::print(packed.substr(1) + (is_text ? "\n" : ""));
            cli::flush_output();
        });
    if (is_text) {
        cli::print_line(fmt::format("{}: {} with nothing found, {} with problems, {} not checked",
                                    counted(files.size(), "file"), by_status[cli::exit_fine],
                                    by_status[cli::exit_fault], by_status[cli::exit_failed]));
    }
    return cli::worst_status(by_status);
}

} // namespace

void declare_review(cli::Program& program)
{
    auto command = program.add(
        "review", "Tell whether a spec or a description would work, by playing it on simulated networks");
    auto& options = command.keep<ReviewOptions>();
    command.exactly_one_of(
        {command.option("FILE|FOLDER", options.paths, "Written specs or descriptions, or folders of them"),
         command.option("-d,--dialect", options.dialect_name, "A known dialect, or a description")
             .shown_as("NAME|FILE")});
    command.at_most_one_of({command.flag("--json", options.json, "Write one JSON object for each file"),
                            command.flag("--csv", options.csv, "Write a table with one row for each file")});
    command.footer("Examples:\n"
                   "  pacshark-game review spec.md\n"
                   "  pacshark-game review mine.toml\n"
                   "  pacshark-game review submissions --csv > specs.csv");
    command.run([&options] { return review_all(options); });
}

} // namespace pacshark::game

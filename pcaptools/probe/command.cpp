#include "pcaptools/cli/command.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/inspect/known_dialects.hpp"
#include "pcaptools/io/thread.hpp"
#include "pcaptools/probe/marking.hpp"
#include "protocol/base/text.hpp"
#include "protocol/games/pacman/password.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark {

namespace {

struct ProbeOptions {
    std::vector<std::string> cases;
    std::string dialect;
    std::optional<std::string> password, to, listen, from, write, peer;
    live::ExecOptions exec;
    std::vector<std::string> folders;
    std::optional<std::size_t> jobs;
    double time_limit = 120;
    double patience = 30;
    unsigned seconds_of_play = 8;
    bool list = false;
    bool show = false;
    bool must = false;
    bool json = false;
    bool junit = false;
    bool csv = false;
    bool verbose = false;

    probe::Format format() const
    {
        return json    ? probe::Format::json
               : junit ? probe::Format::junit
               : csv   ? probe::Format::csv
                       : probe::Format::table;
    }
};

probe::Suite chosen_suite(const ProbeOptions& options)
{
    const Side peer = options.listen || options.peer == "client" ? Side::client : Side::server;
    inspect::require_sendable(&inspect::named_dialect(options.dialect));
    probe::Suite suite =
        probe::load_suite(inspect::named_dialect(options.dialect), peer, options.seconds_of_play);
    std::vector<std::string> numbers;
    for (const std::string& list : options.cases) {
        for (const std::string_view number : split(list, ',')) {
            numbers.emplace_back(number);
        }
    }
    probe::select_cases(suite, numbers);
    std::erase_if(suite.cases, [&](const probe::Case& test) { return options.must && test.level != "MUST"; });
    if (suite.cases.empty()) {
        throw Error("none of those cases is a MUST");
    }
    return suite;
}

void show_scripts(const probe::Suite& suite, const std::string& password)
{
    for (const probe::Case& test : suite.cases) {
        cli::print(fmt::format("{}# {} {}\n# {}: {}\n# Run it with: pacshark inject FILE {}{}\n{}",
                               &test == suite.cases.data() ? "" : "\n", test.number, test.title, test.level,
                               test.rule, suite.dialect->path.empty() ? "" : "--dialect YOURS ",
                               suite.peer == Side::server ? "--to HOST" : "--listen PORT",
                               suite.script(test.setup + test.steps, password)));
    }
}

probe::RunSetup setup_of(const ProbeOptions& options, const Dialect& dialect)
{
    const std::optional<std::string> to = options.to || options.listen ? options.to : "localhost";
    return {live::Target::parse(dialect, to, options.listen, options.from),
            options.exec,
            options.write,
            options.must,
            options.verbose,
            {*options.password, from_seconds(options.patience), cli::inform}};
}

int probe_one(const probe::Suite& suite, const ProbeOptions& options)
{
    probe::ProbeReport report(suite, options.format());
    const probe::RunOutcome outcome =
        probe::run_suite(suite, setup_of(options, *suite.dialect),
                         [&](const probe::CaseResult& result) { report.add(result); });
    report.finish(outcome);
    for (const std::string& remark : {outcome.trouble, outcome.advice}) {
        if (!remark.empty()) {
            cli::warn(remark);
        }
    }
    return outcome.exit_status();
}

int probe_folders(const probe::Suite& suite, const ProbeOptions& options)
{
    if (!options.exec.command) {
        throw Error("--each needs --exec, with the command that starts the program in each folder");
    }
    if (options.write && options.write->starts_with('/')) {
        throw Error("with --each, -w names a file in each folder, so it cannot start with /");
    }
    // A run spends most of its time waiting, but too many at once would upset the rates.
    constexpr std::size_t runs_for_a_core = 4;
    return probe::probe_each(
        options.folders, suite, setup_of(options, *suite.dialect),
        {options.jobs.value_or(runs_for_a_core * io::core_count()), from_seconds(options.time_limit)},
        options.format());
}

int run_probe(ProbeOptions options)
{
    const probe::Suite suite = chosen_suite(options);
    options.password = pacman::chosen_password(*suite.dialect, options.password);
    if (options.list) {
        probe::print_list(suite, options.format());
    } else if (options.show) {
        show_scripts(suite, *options.password);
    } else if (!options.to && !options.listen && options.folders.empty()) {
        throw Error("say what to test: --to for a server, or --listen for a client");
    } else if (options.write == "-") {
        throw Error("the report goes to standard output, so -w needs a file");
    } else {
        return options.folders.empty() ? probe_one(suite, options) : probe_folders(suite, options);
    }
    return cli::exit_fine;
}

} // namespace

void declare_probe(cli::Program& program)
{
    auto command = program.add("probe", "Test a live server or client against the protocol's rules");
    auto& o = command.keep<ProbeOptions>();
    command.option("CASE", o.cases, "Run only these cases or sections, as in 1.3 or 2");
    command.option("-d,--dialect", o.dialect, "The protocol").shown_as("NAME|FILE").required();
    const auto to = command.option("--to", o.to, "Test this server").shown_as("HOST[:PORT]");
    const auto listen =
        command.option("--listen", o.listen, "Wait here for a client, and test it").shown_as("[ADDR:]PORT");
    const auto peer =
        command.option("--peer", o.peer, "With --list or --show: the cases for a server, or for a client")
            .choices({"server", "client"});
    command.at_most_one_of({to, listen, peer});
    command
        .option("--password", o.password,
                "The password; by default waka, 000000 in pickle, or 1234 for a number")
        .shown_as("P");
    o.exec.declare(command, "The command that starts your program; it is run again for each game");
    const auto each =
        command
            .option("--each", o.folders,
                    "Run --exec in each of these folders, as with --isolate, and print a row for each")
            .shown_as("FOLDER...")
            .takes_many();
    command.option("--jobs", o.jobs, "With --each: how many at once; by default four for each core")
        .shown_as("N")
        .range(1, 256)
        .needs(each);
    command.option("--time-limit", o.time_limit, "With --each: seconds for one folder; by default 120")
        .shown_as("S")
        .range(1, 86400)
        .needs(each);
    command.option("--wait", o.patience, "Seconds to wait for your program; by default 30")
        .shown_as("S")
        .range(0, 86400);
    command
        .option("--play", o.seconds_of_play,
                "Seconds that the last case lets your program play; by default 8")
        .shown_as("S")
        .range(1, 3600);
    command.option("--from", o.from, "With --to: our own address and UDP port")
        .shown_as("ADDR[:PORT]")
        .needs(to);
    command.option("-w,--write", o.write, "Write a capture of the whole run").shown_as("FILE");
    command.flag("--must", o.must, "Leave out the SHOULD cases");
    const auto list = command.flag("--list", o.list, "List the cases and their rules");
    const auto show = command.flag("--show", o.show, "Print the cases as scripts for inject");
    const auto json = command.flag("--json", o.json, "Write a JSON line for each case");
    const auto junit = command.flag("--junit", o.junit, "Write JUnit XML");
    const auto csv = command.flag("--csv", o.csv, "Write a spreadsheet row for each case, or each folder");
    command.at_most_one_of({list, show, junit, csv});
    command.at_most_one_of({json, show, junit, csv});
    command.at_most_one_of({each, list, show, junit});
    command.flag("-v,--verbose", o.verbose, "Show each message on standard error").excludes(each);
    command.footer("Examples:\n"
                   "  pacshark probe --dialect hybrid --to localhost --password waka\n"
                   "  pacshark probe --dialect tcp --listen 5432 --exec 'python3 pacman.py -c localhost'\n"
                   "  pacshark probe --dialect hybrid --exec 'python3 server.py' --csv --each submissions/*");
    command.run([&o] { return run_probe(o); });
}

} // namespace pacshark

#include "pcaptools/cli/command.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/inspect/known_dialects.hpp"
#include "pcaptools/io/pcap_writer.hpp"
#include "pcaptools/probe/report.hpp"
#include "protocol/base/text.hpp"
#include "protocol/games/pacman/password.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark {

namespace {

struct ProbeOptions {
    std::vector<std::string> cases;
    std::string dialect;
    std::optional<std::string> password, to, listen, from, command, write, peer;
    double patience = 30;
    bool list = false;
    bool show = false;
    bool must = false;
    bool json = false;
    bool junit = false;
    bool verbose = false;

    probe::Format format() const
    {
        return json ? probe::Format::json : junit ? probe::Format::junit : probe::Format::table;
    }
};

probe::Suite chosen_suite(const ProbeOptions& options)
{
    const Side peer = options.listen || options.peer == "client" ? Side::client : Side::server;
    inspect::require_sendable(&inspect::named_dialect(options.dialect));
    probe::Suite suite = probe::load_suite(inspect::named_dialect(options.dialect), peer);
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

probe::Conditions conditions_of(const ProbeOptions& options, Time start)
{
    probe::Conditions conditions{*options.password, options.command, from_seconds(options.patience),
                                 cli::inform};
    if (options.verbose) {
        conditions.trace = [start](Time time, Side from, const std::string& text) {
            cli::inform(fmt::format("{:8.3f}  {}  {}", to_seconds(time - start), name_of(from), text));
        };
    }
    return conditions;
}

/// Returns why the run was cut short, if it was. The cases that remain are reported as skipped.
std::optional<std::string> run_cases(const probe::Suite& suite, probe::ProbeRunner& runner,
                                     probe::ProbeReport& report)
{
    std::optional<std::string> trouble;
    const auto stop = [&](const Error& error) {
        if (report.size() == 0) {
            throw error;
        }
        trouble = error.what();
    };
    try {
        for (const probe::Case& test : suite.cases) {
            report.add(runner.run(test));
        }
        runner.end_session();
    } catch (const live::NoPeer& error) {
        stop(error);
    } catch (const script::Interrupted& error) {
        stop(error);
    }
    while (report.size() < suite.cases.size()) {
        report.add({&suite.cases[report.size()], probe::CaseResult::Status::skipped, "not run"});
    }
    return trouble;
}

int run_suite(const probe::Suite& suite, const ProbeOptions& options)
{
    const Dialect& dialect = *suite.dialect;
    const auto target = live::Target::parse(dialect, options.to, options.listen, options.from);
    std::optional<io::PcapWriter> file;
    io::EventLoop loop;
    live::PeerLink link(loop, dialect, target);
    if (options.write) {
        link.record(file.emplace(*options.write));
    }
    if (options.listen) {
        cli::inform("Listening on " + link.server().to_string());
    }
    probe::ProbeRunner runner(loop, link, suite, conditions_of(options, loop.now()));
    probe::ProbeReport report(suite, options.format());
    std::optional<std::string> trouble;
    try {
        trouble = run_cases(suite, runner, report);
    } catch (const Error&) {
        if (file && file->frames() != 0 && loop.interrupted()) {
            file->commit();
        }
        throw;
    }
    report.finish();
    if (file) {
        file->commit();
    }
    if (trouble) {
        cli::warn(*trouble);
    }
    if (report.found_fault() && !loop.interrupted()) {
        return cli::exit_fault;
    }
    return trouble ? cli::exit_failed : cli::exit_fine;
}

int run_probe(ProbeOptions options)
{
    const probe::Suite suite = chosen_suite(options);
    options.password = pacman::chosen_password(*suite.dialect, options.password);
    if (options.list) {
        probe::print_list(suite, options.format());
    } else if (options.show) {
        show_scripts(suite, *options.password);
    } else if (!options.to && !options.listen) {
        throw Error("say whom to test: --to for a server, or --listen for a client");
    } else if (options.write == "-") {
        throw Error("the report goes to standard output, so -w needs a file");
    } else {
        return run_suite(suite, options);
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
        command.option("--listen", o.listen, "Test the client that comes").shown_as("[ADDR:]PORT");
    const auto peer =
        command.option("--peer", o.peer, "Whose cases to list or show").choices({"server", "client"});
    command.at_most_one_of({to, listen, peer});
    command.option("--password", o.password, "The password; by default waka, or 1234 for a number")
        .shown_as("P");
    command.option("--exec", o.command, "Start the peer with this, for each session").shown_as("COMMAND");
    command.option("--wait", o.patience, "Seconds to wait for the peer; by default 30")
        .shown_as("S")
        .range(0, 86400);
    command.option("--from", o.from, "With --to: our own address and UDP port")
        .shown_as("ADDR[:PORT]")
        .needs(to);
    command.option("-w,--write", o.write, "Write a capture of the whole run").shown_as("FILE");
    command.flag("--must", o.must, "Leave out the SHOULD cases");
    const auto list = command.flag("--list", o.list, "List the cases and their rules");
    const auto show = command.flag("--show", o.show, "Print the cases as scripts for inject");
    const auto json = command.flag("--json", o.json, "Write a JSON line for each case");
    const auto junit = command.flag("--junit", o.junit, "Write JUnit XML");
    command.at_most_one_of({list, show, junit});
    command.at_most_one_of({json, show, junit});
    command.flag("-v,--verbose", o.verbose, "Show each message on standard error");
    command.footer("Examples:\n"
                   "  pacshark probe --dialect hybrid --to localhost --password waka\n"
                   "  pacshark probe --dialect tcp --listen 5432 --exec 'python3 pacman.py -c localhost'");
    command.run([&o] { return run_probe(o); });
}

} // namespace pacshark

#include "pcaptools/probe/run.hpp"

#include "pcaptools/check/traffic_monitor.hpp"
#include "pcaptools/io/open_ports.hpp"
#include "pcaptools/live/port_clash.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::probe {
namespace {

using Status = CaseResult::Status;

/// These say why a session stopped. Our cases stop many on purpose, and test those rules themselves.
constexpr std::array provoked{FindingId::no_game, FindingId::password_mismatch, FindingId::early_close};

/// Replaces the outcome of a case's own steps, which only give the peer time to play.
void judge_traffic(CaseResult& result, const check::CheckReport& report, bool only_must)
{
    std::vector<check::SessionFinding> faults = report.findings;
    std::erase_if(faults, [&](const auto& found) {
        // Only in the last session did we play on as a valid opponent.
        const bool is_provoked = found.finding.id == FindingId::stalled
                                     ? found.session != report.sessions.back()
                                     : std::ranges::count(provoked, found.finding.id) > 0;
        return !check::fails(found.finding, !only_must) || is_provoked;
    });
    const std::string doubt = report.sessions.empty() ? "it sent nothing" : report.sessions.back()->doubt();
    if (!faults.empty()) {
        result.status = Status::failed;
        result.reason.clear();
        result.unmet = {only_must ? "no error" : "no error or warning", check::tally_text(faults)};
        for (const check::FaultEntry& entry : check::entries_of(faults)) {
            result.findings.push_back(entry.first.finding);
        }
    } else if (!doubt.empty() && result.status == Status::passed) {
        result.status = Status::skipped;
        result.reason = doubt;
    }
}

Conditions with_trace(Conditions conditions, Time start)
{
    conditions.trace = [start](Time time, Side from, const std::string& text) {
        cli::inform(fmt::format("{:8.3f}  {}  {}", to_seconds(time - start), name_of(from), text));
    };
    return conditions;
}

} // namespace

std::size_t RunOutcome::count(Status status) const
{
    return std::ranges::count(results, status, &CaseResult::status);
}

Duration RunOutcome::took() const
{
    Duration sum{};
    for (const CaseResult& result : results) {
        sum += result.took;
    }
    return sum;
}

int RunOutcome::exit_status() const
{
    // A case that is skipped with something unmet is one for which the peer would not play.
    const bool found_fault =
        std::ranges::any_of(results, [](const CaseResult& each) { return each.unmet.has_value(); });
    return found_fault && !interrupted ? cli::exit_fault
           : trouble.empty()           ? cli::exit_fine
                                       : cli::exit_failed;
}

RunOutcome run_suite(const Suite& suite, const RunSetup& setup,
                     const std::function<void(const CaseResult&)>& on_result)
{
    io::EventLoop loop;
    live::Target target = setup.target;
    std::optional<live::PeerProgram> program;
    if (setup.exec.command) {
        target.endpoint =
            program.emplace(loop, setup.exec, suite.peer, suite.dialect).server_for(target.endpoint);
    }
    // Someone else's server may have the port at another of the name's addresses.
    std::erase_if(target.alternatives, [&](const Endpoint& other) {
        return setup.exec.isolate || (program && io::is_listening(suite.dialect->first_transport(), other));
    });
    check::TrafficMonitor monitor(
        {.dialect = suite.dialect, .capture = setup.capture, .isolated = setup.exec.isolate});
    const io::SocketScope scope(program ? program->isolation() : nullptr);
    live::PeerLink link(loop, *suite.dialect, target);
    link.record(monitor);
    if (suite.peer == Side::client) {
        setup.conditions.notify("Listening on " + link.server().to_string());
    }
    ProbeRunner runner(loop, link, program ? &*program : nullptr, suite,
                       setup.verbose ? with_trace(setup.conditions, loop.now()) : setup.conditions);

    RunOutcome outcome;
    std::size_t told = 0;
    const auto tell = [&] {
        for (; told < outcome.results.size(); ++told) {
            on_result(outcome.results[told]);
        }
    };
    try {
        for (const Case& test : suite.cases) {
            tell();
            outcome.results.push_back(runner.run(test));
            outcome.has_begun = true;
        }
        runner.end_session();
    } catch (const live::NoPeer& error) {
        outcome.trouble = error.what();
    } catch (const script::Interrupted& error) {
        outcome.trouble = error.what();
    }
    outcome.interrupted = loop.interrupted();
    for (const std::size_t first = outcome.results.size(); outcome.results.size() < suite.cases.size();) {
        CaseResult& result = outcome.results.emplace_back(
            CaseResult{&suite.cases[outcome.results.size()], Status::skipped, "not run"});
        if (outcome.results.size() == first + 1) {
            result.error = outcome.trouble;
            result.peer_output = program ? program->last_output() : std::vector<std::string>();
        }
    }
    if (!outcome.has_begun && !outcome.interrupted) {
        return outcome;
    }

    const check::CheckReport report = monitor.finish("", suite.peer, true);
    if (outcome.results.back().test->analyses && !outcome.interrupted) {
        judge_traffic(outcome.results.back(), report, setup.only_must);
    }
    if (outcome.has_begun) {
        tell();
    }
    if (outcome.trouble.empty() && outcome.count(Status::skipped) != 0 && runner.may_have_clashed()) {
        outcome.advice =
            "no datagram ever came. " + live::port_clash_advice(suite.dialect, link.server().port);
    }
    return outcome;
}

} // namespace pacshark::probe

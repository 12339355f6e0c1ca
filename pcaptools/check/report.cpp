#include "pcaptools/check/report.hpp"

#include "pcaptools/cli/command.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

namespace pacshark::check {
namespace {

constexpr std::array rank_names{"likely cause", "error", "warning", "note"};

std::size_t rank_of(const Finding& finding)
{
    if (kind_of(finding.id).is_cause()) {
        return 0;
    }
    return finding.severity == Severity::error ? 1 : finding.severity == Severity::warning ? 2 : 3;
}

bool is_doubtful(const Session* session)
{
    return !session->doubt().empty();
}

} // namespace

CheckReport report_on(std::string name, inspect::CaptureSummary reading, const Analyser& analyser,
                      std::optional<Side> only)
{
    CheckReport report{
        .path = std::move(name), .reading = std::move(reading), .sessions = analyser.sessions()};
    report.findings = findings_of(report.sessions, only);
    if (report.sessions.empty()) {
        report.failure = inspect::no_game_text(report.reading);
    } else if (analyser.overflowed()) {
        report.failure = "it has too many sessions to check; split it with editcap";
    }
    // Damage shows only a few frames after the one that it begins in, and it ends every game early.
    constexpr std::uint32_t frames_in_doubt = 8;
    std::erase_if(report.findings, [&](const SessionFinding& found) {
        return report.reading.is_damaged &&
               found.finding.first.frame + frames_in_doubt >= found.session->summary().last.frame;
    });
    // One game that works is evidence enough, if no other has a fault.
    report.doubt = report.reading.doubt;
    if (report.doubt.empty() && !report.sessions.empty() &&
        std::ranges::all_of(report.sessions, is_doubtful)) {
        report.doubt = report.sessions.back()->doubt();
    }
    return report;
}

std::vector<std::string> part_names(const std::vector<const Session*>& sessions, bool shown)
{
    std::vector<GamePart> parts;
    for (const Session* session : sessions) {
        for (const GamePart& part : session->parts()) {
            const auto known = std::ranges::find(parts, part.name, &GamePart::name);
            (known != parts.end() ? *known : parts.emplace_back(part)).shown |= part.shown;
        }
    }
    std::vector<std::string> names;
    for (const GamePart& part : parts) {
        if (part.shown == shown) {
            names.emplace_back(part.name);
        }
    }
    return names;
}

std::vector<SessionFinding> findings_of(const std::vector<const Session*>& sessions, std::optional<Side> only)
{
    std::vector<SessionFinding> findings;
    for (const Session* session : sessions) {
        for (const Finding& finding : session->findings_by(only)) {
            findings.push_back({session, finding});
        }
    }
    std::ranges::stable_sort(findings, {},
                             [](const SessionFinding& found) { return rank_of(found.finding); });
    return findings;
}

std::vector<FaultEntry> entries_of(const std::vector<SessionFinding>& findings)
{
    std::vector<FaultEntry> entries;
    std::map<std::tuple<const Dialect*, FindingId, std::uint32_t, Severity, const Layout*>, std::size_t>
        places;
    for (const SessionFinding& found : findings) {
        const Finding& finding = found.finding;
        const auto [place, is_new] =
            places.try_emplace({&found.session->dialect(), finding.id, finding.subject, finding.severity,
                                finding.severity == Severity::note ? nullptr : finding.layout},
                               entries.size());
        FaultEntry& entry = is_new ? entries.emplace_back(FaultEntry{found}) : entries[place->second];
        entry.sessions.push_back(found.session->number());
        entry.first.finding.count += is_new ? 0 : finding.count;
        for (const Side side : both_sides) {
            entry.first.finding.by[side] = entry.first.finding.by[side] || finding.by[side];
        }
    }
    return entries;
}

bool fails(const Finding& finding, bool strict)
{
    return kind_of(finding.id).is_cause() || finding.severity == Severity::error ||
           (strict && finding.severity == Severity::warning);
}

int exit_status(const CheckReport& report, bool strict)
{
    if (!report.failure.empty()) {
        return cli::exit_failed;
    }
    const bool faulty =
        std::any_of(report.findings.begin(), report.findings.end(),
                    [strict](const SessionFinding& found) { return fails(found.finding, strict); });
    return faulty || !report.fault.empty() ? cli::exit_fault
           : report.doubt.empty()          ? cli::exit_fine
                                           : cli::exit_failed;
}

std::string why_not_checked(const CheckReport& report, bool strict)
{
    return exit_status(report, strict) != cli::exit_failed ? ""
           : report.failure.empty()                        ? report.doubt
                                                           : report.failure;
}

std::vector<std::string> warnings_of(const CheckReport& report, bool strict)
{
    std::vector<std::string> warnings = report.reading.warnings;
    const int status = exit_status(report, strict);
    if (status == cli::exit_fault && !report.reading.doubt.empty()) {
        warnings.push_back(report.reading.doubt);
    }
    if (const auto first = std::ranges::find_if(report.sessions, is_doubtful);
        status == cli::exit_fine && first != report.sessions.end()) {
        const auto others = std::count_if(first + 1, report.sessions.end(), is_doubtful);
        warnings.push_back(fmt::format("session {}{} was not checked: {}", (*first)->number(),
                                       others > 0 ? ", like " + counted(others, "other") + "," : "",
                                       (*first)->doubt()));
    }
    return warnings;
}

std::string_view sender_of(const Finding& finding)
{
    if (finding.by[Side::client]) {
        return finding.by[Side::server] ? "both" : name_of(Side::client);
    }
    return finding.by[Side::server] ? name_of(Side::server) : "";
}

std::string filter_for(const SessionFinding& found, bool several_sessions)
{
    const std::string& protocol = found.session->dialect().protocol;
    const std::string field = fmt::format("{}.finding.{}", protocol, kind_of(found.finding.id).name);
    return several_sessions ? fmt::format("{} && {}.session == {}", field, protocol, found.session->number())
                            : field;
}

std::array<std::size_t, 4> tally(const std::vector<SessionFinding>& findings)
{
    std::array<std::size_t, rank_names.size()> counts{};
    for (const FaultEntry& entry : entries_of(findings)) {
        ++counts[rank_of(entry.first.finding)];
    }
    return counts;
}

std::string tally_text(const std::vector<SessionFinding>& findings)
{
    const auto counts = tally(findings);
    std::vector<std::string> parts;
    for (std::size_t rank = 0; rank < counts.size(); ++rank) {
        if (counts[rank] != 0) {
            parts.push_back(counted(counts[rank], rank_names[rank]));
        }
    }
    return parts.empty() ? "no findings" : listed(parts, "and");
}

} // namespace pacshark::check

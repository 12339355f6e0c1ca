// The report for people.
#include "pcaptools/check/report.hpp"
#include "pcaptools/check/story.hpp"
#include "pcaptools/cli/command.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <set>

namespace pacshark::check {
namespace {

using cli::Style;
using cli::styled;

constexpr std::size_t margin = 9;

std::string session_text(const Session& session)
{
    std::string text = entry("Session", Style::bold, outline_of(session));
    for (const StoryLine& line : story_of(session)) {
        text += entry(" " + line.label, Style::dim, line.text);
    }
    return text;
}

/// "x and y in the client's PACMAN_UPDATE".
std::string where_text(const Finding& finding)
{
    const std::string fields = listed({finding.fields.begin(), finding.fields.end()}, "and");
    const std::string_view sender = sender_of(finding);
    return fmt::format("{}{}{} {}", fields, fields.empty() ? "" : " in ",
                       sender == "both" ? "both sides'" : fmt::format("the {}'s", sender),
                       finding.layout->name);
}

std::string symptoms_text(const Finding& finding)
{
    std::vector<std::string> symptoms;
    symptoms.reserve(finding.symptoms.size());
    for (const Finding& symptom : finding.symptoms) {
        symptoms.push_back(fmt::format("{} ({}, frame {})", kind_of(symptom.id).name, sender_of(symptom),
                                       symptom.first.frame));
    }
    return "This also explains " + listed(symptoms, "and");
}

std::string finding_text(const FaultEntry& fault, bool several_sessions, bool with_rule)
{
    const SessionFinding& found = fault.first;
    const Finding& finding = found.finding;
    const FindingKind& kind = kind_of(finding.id);
    const Style style = fails(finding, false)  ? Style::red
                        : fails(finding, true) ? Style::yellow
                                               : Style::cyan;
    std::string text = entry(kind.is_cause() ? "cause" : name_of(finding.severity), style, finding.message);
    if (finding.layout != nullptr && finding.severity != Severity::note) {
        text += entry(" where", Style::dim, where_text(finding));
    }
    if (!finding.symptoms.empty()) {
        text += entry(" so", Style::dim, symptoms_text(finding));
    }
    if (with_rule) {
        text += entry(kind.is_cause() ? " fix" : " rule", Style::dim, kind.rule);
    }
    // The filter is never wrapped: it has to be copied in one piece.
    const std::string place = place_of(fault) + ":";
    const std::string filter = filter_for(found, several_sessions && fault.sessions.size() == 1);
    const bool fits = margin + place.size() + 1 + filter.size() <= cli::terminal_width();
    return text + styled(" see     ", Style::dim) + place + (fits ? " " : '\n' + std::string(margin, ' ')) +
           styled(filter, Style::cyan) + '\n';
}

} // namespace

std::string entry(std::string_view label, Style style, std::string_view text)
{
    const std::string padding(margin - std::min(label.size(), margin - 1), ' ');
    return (label.empty() ? "" : styled(label, style)) + padding + cli::wrapped(text, margin) + '\n';
}

std::string findings_text(const std::vector<SessionFinding>& findings, bool several_sessions)
{
    std::string text;
    std::set<FindingId> explained;
    for (const FaultEntry& fault : entries_of(findings)) {
        const Finding& finding = fault.first.finding;
        text += finding_text(fault, several_sessions,
                             finding.severity != Severity::note && explained.insert(finding.id).second);
    }
    return text;
}

std::string report_text(const CheckReport& report, bool strict)
{
    const int status = exit_status(report, strict);
    std::string text = styled(inspect::shown_path(report.path), Style::bold) + ": ";
    if (status == cli::exit_failed) {
        text += styled("not checked", Style::yellow) + '\n' +
                entry("why", Style::yellow, why_not_checked(report, strict));
    } else {
        text += fmt::format("{}, {} in {}\n",
                            status == cli::exit_fine ? styled("passed", Style::green)
                                                     : styled("failed", Style::red),
                            tally_text(report.findings), counted(report.reading.frames, "frame"));
    }
    if (!report.fault.empty()) {
        text += entry("why", Style::red, report.fault);
    }
    for (const std::string& warning : warnings_of(report, strict)) {
        text += entry("warning", Style::yellow, warning);
    }
    for (const Session* session : report.sessions) {
        text += session_text(*session);
    }
    if (!report.findings.empty()) {
        text += '\n' + findings_text(report.findings, report.sessions.size() > 1);
    }
    return text;
}

} // namespace pacshark::check

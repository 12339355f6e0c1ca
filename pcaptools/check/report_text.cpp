// The report for people.
#include "pcaptools/check/report.hpp"
#include "pcaptools/cli/command.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "protocol/base/text.hpp"
#include "protocol/diagnosis/diagnosis.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>
#include <set>

namespace pacshark::check {
namespace {

using cli::Style;
using cli::styled;

constexpr std::size_t margin = 9;

std::string duration_text(Duration duration)
{
    const double seconds = to_seconds(duration);
    if (seconds >= 100) {
        const long whole = std::lround(seconds);
        return fmt::format("{} min {} s", whole / 60, whole % 60);
    }
    if (seconds >= 0.9995) {
        return fmt::format("{:.1f} s", seconds);
    }
    return fmt::format("{:.{}f} ms", seconds * 1000, seconds < 0.01 ? 2 : 0);
}

/// In a multicast game every player counts as the client, and the group as the server.
bool is_group(const Session& session)
{
    return session.summary().peers[Side::server].address.is_multicast();
}

std::string side_text(const Session& session, Side side)
{
    const SideTotals& sent = session.summary().sent[side];
    const PerSide<Endpoint>& peers = session.summary().peers;
    std::string text = (is_group(session) ? peers[Side::server].to_string() + " carried "
                                          : peers[side].to_string() + " sent ") +
                       (sent.messages == 0 ? "no messages" : counted(sent.messages, "message"));
    if (sent.lost != 0) {
        text +=
            fmt::format(", {} lost ({:.1f}%)", sent.lost, 100.0 * sent.lost / (sent.lost + sent.numbered));
    }
    if (sent.reordered != 0) {
        text += fmt::format(", {} out of order", sent.reordered);
    }
    if (sent.resent != 0) {
        text += fmt::format(", {} resent", sent.resent);
    }
    if (sent.round_trips != 0) {
        text += fmt::format("; round trip {} (worst {})",
                            duration_text(sent.round_trip_sum / static_cast<std::int64_t>(sent.round_trips)),
                            duration_text(sent.round_trip_max));
    }
    return text;
}

/// "PACMAN_UPDATE 60/59, GHOST_UPDATE 240/-", with the client's rate first.
std::string rates_text(const Session& session)
{
    std::map<std::uint16_t, std::pair<const Layout*, PerSide<std::string>>> by_layout;
    for (const MeasuredRate& rate : session.rates()) {
        auto& [layout, figures] = by_layout[rate.layout->index];
        layout = rate.layout;
        figures[rate.from] = fmt::format("{:.{}f}", rate.per_second, rate.per_second < 9.95 ? 1 : 0);
    }
    std::string text;
    for (const auto& [index, measured] : by_layout) {
        const auto& [client, server] = static_cast<const std::array<std::string, 2>&>(measured.second);
        text += fmt::format("{}{} {}/{}", text.empty() ? "" : ", ", measured.first->name,
                            client.empty() ? "-" : client, server.empty() ? "-" : server);
    }
    return text.empty() ? text : text + " a second (client/server)";
}

std::string repair_text(const Session& session)
{
    const bool is_repaired = session.diagnosis().repairs();
    return is_repaired ? "Read as the program meant them, not as the spec has them. A peer that follows the "
                         "spec sees others"
                       : "";
}

std::string coverage_text(const Session& session)
{
    const std::vector<std::string> shown = part_names({&session}, true);
    const std::vector<std::string> missing = part_names({&session}, false);
    if (shown.empty()) {
        return "no part of a game";
    }
    return listed(shown, "and") +
           (missing.empty() ? "" : ". Not seen, so not checked: " + listed(missing, "and"));
}

std::string story(const Session& session)
{
    const SessionSummary& summary = session.summary();
    std::string outline =
        fmt::format("{}: {}, {}, frames {} to {}", session.number(), session.dialect().name,
                    duration_text(std::max(summary.last.time - summary.first.time, Duration{})),
                    summary.first.frame, summary.last.frame);
    if (!summary.from_start && !is_group(session)) {
        outline += ", already under way";
    }
    if (summary.reconnections != 0) {
        outline += ", " + counted(summary.reconnections, "reconnection");
    }
    if (session.relayed_with() != nullptr) {
        outline += fmt::format(", relayed to session {}", session.relayed_with()->number());
    }
    std::string text = entry("Session", Style::bold, outline);
    if (is_group(session)) {
        text += entry(" group", Style::dim, side_text(session, Side::client));
    } else {
        text += entry(" client", Style::dim, side_text(session, Side::client));
        text += entry(" server", Style::dim, side_text(session, Side::server));
    }
    for (const auto& [label, line] : {std::pair{" rates", rates_text(session)},
                                      {" result", session.result()},
                                      {" covers", coverage_text(session)},
                                      {" values", repair_text(session)}}) {
        text += line.empty() ? "" : entry(label, Style::dim, line);
    }
    return text;
}

std::string place_text(const SessionFinding& found)
{
    const Finding& finding = found.finding;
    const std::string_view sender = is_group(*found.session) ? "" : sender_of(finding);
    return fmt::format("frame {}{}{}{}", finding.first.frame, sender.empty() ? "" : ", ",
                       sender == "both" ? "both sides" : sender,
                       finding.count > 1 ? fmt::format(", {} times", finding.count) : "");
}

std::string sessions_text(const std::vector<std::uint32_t>& sessions)
{
    constexpr std::size_t most_named = 5;
    std::vector<std::string> numbers;
    for (const std::uint32_t number : std::span(sessions).first(std::min(sessions.size(), most_named))) {
        numbers.push_back(std::to_string(number));
    }
    if (sessions.size() > most_named) {
        numbers.push_back(fmt::format("{} more", sessions.size() - most_named));
    }
    return sessions.size() > 1 ? " in sessions " + listed(numbers, "and") : "";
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
    if (with_rule) {
        text += entry(kind.is_cause() ? " fix" : " rule", Style::dim, kind.rule);
    }
    // The filter is never wrapped: it has to be copied in one piece.
    const std::string place = place_text(found) + sessions_text(fault.sessions) + ":";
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
        text += styled("not checked", Style::yellow) + '\n' + entry("why", Style::yellow, report.failure);
    } else {
        text += fmt::format("{}, {} in {}\n",
                            status == cli::exit_fine ? styled("passed", Style::green)
                                                     : styled("failed", Style::red),
                            tally_text(report.findings), counted(report.reading.frames, "frame"));
    }
    for (const std::string& warning : report.reading.warnings) {
        text += entry("warning", Style::yellow, warning);
    }
    for (const Session* session : report.sessions) {
        text += story(*session);
    }
    if (!report.findings.empty()) {
        text += '\n' + findings_text(report.findings, report.sessions.size() > 1);
    }
    return text;
}

} // namespace pacshark::check

#include "pcaptools/check/story.hpp"

#include "protocol/base/text.hpp"
#include "protocol/checks/repair.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>

namespace pacshark::check {
namespace {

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
    return text.empty() ? text : "messages a second (client/server): " + text;
}

std::string repair_text(const Session& session)
{
    const bool is_repaired = session.repair().changes_reading();
    return is_repaired ? "The result and the findings use what the program probably meant to send. A program "
                         "that follows the spec would read different values"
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

} // namespace

std::string outline_of(const Session& session)
{
    const SessionSummary& summary = session.summary();
    std::string outline =
        fmt::format("{}: {}, {}, frames {} to {}", session.number(), session.dialect().name,
                    duration_text(std::max(summary.last.time - summary.first.time, Duration{})),
                    summary.first.frame, summary.last.frame);
    if (!summary.from_start && !is_group(session)) {
        outline += ", began before the capture";
    }
    if (summary.reconnections != 0) {
        outline += ", " + counted(summary.reconnections, "reconnection");
    }
    if (session.relayed_with() != nullptr) {
        outline += fmt::format(", relayed to session {}", session.relayed_with()->number());
    }
    return outline;
}

std::vector<StoryLine> story_of(const Session& session)
{
    std::vector<StoryLine> lines{
        {is_group(session) ? "group" : "client", side_text(session, Side::client)},
        {"server", is_group(session) ? "" : side_text(session, Side::server)},
        {"rates", rates_text(session)},
        {"result", session.result()},
        {"checked", coverage_text(session)},
        {"values", repair_text(session)},
    };
    std::erase_if(lines, [](const StoryLine& line) { return line.text.empty(); });
    return lines;
}

std::string place_of(const FaultEntry& fault)
{
    return place_text(fault.first) + sessions_text(fault.sessions);
}

} // namespace pacshark::check

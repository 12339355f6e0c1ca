#include "pcaptools/check/commentary.hpp"

#include "pcaptools/io/forked_job.hpp"
#include "protocol/base/text.hpp"
#include "protocol/checks/progress_check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace pacshark::check {
namespace {

using cli::Style;

constexpr Duration long_stall_time = ProgressCheck::patience + std::chrono::seconds(1);
/// The next few packets often withdraw a finding, or show its cause.
constexpr int updates_before_telling = 3;

std::string key_of(const SessionFinding& found)
{
    const Finding& finding = found.finding;
    return fmt::format("{} {} {} {}", found.session->number(), kind_of(finding.id).name, finding.subject,
                       name_of(finding.severity));
}

std::vector<SessionFinding> faults_of(const std::vector<const Session*>& sessions)
{
    std::vector<SessionFinding> faults = findings_of(sessions);
    std::erase_if(faults, [](const SessionFinding& found) { return !fails(found.finding, true); });
    return faults;
}

/// Empty if nothing is overdue.
std::string waiting_text(const Session& session, const PerSide<Duration>& silences)
{
    PerSide<std::string> awaited;
    Duration shortest = Duration::max();
    for (const Side side : both_sides) {
        const Duration silence = silences[other(side)];
        awaited[side] = silence > Duration::zero() ? session.awaited_by(side, silence) : "";
        shortest = awaited[side].empty() ? shortest : std::min(shortest, silence);
    }
    if (shortest == Duration::max() || session.closed()) {
        return "";
    }
    std::string text = entry("stalled", Style::yellow,
                             fmt::format("Session {} ({}) has been stuck for {:.0f} s", session.number(),
                                         session.dialect().name, to_seconds(shortest)));
    for (const Side side : both_sides) {
        text +=
            entry(fmt::format(" {}", name_of(side)), Style::dim,
                  awaited[side].empty()
                      ? fmt::format("has what it needs from the {}, and should go on", name_of(other(side)))
                      : fmt::format("is waiting for the {} to send {}", name_of(other(side)), awaited[side]));
    }
    return text;
}

} // namespace

bool Commentary::Silence::is_news(Clock::time_point now)
{
    m_since = std::exchange(m_active, false) ? now : m_since;
    const Duration before = std::exchange(m_length, now - m_since < stall_time ? Duration() : now - m_since);
    return (before < stall_time && m_length >= stall_time) ||
           (before < long_stall_time && m_length >= long_stall_time);
}

void Commentary::on_piece(const Piece& piece)
{
    // Once a side plays, its other messages may go on while its positions have stopped.
    Silence& silence = m_silences[piece.session][piece.from];
    const bool is_position = piece.message != nullptr && piece.message->layout != nullptr &&
                             piece.message->layout->says_position();
    silence.has_played = silence.has_played || is_position;
    if (!piece.repeat && (is_position || !silence.has_played)) {
        silence.note_activity();
    }
}

void Commentary::update(inspect::FrameAnalysis& analysis)
{
    if (analysis.frames() != 0) {
        tell_findings(analysis.analyser());
        tell_stalls(analysis);
    }
}

void Commentary::tell_findings(const Analyser& analyser)
{
    const std::vector<const Session*> sessions = analyser.sessions();
    const std::vector<SessionFinding> faults = faults_of(sessions);
    std::map<std::string, int> ages;
    for (const SessionFinding& found : faults) {
        const std::string key = key_of(found);
        ages[key] = m_ages[key] + 1;
    }
    m_ages = std::move(ages);
    std::erase_if(m_told, [this](const auto& told) {
        if (!m_ages.contains(told.first)) {
            say(entry("update", Style::cyan,
                      told.second + " was not a fault after all: later packets explain it"));
        }
        return !m_ages.contains(told.first);
    });
    for (const SessionFinding& found : faults) {
        const std::string key = key_of(found);
        if (m_ages[key] >= updates_before_telling && !m_told.contains(key)) {
            m_told[key] =
                fmt::format("{} in frame {}", kind_of(found.finding.id).name, found.finding.first.frame);
            say(m_told_at_stalls.contains(key) ? "" : findings_text({found}, sessions.size() > 1));
        }
    }
}

/// It finishes the analyser.
std::vector<Commentary::Remark> Commentary::stall_remarks(inspect::FrameAnalysis& analysis,
                                                          const std::vector<const Session*>& stalled)
{
    const std::vector<const Session*> known = analysis.analyser().sessions();
    const std::map<const Session*, PerSide<Silence>> silences = m_silences;
    const inspect::CaptureSummary reading = analysis.finish();
    const std::vector<const Session*> sessions = analysis.analyser().sessions();
    if (sessions.empty()) {
        return {{"no game",
                 entry("stalled", Style::yellow, "So far there is " + inspect::no_game_text(reading))}};
    }
    std::vector<Remark> remarks;
    for (const Session* session : sessions) {
        // Detection may have been waiting for more of a session's traffic, and so has only now found it.
        const bool is_new = std::ranges::count(known, session) == 0 || !silences.contains(session);
        if (is_new ? m_capture_silence.length() == Duration::zero()
                   : std::ranges::count(stalled, session) == 0) {
            continue;
        }
        PerSide<Duration> lengths;
        for (const Side side : both_sides) {
            lengths[side] = (is_new ? m_capture_silence : silences.at(session)[side]).length();
        }
        const std::string text = waiting_text(*session, lengths);
        const std::string state = text.substr(std::min(text.find('\n'), text.size()));
        remarks.push_back({fmt::format("{} {}", session->number(), state), text});
        for (const SessionFinding& found : faults_of({session})) {
            remarks.push_back({key_of(found), findings_text({found}, sessions.size() > 1)});
        }
    }
    return remarks;
}

void Commentary::tell_stalls(inspect::FrameAnalysis& analysis)
{
    const Clock::time_point now = Clock::now();
    if (std::exchange(m_frames, analysis.frames()) != analysis.frames()) {
        m_capture_silence.note_activity();
    }
    const bool all_is_quiet = m_capture_silence.is_news(now);
    std::vector<const Session*> stalled;
    for (auto& [session, silences] : m_silences) {
        if (static_cast<int>(silences[Side::client].is_news(now)) + silences[Side::server].is_news(now) > 0) {
            stalled.push_back(session);
        }
    }
    if (stalled.empty() && !all_is_quiet) {
        return;
    }
    // Why a game is stuck is what the analyser says when a capture ends there. But finishing it cannot be
    // undone, so a copy of the process does that.
    const std::optional<std::string> joined = io::run_in_copy([&] {
        std::string text;
        for (const Remark& remark : stall_remarks(analysis, stalled)) {
            text += remark.key + '\0' + remark.text + '\0';
        }
        return text;
    });
    const std::vector<std::string_view> parts = split(joined ? std::string_view(*joined) : "", '\0');
    for (std::size_t at = 0; at + 1 < parts.size(); at += 2) {
        const std::string key(parts[at]);
        if (!m_told.contains(key) && m_told_at_stalls.insert(key).second) {
            say(std::string(parts[at + 1]));
        }
    }
}

void Commentary::say(const std::string& text)
{
    m_has_spoken = m_has_spoken || !text.empty();
    cli::print_to(m_stream, text);
}

void Commentary::end()
{
    say(m_has_spoken ? "\n" : "");
}

} // namespace pacshark::check

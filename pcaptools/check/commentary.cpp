#include "pcaptools/check/commentary.hpp"

#include "pcaptools/inspect/known_dialects.hpp"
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

void Commentary::update(const inspect::FrameAnalysis& analysis)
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

void Commentary::tell_stalls(const inspect::FrameAnalysis& analysis)
{
    const Clock::time_point now = Clock::now();
    if (std::exchange(m_frames, analysis.frames()) != analysis.frames()) {
        m_capture_silence.note_activity();
    }
    bool is_news = m_capture_silence.is_news(now);
    Stalls stalls;
    for (auto& [session, silences] : m_silences) {
        std::optional<Stall>& stall = stalls[session];
        if (static_cast<int>(silences[Side::client].is_news(now)) + silences[Side::server].is_news(now) > 0) {
            stall = Stall{{silences[Side::client].length(), silences[Side::server].length()}};
            is_news = true;
        }
    }
    if (is_news) {
        analysis.kept() ? explain_by_rereading(analysis, stalls) : explain(analysis, stalls);
    }
}

/// Why a game is stuck is best said by an analyser whose capture ends there. But finishing one cannot be
/// undone, so a second reads the same frames.
void Commentary::explain_by_rereading(const inspect::FrameAnalysis& live, const Stalls& stalls)
{
    Observer nobody;
    Analyser analyser(inspect::known_dialects(), m_options, nobody);
    inspect::FrameAnalysis analysis(analyser);
    live.kept()->play(analysis);

    // Until one is finished, the two have the same sessions.
    const std::vector<const Session*> originals = live.analyser().sessions();
    const std::vector<const Session*> copies = analyser.sessions();
    Stalls stalls_of_copies;
    for (std::size_t i = 0; i < originals.size(); ++i) {
        if (const auto found = stalls.find(originals[i]); found != stalls.end()) {
            stalls_of_copies[copies.at(i)] = found->second;
        }
    }
    analysis.finish();
    explain(analysis, stalls_of_copies);
}

void Commentary::explain(const inspect::FrameAnalysis& analysis, const Stalls& stalls)
{
    const std::vector<const Session*> sessions = analysis.analyser().sessions();
    if (sessions.empty()) {
        say_once("no game", entry("stalled", Style::yellow,
                                  "So far there is " + inspect::no_game_text(analysis.summary())));
    }
    // Detection may have been waiting for more of a session's traffic, and so has only now found it.
    const Duration quiet = m_capture_silence.length();
    const auto if_unheard = quiet > Duration::zero() ? std::optional(Stall{{quiet, quiet}}) : std::nullopt;
    for (const Session* session : sessions) {
        const std::optional<Stall>& stall = stalls.contains(session) ? stalls.at(session) : if_unheard;
        if (!stall) {
            continue;
        }
        const std::string text = waiting_text(*session, *stall);
        const std::string state = text.substr(std::min(text.find('\n'), text.size()));
        say_once(fmt::format("{} {}", session->number(), state), text);
        for (const SessionFinding& found : faults_of({session})) {
            say_once(key_of(found), findings_text({found}, sessions.size() > 1));
        }
    }
}

void Commentary::say_once(const std::string& key, const std::string& text)
{
    if (!m_told.contains(key) && m_told_at_stalls.insert(key).second) {
        say(text);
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

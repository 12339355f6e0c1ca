#include "pcaptools/view/recording_reader.hpp"

#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/inspect/known_dialects.hpp"
#include "pcaptools/io/files.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::view {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

constexpr Duration poll_interval = 200ms;
constexpr Duration silent_wait = 1s;

void check_limits(const Recording& recording)
{
    if (recording.is_too_long()) {
        throw Error(recording.too_long_text());
    }
}

void check_game(const Analyser& analyser, const Session& session)
{
    const auto is_pacman = [](const Session* candidate) { return candidate->dialect().game.is_pacman; };
    if (is_pacman(&session)) {
        return;
    }
    const std::vector<const Session*> sessions = analyser.sessions();
    const auto other = std::find_if(sessions.begin(), sessions.end(), is_pacman);
    throw Error(fmt::format("session {} is in dialect {}, and view plays only Pacman games. {}",
                            session.number(), session.dialect().name,
                            other != sessions.end() ? fmt::format("Try --session {}", (*other)->number())
                                                    : "pacshark dump lists its messages"));
}

} // namespace

RecordingReader::RecordingReader(const std::string& path, const Dialect* dialect,
                                 std::optional<std::uint32_t> session, bool follow)
    : m_path(path), m_is_chosen(session.has_value()),
      m_recording{.name = inspect::shown_path(path.substr(path.rfind('/') + 1)),
                  .session = session.value_or(1),
                  .is_growing = follow || io::is_pipe(path)},
      m_analyser(inspect::known_dialects(), {.dialect = dialect, .keep_history = true, .diagnose = true},
                 m_collector)
{
    if (m_recording.is_growing) {
        inspect::naming(path, [&] { m_growing.emplace(path); });
    }
}

void RecordingReader::read_all()
{
    if (!m_growing) {
        const auto keep_limits = [this](const inspect::CaptureSummary&) { check_limits(m_recording); };
        m_origin = inspect::read_games(m_path, m_analyser, {.between_frames = keep_limits}).origin;
        m_summary.emplace();
    }
    while (m_recording.is_growing) {
        read_more(poll_interval);
    }
    update();
    conclude();
}

void RecordingReader::read_start(std::uint32_t frame)
{
    Clock::time_point time_to_tell = Clock::now() + silent_wait;
    while (m_recording.is_growing) {
        // The wait is cut short only when more is queued than a live game sends.
        const Clock::time_point before = Clock::now();
        read_more(poll_interval);
        if (m_recording.is_growing && Clock::now() - before >= poll_interval) {
            update();
            if (m_recording.dialect != nullptr && !m_recording.rows.empty() &&
                m_recording.rows.back().frame >= frame) {
                return;
            }
        }
        if (Clock::now() > time_to_tell) {
            time_to_tell = Clock::time_point::max();
            cli::inform("Waiting for a game. Ctrl-C stops");
        }
    }
    read_all();
}

void RecordingReader::catch_up()
{
    if (m_recording.is_growing) {
        read_more({});
        update();
    }
}

void RecordingReader::read_more(Duration patience)
{
    m_recording.is_growing = m_growing->read(m_analysis, patience);
    m_origin = m_growing->origin();
    check_limits(m_recording);
    if (!m_recording.is_growing) {
        m_summary = m_analysis.finish(m_origin, m_growing->faults());
    }
}

void RecordingReader::update()
{
    const std::vector<const Session*> sessions = m_analyser.sessions();
    const auto session = std::ranges::find(sessions, m_recording.session, &Session::number);
    if (session == sessions.end()) {
        return;
    }
    if ((*session)->dialect().game.is_pacman) {
        m_recording.session_count = sessions.size();
        m_collector.update(**session, m_origin);
    } else if ((*session)->settled()) {
        check_game(m_analyser, **session);
    }
}

void RecordingReader::conclude()
{
    const std::optional<inspect::CaptureSummary> summary = std::exchange(m_summary, std::nullopt);
    if (!summary) {
        return;
    }
    inspect::require_games(m_path, *summary, m_analyser);
    inspect::session_numbered(m_analyser, m_recording.session);
    if (m_recording.rows.empty()) {
        throw Error(fmt::format("session {} has no messages to show", m_recording.session));
    }
    if (!m_is_chosen) {
        inspect::mention_other_sessions(m_analyser);
    }
}

} // namespace pacshark::view

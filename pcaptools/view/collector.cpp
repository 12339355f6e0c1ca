#include "pcaptools/view/collector.hpp"

#include "protocol/games/pacman/walls.hpp"

#include <algorithm>
#include <utility>

namespace pacshark::view {
namespace {

using namespace std::chrono_literals;

constexpr std::uint64_t worded_occurrences = 1000;
constexpr Duration time_between_stops = 1s;

/// A maze that comes square by square does not say which way its corners turn.
pacman::Square oriented(pacman::Maze maze, const pacman::Change& change)
{
    const pacman::Cell cell{change.at.x, change.at.y};
    maze[cell] = static_cast<pacman::Square>(change.value);
    orient_corners(maze);
    return maze[cell];
}

/// A fault that repeats sixty times a second gets one stop a second, and notes get none if there are faults.
void choose_stops(Recording& recording)
{
    const auto is_fault = [](const Finding& finding) { return finding.severity != Severity::note; };
    const bool has_faults = std::any_of(recording.findings.begin(), recording.findings.end(), is_fault);
    std::vector<Duration> next_stop(recording.findings.size(), Duration::min());
    for (Mark& mark : recording.marks) {
        const Duration clock = recording.rows[mark.row].clock;
        if (clock >= next_stop[mark.finding] && (!has_faults || is_fault(recording.findings[mark.finding]))) {
            mark.stop = true;
            next_stop[mark.finding] = clock + time_between_stops;
        }
    }
}

} // namespace

void Collector::on_rereading(const Session& session)
{
    m_settled.on_rereading(session);
    if (session.number() == m_recording.session) {
        forget_rows();
    }
}

void Collector::on_finding(const Occurrence& occurrence, const Session& session)
{
    if (may_be_ours(session)) {
        const bool worded = occurrence.finding->count <= worded_occurrences;
        m_sightings.push_back({occurrence.finding, &session, occurrence.stamp.frame, occurrence.piece,
                               std::string(worded ? occurrence.message : ""), occurrence.focus});
    }
}

void Collector::on_acknowledged(std::uint64_t message, Stamp, const Piece& acknowledgement)
{
    if (may_be_ours(*acknowledgement.session)) {
        m_answers.emplace_back(message, acknowledgement.ordinal);
    }
}

void Collector::add_row(const Piece& piece)
{
    if (piece.session->number() != m_recording.session) {
        return;
    }
    // A growing capture is shown before detection is sure, and a session that is dismissed passes its number
    // on.
    if (const Session* before = std::exchange(m_latest_sender, piece.session);
        before != nullptr && before->dismissed()) {
        forget_rows();
    }
    m_recording.rows.push_back({piece.stamp.time, {}, piece.stamp.frame, m_recording.store.add(piece)});
    m_ordinals.push_back(piece.ordinal);
}

void Collector::forget_rows()
{
    m_recording.rows.clear();
    m_recording.store = {};
    m_recording.round_trips.clear();
    m_ordinals.clear();
    m_answers.clear();
    m_timed_rows = 0;
    forget_history();
}

void Collector::forget_history()
{
    m_recording.history = {};
    m_recording.events.clear();
    m_progress = {};
}

/// The row of this piece; for another session's, the row before it.
std::uint32_t Collector::row_of(std::uint64_t ordinal) const
{
    const auto after = std::upper_bound(m_ordinals.begin(), m_ordinals.end(), ordinal);
    return std::max<std::ptrdiff_t>(after - m_ordinals.begin() - 1, 0);
}

void Collector::update(const Session& session, Time origin)
{
    m_settled.finish();
    if (m_recording.rows.empty()) {
        return;
    }
    time_rows(origin);
    m_recording.dialect = &session.dialect();
    m_recording.peers = session.summary().peers;
    m_recording.from_start = session.summary().from_start;
    m_recording.result = session.result();
    m_recording.findings = session.findings();
    if (m_progress.session != &session) {
        forget_history();
        m_progress.session = &session;
    }
    if (const pacman::History* history = session.history()) {
        copy_history(*history);
    }
    place_marks();
    trim_solid_rows();
    choose_stops(m_recording);
    place_round_trips();
}

void Collector::time_rows(Time origin)
{
    std::vector<Row>& rows = m_recording.rows;
    for (; m_timed_rows < rows.size(); ++m_timed_rows) {
        Row& row = rows[m_timed_rows];
        row.time -= origin;
        row.clock = m_timed_rows == 0 ? row.time : std::max(rows[m_timed_rows - 1].clock, row.time);
    }
}

void Collector::copy_history(const pacman::History& history)
{
    pacman::GameState& state = m_progress.state;
    for (; m_progress.entries < history.entries().size(); ++m_progress.entries) {
        auto [piece, change] = history.entries()[m_progress.entries];
        const std::uint32_t row = row_of(piece);
        const Layout* layout = m_recording.shape(row).layout;
        if (change.kind == pacman::Change::Kind::square && layout != nullptr &&
            layout->says(pacman::Fact::square) &&
            layout->meaning.find(pacman::Fact::square)->can_say(pacman::Slot::square, pacman::slash_corner)) {
            change.value = static_cast<std::uint32_t>(oriented(state.players[change.side].maze, change));
        }
        if (auto event = m_progress.highlights.take(row, m_recording.rows[row].clock, change,
                                                    state.players[change.side])) {
            m_recording.events.push_back(std::move(*event));
        }
        note_row_use(change);
        m_recording.history.record(row, change, state);
        state.apply(change);
    }
}

void Collector::note_row_use(const pacman::Change& change)
{
    using Kind = pacman::Change::Kind;
    if (change.kind == Kind::square) {
        m_progress.rows_seen[change.side][change.at.y] = true;
        m_progress.rows_used[change.at.y] |=
            static_cast<pacman::Square>(change.value) != pacman::Square::inaccessible;
    } else if (change.kind == Kind::pacman || change.kind == Kind::ghost) {
        m_progress.rows_used[std::clamp(change.at.cell().row, 0, pacman::rows - 1)] = true;
    }
}

void Collector::trim_solid_rows()
{
    const auto solid = [this](int row) {
        return !m_progress.rows_used[row] && m_progress.rows_seen[Side::client][row] &&
               m_progress.rows_seen[Side::server][row];
    };
    int& first = m_recording.first_maze_row = 0;
    while (first < pacman::MazeShape().tunnel_row && solid(first)) {
        ++first;
    }
    int& last = m_recording.last_maze_row = pacman::rows - 1;
    while (last > pacman::MazeShape().tunnel_row && solid(last)) {
        --last;
    }
}

void Collector::place_marks()
{
    const std::vector<Finding>& findings = m_recording.findings;
    m_recording.marks.clear();
    for (const Sighting& sighting : m_sightings) {
        const Finding& seen = *sighting.finding;
        const auto found = std::find_if(findings.begin(), findings.end(), [&](const Finding& finding) {
            return finding.id == seen.id && finding.subject == seen.subject &&
                   finding.severity == seen.severity;
        });
        if (found != findings.end() && !seen.withdrawn && sighting.session->number() == m_recording.session) {
            const std::uint32_t row =
                sighting.piece ? row_of(*sighting.piece) : m_recording.row_at_frame(sighting.frame);
            m_recording.marks.push_back(
                {row, sighting.frame, static_cast<std::uint32_t>(found - findings.begin()),
                 seen.by[Side::client] ? Side::client : Side::server, false, sighting.text, sighting.focus});
            if (const std::optional<Spot>& spot = sighting.focus.spot;
                spot && spot->kind == Spot::Kind::square) {
                m_progress.rows_used[std::clamp<int>(spot->row, 0, pacman::rows - 1)] = true;
            }
        }
    }
    std::stable_sort(m_recording.marks.begin(), m_recording.marks.end(), [](const Mark& a, const Mark& b) {
        return std::pair(a.row, a.finding) < std::pair(b.row, b.finding);
    });
}

void Collector::place_round_trips()
{
    for (const auto& [message, answer] : std::exchange(m_answers, {})) {
        if (std::binary_search(m_ordinals.begin(), m_ordinals.end(), answer)) {
            m_recording.round_trips.push_back({row_of(message), row_of(answer)});
        }
    }
}

} // namespace pacshark::view

#include "pcaptools/view/recording.hpp"

#include "pcaptools/inspect/known_dialects.hpp"
#include "pcaptools/inspect/reading.hpp"
#include "pcaptools/inspect/settled_pieces.hpp"
#include "pcaptools/view/events.hpp"
#include "protocol/base/error.hpp"
#include "protocol/games/pacman/walls.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::view {
namespace {

using namespace std::chrono_literals;

constexpr std::uint64_t worded_occurrences = 1000;
constexpr Duration time_between_stops = 1s;

/// Gathers what the analyser says about the session with one number.
class Collector final : public Observer {
public:
    explicit Collector(Recording& recording) : m_recording(recording) {}

    void on_piece(const Piece& piece) override { m_settled.on_piece(piece); }
    bool wants_occurrences() const override { return true; }

    void on_rereading(const Session& session) override
    {
        m_settled.finish();
        if (session.number() == m_recording.session) {
            m_recording.rows.clear();
            m_recording.store = {};
            m_ordinals.clear();
            m_answers.clear();
        }
    }

    void on_finding(const Occurrence& occurrence, const Session& session) override
    {
        if (may_be_ours(session)) {
            const bool worded = occurrence.finding->count <= worded_occurrences;
            m_sightings.push_back({occurrence.finding, &session, occurrence.stamp.frame, occurrence.piece,
                                   std::string(worded ? occurrence.message : "")});
        }
    }

    void on_acknowledged(std::uint64_t message, Stamp /*sent*/, const Piece& acknowledgement) override
    {
        if (may_be_ours(*acknowledgement.session)) {
            m_answers.emplace_back(message, acknowledgement.ordinal);
        }
    }

    /// The rest need the analyser to have finished, and to exist still.
    void finish_rows(Time origin);
    void copy_history(const pacman::History& history);
    void place_marks();
    void place_round_trips();

private:
    struct Sighting {
        const Finding* finding;
        const Session* session;
        std::uint32_t frame;
        std::optional<std::uint64_t> piece;
        std::string text;
    };

    bool may_be_ours(const Session& session) const
    {
        return !session.settled() || session.number() == m_recording.session;
    }

    void add_row(const Piece& piece)
    {
        if (piece.session->number() == m_recording.session) {
            m_recording.rows.push_back(
                {piece.stamp.time, {}, piece.stamp.frame, m_recording.store.add(piece)});
            m_ordinals.push_back(piece.ordinal);
        }
    }

    /// The row of this piece; for another session's, the row before it.
    std::uint32_t row_of(std::uint64_t ordinal) const
    {
        const auto after = std::upper_bound(m_ordinals.begin(), m_ordinals.end(), ordinal);
        return std::max<std::ptrdiff_t>(after - m_ordinals.begin() - 1, 0);
    }

    Recording& m_recording;
    inspect::SettledPieces m_settled{[this](const Piece& piece) { add_row(piece); }};
    std::vector<std::uint64_t> m_ordinals; // by row
    std::vector<Sighting> m_sightings;
    std::vector<std::pair<std::uint64_t, std::uint64_t>> m_answers;
};

void Collector::finish_rows(Time origin)
{
    m_settled.finish();
    Duration clock = Duration::min();
    for (Row& row : m_recording.rows) {
        row.time -= origin;
        row.clock = clock = std::max(clock, row.time);
    }
}

/// A maze that comes square by square does not say which way its corners turn.
pacman::Square oriented(pacman::Maze maze, const pacman::Change& change)
{
    const pacman::Cell cell{change.at.x, change.at.y};
    maze[cell] = static_cast<pacman::Square>(change.value);
    orient_corners(maze);
    return maze[cell];
}

void Collector::copy_history(const pacman::History& history)
{
    pacman::GameState state;
    for (auto [piece, change] : history.entries()) {
        const std::uint32_t row = row_of(piece);
        const Layout* layout = m_recording.shape(row).layout;
        if (change.kind == pacman::Change::Kind::square && layout != nullptr &&
            layout->says(pacman::Fact::square) &&
            layout->meaning.find(pacman::Fact::square)->can_say(pacman::Slot::square, pacman::slash_corner)) {
            change.value = static_cast<std::uint32_t>(oriented(state.players[change.side].maze, change));
        }
        m_recording.history.record(row, change, state);
        state.apply(change);
    }
}

void Collector::place_marks()
{
    const std::vector<Finding>& findings = m_recording.findings;
    for (Sighting& sighting : m_sightings) {
        const Finding& seen = *sighting.finding;
        const auto found = std::find_if(findings.begin(), findings.end(), [&](const Finding& finding) {
            return finding.id == seen.id && finding.subject == seen.subject &&
                   finding.severity == seen.severity;
        });
        if (found != findings.end() && !seen.withdrawn && sighting.session->number() == m_recording.session) {
            const std::uint32_t row =
                sighting.piece ? row_of(*sighting.piece) : m_recording.row_at_frame(sighting.frame);
            m_recording.marks.push_back(
                {row, static_cast<std::uint32_t>(found - findings.begin()), false, std::move(sighting.text)});
        }
    }
    std::stable_sort(m_recording.marks.begin(), m_recording.marks.end(), [](const Mark& a, const Mark& b) {
        return std::pair(a.row, a.finding) < std::pair(b.row, b.finding);
    });
}

void Collector::place_round_trips()
{
    for (const auto& [message, answer] : m_answers) {
        if (std::binary_search(m_ordinals.begin(), m_ordinals.end(), answer)) {
            m_recording.round_trips.push_back({row_of(message), row_of(answer)});
        }
    }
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

void trim_solid_rows(Recording& recording)
{
    using Kind = pacman::Change::Kind;
    std::array<bool, pacman::rows> used{};
    PerSide<std::array<bool, pacman::rows>> seen{};
    for (const auto& [row, change] : recording.history.entries()) {
        if (change.kind == Kind::square) {
            seen[change.side][change.at.y] = true;
            used[change.at.y] |= static_cast<pacman::Square>(change.value) != pacman::Square::inaccessible;
        } else if (change.kind == Kind::pacman || change.kind == Kind::ghost) {
            used[std::clamp(change.at.cell().row, 0, pacman::rows - 1)] = true;
        }
    }
    const auto solid = [&](int row) {
        return !used[row] && seen[Side::client][row] && seen[Side::server][row];
    };
    while (recording.first_maze_row < pacman::MazeShape().tunnel_row && solid(recording.first_maze_row)) {
        ++recording.first_maze_row;
    }
    while (recording.last_maze_row > pacman::MazeShape().tunnel_row && solid(recording.last_maze_row)) {
        --recording.last_maze_row;
    }
}

void check_limits(const Recording& recording)
{
    if (recording.rows.size() > Recording::max_rows || recording.store.size() > Recording::max_bytes) {
        throw Error(fmt::format(
            "session {} is too long to view; the limits are {} million messages and {} MB. "
            "Cut out a part with editcap -A and -B",
            recording.session, Recording::max_rows / 1'000'000, Recording::max_bytes / 1'000'000));
    }
}

void check_game(const Analyser& analyser, const Session& session)
{
    const auto is_pacman = [](const Session* candidate) { return candidate->dialect().game == "pacman"; };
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

template <class Predicate>
std::size_t last_row_where(const std::vector<Row>& rows, Predicate predicate)
{
    return std::max<std::ptrdiff_t>(
        std::partition_point(rows.begin(), rows.end(), predicate) - rows.begin() - 1, 0);
}

} // namespace

std::size_t Recording::row_at(Duration clock) const
{
    return last_row_where(rows, [clock](const Row& row) { return row.clock <= clock; });
}

std::size_t Recording::row_at_frame(std::uint32_t frame) const
{
    return last_row_where(rows, [frame](const Row& row) { return row.frame <= frame; });
}

Recording read_recording(const std::string& path, const Dialect* dialect, std::optional<std::uint32_t> number)
{
    Recording recording{.name = inspect::shown_path(path.substr(path.rfind('/') + 1)),
                        .session = number.value_or(1)};
    Collector collector(recording);
    Analyser analyser(inspect::known_dialects(), {.dialect = dialect, .keep_history = true, .diagnose = true},
                      collector);
    const inspect::CaptureSummary reading = inspect::read_games(
        path, analyser, {.between_frames = [&](const inspect::CaptureSummary&) { check_limits(recording); }});
    collector.finish_rows(reading.origin);

    const Session& session = inspect::session_numbered(analyser, recording.session);
    check_game(analyser, session);
    if (recording.rows.empty()) {
        throw Error(fmt::format("session {} has no messages to show", recording.session));
    }
    if (!number) {
        inspect::mention_other_sessions(analyser);
    }
    recording.dialect = &session.dialect();
    recording.session_count = analyser.sessions().size();
    recording.peers = session.summary().peers;
    recording.from_start = session.summary().from_start;
    recording.result = session.result();
    recording.findings = session.findings();

    if (const pacman::History* history = session.history()) {
        collector.copy_history(*history);
    }
    collector.place_marks();
    collector.place_round_trips();
    choose_stops(recording);
    trim_solid_rows(recording);
    recording.events = find_events(recording);
    return recording;
}

} // namespace pacshark::view

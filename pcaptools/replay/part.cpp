#include "pcaptools/replay/part.hpp"

#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/inspect/known_dialects.hpp"
#include "pcaptools/inspect/reading.hpp"
#include "pcaptools/inspect/settled_pieces.hpp"
#include "protocol/base/error.hpp"
#include "protocol/codec/draft.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace pacshark::replay {
namespace {

/// A maze that comes square by square is one step of the opening.
bool is_square(const Layout& layout)
{
    return layout.role == "square";
}

bool belongs_to_opening(const Layout& layout)
{
    const auto needs_it = [&](const Layout& later) {
        return std::any_of(later.after.begin(), later.after.end(),
                           [&](const Prerequisite& before) { return before.layout == layout.index; });
    };
    const std::vector<Layout>& layouts = layout.dialect->layouts;
    return is_square(layout) || layout.role == "password" || layout.role == "maze" ||
           std::any_of(layouts.begin(), layouts.end(), needs_it);
}

bool is_acknowledgement(const Layout& layout)
{
    return layout.dialect->acknowledgement && layout.dialect->acknowledgement->layout == &layout;
}

/// Why a piece has no place in a valid game today; null if it has one.
const char* reason_to_skip(const Piece& piece)
{
    if (piece.kind == PieceKind::padding) {
        return "padding";
    }
    if (piece.kind != PieceKind::message) {
        return "bytes that make no whole message (--verbatim sends them)";
    }
    const Layout& layout = *piece.message->layout;
    if (piece.message->faulty || !piece.message->complete() || layout.transport != piece.transport) {
        return "messages that break the spec (--verbatim sends them)";
    }
    if (is_acknowledgement(layout)) {
        return "recorded acknowledgements";
    }
    const bool planned_copy = layout.copies > 1 && !layout.acknowledged;
    return piece.repeat && !planned_copy ? "recorded repeats" : nullptr;
}

class PartBuilder {
public:
    PartBuilder(const Selection& selection, const std::optional<std::string>& password)
        : m_selection(selection), m_password(password)
    {
        m_part.side = *selection.side;
        m_part.session = selection.session.value_or(1);
        m_part.verbatim = selection.verbatim;
    }

    void take(const Piece& piece, Time origin);
    Part finish(const Session& session);

private:
    /// What has been sent of one kind of message on the current connection.
    struct Seen {
        std::uint64_t own = 0;
        std::uint64_t peer = 0;
        Time peer_time{}; ///< of the first, or of the last square
        bool cued = false;
    };

    void note_connection(const Piece& piece);
    void note_peer(const Piece& piece);
    bool is_wanted(const Piece& piece, const Layout* layout, Time origin);
    void add_cues(const Layout& layout, Time time);
    void add_cue(const Layout& awaited, std::uint64_t count, Time time);
    void add_line(const Piece& piece, const Layout* layout);
    bool takes_password(const Layout& layout) const { return m_password && layout.find("password"); }
    ByteBuffer with_password(const Message& message);

    const Selection& m_selection;
    const std::optional<std::string>& m_password;
    Part m_part;
    std::map<std::uint16_t, Seen> m_seen; // by Layout::index
    std::vector<Cue> m_unheard_cues;      // those that the recorded peer had not answered
    std::optional<Endpoint> m_client;
    bool m_reconnects = false;
    bool m_in_range = false; // the range has begun
    bool m_past_squares = false;
    std::optional<Time> m_cut_from;
    Duration m_cut{};
    Time m_last_heard{};
};

void PartBuilder::take(const Piece& piece, Time origin)
{
    if (piece.session->number() != m_part.session) {
        return;
    }
    note_connection(piece);
    if (piece.from != m_part.side) {
        note_peer(piece);
        m_last_heard = m_selection.holds(piece.stamp, origin) ? piece.stamp.time : m_last_heard;
        return;
    }
    const Layout* layout = piece.kind == PieceKind::message ? piece.message->layout : nullptr;
    const bool replaced = layout != nullptr && takes_password(*layout);
    if (const char* reason = m_part.verbatim || replaced ? nullptr : reason_to_skip(piece)) {
        if (layout != nullptr && layout->role == "password" && !piece.repeat) {
            cli::warn(fmt::format(
                "the recorded {} is broken, and no peer will play without one; --password replaces it",
                layout->name));
        }
        m_part.skipped[reason] += m_selection.holds(piece.stamp, origin) ? 1 : 0;
    } else if (is_wanted(piece, layout, origin)) {
        add_line(piece, layout);
    } else {
        ++m_part.skipped["outside the range"];
    }
}

void PartBuilder::note_connection(const Piece& piece)
{
    const Endpoint& client = piece.from == Side::client ? piece.route.from : piece.route.to;
    if (piece.transport != Transport::tcp || m_client == client) {
        return;
    }
    m_client = client;
    if (m_in_range) {
        m_reconnects = true;
        m_seen.clear();
    }
}

void PartBuilder::note_peer(const Piece& piece)
{
    if (piece.kind != PieceKind::message || piece.repeat) {
        return;
    }
    const Layout& layout = *piece.message->layout;
    Seen& seen = m_seen[layout.index];
    if (seen.peer++ == 0 || is_square(layout)) {
        seen.peer_time = piece.stamp.time;
    }
    if (const auto field = assigned_id_field(layout); field && !m_part.verbatim) {
        m_part.assigned_id = piece.message->values[*field].raw;
    }
}

/// The opening is kept even when the range starts later, because no peer would play without it.
bool PartBuilder::is_wanted(const Piece& piece, const Layout* layout, Time origin)
{
    if (m_selection.holds(piece.stamp, origin)) {
        if (!m_in_range && m_cut_from) {
            m_cut = piece.stamp.time - *m_cut_from;
        }
        m_in_range = true;
        return true;
    }
    const bool before_range = piece.stamp.frame < m_selection.frames.first ||
                              to_seconds(piece.stamp.time - origin) < m_selection.seconds.first;
    const bool first_of_kind = layout != nullptr && (is_square(*layout) ? !m_cut_from && !m_past_squares
                                                                        : m_seen[layout->index].own == 0);
    if (before_range && first_of_kind && belongs_to_opening(*layout)) {
        m_cut_from.reset();
        return true;
    }
    m_cut_from = m_cut_from.value_or(piece.stamp.time);
    return false;
}

void PartBuilder::add_cues(const Layout& layout, Time time)
{
    using Sender = Prerequisite::Sender;
    const Dialect& dialect = *layout.dialect;
    const Sender peer = m_part.side == Side::client ? Sender::server : Sender::client;
    for (const Prerequisite& before : layout.after) {
        if (before.sender == peer || before.sender == Sender::both ||
            (before.sender == Sender::either && m_seen[before.layout].own == 0)) {
            add_cue(dialect.layouts[before.layout], 1, time);
        }
    }
    // A password with no length of its own ends where the answer to it begins.
    if (const Layout* accept = dialect.with_role("accept");
        accept && accept->from != m_part.side && layout.role != "password") {
        add_cue(*accept, 1, time);
    }
    if (m_part.verbatim || is_square(layout)) {
        return;
    }
    if (const Layout* square = m_past_squares ? nullptr : dialect.with_role("square")) {
        const Seen& seen = m_seen[square->index];
        add_cue(*square, seen.peer == 0 ? seen.own : std::min(seen.own, seen.peer), time);
    }
    m_past_squares = true;
    if (m_part.assigned_id) {
        add_cue(*dialect.with_role("joined"), 1, time);
    }
}

void PartBuilder::add_cue(const Layout& awaited, std::uint64_t count, Time time)
{
    Seen& seen = m_seen[awaited.index];
    if (seen.cued || count == 0) {
        return;
    }
    if (seen.peer != 0) {
        seen.cued = true;
        m_part.cues.push_back(
            {m_part.lines.size(), &awaited, count, std::max(time - seen.peer_time, Duration{})});
    } else if (std::none_of(m_unheard_cues.begin(), m_unheard_cues.end(),
                            [&](const Cue& cue) { return cue.layout == &awaited; })) {
        m_unheard_cues.push_back({m_part.lines.size(), &awaited, count, {}});
    }
}

void PartBuilder::add_line(const Piece& piece, const Layout* layout)
{
    const Time time = piece.stamp.time - m_cut;
    const std::size_t offset = m_part.bytes.size();
    if (layout != nullptr) {
        add_cues(*layout, time);
        ++m_seen[layout->index].own;
    }
    if (m_part.verbatim) {
        append(m_part.bytes, piece.wire);
    } else if (takes_password(*layout)) {
        append(m_part.bytes, with_password(*piece.message));
    } else {
        append(m_part.bytes, piece.message->bytes);
    }
    if (!m_part.verbatim && (piece.prefix != 0 || piece.swap != 0)) {
        ++m_part.changed[piece.prefix != 0 ? "length prefixes removed" : "byte order put right"];
    }
    m_part.lines.push_back({piece.stamp, time, layout, static_cast<std::uint32_t>(offset),
                            static_cast<std::uint32_t>(m_part.bytes.size() - offset), piece.transport,
                            std::exchange(m_reconnects, false)});
    check_loaded_size(m_part.bytes.size() + m_part.lines.size() * sizeof(Line));
}

ByteBuffer PartBuilder::with_password(const Message& message)
{
    ++m_part.changed["passwords"];

    Draft draft = message.complete() && !message.faulty ? Draft(message) : Draft(*message.layout);
    return draft.set_text("password", *m_password).encode();
}

Part PartBuilder::finish(const Session& session)
{
    const SessionSummary& summary = session.summary();
    if (!m_in_range) {
        const bool silent = summary.sent[m_part.side].messages == 0;
        throw Error(fmt::format("the {} of session {} sent {}", name_of(m_part.side), m_part.session,
                                silent ? "no messages"
                                : m_part.skipped.contains("outside the range")
                                    ? "nothing in that range"
                                    : "nothing valid; try --verbatim"));
    }
    if (m_password && session.dialect().with_role("password") == nullptr) {
        cli::warn(fmt::format("--password changes nothing: {} has no password", session.dialect().name));
    }
    if (!summary.from_start && session.dialect().first_transport() == Transport::tcp) {
        cli::warn("the capture may begin after the game did, and a peer will not play without the opening");
    }
    // Where the recorded side went ahead without its cue, so does the replay, unless the peer was not
    // captured.
    if (summary.sent[other(m_part.side)].messages == 0) {
        m_part.cues = m_unheard_cues;
    }
    m_part.dialect = &session.dialect();
    m_part.tail = std::max(m_last_heard - m_part.lines.back().recorded.time, Duration{});
    return std::move(m_part);
}

} // namespace

std::optional<std::size_t> assigned_id_field(const Layout& layout)
{
    return layout.role == "joined" ? layout.find("id") : std::nullopt;
}

Part load_part(const Selection& selection, const std::optional<std::string>& password)
{
    PartBuilder builder(selection, password);
    Time origin{};
    std::exception_ptr failure;
    const auto rethrow = [&failure] {
        if (failure) {
            std::rethrow_exception(failure);
        }
    };
    inspect::SettledPieces pieces([&](const Piece& piece) {
        try {
            builder.take(piece, origin);
        } catch (const Error&) {
            failure = std::current_exception();
        }
    });
    const auto between_frames = [&](const inspect::Reading& reading) {
        origin = reading.origin;
        rethrow();
    };
    Analyser analyser(inspect::known_dialects(), {inspect::chosen_dialect(selection.dialect)}, pieces);
    inspect::read_games(selection.file, analyser, {.between_frames = between_frames});
    pieces.finish();
    rethrow();
    if (!selection.session) {
        inspect::mention_other_sessions(analyser);
    }
    return builder.finish(inspect::session_numbered(analyser, selection.session.value_or(1)));
}

} // namespace pacshark::replay

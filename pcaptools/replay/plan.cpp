#include "pcaptools/replay/plan.hpp"

#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/inspect/known_dialects.hpp"
#include "pcaptools/inspect/reading.hpp"
#include "pcaptools/inspect/settled_pieces.hpp"
#include "protocol/base/error.hpp"
#include "protocol/codec/message_builder.hpp"
#include "protocol/games/pacman/password.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace pacshark::replay {
namespace {

using pacman::Fact;

/// A maze that comes square by square is one step of the handshake.
bool is_square(const Layout& layout)
{
    return layout.says(Fact::square);
}

bool belongs_to_handshake(const Layout& layout)
{
    const auto needs_it = [&](const Layout& later) {
        return std::any_of(later.after.begin(), later.after.end(),
                           [&](const Prerequisite& before) { return before.layout == layout.index; });
    };
    const std::vector<Layout>& layouts = layout.dialect->layouts;
    return is_square(layout) || layout.says(Fact::password) || layout.says(Fact::maze) ||
           std::any_of(layouts.begin(), layouts.end(), needs_it);
}

bool shares_counter_with_acknowledgements(const Dialect& dialect)
{
    return dialect.acknowledgement && dialect.acknowledgement->layout->seq_field &&
           !dialect.sequence.per_type;
}

/// Why a piece has no place in a valid game today; null if it has one.
const char* reason_to_skip(const Piece& piece)
{
    if (piece.kind == PieceKind::padding) {
        return "padding";
    }
    if (piece.kind != PieceKind::message) {
        return "bytes that are not a whole message (--verbatim sends them)";
    }
    const Layout& layout = *piece.message->layout;
    if (piece.message->faulty || !piece.message->complete() || layout.transport != piece.transport) {
        return "messages that break the spec (--verbatim sends them)";
    }
    if (layout.is_acknowledgement()) {
        return "recorded acknowledgements";
    }
    const bool planned_copy = layout.copies > 1 && !layout.acknowledged;
    return piece.repeat && !planned_copy ? "recorded repeats" : nullptr;
}

class PlanBuilder {
public:
    PlanBuilder(const Selection& selection, const std::optional<std::string>& password)
        : m_selection(selection), m_password(password)
    {
        m_plan.side = *selection.side;
        m_plan.session = selection.session.value_or(1);
        m_plan.verbatim = selection.verbatim;
    }

    void take(const Piece& piece, Time origin);
    ReplayPlan finish(const Session& session);

private:
    /// What has been sent of one kind of message on the current connection.
    struct Seen {
        std::uint64_t own = 0;
        std::uint64_t peer = 0;
        Time peer_time{}; ///< of the first, or of the last square
        bool awaited = false;
    };

    void note_connection(const Piece& piece);
    void note_peer(const Piece& piece);
    bool is_wanted(const Piece& piece, const Layout* layout, Time origin);
    void add_waits(const Layout& layout, Time time);
    void add_wait(const Layout& awaited, std::uint64_t count, Time time);
    void add_step(const Piece& piece, const Layout* layout);
    bool takes_password(const Layout& layout) const { return m_password && layout.says(Fact::password); }
    ByteBuffer with_password(const Message& message);

    const Selection& m_selection;
    const std::optional<std::string>& m_password;
    ReplayPlan m_plan;
    std::map<std::uint16_t, Seen> m_seen; // by Layout::index
    std::vector<WaitFor> m_unheard_waits; // those that the recorded peer had not answered
    std::optional<Endpoint> m_client;
    bool m_reconnects = false;
    bool m_in_range = false; // the range has begun
    bool m_past_squares = false;
    std::optional<Time> m_cut_from;
    Duration m_cut{};
    Time m_last_heard{};
};

void PlanBuilder::take(const Piece& piece, Time origin)
{
    if (piece.session->number() != m_plan.session) {
        return;
    }
    note_connection(piece);
    if (piece.from != m_plan.side) {
        note_peer(piece);
        m_last_heard = m_selection.holds(piece.stamp, origin) ? piece.stamp.time : m_last_heard;
        return;
    }
    const Layout* layout = piece.kind == PieceKind::message ? piece.message->layout : nullptr;
    if (layout != nullptr && layout->seq_field && piece.message->complete() && !m_plan.first_seq &&
        shares_counter_with_acknowledgements(*layout->dialect)) {
        m_plan.first_seq = piece.message->values[*layout->seq_field].raw;
    }
    const bool replaced = layout != nullptr && takes_password(*layout);
    if (const char* reason = m_plan.verbatim || replaced ? nullptr : reason_to_skip(piece)) {
        if (layout != nullptr && layout->says(Fact::password) && !piece.repeat) {
            cli::warn(fmt::format("the recorded {} is broken, and the other side will not play without a "
                                  "valid one; --password replaces it",
                                  layout->name));
        }
        m_plan.skipped[reason] += m_selection.holds(piece.stamp, origin) ? 1 : 0;
    } else if (is_wanted(piece, layout, origin)) {
        add_step(piece, layout);
    } else {
        ++m_plan.skipped["outside the range"];
    }
}

void PlanBuilder::note_connection(const Piece& piece)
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

void PlanBuilder::note_peer(const Piece& piece)
{
    if (piece.kind != PieceKind::message || piece.repeat) {
        return;
    }
    const Layout& layout = *piece.message->layout;
    Seen& seen = m_seen[layout.index];
    if (seen.peer++ == 0 || is_square(layout)) {
        seen.peer_time = piece.stamp.time;
    }
    if (const auto field = assigned_id_field(layout); field && !m_plan.verbatim) {
        m_plan.assigned_id = piece.message->values[*field].raw;
    }
}

/// The handshake is kept even when the range starts later, because no peer would play without it.
bool PlanBuilder::is_wanted(const Piece& piece, const Layout* layout, Time origin)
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
    if (before_range && first_of_kind && belongs_to_handshake(*layout)) {
        m_cut_from.reset();
        return true;
    }
    m_cut_from = m_cut_from.value_or(piece.stamp.time);
    return false;
}

void PlanBuilder::add_waits(const Layout& layout, Time time)
{
    using Sender = Prerequisite::Sender;
    const Dialect& dialect = *layout.dialect;
    const Sender peer = m_plan.side == Side::client ? Sender::server : Sender::client;
    for (const Prerequisite& before : layout.after) {
        if (before.sender == peer || before.sender == Sender::both ||
            (before.sender == Sender::either && m_seen[before.layout].own == 0)) {
            add_wait(dialect.layouts[before.layout], 1, time);
        }
    }
    // A password with no length of its own ends where the answer to it begins.
    if (const Layout* accept = dialect.saying(Fact::accept);
        accept && m_plan.side == Side::client && !layout.says(Fact::password)) {
        add_wait(*accept, 1, time);
    }
    if (m_plan.verbatim || is_square(layout)) {
        return;
    }
    if (const Layout* square = m_past_squares ? nullptr : dialect.saying(Fact::square)) {
        const Seen& seen = m_seen[square->index];
        add_wait(*square, seen.peer == 0 ? seen.own : std::min(seen.own, seen.peer), time);
    }
    m_past_squares = true;
    if (m_plan.assigned_id) {
        add_wait(*dialect.with_role("joined"), 1, time);
    }
}

void PlanBuilder::add_wait(const Layout& awaited, std::uint64_t count, Time time)
{
    Seen& seen = m_seen[awaited.index];
    if (seen.awaited || count == 0) {
        return;
    }
    if (seen.peer != 0) {
        seen.awaited = true;
        m_plan.waits.push_back(
            {m_plan.steps.size(), &awaited, count, std::max(time - seen.peer_time, Duration{})});
    } else if (std::none_of(m_unheard_waits.begin(), m_unheard_waits.end(),
                            [&](const WaitFor& wait) { return wait.layout == &awaited; })) {
        m_unheard_waits.push_back({m_plan.steps.size(), &awaited, count, {}});
    }
}

void PlanBuilder::add_step(const Piece& piece, const Layout* layout)
{
    const Time time = piece.stamp.time - m_cut;
    const std::size_t offset = m_plan.bytes.size();
    if (layout != nullptr) {
        add_waits(*layout, time);
        ++m_seen[layout->index].own;
    }
    if (m_plan.verbatim) {
        append(m_plan.bytes, piece.wire);
    } else if (takes_password(*layout)) {
        append(m_plan.bytes, with_password(*piece.message));
    } else {
        append(m_plan.bytes, piece.message->bytes);
    }
    if (!m_plan.verbatim && piece.is_repaired()) {
        ++m_plan.changed[piece.prefix != 0 ? "length prefixes removed" : "byte order corrected"];
    }
    m_plan.steps.push_back({piece.stamp, time, layout, static_cast<std::uint32_t>(offset),
                            static_cast<std::uint32_t>(m_plan.bytes.size() - offset), piece.transport,
                            std::exchange(m_reconnects, false)});
    check_loaded_size(m_plan.bytes.size() + m_plan.steps.size() * sizeof(ReplayStep));
}

ByteBuffer PlanBuilder::with_password(const Message& message)
{
    ++m_plan.changed["passwords"];

    MessageBuilder builder =
        message.complete() && !message.faulty ? MessageBuilder(message) : MessageBuilder(*message.layout);
    pacman::put_password(builder, *message.layout->meaning.find(Fact::password), *m_password);
    return builder.encode();
}

ReplayPlan PlanBuilder::finish(const Session& session)
{
    const SessionSummary& summary = session.summary();
    if (!m_in_range) {
        const bool silent = summary.sent[m_plan.side].messages == 0;
        throw Error(fmt::format("the {} of session {} sent {}", name_of(m_plan.side), m_plan.session,
                                silent ? "no messages"
                                : m_plan.skipped.contains("outside the range")
                                    ? "nothing in that range"
                                    : "nothing valid; try --verbatim"));
    }
    if (m_password && session.dialect().saying(Fact::password) == nullptr) {
        cli::warn(fmt::format("--password changes nothing: {} has no password", session.dialect().name));
    }
    if (!summary.from_start && session.dialect().first_transport() == Transport::tcp) {
        cli::warn("the capture may begin after the game did, and the other side will not play without the "
                  "handshake");
    }
    // Where the recorded side went ahead without its wait, so does the replay, unless the peer was not
    // captured.
    if (summary.sent[other(m_plan.side)].messages == 0) {
        m_plan.waits = m_unheard_waits;
    }
    m_plan.dialect = &session.dialect();
    m_plan.tail = std::max(m_last_heard - m_plan.steps.back().recorded.time, Duration{});
    return std::move(m_plan);
}

} // namespace

std::optional<std::size_t> assigned_id_field(const Layout& layout)
{
    return layout.role == "joined" ? layout.find("id") : std::nullopt;
}

ReplayPlan load_plan(const Selection& selection, const std::optional<std::string>& password)
{
    std::optional<PlanBuilder> builder(std::in_place, selection, password);
    Time origin{};
    std::exception_ptr failure;
    const auto rethrow = [&failure] {
        if (failure) {
            std::rethrow_exception(failure);
        }
    };
    inspect::SettledPieces pieces([&](const Piece& piece) {
        try {
            builder->take(piece, origin);
        } catch (const Error&) {
            failure = std::current_exception();
        }
    });
    pieces.on_restart = [&](const Session& session) {
        if (session.number() == selection.session.value_or(1)) {
            builder.emplace(selection, password);
            failure = nullptr;
        }
    };
    const auto between_frames = [&](const inspect::CaptureSummary& reading) {
        origin = reading.origin;
        rethrow();
    };
    Analyser analyser(inspect::known_dialects(),
                      {.dialect = inspect::chosen_dialect(selection.dialect), .diagnose = true}, pieces);
    inspect::read_games(selection.file, analyser, {.between_frames = between_frames});
    pieces.finish();
    rethrow();
    if (!selection.session) {
        inspect::mention_other_sessions(analyser);
    }
    return builder->finish(inspect::session_numbered(analyser, selection.session.value_or(1)));
}

} // namespace pacshark::replay

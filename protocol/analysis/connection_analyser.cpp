#include "protocol/analysis/connection_analyser.hpp"

#include <algorithm>
#include <utility>

namespace pacshark {

namespace {

constexpr std::size_t most_held_segments = 1024;
constexpr std::size_t most_bytes_before_a_gap = 32 * 1024;
constexpr std::size_t segments_checked_singly = 24;

} // namespace

class ConnectionAnalyser::FramedStream final : public RawPieceSink {
public:
    FramedStream(ConnectionAnalyser& connection, Side from, bool from_start)
        : framer(*this, from, from_start), m_connection(connection)
    {
        const Route route{connection.m_info.client, connection.m_info.server};
        origin = {from, Transport::tcp, from == Side::client ? route : route.reversed(), connection.m_first};
    }

    DialectChoice& choice() override { return m_connection.m_session->choice(); }

    void take(const RawPiece& raw, const TolerantReader& reader) override
    {
        SessionAnalyser*& session = m_connection.m_session;
        if (!session->has_maze() && raw.shape == PieceShape::whole && raw.message->layout->role == "maze" &&
            session->may_resume_another()) {
            session =
                &m_connection.m_table.resumed_by(*session, *raw.message, origin.from, origin.stamp.time);
        }
        if (!began_with_handshake) {
            began_with_handshake = raw.shape == PieceShape::whole && raw.message->layout->opens;
            m_connection.review_server_start();
        }
        session->take(raw, reader, origin);
    }

    StreamFramer framer;
    Origin origin;
    std::optional<bool> began_with_handshake;

private:
    ConnectionAnalyser& m_connection;
};

ConnectionAnalyser::ConnectionAnalyser(SessionTable& table, const DetectionScope& scope,
                                       const ConnectionInfo& info, Stamp stamp, std::exception_ptr& failure)
    : m_table(table), m_scope(scope), m_failure(failure), m_info(info), m_first(stamp),
      m_syn_in_doubt(!info.from_start)
{
}

ConnectionAnalyser::~ConnectionAnalyser()
{
    try {
        for (const Side side : both_sides) {
            decide_at_last(side);
        }
        note_refusal();
        for (const std::unique_ptr<FramedStream>& each : m_streams) {
            if (each) {
                each->framer.end(false);
            }
        }
    } catch (...) {
        m_failure = std::current_exception();
    }
}

ConnectionAnalyser::FramedStream& ConnectionAnalyser::stream(Side from, Stamp stamp)
{
    FramedStream& result = *m_streams[m_flipped ? other(from) : from];
    result.origin.stamp = stamp;
    return result;
}

Detection ConnectionAnalyser::detect(Side from, bool last_chance) const
{
    const auto segments =
        std::count_if(m_events.begin(), m_events.end(), [&](const Held& held) { return held.from == from; });
    StreamSample seen{sample(from), std::max<std::size_t>(segments, 1), sample(other(from)), m_info,
                      last_chance};
    seen.info.from_start = m_info.from_start && !m_sample_start[from];
    Detection detection = detect_stream(m_scope, seen);
    if (detection.verdict == Verdict::undecided) {
        if (const Dialect* expected = m_table.expected_dialect(m_info, m_first)) {
            return {Verdict::ours, {expected}};
        }
    }
    return detection;
}

void ConnectionAnalyser::orient(const Detection& detection, Side from)
{
    if (m_info.from_start) {
        return;
    }
    const auto at_home = [&](const Endpoint& end) {
        return std::any_of(m_scope.dialects.begin(), m_scope.dialects.end(), [&](const Dialect* dialect) {
            return dialect->protocol == detection.candidates.front()->protocol &&
                   dialect->channels[Transport::tcp] && dialect->channels[Transport::tcp]->port == end.port;
        });
    };
    if (at_home(m_info.client) != at_home(m_info.server)) {
        m_flipped = at_home(m_info.client);
    } else {
        Message first;
        read_message(*detection.candidates.front(), Transport::tcp, sample(from), first);
        const bool one_sided = first.layout != nullptr && first.layout->from && !first.faulty;
        m_flipped = one_sided ? *first.layout->from != from : detection.at_handshake && from == Side::server;
    }
    if (m_flipped) {
        std::swap(m_info.client, m_info.server);
    }
    // Without its SYN, a connection is still seen from the start if the client's handshake comes first.
    m_info.from_start = detection.at_handshake && (from == Side::client) != m_flipped &&
                        m_events.front().from == from && !m_sample_start[from];
}

/// Only its SYN shows where the server's stream begins. Without that, the server's own handshake must.
void ConnectionAnalyser::review_server_start()
{
    if (m_syn_in_doubt && m_info.from_start && m_streams[Side::server]->began_with_handshake == false) {
        m_syn_in_doubt = false;
        m_session->doubt_start(Side::server);
    }
}

void ConnectionAnalyser::note_refusal()
{
    if (m_info.from_start && !m_sample_start[Side::client]) {
        m_table.note_refusal(m_scope, Transport::tcp, m_info.server.port, m_held[Side::client]);
    }
}

void ConnectionAnalyser::decide(const Detection& detection, Side from)
{
    m_verdict = detection.verdict;
    if (m_verdict == Verdict::undecided) {
        return;
    }
    if (m_verdict == Verdict::not_ours) {
        note_refusal();
    } else {
        orient(detection, from);
        m_session = m_table.open_connection(detection.candidates, m_info, m_first);
        m_verdict = m_session != nullptr ? Verdict::ours : Verdict::not_ours;
    }
    if (m_verdict == Verdict::ours) {
        for (const Side given : both_sides) {
            const Side side = m_flipped ? other(given) : given;
            const bool from_start =
                m_info.from_start || (detection.at_handshake && given == from && !m_sample_start[from]);
            m_streams[side] = std::make_unique<FramedStream>(*this, side, from_start);
        }
        pass_held();
    }
    m_held = {};
    m_events = std::vector<Held>();
}

void ConnectionAnalyser::pass_held()
{
    // A bare password has no framing of its own, so it must arrive in one piece.
    const bool joined = m_session->dialect().encoding == Encoding::pickle;
    PerSide<std::size_t> fed{};
    for (std::size_t i = 0, size = 0; i < m_events.size(); ++i) {
        const Held& held = m_events[i];
        if (held.gap) {
            pass_gap(held.from, held.size, *held.gap, held.stamp);
            continue;
        }
        size += held.size;
        if (!joined || i + 1 == m_events.size() || m_events[i + 1].from != held.from || m_events[i + 1].gap) {
            pass_data(held.from, Bytes(m_held[held.from]).subspan(fed[held.from], size),
                      held.offset + held.size - size, held.stamp);
            fed[held.from] += std::exchange(size, 0);
        }
    }
}

void ConnectionAnalyser::pass_data(Side from, Bytes bytes, std::uint64_t offset, Stamp stamp)
{
    FramedStream& to = stream(from, stamp);
    to.origin.offset = offset - to.framer.held();
    to.framer.feed(bytes);
}

void ConnectionAnalyser::pass_gap(Side from, std::uint64_t length, GapCause cause, Stamp stamp)
{
    // What took the client's first bytes may have taken the server's SYN too.
    m_syn_in_doubt =
        m_syn_in_doubt || (from == Side::client && !m_streams[from]->began_with_handshake.has_value());
    review_server_start();
    FramedStream& to = stream(from, stamp);
    to.framer.gap(length);
    m_session->on_gap(to.origin.from, Transport::tcp, length, cause, stamp);
}

void ConnectionAnalyser::decide_at_last(Side from)
{
    if (m_verdict == Verdict::undecided && !sample(from).empty()) {
        if (const Detection detection = detect(from, true); detection.verdict == Verdict::ours) {
            decide(detection, from);
        }
    }
}

/// Detection reads all that is held, so doing it for every segment of a trickle would take quadratic time.
bool ConnectionAnalyser::is_time_to_check()
{
    const std::size_t size = sample(Side::client).size() + sample(Side::server).size();
    const std::size_t segments = m_events.size();
    if (segments > segments_checked_singly && segments < most_held_segments &&
        size < m_size_checked + m_size_checked / 4) {
        return false;
    }
    m_size_checked = size;
    return true;
}

Verdict ConnectionAnalyser::data(Side from, const Chunk& chunk, Stamp stamp)
{
    if (m_verdict == Verdict::ours) {
        pass_data(from, chunk.bytes, chunk.offset, stamp);
    } else if (m_verdict == Verdict::undecided && !chunk.bytes.empty()) {
        m_events.push_back({from, stamp, chunk.bytes.size(), chunk.offset});
        append(m_held[from], chunk.bytes);
        if (!is_time_to_check()) {
            return m_verdict;
        }
        Side checked = from;
        Detection detection = detect(from, m_events.size() >= most_held_segments);
        // An answer can be what confirms the other side's bytes.
        if (detection.verdict != Verdict::not_ours && !sample(other(from)).empty()) {
            if (Detection earlier = detect(other(from), false); earlier.verdict == Verdict::ours) {
                detection = std::move(earlier);
                checked = other(from);
            }
        }
        decide(detection, checked);
    }
    return m_verdict;
}

void ConnectionAnalyser::gap(Side from, std::uint64_t length, GapCause cause, Stamp stamp)
{
    decide_at_last(from);
    if (m_verdict == Verdict::ours) {
        pass_gap(from, length, cause, stamp);
    } else if (m_verdict == Verdict::undecided) {
        // A stream that is all gaps may never be decided, and must not be held for ever.
        if (m_events.size() > most_held_segments / 2 || m_held[from].size() > most_bytes_before_a_gap) {
            m_held[from].clear();
            std::erase_if(m_events, [&](const Held& held) { return held.from == from; });
        }
        m_events.push_back({from, stamp, length, 0, cause});
        m_sample_start[from] = m_held[from].size();
        m_size_checked = 0;
    }
}

void ConnectionAnalyser::close(Side from, Closing closing, Stamp stamp)
{
    decide_at_last(from);
    if (m_verdict != Verdict::ours) {
        return;
    }
    stream(from, stamp).framer.end(closing == Closing::finished);
    // The end of a connection that has been replaced says nothing about the game.
    if (m_session->summary().reconnections == 0 || m_session->latest_client() == m_info.client) {
        m_session->on_close(m_flipped ? other(from) : from, closing, stamp);
    }
}

} // namespace pacshark

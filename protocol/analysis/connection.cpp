#include "protocol/analysis/connection.hpp"

#include <algorithm>
#include <utility>

namespace pacshark {

namespace {

constexpr std::size_t most_held_segments = 1024;
constexpr std::size_t segments_judged_singly = 24;

} // namespace

class Connection::Stream final : public UnitSink {
public:
    Stream(Connection& connection, Side from, bool from_start)
        : framer(*this, from, from_start), m_connection(connection)
    {
        const Route route{connection.m_info.client, connection.m_info.server};
        origin = {from, Transport::tcp, from == Side::client ? route : route.reversed(), connection.m_first};
    }

    DialectChoice& choice() override { return m_connection.m_session->choice(); }

    void take(const Unit& unit, const Reader& reader) override
    {
        FollowedSession*& session = m_connection.m_session;
        if (!session->has_maze() && unit.shape == Shape::whole && unit.message->layout->role == "maze" &&
            session->may_resume_another()) {
            session =
                &m_connection.m_table.resumed_by(*session, *unit.message, origin.from, origin.stamp.time);
        }
        if (!began_with_opening) {
            began_with_opening = unit.shape == Shape::whole && unit.message->layout->opens;
            m_connection.review_server_start();
        }
        session->take(unit, reader, origin);
    }

    StreamFramer framer;
    Origin origin;
    std::optional<bool> began_with_opening;

private:
    Connection& m_connection;
};

Connection::Connection(SessionTable& table, const Suspects& suspects, const ConnectionInfo& info, Stamp stamp,
                       std::exception_ptr& failure)
    : m_table(table), m_suspects(suspects), m_failure(failure), m_info(info), m_first(stamp),
      m_handshake_in_doubt(!info.from_start)
{
}

Connection::~Connection()
{
    try {
        for (const Side side : both_sides) {
            decide_at_last(side);
        }
        note_refusal();
        for (const std::unique_ptr<Stream>& each : m_streams) {
            if (each) {
                each->framer.end(false);
            }
        }
    } catch (...) {
        m_failure = std::current_exception();
    }
}

Connection::Stream& Connection::stream(Side from, Stamp stamp)
{
    Stream& result = *m_streams[m_flipped ? other(from) : from];
    result.origin.stamp = stamp;
    return result;
}

Detection Connection::detect(Side from, Bytes bytes, bool last_chance) const
{
    const auto segments = std::count_if(m_held_segments.begin(), m_held_segments.end(),
                                        [&](const HeldSegment& held) { return held.from == from; });
    StreamSample sample{bytes, std::max<std::size_t>(segments, 1), m_held[other(from)], m_info, last_chance};
    sample.info.from_start = m_info.from_start && !m_holed[from];
    Detection detection = detect_stream(m_suspects, sample);
    if (detection.verdict == Verdict::undecided) {
        if (const Dialect* expected = m_table.expected_dialect(m_info, m_first)) {
            return {Verdict::ours, {expected}};
        }
    }
    return detection;
}

void Connection::orient(const Detection& detection, Side from)
{
    if (m_info.from_start) {
        return;
    }
    const auto at_home = [&](const Endpoint& end) {
        return std::any_of(m_suspects.dialects.begin(), m_suspects.dialects.end(),
                           [&](const Dialect* dialect) {
                               return dialect->protocol == detection.candidates.front()->protocol &&
                                      dialect->channels[Transport::tcp] &&
                                      dialect->channels[Transport::tcp]->port == end.port;
                           });
    };
    if (at_home(m_info.client) != at_home(m_info.server)) {
        m_flipped = at_home(m_info.client);
    } else {
        Message first;
        read_message(*detection.candidates.front(), Transport::tcp, m_held[from], first);
        const bool one_sided = first.layout != nullptr && first.layout->from && !first.faulty;
        m_flipped = one_sided ? *first.layout->from != from : detection.at_opening && from == Side::server;
    }
    if (m_flipped) {
        std::swap(m_info.client, m_info.server);
    }
    // Without its handshake, a connection is still seen from the start if the client's opening comes first.
    m_info.from_start =
        detection.at_opening && (from == Side::client) != m_flipped && m_held_segments.front().from == from;
}

/// Only the handshake shows where the server's stream begins. Without it, the server's own opening must.
void Connection::review_server_start()
{
    if (m_handshake_in_doubt && m_info.from_start && m_streams[Side::server]->began_with_opening == false) {
        m_handshake_in_doubt = false;
        m_session->doubt_start(Side::server);
    }
}

void Connection::note_refusal()
{
    if (m_info.from_start && !m_holed[Side::client]) {
        m_table.note_refusal(m_suspects, Transport::tcp, m_info.server.port, m_held[Side::client]);
    }
}

void Connection::decide(const Detection& detection, Side from)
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
    const PerSide<ByteBuffer> held = std::exchange(m_held, {});
    const std::vector<HeldSegment> segments = std::exchange(m_held_segments, {});
    if (m_verdict != Verdict::ours) {
        return;
    }
    for (const Side given : both_sides) {
        const Side side = m_flipped ? other(given) : given;
        const bool from_start =
            (m_info.from_start && !m_holed[given]) || (detection.at_opening && given == from);
        m_streams[side] = std::make_unique<Stream>(*this, side, from_start);
        if (m_holed[given]) {
            m_session->lose_track(side);
        }
    }
    // A bare password has no framing of its own, so it must arrive in one piece.
    const bool joined = m_session->dialect().encoding == Encoding::pickle;
    PerSide<std::size_t> fed{};
    for (std::size_t i = 0, size = 0; i < segments.size(); ++i) {
        const HeldSegment& segment = segments[i];
        size += segment.size;
        if (!joined || i + 1 == segments.size() || segments[i + 1].from != segment.from) {
            stream(segment.from, segment.stamp)
                .framer.feed(Bytes(held[segment.from]).subspan(fed[segment.from], size));
            fed[segment.from] += std::exchange(size, 0);
        }
    }
}

void Connection::decide_at_last(Side from)
{
    if (m_verdict == Verdict::undecided && !m_held[from].empty()) {
        if (const Detection detection = detect(from, m_held[from], true);
            detection.verdict == Verdict::ours) {
            decide(detection, from);
        }
    }
}

/// Detection reads all that is held, so doing it for every segment of a trickle would take quadratic time.
bool Connection::is_time_to_judge()
{
    const std::size_t size = m_held[Side::client].size() + m_held[Side::server].size();
    const std::size_t segments = m_held_segments.size();
    if (segments > segments_judged_singly && segments < most_held_segments &&
        size < m_size_judged + m_size_judged / 4) {
        return false;
    }
    m_size_judged = size;
    return true;
}

Verdict Connection::data(Side from, Bytes bytes, Stamp stamp)
{
    if (m_verdict == Verdict::ours) {
        stream(from, stamp).framer.feed(bytes);
    } else if (m_verdict == Verdict::undecided && !bytes.empty()) {
        m_held_segments.push_back({from, stamp, bytes.size()});
        append(m_held[from], bytes);
        if (!is_time_to_judge()) {
            return m_verdict;
        }
        Side judged = from;
        Detection detection = detect(from, m_held[from], m_held_segments.size() >= most_held_segments);
        // An answer can be what confirms the other side's bytes.
        if (detection.verdict != Verdict::not_ours && !m_held[other(from)].empty()) {
            if (Detection earlier = detect(other(from), m_held[other(from)], false);
                earlier.verdict == Verdict::ours) {
                detection = std::move(earlier);
                judged = other(from);
            }
        }
        decide(detection, judged);
    }
    return m_verdict;
}

void Connection::gap(Side from, std::uint64_t length, GapCause cause, Stamp stamp)
{
    decide_at_last(from);
    // What took the client's first bytes may have taken the second half of the handshake.
    const bool client_was_heard = m_verdict == Verdict::ours
                                      ? m_streams[Side::client]->began_with_opening.has_value()
                                      : !m_held[Side::client].empty();
    m_handshake_in_doubt = m_handshake_in_doubt || (from == Side::client && !client_was_heard);
    if (m_verdict == Verdict::ours) {
        review_server_start();
        Stream& holed = stream(from, stamp);
        holed.framer.gap(length);
        m_session->on_gap(holed.origin.from, length, cause, stamp);
    } else if (m_verdict == Verdict::undecided) {
        m_holed[from] = true;
        m_held[from].clear();
        std::erase_if(m_held_segments, [&](const HeldSegment& held) { return held.from == from; });
    }
}

void Connection::close(Side from, Closing closing, Stamp stamp)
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

#include "protocol/analysis/connection_analyser.hpp"

#include "protocol/checks/reading_stream.hpp"

#include <algorithm>
#include <utility>

namespace pacshark {

class ConnectionAnalyser::FramedStream final : public ReadingStream {
public:
    FramedStream(ConnectionAnalyser& connection, Side from, bool from_start)
        : ReadingStream(connection.m_session->reading(), from,
                        {connection.m_info.client, connection.m_info.server}, from_start,
                        connection.m_session->summary().first),
          m_connection(connection)
    {
    }

    void take(const RawPiece& raw) override
    {
        SessionAnalyser& session = *m_connection.m_session;
        if (!session.reading().has_maze() && raw.shape == PieceShape::whole &&
            raw.message->layout->says(pacman::Fact::maze) && session.may_resume_another()) {
            m_connection.join(
                m_connection.m_table.resumed_by(session, *raw.message, origin.from, origin.stamp.time));
        }
        if (!began_with_handshake) {
            began_with_handshake = raw.shape == PieceShape::whole && raw.message->layout->opens;
            m_connection.review_server_start();
        }
        ReadingStream::take(raw);
    }

    std::optional<bool> began_with_handshake;

private:
    ConnectionAnalyser& m_connection;
};

ConnectionAnalyser::ConnectionAnalyser(SessionTable& table, const DetectionScope& scope,
                                       const ConnectionInfo& info, Stamp stamp, std::exception_ptr& failure)
    : m_table(table), m_scope(scope), m_failure(failure), m_info(info), m_first(stamp),
      m_syn_in_doubt(!info.from_start), m_sample{Transport::tcp, info}
{
}

ConnectionAnalyser::~ConnectionAnalyser()
{
    try {
        if (is_detecting() && m_sample.size() > 0) {
            decide(true);
        }
        if (m_session != nullptr && m_early_close) {
            close(m_early_close->from, m_early_close->closing, m_early_close->stamp);
        }
        if (m_session != nullptr) {
            for (const Side side : both_sides) {
                if (m_last_idle[side]) {
                    m_session->on_idle(m_flipped ? other(side) : side, *m_last_idle[side]);
                }
            }
            catch_up();
            for (const std::unique_ptr<FramedStream>& each : m_streams) {
                each->framer.end(false);
            }
            m_session->review_if_due(true);
        }
    } catch (...) {
        m_failure = std::current_exception();
    }
}

/// The connection turns out to be part of this session.
void ConnectionAnalyser::join(SessionAnalyser& session)
{
    for (const Side side : both_sides) {
        m_streams[side]->read_into(session.reading());
    }
    m_session = &session;
}

/// The session may have read the streams again since their last bytes.
void ConnectionAnalyser::catch_up()
{
    std::size_t side = 0;
    for (StreamFramer& framer : m_session->take_framers()) {
        m_streams[both_sides[side++]]->framer.take_over(std::move(framer));
    }
}

ConnectionAnalyser::FramedStream& ConnectionAnalyser::stream(Side from, Stamp stamp)
{
    catch_up();
    FramedStream& result = *m_streams[m_flipped ? other(from) : from];
    result.origin.stamp = stamp;
    return result;
}

void ConnectionAnalyser::orient(const Detection& detection)
{
    if (m_info.from_start) {
        return;
    }
    const Side from = m_sample.events.front().from;
    const bool at_handshake = detection.at_handshake[from] && !m_sample.events.front().gap;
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
        read_message(*detection.candidates.front(), Transport::tcp, m_sample.bytes[from], first);
        const bool one_sided = first.layout != nullptr && first.layout->from && !first.faulty;
        m_flipped = one_sided ? *first.layout->from != from : at_handshake && from == Side::server;
    }
    if (m_flipped) {
        std::swap(m_info.client, m_info.server);
    }
    // Without its SYN, a connection is still seen from the start if the client's handshake comes first.
    m_info.from_start = at_handshake && (from == Side::client) != m_flipped;
}

/// Only its SYN shows where the server's stream begins. Without that, the server's own handshake must.
void ConnectionAnalyser::review_server_start()
{
    if (m_syn_in_doubt && m_info.from_start && m_streams[Side::server]->began_with_handshake == false) {
        m_syn_in_doubt = false;
        if (KeptTraffic* kept = m_session->kept()) {
            kept->add_doubtful_start(Side::server);
        }
        m_session->reading().doubt_start(Side::server);
    }
}

void ConnectionAnalyser::open_session(const Detection& detection)
{
    orient(detection);
    m_session = m_table.open_connection(detection.candidates, m_info, m_first);
    if (m_session == nullptr) {
        return;
    }
    PerSide<bool> from_start{};
    for (const Side side : both_sides) {
        from_start[side] = m_info.from_start || detection.at_handshake[m_flipped ? other(side) : side];
        m_streams[side] = std::make_unique<FramedStream>(*this, side, from_start[side]);
    }
    if (KeptTraffic* kept = m_session->kept()) {
        kept->open_streams({m_info.client, m_info.server}, from_start);
    }
    pass_held();
}

/// What follows may still be another dialect, picked up as in a capture that starts late.
void ConnectionAnalyser::dismiss_session()
{
    m_table.dismiss(*std::exchange(m_session, nullptr));
    m_streams = {};
    m_flipped = false;
    m_sample.ends.from_start = false;
    m_info = m_sample.ends;
}

void ConnectionAnalyser::decide(bool last_chance)
{
    const Detection detection =
        detect(m_scope, m_sample,
               {.expected = m_table.expected_dialect(m_info, m_first), .last_chance = last_chance});
    if (detection.verdict == Verdict::not_ours) {
        m_table.unknown().note(m_scope, m_sample, detection);
    }
    if (m_session == nullptr && detection.verdict == Verdict::ours) {
        open_session(detection);
        m_verdict = m_session != nullptr ? Verdict::ours : Verdict::not_ours;
    } else if (m_session == nullptr) {
        m_verdict = detection.verdict;
    } else if ((detection.sure || detection.verdict == Verdict::not_ours) &&
               !detection.upholds(m_session->choice().candidates())) {
        dismiss_session();
        m_verdict = detection.sure ? Verdict::undecided : Verdict::not_ours;
    }
    if (m_session != nullptr && detection.sure) {
        m_session->confirm();
    }
    if (detection.sure || !is_detecting()) {
        m_sample = {Transport::tcp, m_sample.ends};
    }
}

void ConnectionAnalyser::pass_held()
{
    // A bare password has no framing of its own, so it must arrive in one piece.
    const bool joined = m_session->dialect().preambles[Side::client] != nullptr;
    std::size_t waiting = 0;
    m_sample.for_each([&](const TrafficSample::Event& event, Bytes bytes) {
        if (event.gap) {
            return pass_gap(event.from, event.size, *event.gap, event.stamp);
        }
        const auto* next = &event == &m_sample.events.back() ? nullptr : &event + 1;
        if (joined && next != nullptr && next->from == event.from && !next->gap) {
            waiting += bytes.size();
        } else {
            pass_data(event.from, {bytes.data() - waiting, waiting + bytes.size()}, event.offset - waiting,
                      event.stamp);
            waiting = 0;
        }
    });
}

void ConnectionAnalyser::pass_data(Side from, Bytes bytes, std::uint64_t offset, Stamp stamp)
{
    FramedStream& to = stream(from, stamp);
    if (KeptTraffic* kept = m_session->kept()) {
        kept->add_to_stream({to.origin.from, stamp, bytes.size(), offset}, bytes);
    }
    to.feed(bytes, offset);
    m_session->review_if_due(false);
}

void ConnectionAnalyser::pass_gap(Side from, std::uint64_t length, GapCause cause, Stamp stamp)
{
    // What took the client's first bytes may have taken the server's SYN too.
    m_syn_in_doubt =
        m_syn_in_doubt || (from == Side::client && !m_streams[from]->began_with_handshake.has_value());
    review_server_start();
    FramedStream& to = stream(from, stamp);
    if (KeptTraffic* kept = m_session->kept()) {
        kept->add_to_stream({to.origin.from, stamp, length, 0, cause}, {});
    }
    to.framer.gap(length);
    m_session->reading().on_gap(to.origin.from, Transport::tcp, length, cause, stamp);
}

Verdict ConnectionAnalyser::data(Side from, const Chunk& chunk, Stamp stamp)
{
    const bool had_session = m_session != nullptr;
    if (is_detecting() && !chunk.bytes.empty()) {
        m_sample.add({from, stamp, chunk.bytes.size(), chunk.offset}, chunk.bytes);
        if (is_due(m_sample)) {
            decide(false);
        }
    }
    if (had_session && m_session != nullptr) {
        pass_data(from, chunk.bytes, chunk.offset, stamp);
    }
    return m_verdict;
}

void ConnectionAnalyser::gap(Side from, std::uint64_t length, GapCause cause, Stamp stamp)
{
    // A stream that is all gaps is never weighed, and must not be held for ever.
    if (is_detecting() && !is_full(m_sample)) {
        m_sample.add({from, stamp, length, 0, cause});
    }
    if (m_session != nullptr) {
        pass_gap(from, length, cause, stamp);
    }
}

void ConnectionAnalyser::copy(Side from, Stamp stamp)
{
    if (m_session != nullptr) {
        m_session->on_copy(m_flipped ? other(from) : from, stamp);
    }
}

void ConnectionAnalyser::close(Side from, Closing closing, Stamp stamp)
{
    if (m_session == nullptr) {
        // It may yet get a session, which must hear of this.
        m_early_close = m_early_close.value_or(EarlyClose{from, closing, stamp});
        return;
    }
    if (KeptTraffic* kept = m_session->kept()) {
        kept->add_close(m_flipped ? other(from) : from, closing, stamp);
    }
    stream(from, stamp).framer.end(closing == Closing::finished);
    // The end of a connection that has been replaced says nothing about the game.
    if (m_session->summary().reconnections == 0 || m_session->latest_client() == m_info.client) {
        m_session->on_close(m_flipped ? other(from) : from, closing, stamp);
    }
}

} // namespace pacshark

#include "tests/fuzz/exercise.hpp"

#include "protocol/codec/message_builder.hpp"
#include "protocol/codec/wording.hpp"
#include "protocol/games/pacman/history.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <unordered_map>

namespace pacshark::fuzz {
namespace {

using Kind = Event::Kind;

/// Keeps the bytes of the pieces, to compare with those that went in.
class RecordingObserver final : public Observer {
public:
    void on_piece(const Piece& piece) override
    {
        require(piece.ordinal == pieces++, "pieces are numbered in order");
        require(!piece.wire.empty(), "a piece has bytes");
        require(piece.kind != PieceKind::message || piece.message != nullptr,
                "a message piece has a message");
        append(piece.transport == Transport::tcp ? streams[piece.route] : datagrams[piece.stamp.frame],
               piece.wire);
        if (piece.transport == Transport::tcp) {
            sessions[piece.route].insert(piece.session);
        } else {
            datagram_sessions[piece.stamp.frame] = piece.session;
        }
        if (piece.message != nullptr && piece.message->layout != nullptr) {
            inspect(*piece.message);
        }
    }

    void on_finding(const Occurrence& occurrence, const Session&) override
    {
        require(!occurrence.message.empty(), "a finding says something");
        require(occurrence.piece.value_or(0) <= pieces, "a finding is about no future piece");
        require_harmless(occurrence.message);
    }

    void on_acknowledged(std::uint64_t message, Stamp, const Piece& acknowledgement) override
    {
        require(message < acknowledgement.ordinal, "an acknowledgement follows its message");
    }

    void on_rereading(const Session& session) override
    {
        std::erase_if(streams, [&](const auto& stream) { return sessions[stream.first].contains(&session); });
        std::erase_if(datagrams,
                      [&](const auto& datagram) { return datagram_sessions[datagram.first] == &session; });
    }

    bool wants_occurrences() const override { return true; }

    std::uint64_t pieces = 0;
    std::unordered_map<Route, ByteBuffer, Route::Hash> streams;
    std::unordered_map<Route, std::set<const Session*>, Route::Hash> sessions; ///< of the streams
    std::map<std::uint32_t, ByteBuffer> datagrams;                             ///< by frame
    std::map<std::uint32_t, const Session*> datagram_sessions;
};

/// Turns events into calls on an analyser.
class Wire {
public:
    Wire(Analyser& analyser, RecordingObserver& witness, const Dialect& home, Hint hint)
        : m_analyser(analyser), m_witness(witness), m_home(home), m_hint(hint)
    {
    }

    void play(const Event& event)
    {
        // As wide a range as CaptureReader lets through.
        m_stamp = {m_stamp.frame + 1, std::clamp(m_stamp.time + event.delay, Time{}, Time::max() / 2)};
        if (event.kind == Kind::datagram || event.kind == Kind::cut_datagram) {
            send_datagram(event);
        } else {
            send_segment(event);
        }
    }

    void finish()
    {
        for (Connection& connection : m_connections) {
            end(connection);
        }
    }

private:
    struct Connection {
        Route route;
        std::unique_ptr<StreamSink> sink;
        Verdict verdict = Verdict::undecided;
        PerSide<ByteBuffer> sent;
    };

    /// From the client to the server. The path's low bits choose the client, and the others the server.
    Route route_of(std::uint8_t path, Transport transport) const
    {
        static const std::array addresses{*Address::parse("192.0.2.1"), *Address::parse("192.0.2.2"),
                                          *Address::parse("127.0.0.1"), *Address::parse("239.0.0.1")};
        const auto& channel = m_home.channels[m_home.channels[transport] ? transport : other(transport)];
        const bool to_group = transport == Transport::udp && channel->group;
        const auto client_port = static_cast<std::uint16_t>(50000 + path % m_connections.size());
        const bool same_ports = transport == Transport::udp && (path & 0x04) != 0;
        return {{addresses[(path >> 3 & 1) + 1], same_ports ? channel->port : client_port},
                {addresses[(path >> 4 & 3) ^ (to_group ? 3 : 0)],
                 (path & 0x40) != 0 ? std::uint16_t{7777} : channel->port}};
    }

    void send_datagram(const Event& event)
    {
        Route route = route_of(event.path, Transport::udp);
        if (event.from == Side::server) {
            route = route.to.address.is_multicast() ? Route{{route.from.address, 50009}, route.to}
                                                    : route.reversed();
        }
        const std::size_t missing = event.kind == Kind::cut_datagram ? 1 + m_stamp.frame % 8 : 0;

        const bool ours =
            m_analyser.datagram({route, event.payload, missing}, m_stamp, m_hint) == Verdict::ours;
        require(m_witness.datagrams[m_stamp.frame] == (ours ? event.payload : ByteBuffer{}),
                "pieces cover a datagram");
    }

    void send_segment(const Event& event)
    {
        Connection& connection = m_connections[event.path % m_connections.size()];
        if (event.kind == Kind::connect || event.kind == Kind::join_late || !connection.sink) {
            end(connection);
            const Route route = route_of(event.path, Transport::tcp);
            connection.route = (event.path & 0x80) != 0 ? route.reversed() : route;
            connection.sink = m_analyser.connect(
                {connection.route.from, connection.route.to, event.kind == Kind::connect}, m_stamp, m_hint);
        }
        ByteBuffer& sent = connection.sent[event.from];
        if (event.kind == Kind::data && !event.payload.empty()) {
            const std::size_t offset = sent.size();
            append(sent, event.payload);
            connection.verdict = connection.sink->data(event.from, {event.payload, offset}, m_stamp);
        } else if (event.kind == Kind::gap) {
            Bytes rest = event.payload;
            const std::uint64_t count = take_byte(rest) + 1;
            const GapCause cause = count % 2 == 0 ? GapCause::snapshot_length : GapCause::missing_packets;
            connection.sink->gap(event.from, count << take_byte(rest) % 24, cause, m_stamp);

        } else if (event.kind == Kind::finish || event.kind == Kind::reset) {
            connection.sink->close(event.from, event.kind == Kind::reset ? Closing::reset : Closing::finished,
                                   m_stamp);
        }
    }

    void end(Connection& connection)
    {
        connection.sink.reset();
        const PerSide<ByteBuffer> covered{{std::move(m_witness.streams[connection.route]),
                                           std::move(m_witness.streams[connection.route.reversed()])}};
        bool dismissed = false;
        for (const Route& route : {connection.route, connection.route.reversed()}) {
            dismissed =
                std::ranges::any_of(std::exchange(m_witness.sessions[route], {}), &Session::dismissed) ||
                dismissed;
        }
        require(dismissed || covered == PerSide<ByteBuffer>{} || covered == connection.sent,
                "pieces cover a stream");
        connection = {};
    }

    Analyser& m_analyser;
    RecordingObserver& m_witness;
    const Dialect& m_home;
    Hint m_hint;
    Stamp m_stamp{0, std::chrono::hours(24 * 365 * 56)};
    std::array<Connection, 4> m_connections;
};

void inspect(const Session& session, std::uint64_t pieces)
{
    require_harmless(session.result());
    for (const Finding& finding : session.findings()) {
        require(finding.count > 0 && !finding.withdrawn, "a listed finding has occurred and stands");
        require_harmless(finding.message);
    }
    for (const MeasuredRate& rate : session.rates()) {
        require(std::isfinite(rate.per_second) && rate.per_second >= 0, "a rate is a number");
    }
    if (const pacman::History* history = session.history()) {
        for (const std::uint64_t piece : {pieces, pieces / 2}) {
            for (const Side side : both_sides) {
                require_harmless(
                    pacman::board_row_text(history->at(piece), side, pacman::MazeShape().tunnel_row));
            }
        }
    }
}

void inspect(const Message& message, const Value& value)
{
    require(std::size_t{value.bit} + value.bits <= 8 * message.bytes.size(),
            "a value lies within its message");
    if (value.fault != ValueFault::none) {
        require_harmless(fault_text(message, value));
    }
    // The words for a maze are long, and would take most of the fuzzer's time.
    if (value.field->kind != FieldKind::record && value.field->display != Display::maze) {
        require_harmless(value_text(message, value));
    }
}

} // namespace

void inspect(const Message& message)
{
    require_harmless(brief_text(message));
    for (const Value& value : message.values) {
        inspect(message, value);
    }
    for (const Value& member : message.members) {
        // The elements of an array in a line are among these, and are put into words with their array.
        if (!member.field->spelled || !member.field->is_number() || member.field->is_scalar()) {
            inspect(message, member);
        }
    }
}

void read_and_rewrite(const Dialect& dialect, Transport transport, Bytes bytes)
{
    Message message;
    const ReadResult result = read_message(dialect, transport, bytes, message);
    if (message.layout != nullptr) {
        inspect(message);
    }
    if (result.status != ReadStatus::ok) {
        require_harmless(failure_text(dialect, transport, bytes, result, message));
        return;
    }
    require(result.size > 0 && result.size <= bytes.size() && message.complete(), "a message is whole");
    ByteBuffer encoded;
    if (message.faulty || !accepts([&] { encoded = MessageBuilder(message).encode(); })) {
        return;
    }
    Message again;
    require(decode_as(*message.layout, encoded, again).has_value(), "an encoded message can be decoded");
    for (std::size_t i = 0; i < message.values.size(); ++i) {
        if (message.values[i].field->kind < FieldKind::floating && i != message.layout->length_field()) {
            require(again.values[i].raw == message.values[i].raw, "encoding keeps the numbers");
        }
    }
}

void analyse(const Catalogue& catalogue, const Dialect& home, AnalyserOptions options, Hint hint,
             const Events& events)
{
    RecordingObserver witness;
    options.diagnose = true;
    Analyser analyser(catalogue, options, witness);
    Wire wire(analyser, witness, home, hint);
    for (const Event& event : events) {
        for (unsigned copy = 0; copy < event.copies; ++copy) {
            wire.play(event);
        }
    }
    wire.finish();
    analyser.finish();
    for (const Session* session : analyser.sessions()) {
        inspect(*session, witness.pieces);
    }
}

} // namespace pacshark::fuzz

// Puts one TCP connection's segments in order. A hole is bytes that have not come; a gap is a hole that has
// been given up. The policy:
//
// - Data that arrives in order is passed on at once, uncopied. A byte is passed on once; later copies
//   (retransmissions, doubled frames, keep-alives) are dropped.
// - Data behind a hole is held. When the hole is filled, it carries the stamp of the packet that filled it.
// - A hole becomes a gap `reordering_time` after the peer acknowledged it, or else `patience` after data
//   arrived behind it. That data then carries its own stamp. Data from the peer proves nothing: both sides
//   talk at once. With no SYN and nothing from the peer, three segments behind a hole make it a gap, as they
//   would for TCP's own fast retransmit.
// - Without a SYN, a stream starts at its first data, and the higher port is taken for the client's.
// - The sink hears of a connection when it first has data, and nothing more once it has said not_ours.
#pragma once

#include "protocol/base/traffic.hpp"
#include "protocol/transport/copy_filter.hpp"
#include "protocol/transport/segment.hpp"

#include <map>

namespace pacshark {

class TcpConnection {
public:
    static constexpr std::chrono::milliseconds reordering_time{100};
    static constexpr std::chrono::seconds patience{2};
    /// In a capture of one direction, so many segments behind a hole end the wait.
    static constexpr std::size_t segments_that_show_loss = 3;

    /// A sequence number further than this from the expected one is another connection's.
    static constexpr std::int64_t max_jump = 1 << 24;

    TcpConnection(ConnectionSink& traffic, const Segment& first, Stamp stamp);

    /// True if the segment starts another connection on the same ports.
    bool is_replaced_by(const Segment& segment) const;

    /// What became of a segment. In the first two cases the sink may get its stamp later.
    struct Receipt {
        bool held = false;
        bool acknowledges_hole = false;
        Verdict verdict = Verdict::undecided; ///< the latest that the sink gave
    };

    /// `clock` is capture time that never goes backwards.
    Receipt add(const Segment& segment, Stamp stamp, Duration clock);

    /// When expire() next has a hole to give up.
    Duration deadline() const;
    void expire(Duration clock);

    /// Gives up every hole, and passes on what was behind them.
    void flush();

    /// Nothing while there is no sink: before the first data, and after the end.
    std::optional<Verdict> verdict() const { return m_sink ? std::optional(m_verdict) : std::nullopt; }

    bool carried_data() const { return m_carried_data; }
    std::size_t held_bytes() const { return m_held_bytes; }

private:
    /// A segment's part of its stream. Offsets count from the stream's start, so they do not wrap.
    struct Payload {
        std::int64_t offset;
        Bytes bytes;
        std::size_t missing;
        bool closes;
        std::uint32_t frame;

        std::int64_t end() const { return offset + static_cast<std::int64_t>(bytes.size() + missing); }
    };

    struct HeldSegment {
        ByteBuffer bytes;
        std::size_t missing;
        bool closes;
        Stamp stamp;
        Duration arrived;
    };

    /// The first acknowledgement of bytes that have not been seen.
    struct EarlyAck {
        std::int64_t offset;
        Stamp stamp;
        Duration arrived;
    };

    struct HalfConnection {
        std::optional<std::uint32_t> first_seq;
        std::int64_t next = 0;
        bool heard = false;
        bool closed = false;
        std::multimap<std::int64_t, HeldSegment> held;
        std::optional<EarlyAck> early_ack;
        CopyFilter copies;

        std::int64_t offset_of(std::uint32_t seq) const;
        Duration deadline() const;
    };

    Side sender_of(const Segment& segment) const;
    bool note_acknowledgement(Side acknowledged, const Segment& segment, Stamp stamp, Duration clock);
    bool take(Side from, const Payload& payload, Stamp stamp, Duration clock);
    void pass_on(Side from, const Payload& payload, Stamp stamp);
    void release(Side from, std::optional<Stamp> releaser);
    void give_up_hole(Side from);
    void skip_to(Side from, std::int64_t offset, GapCause cause, Stamp stamp);
    StreamSink& sink();
    void end();

    ConnectionSink* m_traffic;
    ConnectionInfo m_info;
    Stamp m_opened;
    std::unique_ptr<StreamSink> m_sink;
    PerSide<HalfConnection> m_streams;
    std::size_t m_held_bytes = 0;
    Verdict m_verdict = Verdict::undecided;
    std::optional<Side> m_reset_by;
    bool m_carried_data = false;
    bool m_ended = false;
};

} // namespace pacshark

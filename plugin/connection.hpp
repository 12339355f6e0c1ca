// Puts one TCP connection's segments in order for the analyser. Bytes seen before are trimmed.
//
// Data behind a hole is held until the hole is filled, or acknowledged, or `patience` runs out. But tshark
// cannot go back for data that is still held when the capture ends, so a hole is a gap at once unless the
// receiver has been seen to acknowledge.
#pragma once

#include "plugin/recording.hpp"
#include "protocol/analysis/analyser.hpp"

namespace pacshark::plugin {

struct Packet {
    Route route;
    Stamp stamp;
    std::uint32_t key = 0;
    Bytes payload;
    std::size_t missing = 0; ///< bytes that the snapshot length cut off

    // TCP only.
    std::uint32_t seq = 0;
    std::optional<std::uint32_t> ack;
    std::optional<Closing> closing;

    std::uint32_t length() const { return static_cast<std::uint32_t>(payload.size() + missing); }
};

class Connection {
public:
    static constexpr std::chrono::seconds patience{2};
    static constexpr std::size_t max_held_segments = 4096;

    Connection(Analyser& analyser, Recording& recording, const ConnectionInfo& info, Hint hint,
               std::uint32_t stream);

    /// `segment` is the packet's record, and the newest.
    Verdict take(const Packet& packet, Segment& segment);

    /// Gives up every hole and leaves the analyser. A later packet joins it again, as a late start.
    void end();

    /// The number of the byte that comes next on this route, once that is known.
    std::optional<std::uint32_t>& next_seq(const Route& route) { return m_flows[side_of(route)].next_seq; }
    bool brings_new_bytes(const Packet& packet) const;

    Route route() const { return {m_info.client, m_info.server}; }
    bool from_start() const { return m_info.from_start; }
    bool is_open() const { return m_sink != nullptr; }
    const Session* session() const { return m_session; }

    /// Wireshark's tcp.stream.
    std::uint32_t stream() const { return m_stream; }

private:
    struct Held {
        Packet packet; ///< its payload is in `bytes`
        ByteBuffer bytes;
        Segment* segment;
    };

    struct Flow {
        std::optional<std::uint32_t> next_seq;
        std::vector<Held> held; ///< in order of number
        bool acknowledged = false;
        bool closed = false;

        std::int32_t distance_to(std::uint32_t seq) const
        {
            return static_cast<std::int32_t>(seq - next_seq.value_or(seq));
        }
    };

    Side side_of(const Route& route) const
    {
        return route.from == m_info.client ? Side::client : Side::server;
    }
    void take_data(Side from, const Packet& packet, Segment& segment);
    void pass_on(Side from, const Packet& packet, Segment& segment);
    void release(Side from, std::optional<Stamp> filler);
    void give_up_hole(Side from);
    void give_up_holes();
    void give_up_stale_holes(const Packet& packet);
    void close(Side from, Closing closing, Stamp stamp);

    Analyser& m_analyser;
    Recording& m_recording;
    ConnectionInfo m_info;
    Hint m_hint;
    std::uint32_t m_stream;
    Verdict m_verdict = Verdict::undecided;
    PerSide<Flow> m_flows;
    const Session* m_session = nullptr;
    std::unique_ptr<StreamSink> m_sink;
};

} // namespace pacshark::plugin

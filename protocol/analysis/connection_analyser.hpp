// One TCP connection: holds its first bytes and gaps until detection has decided, then feeds them to a
// session.
#pragma once

#include "protocol/analysis/session_table.hpp"
#include "protocol/framing/stream_framer.hpp"

namespace pacshark {

class ConnectionAnalyser final : public StreamSink {
public:
    /// A destructor cannot throw, so what an observer throws during it is left in `failure`.
    ConnectionAnalyser(SessionTable& table, const DetectionScope& scope, const ConnectionInfo& info,
                       Stamp stamp, std::exception_ptr& failure);
    ~ConnectionAnalyser() override;

    Verdict data(Side from, const Chunk& chunk, Stamp stamp) override;
    void gap(Side from, std::uint64_t length, GapCause cause, Stamp stamp) override;
    void close(Side from, Closing closing, Stamp stamp) override;

private:
    class FramedStream;

    /// Data, or a gap.
    struct Held {
        Side from;
        Stamp stamp;
        std::uint64_t size;
        std::uint64_t offset;
        std::optional<GapCause> gap;
    };

    bool is_time_to_check();
    void review_server_start();
    void note_refusal();
    /// What detection looks at: the held bytes since the last gap.
    Bytes sample(Side from) const { return Bytes(m_held[from]).subspan(m_sample_start[from].value_or(0)); }
    Detection detect(Side from, bool last_chance) const;
    void decide(const Detection& detection, Side from);
    void decide_at_last(Side from);
    void orient(const Detection& detection, Side from);
    void pass_held();
    void pass_data(Side from, Bytes bytes, std::uint64_t offset, Stamp stamp);
    void pass_gap(Side from, std::uint64_t length, GapCause cause, Stamp stamp);
    FramedStream& stream(Side from, Stamp stamp);

    SessionTable& m_table;
    const DetectionScope& m_scope;
    std::exception_ptr& m_failure;
    ConnectionInfo m_info;
    Stamp m_first;
    bool m_syn_in_doubt;
    Verdict m_verdict = Verdict::undecided;
    bool m_flipped = false; ///< the source guessed the ends the wrong way round

    std::vector<Held> m_events;
    PerSide<ByteBuffer> m_held;
    PerSide<std::optional<std::size_t>> m_sample_start; ///< absent until there is a gap
    std::size_t m_size_checked = 0;

    SessionAnalyser* m_session = nullptr;
    PerSide<std::unique_ptr<FramedStream>> m_streams;
};

} // namespace pacshark

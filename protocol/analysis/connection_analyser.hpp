// One TCP connection: holds its first bytes and gaps until detection has decided, then feeds them to a
// session. While that is on probation, detection goes on.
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
    void copy(Side from, Stamp stamp) override;
    void idle(Side from, Time time) override { m_last_idle[from] = time; }

private:
    class FramedStream;
    struct EarlyClose {
        Side from;
        Closing closing;
        Stamp stamp;
    };

    bool is_detecting() const
    {
        return m_session != nullptr ? m_session->on_probation() : m_verdict != Verdict::not_ours;
    }

    void decide(bool last_chance);
    void open_session(const Detection& detection);
    void dismiss_session();
    void orient(const Detection& detection);
    void review_server_start();
    void join(SessionAnalyser& session);
    void catch_up();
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

    TrafficSample m_sample; ///< with the sides as the source has them

    std::optional<EarlyClose> m_early_close;
    PerSide<std::optional<Time>> m_last_idle;
    SessionAnalyser* m_session = nullptr;
    PerSide<std::unique_ptr<FramedStream>> m_streams;
};

} // namespace pacshark

// One TCP connection: holds its first bytes until detection has decided, then feeds them to a session.
#pragma once

#include "protocol/analysis/session_table.hpp"
#include "protocol/framing/stream_framer.hpp"

namespace pacshark {

class Connection final : public StreamSink {
public:
    /// A destructor cannot throw, so what an observer throws during it is left in `failure`.
    Connection(SessionTable& table, const Suspects& suspects, const ConnectionInfo& info, Stamp stamp,
               std::exception_ptr& failure);
    ~Connection() override;

    Verdict data(Side from, Bytes bytes, Stamp stamp) override;
    void gap(Side from, std::uint64_t length, GapCause cause, Stamp stamp) override;
    void close(Side from, Closing closing, Stamp stamp) override;

private:
    class Stream;

    struct HeldSegment {
        Side from;
        Stamp stamp;
        std::size_t size;
    };

    bool is_time_to_judge();
    void review_server_start();
    void note_refusal();
    Detection detect(Side from, Bytes bytes, bool last_chance) const;
    void decide(const Detection& detection, Side from);
    void decide_at_last(Side from);
    void orient(const Detection& detection, Side from);
    Stream& stream(Side from, Stamp stamp);

    SessionTable& m_table;
    const Suspects& m_suspects;
    std::exception_ptr& m_failure;
    ConnectionInfo m_info;
    Stamp m_first;
    bool m_handshake_in_doubt;
    Verdict m_verdict = Verdict::undecided;
    bool m_flipped = false; ///< the source guessed the ends the wrong way round

    std::vector<HeldSegment> m_held_segments;
    PerSide<ByteBuffer> m_held;
    PerSide<bool> m_holed{};
    std::size_t m_size_judged = 0;

    FollowedSession* m_session = nullptr;
    PerSide<std::unique_ptr<Stream>> m_streams;
};

} // namespace pacshark

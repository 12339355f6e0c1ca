// Loses, doubles and delays the datagrams that a proxy forwards.
#pragma once

#include "pcaptools/io/loop.hpp"
#include "protocol/base/bytes.hpp"
#include "protocol/transport/impairment.hpp"

namespace pacshark::proxy {

class ImpairedLink {
public:
    /// Past this much under way, datagrams are lost.
    static constexpr std::size_t max_bytes = 8 << 20;

    using Deliver = std::function<void(Bytes)>;

    ImpairedLink(io::EventLoop& loop, const Impairment& impairment, std::uint64_t seed)
        : m_loop(loop), m_impairment(impairment), m_random(seed)
    {
    }

    /// Calls `deliver` for each copy that arrives, now or later.
    void send(Bytes payload, const Deliver& deliver);

    std::uint64_t sent() const { return m_sent; }
    std::uint64_t lost() const { return m_lost; }

private:
    struct UnderWay {
        ByteBuffer payload;
        Deliver deliver;
    };

    void deliver_due();

    io::EventLoop& m_loop;
    Impairment m_impairment;
    Random m_random;
    std::multimap<Time, UnderWay> m_under_way;
    std::size_t m_bytes = 0;
    io::Timer m_timer{m_loop, [this] { deliver_due(); }};
    std::uint64_t m_sent = 0;
    std::uint64_t m_lost = 0;
};

} // namespace pacshark::proxy

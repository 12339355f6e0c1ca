// Plays a script into frames, for a capture file or an interface. Nobody answers, so expectations are
// passed over, and the TCP handshake and acknowledgements are made up.
#pragma once

#include "pcaptools/io/loop.hpp"
#include "pcaptools/packet/socket_tap.hpp"
#include "pcaptools/script/backend.hpp"

namespace pacshark::script {

class FrameBackend final : public Backend {
public:
    struct Plan {
        PerSide<Endpoint> ends; ///< on the dialect's first transport; the server may be a multicast group
        std::size_t mtu = packet::FrameBuilder::ethernet_mtu;
        bool real_time = false; ///< otherwise a wait only moves the frames' times on
    };

    FrameBackend(io::EventLoop& loop, const Dialect& dialect, packet::FrameSink& sink, const Plan& plan);

    Time now() const override { return m_plan.real_time ? m_loop.now() : m_clock; }
    void wait_until(Time time) override;
    void write(Side from, Transport transport, Bytes bytes) override;
    void deliver(Side from, const Message& message) override;
    void control(Side from, Control control) override;
    void acknowledge(const Acknowledge&) override {}
    void expect(const Expect&, Variables&) override { check_interruption(); }

private:
    void connect();
    Route datagram_route(Side from) const;
    void check_interruption();

    io::EventLoop& m_loop;
    const Dialect& m_dialect;
    Plan m_plan;
    packet::SocketTap m_tap;
    packet::SocketTap::Stream m_stream;
    Time m_clock;
    bool m_connected = false;
    PerSide<bool> m_closed{};
    unsigned m_steps = 0;
};

} // namespace pacshark::script

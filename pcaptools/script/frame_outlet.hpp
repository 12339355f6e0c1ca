// Plays a script into frames, for a capture file or an interface. Nobody answers, so expectations are
// passed over, and the TCP handshake and acknowledgements are made up.
#pragma once

#include "pcaptools/link/tap.hpp"
#include "pcaptools/net/loop.hpp"
#include "pcaptools/script/outlet.hpp"

namespace pacshark::script {

class FrameOutlet final : public Outlet {
public:
    struct Plan {
        PerSide<Endpoint> ends; ///< on the dialect's first transport; the server may be a multicast group
        std::size_t mtu = capture::FrameBuilder::ethernet_mtu;
        bool real_time = false; ///< otherwise a wait only moves the frames' times on
    };

    FrameOutlet(net::EventLoop& loop, const Dialect& dialect, capture::FrameSink& sink, const Plan& plan);

    Time now() const override { return m_plan.real_time ? m_loop.now() : m_clock; }
    void wait_until(Time time) override;
    void write(Side from, Transport transport, Bytes bytes) override;
    void deliver(Side from, const Message& message) override;
    void control(Side from, Control control) override;
    void acknowledge(const Acknowledge&) override {}
    void expect(const Expect&, Bindings&) override { check_interruption(); }

private:
    void connect();
    Route datagram_route(Side from) const;
    void check_interruption();

    net::EventLoop& m_loop;
    const Dialect& m_dialect;
    Plan m_plan;
    link::Tap m_tap;
    Time m_clock;
    bool m_connected = false;
    PerSide<bool> m_closed{};
    unsigned m_steps = 0;
};

} // namespace pacshark::script

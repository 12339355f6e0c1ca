#include "pcaptools/script/frame_backend.hpp"

#include <fmt/format.h>

#include <utility>

namespace pacshark::script {

FrameBackend::FrameBackend(io::EventLoop& loop, const Dialect& dialect, packet::FrameSink& sink,
                           const Plan& plan)
    : m_loop(loop), m_dialect(dialect), m_plan(plan), m_tap(sink, plan.mtu), m_clock(loop.now())
{
    const Address& server = plan.ends[Side::server].address;
    if (plan.ends[Side::client].address.is_v6() != server.is_v6()) {
        throw Error("the client's and the server's address must be both IPv4 or both IPv6");
    }
    if (server.is_multicast() && dialect.channels[Transport::tcp]) {
        throw Error(
            fmt::format("{} is a multicast group, but {} needs TCP", server.to_string(), dialect.name));
    }
}

void FrameBackend::wait_until(Time time)
{
    m_clock = std::max(m_clock, time);
    if (m_plan.real_time) {
        m_loop.sleep_until(time);
    }
    check_interruption();
}

void FrameBackend::write(Side from, Transport transport, Bytes bytes)
{
    check_interruption();
    if (transport == Transport::udp) {
        m_tap.datagram(datagram_route(from), bytes, now());
        return;
    }
    connect();
    if (m_closed[from]) {
        throw Error(
            fmt::format("the {} cannot send after the connection is closed; add reconnect", name_of(from)));
    }
    m_stream.send(from, bytes, now());
}

void FrameBackend::deliver(Side from, const Message& message)
{
    write(from, message.layout->transport, message.bytes);
}

void FrameBackend::control(Side from, Control control)
{
    check_interruption();
    if (control == Control::forget) {
        return;
    }
    connect();
    m_stream.close(from, control == Control::reset ? Closing::reset : Closing::finished, now());
    m_closed[from] = true;
    m_closed[other(from)] |= control == Control::reset;
    if (control == Control::reconnect) {
        m_stream.close(other(from), Closing::finished, now());
        std::uint16_t& port = m_plan.ends[Side::client].port;
        port = port % 65535 + 1;
        m_connected = false;
        m_closed = {};
    }
}

void FrameBackend::connect()
{
    if (m_dialect.channels[Transport::tcp] && !std::exchange(m_connected, true)) {
        m_stream = m_tap.connect(m_plan.ends[Side::client], m_plan.ends[Side::server], now());
    }
}

Route FrameBackend::datagram_route(Side from) const
{
    Route route{m_plan.ends[Side::client], m_plan.ends[Side::server]};
    if (m_dialect.channels[Transport::tcp]) {
        route.to.port = m_dialect.udp_port_beside(route.to.port);
        route.from.port = route.from.address == route.to.address ? route.from.port : route.to.port;
    }
    return from == Side::client || route.to.address.is_multicast() ? route : route.reversed();
}

void FrameBackend::check_interruption()
{
    constexpr unsigned steps_between_polls = 256;
    if (++m_steps % steps_between_polls == 0) {
        m_loop.poll();
    }
    if (m_loop.interrupted()) {
        throw Interrupted();
    }
}

} // namespace pacshark::script

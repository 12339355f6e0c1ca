#include "pcaptools/packet/socket_tap.hpp"

namespace pacshark::packet {

SocketTap::Stream SocketTap::connect(const Endpoint& client, const Endpoint& server, Time time)
{
    // A new initial number is how a reader tells a reused port from a repeated SYN.
    constexpr std::uint32_t stride = 0x9e3779b9;
    Stream connection(m_builder);
    connection.m_ends[Side::client] = {client, m_last_initial_seq += stride};
    connection.m_ends[Side::server] = {server, m_last_initial_seq += stride};
    connection.emit(Side::client, tcp_syn, {}, time);
    connection.emit(Side::server, tcp_syn | tcp_ack, {}, time);
    connection.emit(Side::client, tcp_ack, {}, time);
    return connection;
}

void SocketTap::Stream::send(Side from, Bytes bytes, Time time)
{
    while (m_builder && !bytes.empty()) {
        const std::size_t most = m_builder->segment_size(m_ends[from].endpoint.address);
        const Bytes payload = bytes.first(std::min(most, bytes.size()));
        bytes = bytes.subspan(payload.size());
        emit(from, bytes.empty() ? tcp_ack | tcp_psh : tcp_ack, payload, time);
        if (++m_ends[from].unacknowledged == 2) {
            emit(other(from), tcp_ack, {}, time);
        }
    }
}

void SocketTap::Stream::acknowledge(Side from, Time time)
{
    if (m_builder) {
        emit(from, tcp_ack, {}, time);
    }
}

void SocketTap::Stream::close(Side from, Closing closing, Time time)
{
    if (m_builder && closing == Closing::reset) {
        emit(from, tcp_rst | tcp_ack, {}, time);
        m_builder = nullptr;
    } else if (m_builder && !m_ends[from].closed) {
        m_ends[from].closed = true;
        emit(from, tcp_fin | tcp_ack, {}, time);
        emit(other(from), tcp_ack, {}, time);
    }
}

void SocketTap::Stream::emit(Side from, std::uint8_t flags, Bytes payload, Time time)
{

    End& sender = m_ends[from];
    End& receiver = m_ends[other(from)];
    const std::uint32_t ack = (flags & tcp_ack) != 0 ? receiver.next_seq : 0;
    m_builder->segment({{sender.endpoint, receiver.endpoint}, sender.next_seq, ack, flags, payload}, time);
    sender.next_seq += payload.size() + ((flags & (tcp_syn | tcp_fin)) != 0 ? 1 : 0);
    receiver.unacknowledged = 0;
}

} // namespace pacshark::packet

#include "pcaptools/link/framer.hpp"

#include "protocol/framing/detection.hpp"

#include <algorithm>
#include <utility>

namespace pacshark::link {

void Framer::stream(Bytes bytes, Time time)
{
    append(m_pending, bytes);
    Bytes rest = m_pending;
    while (!rest.empty()) {
        const ReadResult result = read_stream(rest);
        const bool incomplete = result.status == ReadStatus::need_more || result.size > rest.size();
        if (incomplete && rest.size() < max_message_size) {
            break;
        }
        deliver(Transport::tcp, rest, result, time);
        rest = rest.subspan(std::clamp<std::size_t>(result.size, 1, rest.size()));
    }
    m_pending.erase(m_pending.begin(), m_pending.end() - rest.size());
}

ReadResult Framer::read_stream(Bytes bytes)
{
    if (std::exchange(m_at_start, false) && m_sender == Side::client &&
        m_dialect.encoding == Encoding::pickle) {
        const std::size_t size = bare_password_size(bytes);
        if (size > 0 && decode_as(*m_dialect.with_role("password"), bytes.first(size), m_message)) {
            return {ReadStatus::ok, size};
        }
    }
    return read_message(m_dialect, Transport::tcp, bytes, m_message);
}

void Framer::restart()
{
    m_pending.clear();
    m_at_start = true;
}

void Framer::end_stream(Time time)
{
    if (!m_pending.empty()) {
        deliver(Transport::tcp, m_pending, read_message(m_dialect, Transport::tcp, m_pending, m_message),
                time);
        m_pending.clear();
    }
}

void Framer::datagram(Bytes payload, Time time)
{
    while (!payload.empty()) {
        const ReadResult result = read_message(m_dialect, Transport::udp, payload, m_message);
        deliver(Transport::udp, payload, result, time);
        if (result.status != ReadStatus::ok || m_dialect.channels[Transport::udp]->padded) {
            return;
        }
        payload = payload.subspan(result.size);
    }
}

void Framer::deliver(Transport transport, Bytes rest, const ReadResult& result, Time time)
{
    const Bytes bytes = result.status == ReadStatus::ok ? rest.first(result.size) : rest;
    m_deliver({transport, time, bytes, result, m_message});
}

} // namespace pacshark::link

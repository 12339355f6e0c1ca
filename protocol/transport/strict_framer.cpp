#include "protocol/transport/strict_framer.hpp"

#include "protocol/codec/wording.hpp"

#include <algorithm>
#include <utility>

namespace pacshark {

std::string Framed::failure(const Dialect& dialect) const
{
    return failure_text(dialect, transport, rest, result, message);
}

void StrictFramer::feed(Bytes bytes)
{
    m_input.erase(m_input.begin(),
                  m_input.end() - (m_front.transport == Transport::tcp ? std::ssize(pending()) : 0));
    m_taken = 0;
    append(m_input, bytes);
}

const Framed* StrictFramer::next()
{
    const Bytes rest = pending();
    if (rest.empty()) {
        return nullptr;
    }
    m_front.rest = m_front.bytes = rest;
    const ReadResult& result = m_front.result = read(rest);
    const bool stream = m_front.transport == Transport::tcp;
    if (stream && (result.status == ReadStatus::need_more || result.size > rest.size()) &&
        rest.size() < max_message_size) {
        return nullptr;
    }
    if (stream || m_front.ok()) {
        m_front.bytes = rest.first(std::clamp<std::size_t>(result.size, 1, rest.size()));
    }
    m_taken += m_dialect->channels[m_front.transport]->padded ? rest.size() : m_front.bytes.size();
    return &m_front;
}

ReadResult StrictFramer::read(Bytes bytes)
{
    if (m_preamble_due) {
        const ReadResult result = read_preamble(*m_dialect, *m_sender, bytes, m_front.message);
        m_preamble_due = result.status == ReadStatus::need_more;
        if (result.status != ReadStatus::unknown_type) {
            return result;
        }
    }
    return read_message(*m_dialect, m_front.transport, bytes, m_front.message, m_sender);
}

bool StrictFramer::skip(Bytes message)
{
    const bool is_next = !message.empty() && as_text(pending()).starts_with(as_text(message));
    m_taken += is_next ? message.size() : 0;
    return is_next;
}

} // namespace pacshark

#include "pcaptools/proxy/write_shaper.hpp"

#include <algorithm>

namespace pacshark::proxy {

void WriteShaper::add(Bytes bytes, Time now)
{
    const bool joins = m_shaping.join > Duration::zero() && !m_writes.empty() && m_writes.back().taken == 0 &&
                       now < m_writes.back().due;
    if (!joins) {
        m_writes.push_back({.due = now + m_shaping.join, .deadline = now + m_shaping.join + most_lag});
    }
    append(m_writes.back().bytes, bytes);
    m_size += bytes.size();
}

ByteBuffer WriteShaper::take()
{
    Write& write = m_writes.front();
    const Bytes rest = Bytes(write.bytes).subspan(write.taken);
    const std::size_t size = m_shaping.split == 0 ? rest.size() : std::min(m_shaping.split, rest.size());
    ByteBuffer piece(rest.begin(), rest.begin() + static_cast<std::ptrdiff_t>(size));
    m_size -= size;
    write.taken += size;
    if (size < rest.size()) {
        const auto pieces_left = static_cast<std::int64_t>((rest.size() - 1) / size);
        write.due += std::min(pause, (write.deadline - write.due) / pieces_left);
    } else {
        const Time sent = write.due;
        m_writes.pop_front();
        if (!m_writes.empty()) {
            m_writes.front().due = std::max(m_writes.front().due, sent);
        }
    }
    return piece;
}

} // namespace pacshark::proxy

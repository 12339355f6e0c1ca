#include "pcaptools/packet/fragments.hpp"

#include <algorithm>

namespace pacshark::packet {

bool Defragmenter::complete(IpPacket& fragment, Duration clock)
{
    // Fragments cut by the snapshot length cannot be joined, but the first still shows how the packet began.
    if (fragment.missing != 0) {
        return fragment.fragment_offset == 0;
    }
    const Bytes bytes = fragment.payload;
    const std::size_t end = fragment.fragment_offset + bytes.size();
    if (end > max_size || (fragment.more_fragments && end % unit != 0)) {
        return false;
    }
    const auto partial = partial_for(fragment, clock);
    partial->bytes.resize(std::max(end, partial->bytes.size()));
    for (std::size_t at = 0; at < bytes.size(); at += unit) {
        const std::size_t place = fragment.fragment_offset + at;
        if (!partial->have[place / unit]) {
            partial->have[place / unit] = true;
            std::copy_n(&bytes[at], std::min(unit, bytes.size() - at), &partial->bytes[place]);
        }
    }
    if (!fragment.more_fragments && !partial->size) {
        partial->size = end;
    }
    while (partial->leading_units < partial->have.size() && partial->have[partial->leading_units]) {
        ++partial->leading_units;
    }
    if (!partial->size || partial->leading_units * unit < *partial->size) {
        return false;
    }
    m_whole = std::move(partial->bytes);
    fragment.payload = Bytes(m_whole).first(*partial->size);
    fragment.fragment_offset = 0;
    fragment.more_fragments = false;
    m_partials.erase(partial);
    return true;
}

std::list<Defragmenter::Partial>::iterator Defragmenter::partial_for(const IpPacket& fragment, Duration clock)
{
    while (!m_partials.empty() &&
           (m_partials.size() > max_packets || clock - m_partials.front().started > patience)) {
        m_given_up += m_partials.front().have[0] ? 1 : 0;
        m_partials.pop_front();
    }
    const auto found = std::find_if(m_partials.begin(), m_partials.end(), [&](const Partial& partial) {
        return partial.identification == fragment.identification && partial.protocol == fragment.protocol &&
               partial.from == fragment.from && partial.to == fragment.to;
    });
    if (found != m_partials.end()) {
        return found;
    }
    return m_partials.insert(found,
                             {fragment.from, fragment.to, fragment.identification, fragment.protocol, clock});
}

std::uint64_t Defragmenter::incomplete() const
{
    return m_given_up + std::count_if(m_partials.begin(), m_partials.end(),
                                      [](const Partial& partial) { return partial.have[0]; });
}

} // namespace pacshark::packet

#include "pcaptools/proxy/impaired_link.hpp"

namespace pacshark::proxy {
namespace {

constexpr std::size_t cost_of_holding = 256; // bytes for a map node, the function and the allocator's share

} // namespace

void ImpairedLink::send(Bytes payload, const Deliver& deliver)
{
    bool arrives = false;
    for (const Duration delay : m_impairment.copies_of(m_random)) {
        if (delay == Duration::zero()) {
            deliver(payload);
            arrives = true;
        } else if (m_bytes < max_bytes) {
            m_under_way.emplace(m_loop.now() + delay, UnderWay{{payload.begin(), payload.end()}, deliver});
            m_bytes += payload.size() + cost_of_holding;
            m_timer.at(m_under_way.begin()->first);
            arrives = true;
        }
    }
    ++m_sent;
    m_lost += arrives ? 0 : 1;
}

void ImpairedLink::deliver_due()
{
    while (!m_under_way.empty() && m_under_way.begin()->first <= m_loop.now()) {
        const UnderWay due = std::move(m_under_way.extract(m_under_way.begin()).mapped());
        m_bytes -= due.payload.size() + cost_of_holding;
        due.deliver(due.payload);
    }
    if (!m_under_way.empty()) {
        m_timer.at(m_under_way.begin()->first);
    }
}

} // namespace pacshark::proxy

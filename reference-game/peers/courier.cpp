#include "reference-game/peers/courier.hpp"

#include <algorithm>
#include <utility>

namespace pacshark::game {
namespace {

/// How many messages back a late acknowledgement is still recognised as an echo.
constexpr std::uint64_t echo_memory = 64;

/// So many resends are not all lost, on any network that a game can be played on.
constexpr int unlikely_losses = 15;

} // namespace

Courier::Courier(Host& host, const Dialect& dialect, const Endpoint& remote, std::uint64_t first_seq)
    : m_host(host), m_dialect(dialect), m_rule(*dialect.acknowledgement), m_remote(remote),
      m_lanes(dialect.layouts.size(), Lane{first_seq}), m_acknowledgement(*m_rule.layout)
{
}

void Courier::send(Draft& message)
{
    const Layout& layout = message.layout();
    Lane& lane = m_lanes[layout.index];
    const std::uint64_t seq = lane.next_seq++ & seq_mask(layout);
    message.set(*layout.seq_field, seq);
    if (!layout.acknowledged) {
        message.append_to(m_datagram);
        return;
    }
    lane.queue.push_back({seq, message.encode()});
    if (lane.queue.size() == 1) {
        dispatch(layout);
    }
}

void Courier::flush()
{
    if (!m_datagram.empty()) {
        m_host.send_to(m_remote, m_datagram);
        m_datagram.clear();
    }
}

void Courier::dispatch(const Layout& layout)
{
    Lane& lane = m_lanes[layout.index];
    lane.resend_time = never;
    if (!lane.queue.empty()) {
        for (unsigned copy = 0; copy < layout.copies; ++copy) {
            m_host.send_to(m_remote, lane.queue.front().bytes);
        }
        lane.first_sent = m_host.now();
        lane.resend_time = lane.first_sent + m_rule.resend_after;
    }
    find_next_resend();
}

void Courier::resend()
{
    for (Lane& lane : m_lanes) {
        if (lane.resend_time <= m_host.now()) {
            m_host.send_to(m_remote, lane.queue.front().bytes);
            lane.resend_time = m_host.now() + m_rule.resend_after;
        }
    }
    find_next_resend();
}

void Courier::find_next_resend()
{
    m_next_resend = never;
    for (const Lane& lane : m_lanes) {
        m_next_resend = std::min(m_next_resend, lane.resend_time);
    }
}

SequenceWindow::Age Courier::receive(const Message& message)
{
    const Layout& layout = *message.layout;
    const std::uint64_t seq = message.values[*layout.seq_field].raw;
    const SequenceWindow::Age age = m_lanes[layout.index].received.admit(seq, seq_mask(layout));
    if (layout.acknowledged && age != SequenceWindow::Age::older) {
        m_acknowledgement.set(*m_rule.type_field, layout.type).set(m_rule.seq_field, seq & echo_mask());
        m_host.send_to(m_remote, m_acknowledgement.encode());
        m_last_acknowledged = m_host.now();
    }
    return age;
}

void Courier::receive_acknowledgement(const Message& message)
{
    const Layout* layout =
        m_dialect.channels[Transport::udp]->with_type(message.values[*m_rule.type_field].raw);
    if (!layout || m_lanes[layout->index].queue.empty()) {
        return;
    }
    Lane& lane = m_lanes[layout->index];
    const std::uint64_t number = message.values[m_rule.seq_field].raw;
    const std::uint64_t mask = seq_mask(*layout) & echo_mask();
    const std::uint64_t behind = (lane.queue.front().seq - number) & mask;
    const bool is_echo = number <= mask && behind <= std::min(lane.answered, echo_memory);

    // A number that echoes none of ours is from a counter of the acknowledgements' own.
    if (is_echo ? behind == 0 : std::exchange(m_last_counted, number) != number) {
        ++lane.answered;
        lane.queue.pop_front();
        dispatch(*layout);
    }
}

bool Courier::may_be_resent_to() const
{
    return m_host.now() - m_last_acknowledged < unlikely_losses * m_rule.resend_after;
}

std::uint64_t Courier::echo_mask() const
{
    return (std::uint64_t{1} << m_rule.layout->fields[m_rule.seq_field].bits) - 1;
}

const Layout* Courier::unanswered_for(Duration duration) const
{
    for (const Layout& layout : m_dialect.layouts) {
        const Lane& lane = m_lanes[layout.index];
        if (!lane.queue.empty() && m_host.now() - lane.first_sent >= duration) {
            return &layout;
        }
    }
    return nullptr;
}

} // namespace pacshark::game

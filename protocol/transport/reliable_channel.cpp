#include "protocol/transport/reliable_channel.hpp"

#include "protocol/codec/decoder.hpp"

#include <algorithm>
#include <utility>

namespace pacshark {

ReliableChannel::ReliableChannel(const Dialect& dialect, SequenceCounters& counters, Transmit transmit)
    : m_rule(*dialect.acknowledgement), m_one_at_a_time(dialect.sequence.per_type), m_counters(counters),
      m_transmit(std::move(transmit)), m_lanes(dialect.layouts.size()), m_acknowledgement(*m_rule.layout)
{
    for (std::size_t index = 0; index < m_rule.layout->fields.size(); ++index) {
        if (const Field& field = m_rule.layout->fields[index];
            field.is_scalar() && !field.constant && field.blank() != 0) {
            m_acknowledgement.set(index, field.blank());
        }
    }
}

std::optional<std::uint64_t> ReliableChannel::echo_of(const Message& message) const
{
    const std::optional<std::size_t> field = message.layout->seq_field;
    if (!field || *field >= message.values.size()) {
        return std::nullopt;
    }
    return message.values[*field].raw & low_bits(m_rule.layout->fields[m_rule.seq_field].bits);
}

void ReliableChannel::send(const Layout& layout, Bytes bytes, unsigned copies, Time now)
{
    decode_as(layout, bytes, m_decoded);
    const bool waits = is_busy(layout);
    Unanswered& message = m_lanes[layout.index].queue.emplace_back(
        Unanswered{&layout, {bytes.begin(), bytes.end()}, echo_of(m_decoded), copies});
    if (!waits) {
        start(message, now);
    }
}

void ReliableChannel::start(Unanswered& message, Time now)
{
    message.first_sent = now;
    message.next_resend = now + m_rule.resend_interval();
    m_next_resend = std::min(m_next_resend, message.next_resend);
    for (unsigned copy = 0; copy < message.copies; ++copy) {
        m_transmit(*message.layout, message.bytes, Purpose::first_copy);
    }
}

void ReliableChannel::acknowledge(const Message& message)
{
    m_counters.number(m_acknowledgement).set(m_rule.seq_field, echo_of(message).value_or(0));
    if (const auto field = m_rule.type_field) {
        m_acknowledgement.set(*field, message.layout->type & low_bits(m_rule.layout->fields[*field].bits));
    }
    m_transmit(*m_rule.layout, m_acknowledgement.encode(), Purpose::acknowledgement);
}

void ReliableChannel::on_acknowledgement(const Message& acknowledgement, Time now)
{
    const std::uint64_t number = acknowledgement.values[m_rule.seq_field].raw;
    for (Lane& lane : m_lanes) {
        if (lane.queue.empty() || (m_rule.type_field && acknowledgement.values[*m_rule.type_field].raw !=
                                                            lane.queue.front().layout->type)) {
            continue;
        }
        for (std::size_t index = 0; index < in_flight(lane); ++index) {
            if (lane.queue[index].echo.value_or(number) == number) {
                return finish(lane, index, now);
            }
        }
        // A number that echoes none of ours is from a counter of the acknowledgements' own.
        const bool is_old_echo =
            std::find(lane.answered.begin(), lane.answered.end(), number) != lane.answered.end();
        if (m_rule.type_field && !is_old_echo && std::exchange(m_last_counted, number) != number) {
            return finish(lane, 0, now);
        }
    }
}

void ReliableChannel::finish(Lane& lane, std::size_t index, Time now)
{
    constexpr std::size_t echoes_remembered = 64;
    lane.answered.push_front(lane.queue[index].echo);
    lane.answered.resize(std::min(lane.answered.size(), echoes_remembered));
    lane.queue.erase(lane.queue.begin() + static_cast<std::ptrdiff_t>(index));
    if (m_one_at_a_time && !lane.queue.empty()) {
        start(lane.queue.front(), now);
    }
    find_next_resend();
}

void ReliableChannel::resend(Time now)
{
    for (Lane& lane : m_lanes) {
        for (std::size_t index = 0; index < in_flight(lane); ++index) {
            if (Unanswered& message = lane.queue[index]; message.next_resend <= now) {
                message.next_resend = now + m_rule.resend_interval();
                m_transmit(*message.layout, message.bytes, Purpose::resend);
            }
        }
    }
    find_next_resend();
}

void ReliableChannel::give_up()
{
    for (Lane& lane : m_lanes) {
        lane.queue.clear();
    }
    m_next_resend = never;
}

void ReliableChannel::find_next_resend()
{
    m_next_resend = never;
    for (const Lane& lane : m_lanes) {
        for (std::size_t index = 0; index < in_flight(lane); ++index) {
            m_next_resend = std::min(m_next_resend, lane.queue[index].next_resend);
        }
    }
}

const Layout* ReliableChannel::unanswered_since(Time time) const
{
    for (const Lane& lane : m_lanes) {
        if (!lane.queue.empty() && lane.queue.front().first_sent <= time) {
            return lane.queue.front().layout;
        }
    }
    return nullptr;
}

} // namespace pacshark

#include "pcaptools/replay/acknowledger.hpp"

#include "protocol/codec/draft.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace pacshark::replay {
namespace {

std::uint64_t fitted(std::uint64_t value, const Field& field)
{
    return field.bits >= 64 ? value : value & ((1ULL << field.bits) - 1);
}

} // namespace

Acknowledger::Acknowledger(net::EventLoop& loop, link::Link& link, Duration patience, Outcome& outcome)
    : m_loop(loop), m_link(link), m_rule(*link.dialect().acknowledgement), m_patience(patience),
      m_outcome(outcome), m_timer(loop, [this] { resend(); })
{
}

/// As an acknowledgement echoes it.
std::uint64_t Acknowledger::seq_of(const Message& message) const
{
    const std::optional<std::size_t> field = message.layout->seq_field;
    const bool present = field && *field < message.values.size();
    return present ? fitted(message.values[*field].raw, m_rule.layout->fields[m_rule.seq_field]) : 0;
}

void Acknowledger::send(const Layout& layout, Bytes bytes)
{
    decode_as(layout, bytes, m_decoded);
    m_waiting.push_back({&layout, {bytes.begin(), bytes.end()}, seq_of(m_decoded)});
    send_waiting();
}

void Acknowledger::receive(const Message& message)
{
    if (message.layout == m_rule.layout) {
        take_acknowledgement(message);
    } else if (message.layout->acknowledged) {
        acknowledge(message);
    }
}

void Acknowledger::acknowledge(const Message& message)
{
    const Layout& layout = *m_rule.layout;
    Draft draft(layout);
    if (layout.seq_field) {
        draft.set(*layout.seq_field, fitted(m_acknowledgements++, layout.fields[*layout.seq_field]));
    }
    if (m_rule.type_field) {
        draft.set(*m_rule.type_field, fitted(message.layout->type, layout.fields[*m_rule.type_field]));
    }
    if (m_link.send(layout.transport, draft.set(m_rule.seq_field, seq_of(message)).encode())) {
        ++m_outcome.added["acknowledgements"];
    }
}

void Acknowledger::take_acknowledgement(const Message& acknowledgement)
{
    constexpr std::size_t answers_remembered = 4;
    const std::uint64_t seq = acknowledgement.values[m_rule.seq_field].raw;
    const std::uint64_t type = m_rule.type_field ? acknowledgement.values[*m_rule.type_field].raw : 0;
    const auto of_type = [&](const Pending& pending) {
        return !m_rule.type_field || pending.layout->type == type;
    };
    auto answered = std::find_if(m_unanswered.begin(), m_unanswered.end(), [&](const Pending& pending) {
        return of_type(pending) && pending.seq == seq;
    });
    // A number that echoes nothing is the peer's own count, and answers the oldest message of the type.
    if (answered == m_unanswered.end() && m_rule.type_field &&
        std::find(m_answered.begin(), m_answered.end(), std::pair{type, seq}) == m_answered.end()) {
        answered = std::find_if(m_unanswered.begin(), m_unanswered.end(), of_type);
    }
    if (answered == m_unanswered.end()) {
        return;
    }
    m_answered.emplace_back(type, answered->seq);
    if (m_answered.size() > answers_remembered * m_link.dialect().layouts.size()) {
        m_answered.pop_front();
    }
    m_unanswered.erase(answered);
    send_waiting();
}

void Acknowledger::send_waiting()
{
    for (; !m_waiting.empty(); m_waiting.pop_front()) {
        Pending& next = m_waiting.front();
        if (m_link.dialect().sequence.per_type &&
            std::any_of(m_unanswered.begin(), m_unanswered.end(),
                        [&](const Pending& pending) { return pending.layout == next.layout; })) {
            break;
        }
        for (unsigned copy = 0; copy < next.layout->copies; ++copy) {
            if (m_link.send(next.layout->transport, next.bytes)) {
                ++m_outcome.sent;
                m_outcome.bytes += next.bytes.size();
            }
        }
        next.first_sent = next.last_sent = m_loop.now();
        if (!m_given_up) {
            m_unanswered.push_back(std::move(next));
        }
    }
    if (m_unanswered.empty()) {
        m_timer.cancel();
    } else {
        m_timer.at(m_unanswered.front().last_sent + m_rule.resend_after);
    }
}

void Acknowledger::resend()
{
    Pending pending = std::move(m_unanswered.front());
    m_unanswered.pop_front();
    pending.last_sent = m_loop.now();
    if (pending.last_sent - pending.first_sent >= m_patience) {
        give_up(pending);
    } else {
        m_outcome.added["resends"] += m_link.send(pending.layout->transport, pending.bytes) ? 1 : 0;
        m_unanswered.push_back(std::move(pending));
    }
    send_waiting();
}

void Acknowledger::give_up(const Pending& pending)
{
    m_given_up = true;
    m_unanswered.clear();
    m_outcome.troubles.push_back(fmt::format(
        "the peer did not acknowledge {} within {:g} s, so the rest was sent without waiting for answers",
        pending.layout->name, to_seconds(m_patience)));
}

} // namespace pacshark::replay

#include "reference-game/pacman/message_channel.hpp"

#include <algorithm>

namespace pacshark::game {

namespace {

/// A datagram that is no larger is never split into fragments.
constexpr std::size_t largest_bundle = 1200;

} // namespace

MessageChannel::MessageChannel(const Host& host, const Settings& settings, Side side, Write write)
    : counters(settings.first_seq), m_host(host), m_settings(settings), m_side(side),
      m_write(std::move(write))
{
    if (settings.dialect->acknowledgement) {
        m_reliable.emplace(*settings.dialect, counters, [this](const Layout& layout, Bytes bytes, auto) {
            flush();
            m_write(layout.transport, bytes);
        });
    }
}

void MessageChannel::send(MessageBuilder& message)
{
    m_encoded.clear();
    counters.number(message).append_to(m_encoded);
    send(message.layout(), m_encoded);
}

void MessageChannel::send(const Layout& layout, Bytes bytes)
{
    if (m_settings.witness != nullptr) {
        m_settings.witness->on_sent(m_side, layout, bytes, m_host.now());
    }
    if (layout.acknowledged) {
        return m_reliable->send(layout, bytes, layout.copies, m_host.now());
    }
    const bool is_datagram = layout.transport == Transport::udp;
    const auto runs_to_the_end = [](const Field& field) { return field.extent == Extent::rest; };
    const bool is_last = layout.encoding().is_text
                             ? layout.dialect->line_format.end.empty()
                             : !layout.length_field() && std::ranges::any_of(layout.fields, runs_to_the_end);
    for (unsigned copy = 0; copy < (is_datagram ? layout.copies : 1); ++copy) {
        if (layout.transport != m_transport ||
            (is_datagram && m_output.size() + bytes.size() > largest_bundle)) {
            flush();
        }
        m_transport = layout.transport;
        append(m_output, bytes);
        if (is_last ||
            (is_datagram && (layout.channel().padded || layout.copies > 1 || m_settings.literal))) {
            flush();
        }
    }
}

void MessageChannel::flush()
{
    if (!m_output.empty()) {
        m_write(m_transport, m_output);
        m_output.clear();
    }
}

MessageChannel::Admission MessageChannel::admit(const Message& message)
{
    using Age = SequenceWindow::Age;
    const Layout& layout = *message.layout;
    if (layout.is_acknowledgement()) {
        m_reliable->on_acknowledgement(message, m_host.now());
        return {};
    }
    Age age = Age::newer;
    bool latest_of_its_type = true;
    if (layout.seq_field && (layout.transport == Transport::udp || layout.acknowledged)) {
        const std::uint64_t seq = message.values[*layout.seq_field].raw;
        age = m_by_counter[counter_key(message)].admit(seq, seq_mask(layout));
        // The last of a rare type may be half a lap behind, so a new number starts its record afresh.
        SequenceWindow& own = m_by_layout[&layout];
        own = age == Age::newer && layout.rate == 0 ? SequenceWindow() : own;
        latest_of_its_type = layout.rate == 0 && own.admit(seq, seq_mask(layout)) == Age::newer;
    }
    // With a counter for each type the sender has one message in flight, so an older one is no news.
    const bool refused = layout.acknowledged && layout.dialect->sequence.per_type &&
                         (age == Age::late || age == Age::forgotten);
    if (layout.acknowledged && !refused) {
        m_reliable->acknowledge(message);
        m_last_acknowledged = m_host.now();
    }
    if (age == Age::newer) {
        return {};
    }
    const bool has_events =
        std::ranges::any_of(layout.meaning.statements, &pacman::Statement::is_event) || layout.says_maze();
    if (age == Age::late && !refused && !m_settings.literal && (latest_of_its_type || has_events)) {
        return {true, latest_of_its_type};
    }
    const bool is_expected = age == Age::duplicate && (layout.acknowledged || layout.copies > 1);
    return {false, false,
            is_expected             ? ""
            : age == Age::duplicate ? "its sequence number has come before"
                                    : "its sequence number is older than the last"};
}

void MessageChannel::forget_received()
{
    m_by_counter.clear();
    m_by_layout.clear();
}

bool MessageChannel::expects_more() const
{
    // So many resends are not all lost, on any network that a game can be played on.
    constexpr int unlikely_losses = 15;
    return m_reliable && m_host.now() - m_last_acknowledged <
                             unlikely_losses * m_settings.dialect->acknowledgement->resend_interval();
}

} // namespace pacshark::game

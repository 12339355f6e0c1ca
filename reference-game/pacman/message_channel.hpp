// One peer's messages on both transports. It numbers, bundles and resends what goes out, and acknowledges and
// sifts what comes in, as the description says.
#pragma once

#include "protocol/transport/reliable_channel.hpp"
#include "reference-game/network/peer.hpp"
#include "reference-game/pacman/settings.hpp"

namespace pacshark::game {

class MessageChannel {
public:
    using Write = std::function<void(Transport, Bytes)>;

    /// What to take from a message.
    struct Admission {
        bool events = true;
        bool states = true;         ///< unless a later message has overtaken them
        std::string_view objection; ///< for the log
    };

    /// The host and the settings must outlive it.
    MessageChannel(const Host& host, const Settings& settings, Side side, Write write);
    MessageChannel(const MessageChannel&) = delete;
    MessageChannel& operator=(const MessageChannel&) = delete;

    /// A message that needs no acknowledgement waits for flush(), so that several can share a packet.
    void send(MessageBuilder& message);
    /// For a message that takes no number.
    void send(const Layout& layout, Bytes bytes);
    void flush();

    Admission admit(const Message& message);
    /// The other side may count afresh.
    void forget_received();

    /// Whether all that was sent has been acknowledged, or needs not be.
    bool is_idle() const { return !m_reliable || m_reliable->is_idle(); }
    Time next_resend() const { return m_reliable ? m_reliable->next_resend() : never; }
    void resend() { m_reliable->resend(m_host.now()); }
    const Layout* unanswered_since(Time time) const
    {
        return m_reliable ? m_reliable->unanswered_since(time) : nullptr;
    }
    /// Whether the other side may still be waiting for an acknowledgement.
    bool expects_more() const;

    SequenceCounters counters;

private:
    const Host& m_host;
    const Settings& m_settings;
    Side m_side;
    Write m_write;
    std::optional<ReliableChannel> m_reliable;
    Transport m_transport = Transport::tcp; ///< of m_output
    ByteBuffer m_output;
    ByteBuffer m_encoded;
    std::map<CounterKey, SequenceWindow> m_by_counter;
    std::map<const Layout*, SequenceWindow> m_by_layout;
    Time m_last_acknowledged{};
};

} // namespace pacshark::game

// Numbers, acknowledges and resends datagrams, by a description's rules. Receivers drop older numbers, so
// only one message of each type is ever unanswered, and the rest queue behind it.
#pragma once

#include "protocol/codec/draft.hpp"
#include "reference-game/network/peer.hpp"
#include "reference-game/peers/sequence.hpp"

#include <deque>

namespace pacshark::game {

class Courier {
public:
    Courier(Host& host, const Dialect& dialect, const Endpoint& remote, std::uint64_t first_seq);

    /// A message that needs no acknowledgement waits for flush(), so that several can share a datagram.
    void send(Draft& message);
    void flush();

    /// Answers a numbered message if its type and age call for that.
    SequenceWindow::Age receive(const Message& message);
    void receive_acknowledgement(const Message& message);

    Time next_resend() const { return m_next_resend; }
    void resend();

    bool is_idle() const { return m_next_resend == never; }

    /// Whether we have acknowledged something so lately that the other side may not have heard it.
    bool may_be_resent_to() const;

    /// The type of a message that has gone unanswered for this long; null if there is none.
    const Layout* unanswered_for(Duration duration) const;

private:
    struct Letter {
        std::uint64_t seq;
        ByteBuffer bytes;
    };

    /// The traffic of one message type.
    struct Lane {
        std::uint64_t next_seq = 0;
        std::deque<Letter> queue;
        std::uint64_t answered = 0;
        Time first_sent{};
        Time resend_time = never;
        SequenceWindow received;
    };

    void dispatch(const Layout& layout);
    std::uint64_t echo_mask() const;
    void find_next_resend();

    Host& m_host;
    const Dialect& m_dialect;
    const AcknowledgementRule& m_rule;
    Endpoint m_remote;
    std::vector<Lane> m_lanes; ///< by Layout::index
    Draft m_acknowledgement;
    std::optional<std::uint64_t> m_last_counted; ///< the last acknowledgement that was no echo
    ByteBuffer m_datagram;
    Time m_next_resend = never;
    Time m_last_acknowledged{};
};

} // namespace pacshark::game

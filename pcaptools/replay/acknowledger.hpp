// Keeps a dialect's acknowledgement rule with a live peer: answers its messages, and resends ours until it
// answers them. Where each type has its own counter, a receiver drops older numbers, so a message waits while
// an earlier one of its type is unanswered, and those behind it keep their order.
#pragma once

#include "pcaptools/link/link.hpp"
#include "pcaptools/replay/outcome.hpp"

namespace pacshark::replay {

class Acknowledger {
public:
    /// The link's dialect must have an acknowledgement rule. After `patience` without an answer, the peer is
    /// taken not to give any, and every message is sent once.
    Acknowledger(net::EventLoop& loop, link::Link& link, Duration patience, Outcome& outcome);

    void send(const Layout& layout, Bytes bytes);
    void receive(const Message& message);

    bool idle() const { return m_unanswered.empty(); }

private:
    struct Pending {
        const Layout* layout;
        ByteBuffer bytes;
        std::uint64_t seq;
        Time first_sent{};
        Time last_sent{};
    };

    std::uint64_t seq_of(const Message& message) const;
    void acknowledge(const Message& message);
    void take_acknowledgement(const Message& acknowledgement);
    void send_waiting();
    void resend();
    void give_up(const Pending& pending);

    net::EventLoop& m_loop;
    link::Link& m_link;
    const AcknowledgementRule& m_rule;
    Duration m_patience;
    Outcome& m_outcome;
    net::Timer m_timer;
    std::deque<Pending> m_waiting;
    std::deque<Pending> m_unanswered;                               // the next to be resent is first
    std::deque<std::pair<std::uint64_t, std::uint64_t>> m_answered; // the latest types and numbers
    std::uint64_t m_acknowledgements = 0;
    bool m_given_up = false;
    Message m_decoded;
};

} // namespace pacshark::replay

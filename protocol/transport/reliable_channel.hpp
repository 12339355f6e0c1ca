// Keeps a description's acknowledgement rule for one peer: answers the other's messages, and resends ours
// until they are answered. Where each type has a counter of its own a receiver drops older numbers, so only
// one message of a type is ever unanswered, and the rest queue behind it.
#pragma once

#include "protocol/transport/sequence.hpp"

#include <deque>
#include <functional>

namespace pacshark {

class ReliableChannel {
public:
    enum class Purpose : std::uint8_t { first_copy, resend, acknowledgement };
    using Transmit = std::function<void(const Layout&, Bytes, Purpose)>;

    /// The dialect must have an acknowledgement rule. If acknowledgements are numbered, `counters` does that.
    ReliableChannel(const Dialect& dialect, SequenceCounters& counters, Transmit transmit);

    /// Takes a message that has its number. It goes out `copies` times at first.
    void send(const Layout& layout, Bytes bytes, unsigned copies, Time now);
    void acknowledge(const Message& message);
    void on_acknowledgement(const Message& acknowledgement, Time now);

    Time next_resend() const { return m_next_resend; }
    /// Sends whatever is due.
    void resend(Time now);
    /// Stops waiting for answers, and drops what is queued.
    void give_up();

    bool is_idle() const { return m_next_resend == never; }
    /// Whether a message of this type would have to queue.
    bool is_busy(const Layout& layout) const
    {
        return m_one_at_a_time && !m_lanes[layout.index].queue.empty();
    }
    /// The type of a message that has had no answer since then; null if there is none.
    const Layout* unanswered_since(Time time) const;

private:
    struct Unanswered {
        const Layout* layout;
        ByteBuffer bytes;
        std::optional<std::uint64_t> echo; ///< what its acknowledgement should say
        unsigned copies;
        Time first_sent = never;
        Time next_resend = never;
    };

    /// The messages of one type.
    struct Lane {
        std::deque<Unanswered> queue;
        std::deque<std::optional<std::uint64_t>> answered; ///< the latest echoes
    };

    std::optional<std::uint64_t> echo_of(const Message& message) const;
    void start(Unanswered& message, Time now);
    void finish(Lane& lane, std::size_t index, Time now);
    std::size_t in_flight(const Lane& lane) const
    {
        return std::min(lane.queue.size(), m_one_at_a_time ? 1 : SIZE_MAX);
    }
    void find_next_resend();

    const AcknowledgementRule& m_rule;
    bool m_one_at_a_time;
    SequenceCounters& m_counters;
    Transmit m_transmit;
    std::vector<Lane> m_lanes; ///< by Layout::index
    MessageBuilder m_acknowledgement;
    Message m_decoded;
    std::optional<std::uint64_t> m_last_counted; ///< the last acknowledgement that was no echo
    Time m_next_resend = never;
};

} // namespace pacshark

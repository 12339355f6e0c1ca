// Sequence numbers that wrap.
#pragma once

#include "protocol/codec/message_builder.hpp"
#include "protocol/description/bits.hpp"

#include <map>

namespace pacshark {

inline std::uint64_t seq_mask(const Layout& layout)
{
    return low_bits(layout.fields[*layout.seq_field].bits);
}

/// The numbers that one side gives to its messages: from one counter, or from one for each type.
class SequenceCounters {
public:
    explicit SequenceCounters(std::uint64_t first = 0) : m_first(first) {}

    /// `player` tells apart the senders of a shared session.
    std::uint64_t& next(const Layout& layout, std::uint64_t player = 0)
    {
        return m_next.try_emplace({layout.dialect->sequence.per_type ? layout.index : 0, player}, m_first)
            .first->second;
    }

    /// Gives the message its counter's next number, if it takes one.
    MessageBuilder& number(MessageBuilder& message)
    {
        const Layout& layout = message.layout();
        return layout.seq_field ? message.set(*layout.seq_field, next(layout)++ & seq_mask(layout)) : message;
    }

private:
    std::uint64_t m_first;
    std::map<std::pair<std::size_t, std::uint64_t>, std::uint64_t> m_next;
};

/// The numbers received from one counter.
class SequenceWindow {
public:
    enum class Age : std::uint8_t { newer, duplicate, older };

    Age admit(std::uint64_t seq, std::uint64_t mask)
    {
        const std::uint64_t ahead = (seq - m_latest) & mask;
        if (m_seen == 0 || (ahead != 0 && ahead <= mask / 2 + 1)) {
            m_seen = (ahead < memory ? m_seen << ahead : 0) | 1;
            m_latest = seq;
            return Age::newer;
        }
        const std::uint64_t behind = (m_latest - seq) & mask;
        return behind < memory && (m_seen >> behind & 1) != 0 ? Age::duplicate : Age::older;
    }

    std::uint64_t latest() const { return m_latest; }

private:
    static constexpr std::uint64_t memory = 64;

    std::uint64_t m_latest = 0;
    std::uint64_t m_seen = 0; ///< bit n: the number n before the latest
};

} // namespace pacshark

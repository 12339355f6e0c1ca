// Sequence numbers that wrap.
#pragma once

#include "protocol/codec/message_builder.hpp"
#include "protocol/description/bits.hpp"

#include <bitset>
#include <map>

namespace pacshark {

inline std::uint64_t seq_mask(const Layout& layout)
{
    return low_bits(layout.fields[*layout.seq_field].bits);
}

/// Tells one of a sender's counters from its others.
struct CounterKey {
    std::size_t series;       ///< a small number
    std::uint64_t value = 0;  ///< of Layout::counter_field
    std::uint64_t player = 0; ///< of Layout::sender_field

    auto operator<=>(const CounterKey&) const = default;
};

/// `number` gives the value of one of the message's fields.
CounterKey counter_key(const Layout& layout, const auto& number)
{
    const SequenceRule& rule = layout.dialect->sequence;
    return {rule.per_type            ? layout.index
            : rule.across_transports ? 0
                                     : static_cast<std::size_t>(layout.transport),
            layout.counter_field ? number(*layout.counter_field) : 0,
            layout.sender_field ? number(*layout.sender_field) : 0};
}

inline CounterKey counter_key(const Message& message)
{
    return counter_key(*message.layout, [&](std::size_t field) {
        return field < message.values.size() ? message.values[field].raw : 0;
    });
}

/// The numbers that one side gives to its messages.
class SequenceCounters {
public:
    explicit SequenceCounters(std::uint64_t first = 0) : m_first(first) {}

    std::uint64_t& next(const CounterKey& key) { return m_next.try_emplace(key, m_first).first->second; }

    /// Gives the message its counter's next number, if it takes one.
    MessageBuilder& number(MessageBuilder& message)
    {
        const Layout& layout = message.layout();
        if (!layout.seq_field) {
            return message;
        }
        const CounterKey key = counter_key(layout, [&](std::size_t field) { return message.get(field); });
        return message.set(*layout.seq_field, next(key)++ & seq_mask(layout));
    }

private:
    std::uint64_t m_first;
    std::map<CounterKey, std::uint64_t> m_next;
};

/// The numbers received from one counter.
class SequenceWindow {
public:
    enum class Age : std::uint8_t {
        newer,
        late, ///< not seen before, though a later one was
        duplicate,
        forgotten, ///< too far behind to tell
    };

    Age admit(std::uint64_t seq, std::uint64_t mask)
    {
        const std::uint64_t ahead = (seq - m_latest) & mask;
        if (m_seen.none() || (ahead != 0 && ahead <= mask / 2 + 1)) {
            m_seen <<= std::min<std::uint64_t>(ahead, memory);
            m_seen.set(0);
            m_latest = seq;
            return Age::newer;
        }
        const std::uint64_t behind = (m_latest - seq) & mask;
        if (behind >= memory) {
            return Age::forgotten;
        }
        const bool seen = m_seen[behind];
        m_seen.set(behind);
        return seen ? Age::duplicate : Age::late;
    }

    std::uint64_t latest() const { return m_latest; }

private:
    static constexpr std::size_t memory = 1024;

    std::uint64_t m_latest = 0;
    std::bitset<memory> m_seen; ///< bit n: the number n before the latest
};

} // namespace pacshark

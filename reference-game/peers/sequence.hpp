// Sequence numbers that wrap.
#pragma once

#include "protocol/description/dialect.hpp"

namespace pacshark::game {

inline std::uint64_t seq_mask(const Layout& layout)
{
    return (std::uint64_t{1} << layout.fields[*layout.seq_field].bits) - 1;
}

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

} // namespace pacshark::game

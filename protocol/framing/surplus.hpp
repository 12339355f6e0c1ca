// A sender that writes more than each message: its whole buffer, or as many bytes as the message has bits.
// The surplus is stale memory, which can hold old messages, so once its size is known it is not searched.
#pragma once

#include <cstddef>
#include <optional>
#include <utility>

namespace pacshark {

class Surplus {
public:
    void on_junk(std::size_t size) { m_current.junk += size; }

    void on_message(std::size_t size)
    {
        m_earlier = std::exchange(m_latest, std::exchange(m_current, {size, 0}));
    }

    /// How much junk follows the current message, if the two before it show a pattern.
    std::optional<std::size_t> expected() const
    {
        if (m_current.junk > 0 || !m_latest.is_telling() || !m_earlier.is_telling()) {
            return std::nullopt;
        }
        const std::size_t factor = m_latest.total() / m_latest.message;
        if (m_latest.total() == factor * m_latest.message &&
            m_earlier.total() == factor * m_earlier.message) {
            return (factor - 1) * m_current.message;
        }
        if (m_latest.total() == m_earlier.total() && m_latest.total() > m_current.message) {
            return m_latest.total() - m_current.message;
        }
        return std::nullopt;
    }

private:
    struct Write {
        std::size_t message = 0;
        std::size_t junk = 0;

        std::size_t total() const { return message + junk; }
        bool is_telling() const { return message > 0 && junk >= 16; }
    };

    Write m_current, m_latest, m_earlier;
};

} // namespace pacshark

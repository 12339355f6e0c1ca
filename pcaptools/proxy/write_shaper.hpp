// Cuts up or joins the writes of a stream, as a real network may, and holds them until they are due.
#pragma once

#include "protocol/base/bytes.hpp"
#include "protocol/base/time.hpp"

#include <deque>

namespace pacshark::proxy {

struct Shaping {
    std::size_t split = 0; ///< the most bytes in a write; 0 for no limit
    Duration join{};       ///< how long a write waits for others to join it
};

class WriteShaper {
public:
    /// Pieces are spaced out, or the receiver would read them as one. But none is held back for longer than
    /// `most_lag`, so that the game keeps its pace.
    static constexpr Duration pause = std::chrono::milliseconds(2);
    static constexpr Duration most_lag = std::chrono::milliseconds(50);

    explicit WriteShaper(const Shaping& shaping) : m_shaping(shaping) {}

    void add(Bytes bytes, Time now);

    /// When take() next has something; `never` if nothing is held.
    Time due() const { return m_writes.empty() ? never : m_writes.front().due; }
    ByteBuffer take();
    std::size_t size() const { return m_size; }

private:
    struct Write {
        ByteBuffer bytes;
        std::size_t taken = 0;
        Time due;
        Time deadline;
    };

    Shaping m_shaping;
    std::deque<Write> m_writes;
    std::size_t m_size = 0;
};

} // namespace pacshark::proxy

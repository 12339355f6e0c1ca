// Messages whose words were packed in little-endian order.
//
// Swapping moves the type field, so such a message looks like junk or like another message. Each time a
// sender's bytes do not read, every layout and way of packing it is tried. One that explains the trouble
// again and again, for a message that is not seen unswapped, is believed.
#pragma once

#include "protocol/codec/decoder.hpp"

#include <numeric>

namespace pacshark {

class ByteSwaps {
public:
    struct Swap {
        const Layout* layout;
        std::uint8_t packing; ///< counts from 1

        bool operator==(const Swap&) const = default;
    };

    bool any() const { return !m_believed.empty(); }

    /// Whether some swap makes all of `bytes` one message, which is then in `message`.
    bool read_whole(const Dialect& dialect, Transport transport, Bytes bytes, Message& message);

    /// Weighs bytes that did not read cleanly. Returns true if that taught it a new swap.
    bool learn_from(const Dialect& dialect, Transport transport, Bytes bytes);

    unsigned unswapped_total() const { return std::accumulate(m_unswapped.begin(), m_unswapped.end(), 0U); }
    void saw_unswapped(const Layout& layout) { m_unswapped[layout.index % m_unswapped.size()]++; }

    /// Like read_message(), but by a believed swap where that fits better. Sets `packing` if it used one.
    ReadResult read(const Dialect& dialect, Transport transport, Bytes bytes, Message& message,
                    std::uint8_t& packing);

private:
    struct Votes {
        Swap swap;
        unsigned count;
    };

    /// The swaps that make the front of `bytes` a message and leave the rest readable, likeliest first.
    std::vector<Swap> explanations(const Dialect& dialect, Transport transport, Bytes bytes);
    bool decode_swapped(Swap swap, Bytes bytes, Message& message);
    bool is_believed(const Layout* layout) const;
    bool reads_on(const Dialect& dialect, Transport transport, Bytes bytes, std::span<const Swap> swaps,
                  int depth);

    static constexpr std::size_t largest_swapped = 12;

    std::vector<Swap> m_believed;
    std::vector<Votes> m_votes;
    unsigned m_troubles = 0;
    std::array<unsigned, 16> m_unswapped{};
    std::array<std::uint8_t, largest_swapped> m_restored{}; ///< what a swapped Message points into
    Message m_scratch;
};

} // namespace pacshark

// Joins IP fragments, in any order. Where they overlap, the first to arrive wins. A packet is given up after
// `patience`, or when `max_packets` newer ones are also incomplete.
#pragma once

#include "pcaptools/packet/parse.hpp"

#include <bitset>
#include <list>

namespace pacshark::packet {

class Defragmenter {
public:
    static constexpr std::size_t max_packets = 128;
    static constexpr std::chrono::seconds patience{30};

    /// If this fragment completes a packet, turns it into that packet, which is valid until the next call.
    bool complete(IpPacket& fragment, Duration clock);

    /// Packets whose first fragment arrived, but not all of the others.
    std::uint64_t incomplete() const;

private:
    static constexpr std::size_t max_size = 1 << 16;
    static constexpr std::size_t unit = 8;

    struct Partial {
        Address from;
        Address to;
        std::uint32_t identification;
        std::uint8_t protocol;
        Duration started;
        ByteBuffer bytes;
        std::bitset<max_size / unit> have;
        std::size_t leading_units = 0; ///< those before the first gap
        std::optional<std::size_t> size;
    };

    std::list<Partial>::iterator partial_for(const IpPacket& fragment, Duration clock);

    std::list<Partial> m_partials; // oldest first
    ByteBuffer m_whole;
    std::uint64_t m_given_up = 0;
};

} // namespace pacshark::packet

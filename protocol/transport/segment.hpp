// A TCP segment, as the reassembler takes it.
#pragma once

#include "protocol/base/endpoint.hpp"

namespace pacshark {

inline constexpr std::uint8_t tcp_fin = 0x01;
inline constexpr std::uint8_t tcp_syn = 0x02;
inline constexpr std::uint8_t tcp_rst = 0x04;
inline constexpr std::uint8_t tcp_psh = 0x08;
inline constexpr std::uint8_t tcp_ack = 0x10;

struct Segment {
    Route route;
    std::uint32_t seq = 0;
    std::uint32_t ack = 0;
    std::uint8_t flags = tcp_ack;
    Bytes payload;
    std::size_t missing = 0; ///< bytes after the payload that the capture left out

    bool has(std::uint8_t flag) const { return (flags & flag) != 0; }
};

} // namespace pacshark

// Peers on real sockets.
#pragma once

#include "pcaptools/io/loop.hpp"
#include "pcaptools/packet/socket_tap.hpp"
#include "protocol/transport/impairment.hpp"
#include "reference-game/network/clock.hpp"

namespace pacshark::game {

struct Live {
    std::uint64_t seed = 1;
    Impairment impairment; ///< what befalls each datagram before it is sent

    /// Sees what the recorded hosts send and receive.
    packet::SocketTap* tap = nullptr;
    Log log;
};

/// The loop and the clock must outlive it. Network::add() throws io::AddressInUse or Error if a port cannot
/// be had. A group's traffic never leaves the machine unless the host's address is not a loopback one.
std::unique_ptr<Network> live_network(io::EventLoop& loop, GameClock& clock, Live live);

} // namespace pacshark::game

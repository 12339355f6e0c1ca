// A network with a virtual clock and no sockets. One seed gives one run.
#pragma once

#include "pcaptools/packet/socket_tap.hpp"
#include "protocol/transport/impairment.hpp"
#include "reference-game/network/peer.hpp"

namespace pacshark::game {

struct Simulation {
    std::uint64_t seed = 1;
    Impairment impairment; ///< streams suffer its delay and jitter only

    /// Sees what a capture on the recorded host would: all that it sends, and what reaches it.
    packet::SocketTap* tap = nullptr;
    Log log;
    std::function<bool()> interrupted;
    bool shows_lost = false; ///< the tap also sees the datagrams that are lost, and they are marked so
};

/// Where the clock starts: 2026-01-01 12:00 UTC.
inline constexpr Time simulated_epoch = std::chrono::seconds(1'767'268'800);

std::unique_ptr<Network> simulated_network(Simulation simulation);

/// The address of the n-th simulated host, counting from 0, in a range kept for documentation.
Address simulated_address(std::size_t n);

} // namespace pacshark::game

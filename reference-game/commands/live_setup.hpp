// What the commands on real sockets share.
#pragma once

#include "pcaptools/io/interface.hpp"
#include "pcaptools/io/pcap_writer.hpp"
#include "reference-game/commands/options.hpp"
#include "reference-game/network/live.hpp"

namespace pacshark::game {

/// A live network, and the capture that -w asks for.
class LiveSetup : private packet::FrameSink {
public:
    explicit LiveSetup(const GameOptions& options);

    /// Port 0 takes any free port that has the dialect's other port free beside it. Returns where it listens.
    Endpoint add_server(const Endpoint& at, const std::function<void(HostPlan&)>& adjust,
                        const PeerMaker& make);

    /// Plays at each of a server's addresses until one has answered. Returns the exit status.
    int connect_to_any(const std::vector<Endpoint>& servers,
                       const std::function<void(const Endpoint&)>& add_players);

    /// Puts the capture in place.
    void commit();

    io::EventLoop loop;
    GameClock clock;
    std::unique_ptr<io::PcapWriter> capture;
    std::unique_ptr<packet::SocketTap> tap;
    std::unique_ptr<Network> network;

private:
    void open();
    void frame(const packet::Frame& frame) override;

    const GameOptions& m_options;
    io::FrameFilter m_filter;
};

/// Where selfplay's game will be, before its players are there.
struct LivePlayers {
    Endpoint at;
    std::string filter; ///< picks out its packets
    std::function<void(bool recorded)> add_players;
};

/// 127.0.`block`.`host`.
Address loopback_alias(std::uint8_t block, std::uint8_t host);

} // namespace pacshark::game

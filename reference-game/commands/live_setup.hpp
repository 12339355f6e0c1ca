// What the commands on real sockets share.
#pragma once

#include "pcaptools/io/interface.hpp"
#include "pcaptools/io/pcap_writer.hpp"
#include "reference-game/commands/opponent.hpp"
#include "reference-game/network/live.hpp"

namespace pacshark::game {

/// A live network, and the capture that -w asks for.
class LiveSetup : private packet::FrameSink {
public:
    /// With `other_side`, that is one program of someone else's, which is judged at the end.
    explicit LiveSetup(const GameOptions& options, std::optional<Side> other_side = {});

    /// Port 0 takes any free port that has the dialect's other port free beside it. Returns where it listens.
    Endpoint add_server(const Endpoint& typed, const std::function<void(HostPlan&)>& adjust,
                        const PeerMaker& make);

    /// Plays with whoever comes to our server. Returns the exit status.
    int serve_at(const Endpoint& server);

    /// Plays at each of a server's addresses until one has answered. Returns the exit status.
    int connect_to_any(std::vector<Endpoint> servers,
                       const std::function<void(const Endpoint&)>& add_players);

    /// Puts the capture in place.
    void commit();

    io::EventLoop loop;
    GameClock clock;
    std::optional<Opponent> opponent;
    std::unique_ptr<io::PcapWriter> capture;
    std::unique_ptr<packet::SocketTap> tap;
    std::unique_ptr<Network> network;

private:
    void open();
    int conclude(Ending ending);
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

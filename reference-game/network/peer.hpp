// A peer is a state machine: bytes and times go in through Peer, bytes and log lines come out through Host.
// It runs unchanged on a simulated network and on real sockets. A Host never calls its Peer from inside one
// of its own functions.
#pragma once

#include "protocol/base/traffic.hpp"

#include <functional>

namespace pacshark::game {

/// One TCP connection of a host. Numbers start at 1 and are not used again.
using ConnectionId = std::uint32_t;

/// How a peer's work ended. The values are the program's exit statuses.
enum class Ending : std::uint8_t { fine, peer_at_fault, failed };

/// A machine on a network, and the sockets that it holds.
struct HostPlan {
    std::string name; ///< starts its log lines; may be empty
    Address address;
    std::optional<std::uint16_t> stream_port;   ///< listens here; 0 for any free port
    std::optional<std::uint16_t> datagram_port; ///< likewise
    std::uint16_t server_datagram_port = 0;     ///< a client's free port is never this one
    std::optional<Address> group;               ///< its datagram socket joins this multicast group
    bool awaited = true;                        ///< the network runs until all such hosts have finished
    bool recorded = false;                      ///< the capture is taken on this host
};

class Host {
public:
    virtual ~Host() = default;

    virtual Time now() const = 0;

    /// The plan, with the ports that were bound.
    virtual const HostPlan& plan() const = 0;

    /// Peer::on_connected() or Peer::on_closed() follows.
    virtual ConnectionId connect(const Endpoint& server) = 0;
    virtual void send(ConnectionId link, Bytes bytes) = 0;

    /// Nothing more is heard of the connection. What was sent still goes out, unless it is reset.
    virtual void close(ConnectionId link, Closing closing) = 0;

    /// A datagram to a group goes to its other members.
    virtual void send_to(const Endpoint& to, Bytes bytes) = 0;

    /// Whether a datagram sent there would come back to this host's own socket.
    virtual bool is_own(const Endpoint& endpoint) const = 0;

    virtual void say(std::string_view line) = 0;

    /// The peer is not called again.
    virtual void finish(Ending ending) = 0;
};

class Peer {
public:
    virtual ~Peer() = default;

    /// When on_time() is next due. Asked at the start and after every other call.
    virtual Time next_time() const = 0;
    virtual void on_time() = 0;

    /// For a connection that it made or accepted.
    virtual void on_connected(ConnectionId, const Endpoint& /*remote*/) {}
    virtual void on_data(ConnectionId, Bytes) {}

    /// The connection is gone. `failure` is empty if the other end closed it in good order.
    virtual void on_closed(ConnectionId, std::string_view /*failure*/) {}
    virtual void on_datagram(const Endpoint& /*from*/, Bytes) {}

    /// A datagram bounced because nobody has its port. Only real networks tell.
    virtual void on_refused() {}

    /// A live game has been interrupted. This is the last call, and a chance to take leave.
    virtual void on_stop() {}
};

using PeerMaker = std::function<std::unique_ptr<Peer>(Host&)>;
using Log = std::function<void(Time, std::string_view host, std::string_view line)>;

class Network {
public:
    virtual ~Network() = default;

    /// Opens the host's sockets, then makes its peer. Both last as long as the network.
    virtual Host& add(HostPlan plan, const PeerMaker& make) = 0;

    /// Runs until the awaited hosts have finished, or it is interrupted. Returns the worst of their endings.
    virtual Ending run() = 0;
};

} // namespace pacshark::game

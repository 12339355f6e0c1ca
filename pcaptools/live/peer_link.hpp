// A live connection to one peer, as client or server, over the transports that a dialect uses.
//
// While the loop runs, the link reads all that the peer sends and cuts it into messages. It answers nothing.
//
// A dialect with both transports keeps its UDP port as far from the TCP port as the description has it.
// Both peers want that port, so a client of a loopback server connects from another loopback address, and
// whoever finds the port taken uses a free one. Datagrams go to where the peer's last one came from.
#pragma once

#include "pcaptools/io/tcp.hpp"
#include "pcaptools/io/udp.hpp"
#include "pcaptools/live/no_peer.hpp"
#include "pcaptools/packet/socket_tap.hpp"
#include "protocol/transport/strict_framer.hpp"

#include <deque>

namespace pacshark::live {

struct Target {
    Side side = Side::client;     ///< ours
    Endpoint endpoint;            ///< the server's, on the dialect's first transport; or a multicast group
    std::optional<Endpoint> from; ///< a client's own address, and UDP port if not 0; a group's interface

    std::vector<Endpoint> alternatives; ///< the other addresses of the server's name, tried in turn

    using Typed = const std::optional<std::string>&;
    /// From the values of --to or --listen, and of the option that gives our own address. Throws Error.
    static Target parse(const Dialect& dialect, Typed to, Typed listen, Typed from);
};

class PeerLink {
public:
    /// A server binds its ports here, and throws Error if it cannot.
    PeerLink(io::EventLoop& loop, const Dialect& dialect, const Target& target);

    /// Called from the loop. They may send, but not open, finish or destroy the link.
    std::function<void(const Framed&, Time)> on_arrival;
    std::function<void(Closing)> on_close;

    /// Call it before open(). The sink must outlive the link.
    void record(packet::FrameSink& sink) { m_tap.emplace(sink); }

    /// Connects, or waits for a client; either way it runs the loop. A client that is refused tries again
    /// for as long as `patience`, and a server waits that long, or for ever without it. Then it throws
    /// NoPeer. Returns false if interrupted. Calling it again drops the peer and starts afresh with the next.
    bool open(std::optional<Duration> patience = {});

    /// One write or one datagram, without blocking. False if it was not sent: the peer has gone, the TCP
    /// queue is full, or a peer on our own address has not yet shown its UDP port.
    bool send(Transport transport, Bytes bytes);

    /// Why the last datagram was not sent.
    const std::string& send_failure() const { return m_send_failure; }

    /// The start of a message whose end has not come.
    Bytes unframed() const { return m_stream_framer.pending(); }

    /// The peer reads slower than we write. Run the loop until this clears.
    bool congested() const { return m_connection && m_connection->congested(); }

    /// Sends FIN after what is queued. The peer's messages still arrive.
    void close();
    void reset();

    /// Closes, runs the loop until the peer has closed too or `grace` has passed, and drops the peer.
    /// False if the peer would not take all that was queued.
    bool finish(Duration grace = std::chrono::milliseconds(500));

    /// How the peer left. Without TCP, a datagram that bounces counts as a reset.
    std::optional<Closing> closed() const { return m_closed; }

    bool is_open() const { return m_open; }

    /// Datagrams have bounced, and none has come.
    bool is_unreachable() const { return !uses(Transport::tcp) && m_closed && m_arrivals == 0; }

    /// No datagram has ever come, and another program has the UDP port that the peer is meant to send to.
    bool is_shut_out() const { return !m_has_had_datagrams && m_lacks_usual_port; }
    bool has_had_datagrams() const { return m_has_had_datagrams; }

    /// Throws NoPeer if is_unreachable().
    void check_reachable() const;

    /// For a server whose last client is known to be dead: drops the connections and datagrams that it left
    /// waiting, and lets the next client use its port at once.
    void forget_clients();

    const Dialect& dialect() const { return m_dialect; }
    Side side() const { return m_target.side; }

    /// The server's endpoint, with the port that the system chose if 0 was asked for.
    const Endpoint& server() const { return m_target.endpoint; }
    const Endpoint& peer() const { return m_peer; }

private:
    bool uses(Transport transport) const { return m_dialect.channels[transport].has_value(); }
    bool is_group() const { return m_target.endpoint.address.is_multicast(); }

    void bind_server();
    void bind_udp(const Endpoint& local);
    void bind_udp_or_any(const Endpoint& local);
    void bind_client_udp();
    void join_group();
    void connect(Duration patience);
    io::Failure try_connecting();
    void aim_at_next_address();
    void open_datagrams();
    void await_client(std::optional<Duration> patience);
    void start_connection();
    void drop_peer();
    bool send_datagram(Bytes bytes);
    bool admits(Bytes payload, const Endpoint& from);
    Endpoint udp_local() const;

    io::TcpSocket::Handlers stream_handlers();
    void on_stream(Bytes bytes);
    void on_datagram(Bytes payload, const Endpoint& from);
    void on_closed(Closing closing);
    void deliver(const Framed& framed, Time time);
    void deliver_all(StrictFramer& framer, Bytes bytes, Time time);

    io::EventLoop& m_loop;
    const Dialect& m_dialect;
    Target m_target;
    std::optional<packet::SocketTap> m_tap;
    packet::SocketTap::Stream m_tapped;
    StrictFramer m_stream_framer;
    StrictFramer m_datagram_framer;
    std::optional<io::TcpListener> m_listener;
    std::unique_ptr<io::TcpSocket> m_connection;
    std::optional<io::UdpSocket> m_udp;

    Endpoint m_peer;
    Address m_own_address;
    std::optional<Endpoint> m_udp_peer;
    std::optional<Closing> m_closed;
    std::string m_send_failure;
    std::uint64_t m_arrivals = 0;
    bool m_open = false;
    bool m_awaiting = false;
    bool m_has_had_datagrams = false;
    bool m_lacks_usual_port = false;
    std::size_t m_untried = 0;       ///< of the server's addresses, until a datagram has not bounced
    Time m_last_peer_heard{};        ///< of the peer that was dropped, which may not know it
    std::deque<ByteBuffer> m_echoes; ///< sent to a group, and about to come back
};

} // namespace pacshark::live

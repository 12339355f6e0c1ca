// Non-blocking TCP, with Nagle's algorithm off. Handlers are called from the loop, never from inside send()
// or a constructor, and may destroy the object that calls them.
#pragma once

#include "pcaptools/io/loop.hpp"
#include "pcaptools/io/socket.hpp"

namespace pacshark::io {

/// Destroying it closes it at once. The system still delivers what it has taken, but the queue is dropped.
class TcpSocket {
public:
    static constexpr std::size_t congestion_mark = 64 * 1024;
    static constexpr std::size_t max_queued = 1024 * 1024;

    /// Any may be left empty.
    struct Handlers {
        std::function<void()> connected;
        std::function<void(const std::string&)> failed; ///< to connect; the text is a sentence for the user
        std::function<void(Bytes)> data;

        /// The peer will send no more. After `finished` it may still be reading.
        std::function<void(Closing)> closed;
        std::function<void()> drained; ///< the queue has emptied
    };

    /// Starts connecting. What is sent meanwhile is queued.
    TcpSocket(EventLoop& loop, const Endpoint& remote, Handlers handlers, std::optional<Address> from = {});

    /// Takes over a connected socket.
    TcpSocket(EventLoop& loop, Socket socket, const Endpoint& remote);

    TcpSocket(const TcpSocket&) = delete;
    TcpSocket& operator=(const TcpSocket&) = delete;

    void set_handlers(Handlers handlers);
    const Endpoint& local() const { return m_local; }
    const Endpoint& remote() const { return m_remote; }

    /// Writes at once what the system will take, and queues the rest. Takes nothing and returns false if
    /// the connection is closed or the queue would pass max_queued.
    bool send(Bytes bytes);
    std::size_t queued() const { return m_queue.size(); }

    /// The sender should hold back.
    bool congested() const { return queued() >= congestion_mark; }

    /// Leaves what the peer sends in the system's buffers, so that in the end it must wait.
    void pause(bool paused);

    /// Sends FIN after what is queued. Reading goes on until the peer closes too.
    void close();

    /// Sends RST. No handler is called afterwards.
    void reset();

private:
    void start(Readiness wanted);
    void on_ready(Readiness ready);
    void finish_connecting();
    void write_queue();
    void read();
    void update_watch();
    void drop();

    template <class Handler, class... Arguments>
    void notify(Handler Handlers::* handler, const Arguments&... arguments);

    EventLoop& m_loop;
    std::optional<Socket> m_socket;
    std::optional<Watch> m_watch;
    std::shared_ptr<const Handlers> m_handlers;

    Endpoint m_local;
    Endpoint m_remote;
    ByteBuffer m_queue;
    Failure m_connect_failure;
    bool m_connecting = false;
    bool m_closing = false;
    bool m_broken = false; ///< a write failed
    bool m_peer_closed = false;
    bool m_paused = false;
};

class TcpListener {
public:
    /// Give the connection its handlers with set_handlers().
    using Accepted = std::function<void(std::unique_ptr<TcpSocket>)>;

    /// Throws AddressInUse or Error.
    TcpListener(EventLoop& loop, const Endpoint& local, Accepted accepted);

    /// With the port that the system chose, if 0 was asked for.
    Endpoint local() const { return m_socket.local(); }

    /// Leaves new connections waiting in the system's backlog.
    void pause(bool paused);

    /// Closes the connections that are waiting there.
    void drop_waiting();

private:
    void accept();

    EventLoop& m_loop;
    Socket m_socket;
    Accepted m_accepted;
    Watch m_watch;
    Timer m_retry;
};

} // namespace pacshark::io

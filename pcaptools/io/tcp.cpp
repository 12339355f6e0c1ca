#include "pcaptools/io/tcp.hpp"

#include <fmt/format.h>
#include <netinet/in.h>
#include <netinet/tcp.h>

namespace pacshark::io {

TcpSocket::TcpSocket(EventLoop& loop, const Endpoint& remote, Handlers handlers, std::optional<Address> from)
    : m_loop(loop), m_socket(std::in_place, Transport::tcp, remote.address.is_v6()), m_remote(remote),
      m_connecting(true)
{
    set_handlers(std::move(handlers));
    if (from) {
        m_socket->bind({*from, 0});
    }
    m_connect_failure = m_socket->connect(remote);
    start({.write = true});
}

TcpSocket::TcpSocket(EventLoop& loop, Socket socket, const Endpoint& remote)
    : m_loop(loop), m_socket(std::move(socket)), m_remote(remote)
{
    set_handlers({});
    start({.read = true});
}

void TcpSocket::start(Readiness wanted)
{
    m_socket->set_option(IPPROTO_TCP, TCP_NODELAY, 1);
    m_local = m_socket->local();
    m_watch.emplace(m_loop, m_socket->descriptor(), wanted, [this](Readiness ready) { on_ready(ready); });
}

void TcpSocket::set_handlers(Handlers handlers)
{
    m_handlers = std::make_shared<const Handlers>(std::move(handlers));
}

template <class Handler, class... Arguments>
void TcpSocket::notify(Handler Handlers::* handler, const Arguments&... arguments)
{
    const auto handlers = m_handlers; // the call may replace them, or destroy this
    if (const Handler& call = (*handlers).*handler) {
        call(arguments...);
    }
}

bool TcpSocket::send(Bytes bytes)
{
    if (!m_socket || m_closing || m_broken || queued() + bytes.size() > max_queued) {
        return false;
    }
    if (m_queue.empty() && !m_connecting) {
        const Transfer sent = m_socket->send(bytes);
        if (sent.status == Transfer::Status::failed) {
            m_broken = true;
            return false;
        }
        bytes = bytes.subspan(sent.size);
    }
    append(m_queue, bytes);
    update_watch();
    return true;
}

void TcpSocket::pause(bool paused)
{
    m_paused = paused;
    update_watch();
}

void TcpSocket::close()
{
    m_closing = true;
    if (m_socket && m_queue.empty() && !m_connecting) {
        m_socket->shut_down_sending();
    }
}

void TcpSocket::reset()
{
    if (m_socket) {
        const linger abort{.l_onoff = 1, .l_linger = 0};
        setsockopt(m_socket->descriptor(), SOL_SOCKET, SO_LINGER, &abort, sizeof abort);
        drop();
    }
}

void TcpSocket::drop()
{
    m_watch.reset();
    m_socket.reset();
    m_queue.clear();
}

void TcpSocket::update_watch()
{
    if (m_watch && !m_connecting) {
        m_watch->want({.read = !m_peer_closed && !m_paused, .write = !m_queue.empty()});
    }
}

void TcpSocket::on_ready(Readiness ready)
{
    if (m_connecting) {
        finish_connecting();
        return;
    }

    if (ready.write) {
        write_queue();
    }
    // Only one handler may be called, as it can destroy this. What is left to read will be ready again.
    if (ready.write && m_queue.empty() && m_handlers->drained) {
        notify(&Handlers::drained);
    } else if (ready.read) {
        read();
    }
}

void TcpSocket::finish_connecting()
{
    Failure failure = m_connect_failure ? m_connect_failure : m_socket->connect_result();
    if (!failure && m_local == m_remote) {
        // With nobody listening on a high local port, TCP can connect a socket to itself.
        failure = "Connection refused";
    }
    if (failure) {
        reset();
        notify(&Handlers::failed, fmt::format("cannot connect to {}: {}", m_remote.to_string(), *failure));
        return;
    }
    m_connecting = false;
    update_watch();
    if (m_closing) {
        close();
    }
    notify(&Handlers::connected);
}

void TcpSocket::write_queue()
{
    const Transfer sent = m_socket->send(m_queue);
    m_broken = sent.status == Transfer::Status::failed;
    m_queue.erase(m_queue.begin(), m_broken ? m_queue.end() : m_queue.begin() + sent.size);
    update_watch();
    if (m_queue.empty() && m_closing) {
        close();
    }
}

void TcpSocket::read()
{
    std::array<std::uint8_t, 32 * 1024> buffer;
    const Transfer received = m_socket->receive(buffer);
    if (received.status == Transfer::Status::would_block) {
        return;
    }
    if (received.size > 0) {
        notify(&Handlers::data, Bytes(buffer.data(), received.size));
    } else if (m_broken || received.status == Transfer::Status::failed) {
        drop();
        notify(&Handlers::closed, Closing::reset);
    } else {
        m_peer_closed = true;
        update_watch();
        notify(&Handlers::closed, Closing::finished);
    }
}

namespace {

Socket listening_socket(const Endpoint& local)
{
    Socket socket(Transport::tcp, local.address.is_v6());
    socket.bind(local);
    socket.listen();
    return socket;
}

} // namespace

TcpListener::TcpListener(EventLoop& loop, const Endpoint& local, Accepted accepted)
    : m_loop(loop), m_socket(listening_socket(local)), m_accepted(std::move(accepted)),
      m_watch(loop, m_socket.descriptor(), {.read = true}, [this](Readiness) { accept(); }),
      m_retry(loop, [this] { pause(false); })
{
}

void TcpListener::pause(bool paused)
{
    m_retry.cancel();
    m_watch.want({.read = !paused});
}

void TcpListener::drop_waiting()
{
    for (Transfer result; m_socket.accept(result);) {
    }
}

void TcpListener::accept()
{
    Transfer result;
    auto socket = m_socket.accept(result);
    if (result.status == Transfer::Status::failed) {
        // Out of descriptors, most likely. The connection stays ready, so trying again at once would spin.
        pause(true);
        m_retry.after(std::chrono::milliseconds(100));
    } else if (const auto remote = socket ? socket->remote() : std::nullopt) {
        const auto accepted = m_accepted; // it may destroy the listener
        accepted(std::make_unique<TcpSocket>(m_loop, std::move(*socket), *remote));
    }
}

} // namespace pacshark::io

// A non-blocking GSocket in the project's own types. TcpSocket and UdpSocket are built on it.
#pragma once

#include "protocol/base/error.hpp"
#include "protocol/base/traffic.hpp"

struct _GSocket; // NOLINT(bugprone-reserved-identifier): GIO's name

namespace pacshark::io {

/// Something else has the address and port.
class AddressInUse : public Error {
public:
    using Error::Error;
};

/// Why a call failed, in the system's words; nothing if it did not.
using Failure = std::optional<std::string>;

struct Transfer {
    enum class Status : std::uint8_t { done, would_block, failed };

    Status status = Status::done;
    std::size_t size = 0;
    std::string failure;
};

class Socket {
public:
    Socket(Transport transport, bool v6);

    int descriptor() const;
    Endpoint local() const;

    /// Nothing if the connection has already gone.
    std::optional<Endpoint> remote() const;

    /// `shared` lets others bind the same UDP port. Throws AddressInUse or Error.
    void bind(const Endpoint& local, bool shared = false);
    /// As bind() to port 0, but it does not hold the port `avoided` even for an instant.
    void bind_to_free_port(const Address& address, std::uint16_t avoided);
    void listen();

    /// The new connection, if `transfer` says done.
    std::optional<Socket> accept(Transfer& transfer);

    /// Starts connecting. Once the socket is writable, connect_result() tells how it went.
    Failure connect(const Endpoint& remote);
    Failure connect_result();

    Transfer send(Bytes bytes);
    Transfer receive(std::span<std::uint8_t> buffer);
    /// Without `from`, the system chooses our address.
    Transfer send_datagram(Bytes bytes, const Endpoint& to, const std::optional<Address>& from);
    /// `to` is our address, if the socket has been set to ask for it.
    Transfer receive_datagram(std::span<std::uint8_t> buffer, Endpoint& from, std::optional<Address>& to);
    void shut_down_sending();
    void set_option(int level, int name, int value);

private:
    struct Release {
        void operator()(_GSocket* socket) const;
    };

    explicit Socket(_GSocket* socket);

    std::unique_ptr<_GSocket, Release> m_socket;
};

/// Asks the system's resolver, and puts IPv4 first. Throws Error.
std::vector<Address> look_up(const std::string& host);

/// The usual limit of 1,024 is below the number of clients that a relay takes.
void allow_many_sockets();

} // namespace pacshark::io

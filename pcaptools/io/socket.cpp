#include "pcaptools/io/socket.hpp"

#include "pcaptools/io/isolation.hpp"

#include <fmt/format.h>
#include <gio/gio.h>
#include <sys/resource.h>
#include <sys/socket.h>

#include <algorithm>
#include <fstream>

namespace pacshark::io {

namespace {

template <class T>
using Owned = std::unique_ptr<T, decltype(&g_object_unref)>;

template <class T>
Owned<T> own(T* object)
{
    return {object, g_object_unref};
}

class ErrorSlot {
public:
    ErrorSlot() = default;
    ~ErrorSlot() { g_clear_error(&m_error); }
    ErrorSlot(const ErrorSlot&) = delete;
    ErrorSlot& operator=(const ErrorSlot&) = delete;

    GError** out() { return &m_error; }
    bool is(GIOErrorEnum code) const { return g_error_matches(m_error, G_IO_ERROR, code); }

    /// GIO's message without its preamble, as in "Connection refused".
    std::string reason() const
    {
        const std::string message = m_error ? m_error->message : g_strerror(errno);
        const auto colon = message.rfind(": ");
        return colon == std::string::npos ? message : message.substr(colon + 2);
    }

    Transfer transfer(gssize size) const
    {
        if (!m_error) {
            return {.size = static_cast<std::size_t>(size)};
        }
        return is(G_IO_ERROR_WOULD_BLOCK) ? Transfer{.status = Transfer::Status::would_block}
                                          : Transfer{.status = Transfer::Status::failed, .failure = reason()};
    }

private:
    GError* m_error = nullptr;
};

GSocketFamily family(bool v6)
{
    return v6 ? G_SOCKET_FAMILY_IPV6 : G_SOCKET_FAMILY_IPV4;
}

Owned<GSocketAddress> to_gio(const Endpoint& endpoint)
{
    const Address& address = endpoint.address;
    const auto host = own(g_inet_address_new_from_bytes(address.bytes().data(), family(address.is_v6())));
    return own(g_inet_socket_address_new(host.get(), endpoint.port));
}

Address from_gio(GInetAddress* address)
{
    return Address({g_inet_address_to_bytes(address), g_inet_address_get_native_size(address)});
}

Endpoint from_gio(const Owned<GSocketAddress>& address)
{
    auto* inet = G_INET_SOCKET_ADDRESS(address.get());
    return {from_gio(g_inet_socket_address_get_address(inet)), g_inet_socket_address_get_port(inet)};
}

GSocket* open_socket(Transport transport, bool v6)
{
    ErrorSlot error;
    Descriptor opened = SocketScope::open(family(v6), transport == Transport::tcp ? SOCK_STREAM : SOCK_DGRAM);
    GSocket* socket = opened ? g_socket_new_from_fd(opened.release(), error.out()) : nullptr;
    if (!socket) {
        throw Error("cannot open a socket: " + error.reason());
    }
    return socket;
}

/// The first and the last of the ports that the system chooses from.
std::pair<int, int> automatic_ports()
{
    constexpr std::pair usual{32768, 60999};
    std::pair<int, int> range;
    return std::ifstream("/proc/sys/net/ipv4/ip_local_port_range") >> range.first >> range.second ? range
                                                                                                  : usual;
}

} // namespace

void Socket::Release::operator()(GSocket* socket) const
{
    g_object_unref(socket);
}

Socket::Socket(GSocket* socket) : m_socket(socket)
{
    g_socket_set_blocking(socket, false);
}

Socket::Socket(Transport transport, bool v6) : Socket(open_socket(transport, v6)) {}

int Socket::descriptor() const
{
    return g_socket_get_fd(m_socket.get());
}

Endpoint Socket::local() const
{
    const auto address = own(g_socket_get_local_address(m_socket.get(), nullptr));
    return address ? from_gio(address) : Endpoint{};
}

std::optional<Endpoint> Socket::remote() const
{
    const auto address = own(g_socket_get_remote_address(m_socket.get(), nullptr));
    return address ? std::optional(from_gio(address)) : std::nullopt;
}

void Socket::bind(const Endpoint& local, bool shared)
{
    // On TCP, reuse only lets a server restart while its old connections linger.
    const bool tcp = g_socket_get_socket_type(m_socket.get()) == G_SOCKET_TYPE_STREAM;
    ErrorSlot error;
    if (g_socket_bind(m_socket.get(), to_gio(local).get(), shared || (tcp && local.port != 0), error.out())) {
        return;
    }
    const auto message = fmt::format("cannot use {} {}: ", tcp ? "TCP" : "UDP", local.to_string());
    if (error.is(G_IO_ERROR_ADDRESS_IN_USE)) {
        throw AddressInUse(message + "another program has that port; stop it or choose another port");
    }
    throw Error(message + error.reason());
}

void Socket::bind_to_free_port(const Address& address, std::uint16_t avoided)
{
    const auto [first, last] = automatic_ports();
    if (avoided < first || avoided > last) {
        return bind({address, 0}, false);
    }
    // The system cannot be told to leave one port out, so we choose as it would. If its range is full, the
    // ports above it come next.
    const int count = last - first + 1;
    const int start = g_random_int_range(0, count);
    for (int tried = 0; first + tried <= UINT16_MAX; ++tried) {
        const auto port =
            static_cast<std::uint16_t>(first + (tried < count ? (start + tried) % count : tried));
        try {
            if (port != avoided) {
                return bind({address, port}, false);
            }
        } catch (const AddressInUse&) {
            continue;
        }
    }
    throw AddressInUse(fmt::format("cannot use {}: it has no free port", address.to_string()));
}

void Socket::listen()
{
    constexpr int backlog = 1024;
    g_socket_set_listen_backlog(m_socket.get(), backlog);
    ErrorSlot error;
    if (!g_socket_listen(m_socket.get(), error.out())) {
        throw Error(fmt::format("cannot listen on {}: {}", local().to_string(), error.reason()));
    }
}

std::optional<Socket> Socket::accept(Transfer& transfer)
{
    ErrorSlot error;
    GSocket* accepted = g_socket_accept(m_socket.get(), nullptr, error.out());
    transfer = error.transfer(0);
    return accepted ? std::optional(Socket(accepted)) : std::nullopt;
}

Failure Socket::connect(const Endpoint& remote)
{
    ErrorSlot error;
    const bool started = g_socket_connect(m_socket.get(), to_gio(remote).get(), nullptr, error.out()) ||
                         error.is(G_IO_ERROR_PENDING);
    return started ? Failure() : error.reason();
}

Failure Socket::connect_result()
{
    ErrorSlot error;
    // A peer that accepts and at once resets was reached all the same; the next read finds it gone.
    const bool reached =
        g_socket_check_connect_result(m_socket.get(), error.out()) || error.is(G_IO_ERROR_CONNECTION_CLOSED);
    return reached ? Failure() : error.reason();
}

Transfer Socket::send(Bytes bytes, const Endpoint* to)
{
    ErrorSlot error;
    const char* data = bytes.empty() ? "" : as_text(bytes).data();
    return error.transfer(
        to ? g_socket_send_to(m_socket.get(), to_gio(*to).get(), data, bytes.size(), nullptr, error.out())
           : g_socket_send(m_socket.get(), data, bytes.size(), nullptr, error.out()));
}

Transfer Socket::receive(std::span<std::uint8_t> buffer, Endpoint* from)
{
    ErrorSlot error;
    auto* data = reinterpret_cast<char*>(buffer.data());
    if (!from) {
        return error.transfer(g_socket_receive(m_socket.get(), data, buffer.size(), nullptr, error.out()));
    }
    GSocketAddress* sender = nullptr;
    const gssize size =
        g_socket_receive_from(m_socket.get(), &sender, data, buffer.size(), nullptr, error.out());
    if (sender) {
        *from = from_gio(own(sender));
    }
    return error.transfer(size);
}

void Socket::shut_down_sending()
{
    g_socket_shutdown(m_socket.get(), false, true, nullptr);
}

void Socket::set_option(int level, int name, int value)
{
    ErrorSlot error;
    if (!g_socket_set_option(m_socket.get(), level, name, value, error.out())) {
        throw Error("cannot set a socket option: " + error.reason());
    }
}

std::vector<Address> look_up(const std::string& host)
{
    ErrorSlot error;
    GList* found =
        g_resolver_lookup_by_name(own(g_resolver_get_default()).get(), host.c_str(), nullptr, error.out());
    if (!found) {
        throw Error(fmt::format("cannot find the host \"{}\": {}", escaped(host), error.reason()));
    }
    std::vector<Address> addresses;
    for (GList* item = found; item; item = item->next) {
        addresses.push_back(from_gio(G_INET_ADDRESS(item->data)));
    }
    g_resolver_free_addresses(found);
    // Most implementations of these games listen on IPv4 alone.
    std::ranges::stable_sort(addresses, {}, &Address::is_v6);
    return addresses;
}

void allow_many_sockets()
{
    rlimit limit{};
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

} // namespace pacshark::io

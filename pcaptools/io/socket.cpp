#include "pcaptools/io/socket.hpp"

#include "pcaptools/io/address.hpp"
#include "pcaptools/io/isolation.hpp"

#include <fmt/format.h>
#include <gio/gio.h>
#include <netinet/in.h>
#include <sys/resource.h>
#include <sys/socket.h>

#include <algorithm>
#include <cstring>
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
    return own(
        G_SOCKET_ADDRESS(g_object_new(G_TYPE_INET_SOCKET_ADDRESS, "address", host.get(), "port",
                                      guint{endpoint.port}, "scope-id", guint{address.zone()}, nullptr)));
}

Address from_gio(GInetAddress* address)
{
    return Address({g_inet_address_to_bytes(address), g_inet_address_get_native_size(address)});
}

Endpoint from_gio(const Owned<GSocketAddress>& address)
{
    auto* inet = G_INET_SOCKET_ADDRESS(address.get());
    const Address host = from_gio(g_inet_socket_address_get_address(inet));
    return {on_interface(host, host.is_v6() ? g_inet_socket_address_get_scope_id(inet) : 0),
            g_inet_socket_address_get_port(inet)};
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

/// What goes with a datagram. GIO has no way to learn the local address that one came to, or to choose it.
struct Envelope {
    sockaddr_storage peer{};
    iovec data;
    alignas(cmsghdr) std::array<std::uint8_t, 2 * CMSG_SPACE(sizeof(in6_pktinfo))> control{};
    msghdr header{&peer, sizeof peer, &data, 1, control.data(), control.size(), 0};

    explicit Envelope(Bytes bytes) : data{const_cast<std::uint8_t*>(bytes.data()), bytes.size()} {}

    template <class Option>
    void attach(int level, int type, const Option& option)
    {
        header.msg_controllen = CMSG_SPACE(sizeof option);
        cmsghdr* item = CMSG_FIRSTHDR(&header);
        *item = {CMSG_LEN(sizeof option), level, type};
        std::memcpy(CMSG_DATA(item), &option, sizeof option);
    }

    std::optional<Address> destination()
    {
        for (cmsghdr* item = CMSG_FIRSTHDR(&header); item != nullptr; item = CMSG_NXTHDR(&header, item)) {
            if (item->cmsg_level == IPPROTO_IP && item->cmsg_type == IP_PKTINFO) {
                return Address({CMSG_DATA(item) + offsetof(in_pktinfo, ipi_spec_dst), sizeof(in_addr)});
            }
            if (item->cmsg_level == IPPROTO_IPV6 && item->cmsg_type == IPV6_PKTINFO) {
                return Address({CMSG_DATA(item) + offsetof(in6_pktinfo, ipi6_addr), sizeof(in6_addr)});
            }
        }
        return std::nullopt;
    }
};

Transfer transfer_of(ssize_t size)
{
    return size >= 0         ? Transfer{.size = static_cast<std::size_t>(size)}
           : errno == EAGAIN ? Transfer{.status = Transfer::Status::would_block}
                             : Transfer{.status = Transfer::Status::failed, .failure = g_strerror(errno)};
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

Transfer Socket::send(Bytes bytes)
{
    ErrorSlot error;
    const char* data = bytes.empty() ? "" : as_text(bytes).data();
    return error.transfer(g_socket_send(m_socket.get(), data, bytes.size(), nullptr, error.out()));
}

Transfer Socket::receive(std::span<std::uint8_t> buffer)
{
    ErrorSlot error;
    auto* data = reinterpret_cast<char*>(buffer.data());
    return error.transfer(g_socket_receive(m_socket.get(), data, buffer.size(), nullptr, error.out()));
}

Transfer Socket::send_datagram(Bytes bytes, const Endpoint& to, const std::optional<Address>& from)
{
    Envelope envelope(bytes);
    const auto address = to_gio(to);
    g_socket_address_to_native(address.get(), &envelope.peer, sizeof envelope.peer, nullptr);
    envelope.header.msg_namelen = g_socket_address_get_native_size(address.get());
    if (!from) {
        envelope.header.msg_controllen = 0;
    } else if (from->is_v6()) {
        in6_pktinfo source{};
        std::memcpy(&source.ipi6_addr, from->bytes().data(), sizeof source.ipi6_addr);
        envelope.attach(IPPROTO_IPV6, IPV6_PKTINFO, source);
    } else {
        in_pktinfo source{};
        std::memcpy(&source.ipi_spec_dst, from->bytes().data(), sizeof source.ipi_spec_dst);
        envelope.attach(IPPROTO_IP, IP_PKTINFO, source);
    }
    return transfer_of(sendmsg(descriptor(), &envelope.header, MSG_DONTWAIT));
}

Transfer Socket::receive_datagram(std::span<std::uint8_t> buffer, Endpoint& from, std::optional<Address>& to)
{
    Envelope envelope(buffer);
    Transfer transfer = transfer_of(recvmsg(descriptor(), &envelope.header, MSG_DONTWAIT));
    if (transfer.status == Transfer::Status::done) {
        from = from_gio(own(g_socket_address_new_from_native(&envelope.peer, envelope.header.msg_namelen)));
        to = envelope.destination();
    }
    return transfer;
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

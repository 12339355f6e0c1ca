#include "pcaptools/io/display_relay.hpp"

#include "pcaptools/io/console.hpp"
#include "pcaptools/io/files.hpp"
#include "pcaptools/io/thread.hpp"
#include "protocol/base/text.hpp"

#include <netdb.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <array>

namespace pacshark::io {
namespace {

constexpr unsigned first_x_port = 6000;
constexpr std::size_t most_windows = 64;

std::string socket_path(unsigned number)
{
    return "/tmp/.X11-unix/X" + std::to_string(number);
}

/// Calls bind() or connect() with a display's abstract socket.
bool at_abstract_socket(const auto& call, const Descriptor& socket, unsigned number)
{
    sockaddr_un address{.sun_family = AF_UNIX};
    const std::size_t size = 1 + socket_path(number).copy(address.sun_path + 1, sizeof address.sun_path - 1);
    return call(socket.get(), reinterpret_cast<sockaddr*>(&address),
                offsetof(sockaddr_un, sun_path) + size) == 0;
}

Descriptor connect_to_display(const std::string& host, unsigned number)
{
    if (host.empty()) {
        Descriptor local(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
        return at_abstract_socket(connect, local, number) ? std::move(local) : Descriptor();
    }
    const addrinfo wanted{.ai_socktype = SOCK_STREAM};
    addrinfo* found = nullptr;
    if (getaddrinfo(host.c_str(), std::to_string(first_x_port + number).c_str(), &wanted, &found) != 0) {
        return Descriptor();
    }
    const std::unique_ptr<addrinfo, decltype(&freeaddrinfo)> owned(found, freeaddrinfo);
    for (const addrinfo* each = found; each != nullptr; each = each->ai_next) {
        Descriptor remote(socket(each->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
        if (connect(remote.get(), each->ai_addr, each->ai_addrlen) == 0) {
            return remote;
        }
    }
    return Descriptor();
}

std::jthread start_copying(const Descriptor& from, const Descriptor& to)
{
    return start_thread([&from, &to] {
        std::array<std::uint8_t, 65536> block;
        for (ssize_t size = 0; (size = read(from.get(), block.data(), block.size())) > 0 &&
                               to.write_all(Bytes(block).first(size));) {
        }
        shutdown(to.get(), SHUT_RDWR);
    });
}

} // namespace

DisplayRelay::Window::Window(Descriptor from_program, Descriptor to_server)
    : program(std::move(from_program)), server(std::move(to_server)),
      requests(start_copying(program, server)), replies(start_copying(server, program))
{
}

DisplayRelay::Window::~Window()
{
    shutdown(program.get(), SHUT_RDWR);
    shutdown(server.get(), SHUT_RDWR);
}

DisplayRelay::DisplayRelay(EventLoop& loop, const Isolation& isolation)
{
    // [HOST]:NUMBER[.SCREEN]
    const std::string_view ours = environment("DISPLAY");
    const std::size_t colon = ours.rfind(':');
    const auto number = colon == std::string_view::npos
                            ? std::nullopt
                            : number_in<std::uint16_t>(split(ours.substr(colon + 1), '.').front());
    if (!number) {
        return;
    }
    m_number = *number;
    m_host = ours.substr(0, colon) == "unix" ? "" : ours.substr(0, colon);
    if (m_host.empty() && exists(socket_path(m_number))) {
        return;
    }
    m_listener = isolation.open_at(Isolation::End::programs, [] {
        return socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    });
    if (at_abstract_socket(bind, m_listener, m_number) && listen(m_listener.get(), SOMAXCONN) == 0) {
        m_display = ours.substr(colon);
        m_watch.emplace(loop, m_listener.get(), Readiness{.read = true}, [this](Readiness) { accept(); });
    }
}

void DisplayRelay::accept()
{
    Descriptor program(accept4(m_listener.get(), nullptr, nullptr, SOCK_CLOEXEC));
    if (Descriptor server = program ? connect_to_display(m_host, m_number) : Descriptor()) {
        m_windows.emplace_back(std::move(program), std::move(server));
    }
    if (m_windows.size() > most_windows) {
        m_windows.pop_front();
    }
}

} // namespace pacshark::io

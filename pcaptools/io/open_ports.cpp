#include "pcaptools/io/open_ports.hpp"

#include "pcaptools/io/address.hpp"
#include "pcaptools/io/files.hpp"
#include "protocol/base/text.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <filesystem>

namespace pacshark::io {
namespace {

constexpr std::string_view tcp_listening = "0A";
constexpr std::string_view udp_unconnected = "07";

/// "0100007F:1538", where the address is 32-bit words in the machine's byte order.
std::optional<Endpoint> endpoint_in(std::string_view text)
{
    constexpr std::size_t word_digits = 8;
    const std::size_t colon = text.find(':');
    if (colon != word_digits && colon != 4 * word_digits) {
        return std::nullopt;
    }
    ByteBuffer address(colon / 2);
    for (std::size_t at = 0; at < colon; at += word_digits) {
        const std::uint32_t word = number_in<std::uint32_t>(text.substr(at, word_digits), 16).value_or(0);
        std::memcpy(&address[at / 2], &word, sizeof word);
    }
    return Endpoint{Address(address), number_in<std::uint16_t>(text.substr(colon + 1), 16).value_or(0)};
}

struct OpenPort {
    Endpoint local;
    std::string inode;
};

std::vector<OpenPort> open_ports(Transport transport, const Isolation* isolation)
{
    constexpr std::size_t inode_column = 9;
    std::vector<OpenPort> ports;
    for (const char* version : {"", "6"}) {
        const std::string path = fmt::format("/proc/self/net/{}{}", name_of(transport), version);
        const auto open_table = [&] { return open(path.c_str(), O_RDONLY | O_CLOEXEC); };
        const std::string table =
            (isolation != nullptr ? isolation->open_at(Isolation::End::programs, open_table)
                                  : Descriptor(open_table()))
                .read_all();
        for (const std::string_view line : split(table, '\n')) {
            // The row's number, the local end, the remote end and the state.
            std::vector<std::string_view> columns = split(line, ' ');
            std::erase(columns, "");
            const std::string_view wanted = transport == Transport::tcp ? tcp_listening : udp_unconnected;
            if (const auto local = columns.size() > inode_column && columns[3] == wanted
                                       ? endpoint_in(columns[1])
                                       : std::nullopt) {
                ports.push_back({*local, std::string(columns[inode_column])});
            }
        }
    }
    return ports;
}

/// The system's table has no zones.
bool takes(const Endpoint& local, const Endpoint& server)
{
    const bool takes_any = is_any(local.address) && (local.address.is_v6() || !server.address.is_v6());
    return local.port == server.port && (local.address == Address(server.address.bytes()) || takes_any);
}

} // namespace

std::vector<Endpoint> listening_endpoints(Transport transport, const Isolation* isolation)
{
    std::vector<Endpoint> endpoints;
    std::ranges::transform(open_ports(transport, isolation), std::back_inserter(endpoints), &OpenPort::local);
    return endpoints;
}

bool is_listening(Transport transport, const Endpoint& server, const Isolation* isolation)
{
    return std::ranges::any_of(open_ports(transport, isolation),
                               [&](const OpenPort& port) { return takes(port.local, server); });
}

std::string listener_of(Transport transport, const Endpoint& server)
{
    namespace fs = std::filesystem;
    constexpr std::size_t longest_name = 64;
    const std::vector<OpenPort> ports = open_ports(transport, nullptr);
    const auto port =
        std::ranges::find_if(ports, [&](const OpenPort& each) { return takes(each.local, server); });
    std::error_code error;
    for (const auto& process :
         port != ports.end() ? fs::directory_iterator("/proc", error) : fs::directory_iterator()) {
        // A process may end while it is looked at.
        for (fs::directory_iterator link(process.path() / "fd", error);
             !error && link != fs::directory_iterator(); link.increment(error)) {
            if (fs::read_symlink(*link, error) == "socket:[" + port->inode + "]") {
                return fmt::format("{} (process {})",
                                   escaped(trimmed(read_start(process.path() / "comm", longest_name))),
                                   process.path().filename().string());
            }
        }
    }
    return "";
}

} // namespace pacshark::io

#include "pcaptools/io/address.hpp"

#include "pcaptools/io/socket.hpp"
#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>
#include <net/if.h>

#include <algorithm>

namespace pacshark::io {

namespace {

struct HostAndPort {
    std::string_view host;
    std::optional<std::string_view> port;
};

HostAndPort split_host(std::string_view text)
{
    if (text.starts_with('[')) {
        const auto end = text.find(']');
        if (end == text.npos || (end + 1 < text.size() && text[end + 1] != ':')) {
            throw Error(fmt::format("\"{}\" is not an address; write IPv6 as [::1]:5432", escaped(text)));
        }
        return {text.substr(1, end - 1),
                end + 1 < text.size() ? std::optional(text.substr(end + 2)) : std::nullopt};
    }
    const auto colon = text.find(':');
    if (colon == text.npos || colon != text.rfind(':')) {
        return {text, std::nullopt};
    }
    return {text.substr(0, colon), text.substr(colon + 1)};
}

std::uint16_t parse_port(std::string_view text, unsigned least)
{
    const auto port = number_in<std::uint16_t>(text);
    if (!port || *port < least) {
        throw Error(fmt::format("\"{}\" is not a port; ports run from {} to 65535", escaped(text), least));
    }
    return *port;
}

bool has_route_to(const Address& address, std::uint16_t server_port = 0)
{
    try {
        source_address_for(address, server_port);
        return true;
    } catch (const Error&) {
        return false;
    }
}

bool is_digits(std::string_view text)
{
    return !text.empty() && text.find_first_not_of("0123456789") == text.npos;
}

} // namespace

Address loopback_address(bool v6)
{
    return *Address::parse(v6 ? "::1" : "127.0.0.1");
}

Address any_address(bool v6)
{
    return *Address::parse(v6 ? "::" : "0.0.0.0");
}

bool is_any(const Address& address)
{
    return address == any_address(address.is_v6());
}

Address reachable(const Address& bound)
{
    return is_any(bound) ? loopback_address(bound.is_v6()) : bound;
}

Address on_interface(const Address& address, std::uint32_t index)
{
    std::array<char, IF_NAMESIZE> name{};
    return index == 0 ? address
                      : address.in_zone(index, if_indextoname(index, name.data()) ? name.data()
                                                                                  : std::to_string(index));
}

std::vector<Address> resolve(std::string_view host)
{
    const std::size_t percent = host.find('%');
    const std::optional<Address> numeric = Address::parse(host.substr(0, percent));
    if (numeric && percent == host.npos) {
        return {*numeric};
    }
    if (numeric && numeric->is_v6()) {
        const std::string zone(host.substr(percent + 1));
        const std::uint32_t index = number_in<std::uint32_t>(zone).value_or(if_nametoindex(zone.c_str()));
        if (index == 0) {
            throw Error(fmt::format("there is no interface \"{}\"; ip link lists them", escaped(zone)));
        }
        return {on_interface(*numeric, index)};
    }
    // The resolver would read "5432" or "10.1" as an address that the user never meant.
    if (host.find_first_not_of("0123456789.") == host.npos) {
        throw Error(fmt::format("\"{}\" is not an address or a host name", escaped(host)));
    }
    return look_up(std::string(host));
}

std::vector<Endpoint> parse_destination(std::string_view text, std::uint16_t default_port)
{
    const auto [host, port] = split_host(text);
    if (host.empty() || is_digits(text)) {
        throw Error(fmt::format("\"{}\" names no host; write HOST[:PORT], as in localhost:{}", escaped(text),
                                is_digits(text) ? std::string(text) : std::to_string(default_port)));
    }
    const std::uint16_t number = port ? parse_port(*port, 1) : default_port;
    std::vector<Endpoint> endpoints;
    for (const Address& address : resolve(host)) {
        endpoints.push_back({address, number});
    }
    // A name can have an IPv6 address on a machine that has no IPv6.
    const auto unreachable = [](const Endpoint& endpoint) {
        return !has_route_to(endpoint.address, endpoint.port);
    };
    if (endpoints.size() > 1 && !std::ranges::all_of(endpoints, unreachable)) {
        std::erase_if(endpoints, unreachable);
    }
    return endpoints;
}

Endpoint parse_listen(std::string_view text, std::uint16_t default_port)
{
    const auto [host, port] = is_digits(text) ? HostAndPort{"", text} : split_host(text);
    const std::uint16_t number = port ? parse_port(*port, 0) : default_port;
    return {host.empty() ? loopback_address() : resolve(host).front(), number};
}

Address source_address_for(const Address& destination, std::uint16_t server_port)
{
    constexpr std::uint16_t discard_port = 9;
    Socket socket(Transport::udp, destination.is_v6());
    socket.bind_to_free_port(any_address(destination.is_v6()), server_port);
    if (const auto failure = socket.connect({destination, discard_port})) {
        throw Error(fmt::format("cannot reach {}: {}", destination.to_string(), *failure));
    }
    return socket.local().address;
}

bool is_this_machine(const Address& address)
{
    return address.is_loopback() || is_any(address) ||
           (has_route_to(address) && source_address_for(address) == address);
}

} // namespace pacshark::io

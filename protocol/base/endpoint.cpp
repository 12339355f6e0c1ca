#include "protocol/base/endpoint.hpp"

#include <arpa/inet.h>

#include <algorithm>
#include <cstring>

namespace pacshark {

namespace {

constexpr std::array<std::uint8_t, 12> v4_prefix{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff};

constexpr std::uint64_t mixed(std::uint64_t seed, std::uint64_t value)
{
    const std::uint64_t product = (seed ^ value) * 0x9e3779b97f4a7c15ULL;
    return product ^ product >> 32;
}

} // namespace

Address::Address(Bytes bytes)
{
    if (bytes.size() == 4) {
        std::memcpy(m_bytes.data(), v4_prefix.data(), v4_prefix.size());
        std::memcpy(m_bytes.data() + v4_prefix.size(), bytes.data(), 4);
    } else if (bytes.size() == m_bytes.size()) {
        std::memcpy(m_bytes.data(), bytes.data(), m_bytes.size());
    }
}

std::optional<Address> Address::parse(std::string_view text)
{
    const std::string terminated(text);
    std::array<std::uint8_t, 16> bytes{};
    if (inet_pton(AF_INET, terminated.c_str(), bytes.data()) == 1) {
        return Address(Bytes(bytes).first(4));
    }
    if (inet_pton(AF_INET6, terminated.c_str(), bytes.data()) == 1) {
        return Address(bytes);
    }
    return std::nullopt;
}

bool Address::is_v6() const
{
    return !std::equal(v4_prefix.begin(), v4_prefix.end(), m_bytes.begin());
}

bool Address::is_loopback() const
{
    constexpr std::array<std::uint8_t, 16> v6_loopback{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1};
    return is_v6() ? m_bytes == v6_loopback : bytes()[0] == 127;
}

bool Address::is_multicast() const
{
    return is_v6() ? m_bytes[0] == 0xff : bytes()[0] >> 4 == 0xe;
}

Bytes Address::bytes() const
{
    return Bytes(m_bytes).subspan(is_v6() ? 0 : v4_prefix.size());
}

std::string Address::to_string() const
{
    std::array<char, INET6_ADDRSTRLEN> text{};
    inet_ntop(is_v6() ? AF_INET6 : AF_INET, bytes().data(), text.data(), text.size());
    return text.data();
}

std::size_t Address::hash() const
{
    std::array<std::uint64_t, 2> halves{};
    std::memcpy(halves.data(), m_bytes.data(), m_bytes.size());
    return mixed(mixed(0, halves[0]), halves[1]);
}

std::string Endpoint::to_string() const
{
    const std::string host = address.to_string();
    return (address.is_v6() ? '[' + host + ']' : host) + ':' + std::to_string(port);
}

std::size_t Route::Hash::operator()(const Route& route) const
{
    const std::uint64_t ports = std::uint64_t{route.from.port} << 16 | route.to.port;
    return mixed(mixed(ports, route.from.address.hash()), route.to.address.hash());
}

} // namespace pacshark

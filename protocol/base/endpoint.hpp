// IP addresses and ports as plain values.
#pragma once

#include "protocol/base/bytes.hpp"

#include <array>
#include <compare>
#include <cstring>
#include <optional>

namespace pacshark {

class Address {
public:
    Address() = default;

    /// From 4 or 16 bytes in network order.
    explicit Address(Bytes bytes)
    {
        if (bytes.size() == 4) {
            std::memcpy(m_bytes.data(), v4_prefix.data(), v4_prefix.size());
            std::memcpy(m_bytes.data() + v4_prefix.size(), bytes.data(), 4);
        } else if (bytes.size() == m_bytes.size()) {
            std::memcpy(m_bytes.data(), bytes.data(), m_bytes.size());
        }
    }

    /// From a numeric IPv4 or IPv6 address. Host names are not looked up.
    static std::optional<Address> parse(std::string_view text);

    /// A link-local IPv6 address means nothing without its interface. The name is only for to_string().
    Address in_zone(std::uint32_t index, std::string_view name) const;
    /// The interface's index, or 0.
    std::uint32_t zone() const { return m_zone; }

    bool is_v6() const;
    bool is_loopback() const;
    bool is_multicast() const;
    Bytes bytes() const;
    std::string to_string() const;
    std::size_t hash() const;

    bool operator==(const Address&) const = default;
    auto operator<=>(const Address&) const = default;

private:
    static constexpr std::array<std::uint8_t, 12> v4_prefix{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff};

    std::array<std::uint8_t, 16> m_bytes{}; // IPv4 is held as ::ffff:a.b.c.d
    std::uint32_t m_zone = 0;
};

struct Endpoint {
    Address address;
    std::uint16_t port = 0;

    /// "192.0.2.1:5432" or "[::1]:5432".
    std::string to_string() const;

    bool operator==(const Endpoint&) const = default;
    auto operator<=>(const Endpoint&) const = default;
};

/// One direction between two endpoints; a key for hash tables.
struct Route {
    Endpoint from;
    Endpoint to;

    Route reversed() const { return {to, from}; }
    bool operator==(const Route&) const = default;

    struct Hash {
        std::size_t operator()(const Route& route) const;
    };
};

} // namespace pacshark

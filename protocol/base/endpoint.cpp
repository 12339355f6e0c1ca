#include "protocol/base/endpoint.hpp"

#include "protocol/base/text.hpp"

#include <algorithm>
#include <cstring>
#include <fmt/format.h>
#include <map>

namespace pacshark {

namespace {

/// Apart from the addresses, which every packet copies. Those from a capture have no zone.
std::map<std::uint32_t, std::string> zone_names;

constexpr std::uint64_t mixed(std::uint64_t seed, std::uint64_t value)
{
    const std::uint64_t product = (seed ^ value) * 0x9e3779b97f4a7c15ULL;
    return product ^ product >> 32;
}

/// Appends numbers of `size` bytes each: decimal for one byte, and hexadecimal for two.
bool append_numbers(ByteBuffer& bytes, std::string_view text, char separator, std::size_t size)
{
    for (const std::string_view part : split(text, separator)) {
        const unsigned number = number_in<unsigned>(part, size == 1 ? 10 : 16).value_or(~0U);
        // Other programs read a decimal number with a leading zero as octal.
        const bool overlong = size == 1 ? part.size() > 1 && part[0] == '0' : part.size() > 4;
        if (overlong || number >> 8 * size != 0) {
            return false;
        }
        bytes.insert(bytes.end(), size - 1, static_cast<std::uint8_t>(number >> 8));
        bytes.push_back(static_cast<std::uint8_t>(number));
    }
    return true;
}

} // namespace

std::optional<Address> Address::parse(std::string_view text)
{
    const std::size_t colon = text.rfind(':');
    ByteBuffer dotted;
    if (text.find('.') != text.npos &&
        (!append_numbers(dotted, text.substr(colon + 1), '.', 1) || dotted.size() != 4)) {
        return std::nullopt;
    }
    if (colon == text.npos) {
        return dotted.empty() ? std::nullopt : std::optional(Address(dotted));
    }
    const std::string groups =
        dotted.empty() ? std::string(text) : std::string(text.substr(0, colon)) + ":0:0";
    const std::size_t zeros = groups.find("::");
    const auto read = [](ByteBuffer& bytes, const std::string& part) {
        return part.empty() || append_numbers(bytes, part, ':', 2);
    };
    ByteBuffer head;
    ByteBuffer tail;
    const bool valid =
        read(head, groups.substr(0, zeros)) &&
        (zeros == groups.npos ? head.size() == 16
                              : read(tail, groups.substr(zeros + 2)) && head.size() + tail.size() < 16);
    head.resize(16);
    if (valid) {
        std::copy_backward(tail.begin(), tail.end(), head.end());
        std::copy_backward(dotted.begin(), dotted.end(), head.end());
    }
    return valid ? std::optional(Address(head)) : std::nullopt;
}

Address Address::in_zone(std::uint32_t index, std::string_view name) const
{
    zone_names[index] = name;
    Address address = *this;
    address.m_zone = index;
    return address;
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
    if (!is_v6()) {
        return fmt::format("{}.{}.{}.{}", m_bytes[12], m_bytes[13], m_bytes[14], m_bytes[15]);
    }
    std::string text = ":";
    for (std::size_t i = 0; i < m_bytes.size(); i += 2) {
        text += fmt::format("{:x}:", m_bytes[i] << 8 | m_bytes[i + 1]);
    }
    // RFC 5952: the first of the longest runs of zeros is left out, unless it is a single zero.
    for (std::string run = ":0:0:0:0:0:0:0:0:"; run != ":0:"; run.resize(run.size() - 2)) {
        if (const std::size_t at = text.find(run); at != text.npos) {
            text.replace(at, run.size(), "::");
            break;
        }
    }
    text.erase(0, text.starts_with("::") ? 0 : 1);
    if (!text.ends_with("::")) {
        text.pop_back();
    }
    return m_zone == 0 ? text : text + '%' + zone_names.at(m_zone);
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

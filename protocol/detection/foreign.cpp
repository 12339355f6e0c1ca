#include "protocol/detection/foreign.hpp"

#include <algorithm>

namespace pacshark {

namespace {

std::uint32_t big_endian_32(Bytes bytes)
{
    return std::uint32_t{bytes[0]} << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
}

/// A length, then a protocol version or one of the requests for TLS, GSS and cancelling.
bool is_postgres_startup(Bytes bytes)
{
    constexpr std::uint32_t largest_startup = 10'000;
    constexpr std::uint32_t request_code = 1234;
    if (bytes.size() < 8 || big_endian_32(bytes) > largest_startup) {
        return false;
    }
    const std::uint32_t major = big_endian_32(bytes.subspan(4)) >> 16;
    return major == 2 || major == 3 || major == request_code;
}

/// A letter and a length. None of our types is below 0x10, so our bytes hardly ever give a length this small.
bool is_postgres_message(Bytes bytes)
{
    constexpr std::string_view types = "123ABCDEFGHIKNPQRSTVWXZcdfnpstv";
    constexpr std::uint32_t length_limit = 0x100000;
    if (bytes.size() < 5 || types.find(static_cast<char>(bytes[0])) == std::string_view::npos) {
        return false;
    }
    const std::uint32_t length = big_endian_32(bytes.subspan(1));
    return length >= 4 && length < length_limit;
}

bool is_tls_record(Bytes bytes)
{
    return bytes.size() >= 3 && bytes[0] >= 0x14 && bytes[0] <= 0x17 && bytes[1] == 3 && bytes[2] <= 4;
}

bool is_text_line(Bytes bytes)
{
    constexpr std::ptrdiff_t shortest_line = 8;
    const auto end = std::find_if_not(bytes.begin(), bytes.end(), is_printable);
    return end - bytes.begin() >= shortest_line && bytes.end() - end >= 2 && end[0] == '\r' && end[1] == '\n';
}

} // namespace

bool holds_postgres_result(Bytes bytes)
{
    for (std::size_t at = 0; at + 5 <= bytes.size(); ++at) {
        const bool row_or_end = bytes[at] == 'D' || bytes[at] == 'd' || bytes[at] == 'C' || bytes[at] == 'Z';
        if (row_or_end && bytes[at + 1] == 0 && bytes[at + 2] == 0 &&
            is_postgres_message(bytes.subspan(at))) {
            return true;
        }
    }
    return false;
}

bool looks_foreign(Bytes segment)
{
    return is_postgres_startup(segment) || is_postgres_message(segment) || is_tls_record(segment) ||
           is_text_line(segment);
}

} // namespace pacshark

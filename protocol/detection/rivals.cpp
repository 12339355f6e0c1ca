#include "protocol/detection/rivals.hpp"

#include <algorithm>
#include <cmath>

namespace pacshark {

namespace {

std::uint32_t big_endian_32(Bytes bytes)
{
    return std::uint32_t{bytes[0]} << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
}

/// A length, then a protocol version or one of the requests for TLS, GSS and cancelling.
bool is_startup(Bytes bytes)
{
    constexpr std::uint32_t largest_startup = 10'000;
    constexpr std::uint32_t request_code = 1234;
    if (bytes.size() < 8 || big_endian_32(bytes) > largest_startup) {
        return false;
    }
    const std::uint32_t major = big_endian_32(bytes.subspan(4)) >> 16;
    return major == request_code || ((major == 2 || major == 3) && bytes[6] == 0);
}

bool is_tls_record(Bytes bytes)
{
    return bytes.size() >= 3 && bytes[0] >= 0x14 && bytes[0] <= 0x17 && bytes[1] == 3 && bytes[2] <= 4;
}

/// For messages that each have a letter and a length, and follow one another to the end of the bytes.
double chain_evidence(Bytes bytes)
{
    constexpr std::string_view types = "123ABCDEFGHIKNPQRSTVWXZcdfnpstv";
    constexpr std::uint32_t length_limit = 0x100000;
    double bits = 0;
    for (; bytes.size() >= rival_header_size && bits < most_rival_bits; bits += rival_header_bits) {
        const std::uint32_t length = big_endian_32(bytes.subspan(1));
        if (length < 4 || length >= length_limit || types.find(static_cast<char>(bytes[0])) == types.npos) {
            return 0;
        }
        bits += length + 1 == bytes.size() ? exact_end_bits : 0;
        bytes = bytes.subspan(std::min<std::size_t>(length + 1, bytes.size()));
    }
    return bits;
}

} // namespace

double rival_evidence(Bytes bytes, bool from_start)
{
    if (is_startup(bytes)) {
        return startup_bits;
    }
    double best = is_tls_record(bytes) ? tls_record_bits : chain_evidence(bytes);
    for (std::size_t at = 1; !from_start && at < bytes.size() && best < most_rival_bits / 2; ++at) {
        if (const double bits = chain_evidence(bytes.subspan(at)); bits > best) {
            best = std::max(best, bits - std::log2(static_cast<double>(bytes.size())));
        }
    }
    return best;
}

} // namespace pacshark

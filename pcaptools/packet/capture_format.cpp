#include "pcaptools/packet/capture_format.hpp"

#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::packet {
namespace {

template <class... Words>
auto little_endian(Words... words)
{
    std::array<std::uint8_t, 4 * sizeof...(words)> bytes{};
    std::size_t at = 0;
    for (const std::uint32_t word : {static_cast<std::uint32_t>(words)...}) {
        for (int shift = 0; shift < 32; shift += 8) {
            bytes[at++] = static_cast<std::uint8_t>(word >> shift);
        }
    }
    return bytes;
}

} // namespace

std::array<std::uint8_t, 24> pcap_header(LinkType link)
{
    constexpr std::uint32_t version_2_4 = 0x0004'0002;
    return little_endian(pcap_magic, version_2_4, 0, 0, max_frame_size, link);
}

std::array<std::uint8_t, 16> pcap_record_header(const Frame& frame)
{
    const auto microseconds = std::chrono::duration_cast<std::chrono::microseconds>(frame.time).count();
    return little_endian(microseconds / 1'000'000, microseconds % 1'000'000, frame.bytes.size(),
                         frame.bytes.size() + frame.missing);
}

Time frame_time(std::int64_t seconds, std::int64_t nanoseconds)
{
    constexpr std::int64_t latest = 0xffff'ffff;
    return std::chrono::seconds(std::clamp<std::int64_t>(seconds, 0, latest)) + Duration(nanoseconds);
}

bool is_text(Bytes start)
{
    return !start.empty() && std::ranges::all_of(normalised_text(as_text(start)), [](unsigned char byte) {
        return byte >= ' ' || byte == '\n' || byte == '\t';
    });
}

std::vector<std::string> CaptureFaults::warnings(std::uint32_t frames_read) const
{
    std::vector<std::string> lines;
    if (!failure.empty()) {
        lines.push_back(fmt::format("{} after {}", failure, counted(frames_read, "frame")));
    }
    for (const auto& [link, count] : unreadable) {
        lines.push_back(fmt::format("skipped {} of an unknown link type: {}", counted(count, "frame"), link));
    }
    return lines;
}

} // namespace pacshark::packet

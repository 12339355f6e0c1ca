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

std::string with_usual_cause(std::string_view trouble)
{
    return fmt::format("{}. The usual cause is a capture that was copied or redirected as text, as "
                       "PowerShell's > does. Save it again with Wireshark or tcpdump -w",
                       trouble);
}

std::string text_is_no_capture()
{
    return with_usual_cause("it is text, not a capture") +
           ". If it is a hex dump, text2pcap makes a capture of it";
}

void CaptureFaults::note_damage(std::string_view detail)
{
    failure = fmt::format("the file is damaged ({})", detail);
    is_damaged = true;
}

void CaptureFaults::note_early_end(std::uint64_t unread)
{
    if (unread > longest_frame + usual_record_size) {
        note_damage("a frame claims to be longer than all that follows it");
    } else {
        failure = file_is_cut_short;
    }
}

std::string CaptureFaults::doubt(std::uint32_t frames_read) const
{
    if (is_replaced) {
        return "a new capture was begun in the file, and that one was not read. Run the command again";
    }
    return is_damaged ? with_usual_cause("the file is damaged, and cannot be read past " +
                                         counted(frames_read, "frame"))
                      : "";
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

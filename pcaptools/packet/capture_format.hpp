// What the readers and writers of capture files share.
#pragma once

#include "pcaptools/packet/frame.hpp"

#include <array>
#include <map>

namespace pacshark::packet {

inline constexpr std::uint32_t pcap_magic = 0xa1b2c3d4; ///< with times in microseconds
inline constexpr std::uint32_t max_frame_size = 262'144;

/// These are the same byte for byte on every machine.
std::array<std::uint8_t, 24> pcap_header(LinkType link);
std::array<std::uint8_t, 16> pcap_record_header(const Frame& frame);

/// A damaged time is clamped, so that sums and differences of times cannot overflow.
Time frame_time(std::int64_t seconds, std::int64_t nanoseconds);

/// Whether a file that starts so is text.
bool is_text(Bytes start);

inline constexpr const char* text_is_no_capture =
    "it is text, not a capture. If it is a hex dump, text2pcap makes a capture of it";
inline constexpr const char* file_is_cut_short = "the file is cut short";

/// What was wrong with a file of which some could be read.
struct CaptureFaults {
    std::string failure;                           ///< why reading stopped early
    std::map<std::string, std::size_t> unreadable; ///< frames, by the name of their link type

    std::vector<std::string> warnings(std::uint32_t frames_read) const;
};

} // namespace pacshark::packet

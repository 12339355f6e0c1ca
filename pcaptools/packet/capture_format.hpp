// What the readers and writers of capture files share.
#pragma once

#include "pcaptools/packet/frame.hpp"

#include <algorithm>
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

/// Ends a sentence on a file that is not what it should be with the usual cause.
std::string with_usual_cause(std::string_view trouble);

std::string text_is_no_capture();
inline constexpr const char* file_is_cut_short = "the file is cut short";

/// What was wrong with a file of which some could be read.
struct CaptureFaults {
    /// Room for a full Ethernet frame, or for the headers and options around a longer one.
    static constexpr std::uint64_t usual_record_size = 2048;

    std::string failure;                           ///< why reading stopped early
    bool is_damaged = false;                       ///< and left more unread than a last record
    bool is_replaced = false;                      ///< another capture took its name while it was read
    std::map<std::string, std::size_t> unreadable; ///< frames, by the name of their link type
    std::size_t longest_frame = 0;

    void note_frame(std::size_t size) { longest_frame = std::max(longest_frame, size); }
    void note_damage(std::string_view detail);
    /// The file ends this far into a record. A wrong length makes all that follows it look like one.
    void note_early_end(std::uint64_t unread);

    std::vector<std::string> warnings(std::uint32_t frames_read) const;
    /// Why what was read cannot stand for the file; empty if it can.
    std::string doubt(std::uint32_t frames_read) const;
};

} // namespace pacshark::packet

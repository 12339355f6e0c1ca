// Reads pcap and pcapng where there is no libwiretap, and numbers the frames as Wireshark does.
#pragma once

#include "pcaptools/packet/capture_format.hpp"

#include <optional>

namespace pacshark::web {

class CaptureParser {
public:
    /// A record that is not a packet may have a number in Wireshark, and then comes as an empty frame.
    explicit CaptureParser(packet::FrameSink& sink) : m_sink(sink) {}

    /// Takes the next part of the file, of any size. Throws Error if the file is no capture.
    void read(Bytes part);

    /// How the unpacking of a gzip file ended.
    enum class Unpacking : std::uint8_t { whole, cut_short, damaged };

    /// The file ends here. Throws Error if it was no capture.
    void finish(Unpacking unpacking = Unpacking::whole);

    /// The file is damaged, and the rest of it is of no use.
    bool has_failed() const { return !m_faults.failure.empty(); }
    /// The first frame's time, from which Wireshark counts.
    Time origin() const { return m_origin.value_or(Time{}); }
    const packet::CaptureFaults& faults() const { return m_faults; }
    std::vector<std::string> warnings() const { return m_faults.warnings(m_frames); }

private:
    struct Interface {
        std::uint16_t link = 0;
        std::uint32_t snapshot_length = 0;
        std::uint64_t ticks_per_second = 1'000'000;
        std::int64_t offset_seconds = 0;

        Time time_of(std::uint64_t ticks) const;
    };

    // These take one record from the front and return its size, or 0 until all of it is there.
    std::size_t take_start(Bytes bytes);
    std::size_t take_pcap_header(Bytes bytes);
    std::size_t take_pcap_record(Bytes bytes);
    std::size_t take_block(Bytes bytes);

    void require_header() const;
    void read_section(Bytes body);
    void read_interface(Bytes body);
    void read_packet(Bytes body, std::size_t number_size);
    void read_simple_packet(Bytes body);

    std::uint64_t number_at(Bytes bytes, std::size_t offset, std::size_t size = 4) const;
    const Interface& interface(std::uint64_t number) const;
    void give_packet(const Interface& from, Bytes bytes, std::uint64_t length);
    void give(packet::Frame frame);
    void set_time(Time time);

    packet::FrameSink& m_sink;
    std::size_t (CaptureParser::*m_take)(Bytes) = &CaptureParser::take_start;
    ByteBuffer m_pending;
    bool m_has_header = false;
    bool m_big_endian = false;
    std::size_t m_record_header_size = 0;
    std::vector<Interface> m_interfaces;
    std::uint32_t m_frames = 0;
    Time m_time{};
    std::optional<Time> m_origin;
    packet::CaptureFaults m_faults;
};

} // namespace pacshark::web

#pragma once

#include "pcaptools/io/output_file.hpp"
#include "pcaptools/packet/frame.hpp"

namespace pacshark::io {

/// Writes a pcap file with microsecond times, the same byte for byte on every machine. A pipe gets each frame
/// at once. libpcap's own writer does not report a failed write, which is why this one exists.
class PcapWriter final : public packet::FrameSink {
public:
    /// `path` is as for OutputFile.
    explicit PcapWriter(const std::string& path, packet::LinkType link = packet::LinkType::ethernet);

    void frame(const packet::Frame& frame) override;

    /// Without this call a regular file is never created.
    void commit() { m_file.commit(); }

    bool is_direct() const { return m_file.is_direct(); }
    std::uint64_t frames() const { return m_frames; }

private:
    OutputFile m_file;
    std::uint64_t m_frames = 0;
};

} // namespace pacshark::io

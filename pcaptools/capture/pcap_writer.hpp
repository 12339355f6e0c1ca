#pragma once

#include "pcaptools/capture/frame.hpp"
#include "pcaptools/capture/output_file.hpp"

namespace pacshark::capture {

/// Writes a pcap file with microsecond times, the same byte for byte on every machine. A pipe gets each frame
/// at once. libpcap's own writer does not report a failed write, which is why this one exists.
class PcapWriter final : public FrameSink {
public:
    /// `path` is as for OutputFile.
    explicit PcapWriter(const std::string& path, LinkType link = LinkType::ethernet);

    void frame(const Frame& frame) override;

    /// Without this call a regular file is never created.
    void commit() { m_file.commit(); }

    std::uint64_t frames() const { return m_frames; }

private:
    OutputFile m_file;
    std::uint64_t m_frames = 0;
};

} // namespace pacshark::capture

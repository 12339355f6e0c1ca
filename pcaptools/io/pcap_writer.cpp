#include "pcaptools/io/pcap_writer.hpp"

#include "pcaptools/packet/capture_format.hpp"

namespace pacshark::io {

PcapWriter::PcapWriter(const std::string& path, packet::LinkType link) : m_file(path, Content::capture)
{
    m_file.write(packet::pcap_header(link));
    if (m_file.is_live()) {
        m_file.flush();
    }
}

void PcapWriter::frame(const packet::Frame& frame)
{
    m_file.write(packet::pcap_record_header(frame));
    m_file.write(frame.bytes);
    ++m_frames;
    if (m_file.is_live()) {
        m_file.flush();
    }
}

} // namespace pacshark::io

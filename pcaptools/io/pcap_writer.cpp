#include "pcaptools/io/pcap_writer.hpp"

#include <array>

namespace pacshark::io {
namespace {

constexpr std::uint32_t microsecond_magic = 0xa1b2c3d4;
constexpr std::uint32_t version_2_4 = 0x0004'0002;
constexpr std::uint32_t snapshot_length = 262'144;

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

PcapWriter::PcapWriter(const std::string& path, packet::LinkType link) : m_file(path)
{
    m_file.write(little_endian(microsecond_magic, version_2_4, 0, 0, snapshot_length, link));
    if (m_file.is_live()) {
        m_file.flush();
    }
}

void PcapWriter::frame(const packet::Frame& frame)
{
    const auto microseconds = std::chrono::duration_cast<std::chrono::microseconds>(frame.time).count();
    m_file.write(little_endian(microseconds / 1'000'000, microseconds % 1'000'000, frame.bytes.size(),
                               frame.bytes.size() + frame.missing));
    m_file.write(frame.bytes);
    ++m_frames;
    if (m_file.is_live()) {
        m_file.flush();
    }
}

} // namespace pacshark::io

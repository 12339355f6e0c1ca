#include "tests/plugin/support.hpp"

#include "pcaptools/io/pcap_writer.hpp"
#include "protocol/base/text.hpp"

#include <algorithm>
#include <cstdlib>

namespace pacshark::test {

namespace {

Endpoint at(std::string_view address, std::uint16_t port)
{
    return {*Address::parse(address), port};
}

} // namespace

Capture::Capture(std::uint16_t port, bool ipv6)
    : m_peers{{at(ipv6 ? "2001:db8::1" : "192.0.2.1", 50000), at(ipv6 ? "2001:db8::2" : "192.0.2.2", port)}}
{
}

std::size_t Capture::send(Side from, Bytes bytes)
{
    if (!m_connection) {
        m_connection = m_tap.connect(m_peers[Side::client], m_peers[Side::server], tick());
    }
    const std::size_t first = m_frames.size() + 1;
    m_connection->send(from, bytes, tick());
    return first;
}

std::size_t Capture::datagram(Side from, std::string_view hex, std::uint16_t port)
{
    return datagram(from, hex, port, port);
}

std::size_t Capture::datagram(Side from, std::string_view hex, std::uint16_t source_port, std::uint16_t port)
{
    m_tap.datagram({{m_peers[from].address, source_port}, {m_peers[other(from)].address, port}},
                   from_hex(hex), tick());
    return m_frames.size();
}

void Capture::open_game()
{
    for (const std::string& message : {password, open_maze()}) {
        send(Side::client, message);
        send(Side::server, message);
    }
    send(Side::server, "206ab13b80");
    send(Side::client, chase);
    send(Side::server, chase);
}

void Capture::drop(std::size_t first, std::size_t last)
{
    m_frames.erase(m_frames.begin() + (first - 1), m_frames.begin() + last);
    m_times.erase(m_times.begin() + (first - 1), m_times.begin() + last);
}

void Capture::swap(std::size_t one, std::size_t another)
{
    std::swap(m_frames[one - 1], m_frames[another - 1]);
}

void Capture::repeat(std::size_t frame)
{
    m_frames.push_back(Stored(m_frames[frame - 1]));
    m_times.push_back(tick());
}

void Capture::cut_to(std::size_t snapshot_length)
{
    for (Stored& stored : m_frames) {
        stored.missing = stored.bytes.size() - std::min(stored.bytes.size(), snapshot_length);
        stored.bytes.resize(stored.bytes.size() - stored.missing);
    }
}

std::string Capture::save()
{
    std::string path = m_folder / "test.pcap";
    io::PcapWriter file(path);
    for (std::size_t i = 0; i < m_frames.size(); ++i) {
        file.frame({m_times[i], m_frames[i].bytes, m_frames[i].missing});
    }
    file.commit();
    return path;
}

void Capture::frame(const packet::Frame& frame)
{
    m_frames.push_back({ByteBuffer(frame.bytes.begin(), frame.bytes.end()), 0});
    m_times.push_back(frame.time);
}

std::string open_maze()
{
    std::string hex = "300" + std::string(26, '2') + '3';
    for (int row = 1; row < 30; ++row) {
        hex += (row == 14 ? 'a' : '5') + std::string(26, '8') + (row == 14 ? 'b' : '5');
    }
    return hex + '4' + std::string(26, '2') + '1';
}

std::string pacman_at(unsigned x, unsigned y)
{
    const std::uint32_t word = 5U << 28 | x << 13 | y << 3 | 0b011;
    return to_hex(ByteBuffer{static_cast<std::uint8_t>(word >> 24), static_cast<std::uint8_t>(word >> 16),
                             static_cast<std::uint8_t>(word >> 8), static_cast<std::uint8_t>(word)});
}

const std::string& settings_folder()
{
    static const TempDir folder;
    setenv("WIRESHARK_CONFIG_DIR", folder.path().c_str(), 1);
    setenv("WIRESHARK_ABORT_ON_DISSECTOR_BUG", "1", 1);
    return folder.path();
}

std::string shown(const std::string& file, Arguments options)
{
    settings_folder();
    options.insert(options.begin(), {"-n", "-r", file});
    return tshark(options).out;
}

Strings values(const std::string& file, const std::string& field, Arguments options)
{
    options.insert(options.end(), {"-T", "fields", "-E", "aggregator=`", "-e", field});
    std::string output = shown(file, options);
    std::replace(output.begin(), output.end(), '`', '\n');
    Strings found;
    for (const std::string_view value : split(output, '\n')) {
        if (!value.empty()) {
            found.emplace_back(value);
        }
    }
    return found;
}

Strings frames(const std::string& file, const std::string& filter, Arguments options)
{
    // The packet list, unlike -T fields, leaves the tree invisible, as the GUI does when it filters.
    options.insert(options.end(), {"-Y", filter, "-o", R"(gui.column.format:"No.","%m")"});
    const std::string output = shown(file, options);
    Strings found;
    for (const std::string_view line : split(output, '\n')) {
        if (!line.empty()) {
            found.emplace_back(trimmed(line));
        }
    }
    return found;
}

Strings findings(const std::string& file, Arguments options)
{
    options.insert(options.end(), {"-T", "pdml", "-J", "pacman mazewar lab4", "-Y", "_ws.expert", "-o",
                                   "pacman.boards:never"});
    const std::string output = shown(file, options);
    const std::string mark = ".finding.";
    Strings found;
    for (std::size_t start = output.find(mark); start != std::string::npos;
         start = output.find(mark, start)) {
        start += mark.size();
        found.push_back(output.substr(start, output.find('"', start) - start));
    }
    return found;
}

} // namespace pacshark::test

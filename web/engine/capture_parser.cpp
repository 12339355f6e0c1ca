#include "web/engine/capture_parser.hpp"

#include "protocol/base/error.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace pacshark::web {
namespace {

using packet::LinkType;

constexpr std::uint32_t nanosecond_magic = 0xa1b23c4d;
constexpr std::uint32_t long_record_magic = 0xa1b2cd34; // a patched tcpdump's, still in some routers
constexpr std::uint32_t byte_order_magic = 0x1a2b3c4d;
constexpr std::size_t pcap_header_size = 24;
constexpr std::size_t block_overhead = 12; // the type, and the length twice
constexpr std::size_t max_record_size = 128 << 20;

enum class Block : std::uint32_t {
    interface = 1,
    old_packet = 2,
    simple_packet = 3,
    packet = 6,
    journal_entry = 9,
    system_call = 0x204,
    system_call_v2 = 0x216,
    large_system_call = 0x221,
    custom = 0xbad,
    private_custom = 0x4000'0bad,
    section = 0x0a0d'0d0a,
};

/// What makes the rest of a file unreadable.
struct Damage : std::runtime_error {
    using runtime_error::runtime_error;
};

LinkType link_numbered(std::uint16_t number)
{
    switch (number) {
    case 108: return LinkType::bsd_loopback; // OpenBSD's
    case 50: return LinkType::ppp;           // with HDLC's header
    case 12:                                 // from before the numbers were agreed
    case 14:
    case 228: // IPv4 alone
    case 229: return LinkType::raw_ip;
    default: break;
    }
    using enum LinkType;
    for (const LinkType known :
         {bsd_loopback, ethernet, ppp, raw_ip, wifi, linux_cooked, radiotap, nflog, pktap, linux_cooked_v2}) {
        if (static_cast<std::uint16_t>(known) == number) {
            return known;
        }
    }
    return unknown;
}

Error refusal(Bytes start)
{
    if (packet::is_text(start)) {
        return Error(packet::text_is_no_capture());
    }
    if (as_text(start).starts_with("PK\3\4")) {
        return Error("it is a zip file, not a capture. Unpack it first");
    }
    return Error(packet::with_usual_cause("it is not a pcap or pcapng capture") +
                 ". If Wireshark opens it, save it from there as pcapng");
}

Bytes part_of(Bytes bytes, std::size_t offset, std::uint64_t size)
{
    if (offset > bytes.size() || size > bytes.size() - offset) {
        throw Damage("a block is too short for what it holds");
    }
    return bytes.subspan(offset, size);
}

constexpr std::uint64_t padded(std::uint64_t size)
{
    return (size + 3) / 4 * 4;
}

/// The option is a power of ten, or with its top bit a power of two.
std::uint64_t ticks_for_resolution(std::uint8_t option)
{
    const unsigned base = option >= 0x80 ? 2 : 10;
    const unsigned exponent = option & 0x7f;
    if (exponent > (base == 2 ? 63 : 19)) {
        throw Damage("an interface has an impossible time resolution");
    }
    std::uint64_t ticks = 1;
    for (unsigned step = 0; step < exponent; ++step) {
        ticks *= base;
    }
    return ticks;
}

} // namespace

Time CaptureParser::Interface::time_of(std::uint64_t ticks) const
{
    constexpr std::uint64_t billion = 1'000'000'000;
    constexpr std::int64_t far = std::int64_t{1} << 40; // past any time, and short of overflow
    const std::uint64_t rest = ticks % ticks_per_second;
    const std::uint64_t nanoseconds =
        billion % ticks_per_second == 0
            ? rest * (billion / ticks_per_second)
            : static_cast<std::uint64_t>(static_cast<long double>(rest) * billion / ticks_per_second);
    const auto seconds = static_cast<std::int64_t>(std::min<std::uint64_t>(ticks / ticks_per_second, far));
    return packet::frame_time(seconds + std::clamp(offset_seconds, -far, far),
                              static_cast<std::int64_t>(nanoseconds));
}

void CaptureParser::read(Bytes part)
{
    if (has_failed()) {
        return;
    }
    append(m_pending, part);
    std::size_t done = 0;
    try {
        while (const std::size_t size = (this->*m_take)(Bytes(m_pending).subspan(done))) {
            done += size;
        }
    } catch (const Damage& damage) {
        m_faults.note_damage(damage.what());
        require_header();
    }
    m_pending.erase(m_pending.begin(), m_pending.begin() + static_cast<std::ptrdiff_t>(done));
}

void CaptureParser::finish(Unpacking unpacking)
{
    if (has_failed()) {
        return;
    }
    if (unpacking == Unpacking::damaged) {
        m_faults.note_damage("gzip cannot unpack it");
    } else if (unpacking == Unpacking::cut_short || !m_pending.empty()) {
        m_faults.note_early_end(m_pending.size());
    }
    if (m_take == &CaptureParser::take_start && unpacking == Unpacking::whole) {
        throw m_pending.empty() ? Error("the file is empty") : refusal(m_pending);
    }
    require_header();
}

void CaptureParser::require_header() const
{
    if (!m_has_header) {
        throw Error(m_faults.is_damaged ? packet::with_usual_cause(m_faults.failure) : m_faults.failure);
    }
}

std::size_t CaptureParser::take_start(Bytes bytes)
{
    constexpr std::size_t enough_to_tell_text = 512;
    if (bytes.size() < 4) {
        return 0;
    }
    for (const bool big_endian : {false, true}) {
        m_big_endian = big_endian;
        const std::uint64_t magic = number_at(bytes, 0);
        if (magic == packet::pcap_magic || magic == nanosecond_magic || magic == long_record_magic) {
            m_take = &CaptureParser::take_pcap_header;
            return take_pcap_header(bytes);
        }
        if (Block(magic) == Block::section) {
            m_take = &CaptureParser::take_block;
            return take_block(bytes);
        }
    }
    if (bytes.size() >= enough_to_tell_text) {
        throw refusal(bytes.first(enough_to_tell_text));
    }
    return 0;
}

std::size_t CaptureParser::take_pcap_header(Bytes bytes)
{
    if (bytes.size() < pcap_header_size) {
        return 0;
    }
    if (const std::uint64_t version = number_at(bytes, 4, 2); version < 2) {
        throw Damage(fmt::format("it claims to be version {} of pcap", version));
    }
    const std::uint64_t magic = number_at(bytes, 0);
    m_interfaces = {{.link = static_cast<std::uint16_t>(number_at(bytes, 20)),
                     .ticks_per_second = ticks_for_resolution(magic == nanosecond_magic ? 9 : 6)}};
    m_record_header_size = magic == long_record_magic ? 24 : 16;
    m_has_header = true;
    m_take = &CaptureParser::take_pcap_record;
    return pcap_header_size;
}

std::size_t CaptureParser::take_pcap_record(Bytes bytes)
{
    if (bytes.size() < m_record_header_size) {
        return 0;
    }
    const std::uint64_t captured = number_at(bytes, 8);
    if (captured > packet::max_frame_size) {
        throw Damage(fmt::format("a frame claims to have {} bytes", captured));
    }
    if (bytes.size() < m_record_header_size + captured) {
        return 0;
    }
    const Interface& only = m_interfaces.front();
    set_time(only.time_of(number_at(bytes, 0) * only.ticks_per_second + number_at(bytes, 4)));
    give_packet(only, bytes.subspan(m_record_header_size, captured), number_at(bytes, 12));
    return m_record_header_size + captured;
}

std::size_t CaptureParser::take_block(Bytes bytes)
{
    if (bytes.size() < block_overhead) {
        return 0;
    }
    const auto type = Block(number_at(bytes, 0));
    if (type == Block::section) {
        m_big_endian = bytes[8] == byte_order_magic >> 24;
        if (number_at(bytes, 8) != byte_order_magic) {
            throw Damage("a section does not give its byte order");
        }
    }
    // Some writers leave the padding out of the length.
    const std::uint64_t size = padded(number_at(bytes, 4));
    if (size < block_overhead || size > max_record_size) {
        throw Damage(fmt::format("a block claims to have {} bytes", size));
    }
    if (bytes.size() < size) {
        return 0;
    }
    if (padded(number_at(bytes, size - 4)) != size) {
        throw Damage("a block's two lengths differ");
    }
    const Bytes body = bytes.subspan(8, size - block_overhead);
    switch (type) {
    case Block::section: read_section(body); break;
    case Block::interface: read_interface(body); break;
    case Block::old_packet: read_packet(body, 2); break;
    case Block::packet: read_packet(body, 4); break;
    case Block::simple_packet: read_simple_packet(body); break;
    case Block::journal_entry:
    case Block::system_call:
    case Block::system_call_v2:
    case Block::large_system_call:
    case Block::custom:
    case Block::private_custom: give({.link = LinkType::unknown}); break;
    default: break; // names, statistics and the like have no frame number
    }
    return size;
}

void CaptureParser::read_section(Bytes body)
{
    if (const std::uint64_t version = number_at(body, 4, 2); version != 1) {
        throw Damage(fmt::format("it claims to be version {} of pcapng", version));
    }
    m_interfaces.clear();
    m_has_header = true;
}

void CaptureParser::read_interface(Bytes body)
{
    constexpr std::uint64_t resolution_option = 9;
    constexpr std::uint64_t offset_option = 14;
    Interface added{.link = static_cast<std::uint16_t>(number_at(body, 0, 2)),
                    .snapshot_length = static_cast<std::uint32_t>(number_at(body, 4))};
    for (std::size_t at = 8; at < body.size() && number_at(body, at, 2) != 0;) {
        const std::uint64_t code = number_at(body, at, 2);
        const Bytes value = part_of(body, at + 4, number_at(body, at + 2, 2));
        if (code == resolution_option && value.size() == 1) {
            added.ticks_per_second = ticks_for_resolution(value[0]);
        } else if (code == offset_option && value.size() == 8) {
            added.offset_seconds = static_cast<std::int64_t>(number_at(value, 0, 8));
        }
        at += 4 + padded(value.size());
    }
    m_interfaces.push_back(added);
}

void CaptureParser::read_packet(Bytes body, std::size_t number_size)
{
    const Interface& from = interface(number_at(body, 0, number_size));
    const Bytes bytes = part_of(body, 20, number_at(body, 12));
    set_time(from.time_of(number_at(body, 4) << 32 | number_at(body, 8)));
    give_packet(from, bytes, number_at(body, 16));
}

void CaptureParser::read_simple_packet(Bytes body)
{
    const Interface& from = interface(0);
    const std::uint64_t length = number_at(body, 0);
    const std::uint64_t captured =
        from.snapshot_length == 0 ? length : std::min<std::uint64_t>(length, from.snapshot_length);
    give_packet(from, part_of(body, 4, captured), length);
}

std::uint64_t CaptureParser::number_at(Bytes bytes, std::size_t offset, std::size_t size) const
{
    const Bytes digits = part_of(bytes, offset, size);
    std::uint64_t number = 0;
    for (std::size_t i = 0; i < size; ++i) {
        number = number << 8 | digits[m_big_endian ? i : size - 1 - i];
    }
    return number;
}

const CaptureParser::Interface& CaptureParser::interface(std::uint64_t number) const
{
    if (number >= m_interfaces.size()) {
        throw Damage(fmt::format("a frame is from interface {}, which the file does not describe", number));
    }
    return m_interfaces[number];
}

void CaptureParser::give_packet(const Interface& from, Bytes bytes, std::uint64_t length)
{
    const LinkType link = link_numbered(from.link);
    if (link == LinkType::unknown) {
        ++m_faults.unreadable[fmt::format("number {}", from.link)];
    }
    m_faults.note_frame(bytes.size());
    const auto missing = static_cast<std::size_t>(length > bytes.size() ? length - bytes.size() : 0);
    give({.bytes = bytes, .missing = missing, .link = link});
}

void CaptureParser::give(packet::Frame frame)
{
    ++m_frames;
    frame.time = m_time; // a record with no time of its own has that of the one before
    m_sink.frame(frame);
}

void CaptureParser::set_time(Time time)
{
    m_time = time;
    m_origin = m_origin.value_or(time);
}

} // namespace pacshark::web

// Link layers, IP, fragments and TCP streams. After a byte that chooses the link type, each part of the input
// is a frame. With no link type, each part spells a segment whose bytes tell their place in the stream.
#include "pcaptools/io/capture_reader.hpp"
#include "pcaptools/packet/demultiplexer.hpp"
#include "pcaptools/packet/frame_builder.hpp"
#include "tests/fuzz/target.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace pacshark::fuzz {
namespace {

using namespace std::chrono_literals;
using namespace packet;

constexpr std::array links{
    LinkType::ethernet, LinkType::bsd_loopback, LinkType::ppp,      LinkType::raw_ip,
    LinkType::wifi,     LinkType::linux_cooked, LinkType::radiotap, LinkType::linux_cooked_v2,
    LinkType::nflog,    LinkType::pktap};
constexpr std::uint8_t spelled_segments = 0x80;
constexpr std::size_t small_mtu = 128;

/// Requires what TcpConnection promises to its sink.
class Receiver final : public TrafficSink {
public:
    explicit Receiver(bool numbered) : m_numbered(numbered) {}

    std::unique_ptr<StreamSink> connect(const ConnectionInfo&, Stamp) override
    {
        return std::make_unique<Streams>(m_numbered);
    }

    Verdict datagram(const Datagram& datagram, Stamp) override
    {
        require(datagram.payload.size() + datagram.missing < 1 << 16, "a datagram fits its length field");
        return verdict_on(datagram.payload);
    }

private:
    /// Reads every byte, for AddressSanitizer's sake.
    static Verdict verdict_on(Bytes bytes)
    {
        const unsigned sum = std::accumulate(bytes.begin(), bytes.end(), 1U);
        return sum % 64 == 0 ? Verdict::not_ours : sum % 2 == 0 ? Verdict::undecided : Verdict::ours;
    }

    class Streams final : public StreamSink {
    public:
        explicit Streams(bool numbered) : m_numbered(numbered) {}

        Verdict data(Side from, const Chunk& chunk, Stamp) override
        {
            const Bytes bytes = chunk.bytes;
            require(chunk.offset == std::exchange(m_offset[from], chunk.offset + bytes.size()),
                    "offsets count data and gaps");
            require(!bytes.empty() && !m_closed[from] && !m_refused, "data comes while it is wanted");
            for (const std::uint8_t byte : bytes) {
                require(!m_numbered || m_next[from].value_or(byte) == byte, "bytes come once and in order");
                m_next[from] = byte + 1;
            }
            const Verdict verdict = verdict_on(bytes);
            m_refused = verdict == Verdict::not_ours;
            return verdict;
        }

        void gap(Side from, std::uint64_t length, GapCause, Stamp) override
        {
            require(length > 0 && length < 1ULL << 32 && !m_closed[from], "a gap lies within its stream");
            m_offset[from] += length;
            if (m_next[from]) {
                *m_next[from] += length;
            }
        }

        void close(Side from, Closing, Stamp) override { m_closed[from] = true; }

    private:
        bool m_numbered;
        PerSide<std::uint64_t> m_offset{};
        bool m_refused = false;
        PerSide<bool> m_closed{};
        PerSide<std::optional<std::uint8_t>> m_next;
    };

    bool m_numbered;
};

Time later(Time time, std::uint8_t code)
{
    constexpr std::array<Duration, 8> steps{0s, 1ms, 60ms, 1s, 31s, -1s, Time::max() / 2, -Time::max() / 2};
    return std::clamp(time + steps[code % steps.size()], Time{}, Time::max() / 2);
}

std::uint32_t take_sequence_number(Bytes& bytes)
{
    const auto step = static_cast<std::int8_t>(take_byte(bytes));
    return static_cast<std::uint32_t>(step) << take_byte(bytes) % 32;
}

void send_segment(FrameBuilder& builder, Bytes spelling, Time time)
{
    const std::uint8_t path = take_byte(spelling);
    const Address address = *Address::parse((path & 2) != 0 ? "::1" : "127.0.0.1");
    const Route route{{address, 50000}, {address, 5432}};
    Segment segment{.route = (path & 1) != 0 ? route.reversed() : route,
                    .seq = take_sequence_number(spelling),
                    .ack = take_sequence_number(spelling),
                    .flags = take_byte(spelling)};
    ByteBuffer payload(take_byte(spelling));
    std::iota(payload.begin(), payload.end(), static_cast<std::uint8_t>(segment.seq + segment.has(tcp_syn)));
    segment.payload = payload;
    builder.segment(segment, time);
}

void run(Bytes input)
{
    const std::uint8_t options = take_byte(input);
    Receiver receiver(options >= spelled_segments);
    Demultiplexer demultiplexer(receiver);
    FrameBuilder builder(demultiplexer, small_mtu);
    Time time = 24h;
    for (const ByteBuffer& part : parts_of(input)) {
        Bytes rest = part;
        time = later(time, take_byte(rest));
        if (options >= spelled_segments) {
            send_segment(builder, rest, time);
        } else {
            const std::size_t missing = take_byte(rest);
            demultiplexer.frame({time, rest, missing * missing, links[options % links.size()]});
        }
    }
    demultiplexer.finish();
}

struct Seed final : FrameSink {
    ByteBuffer input{0};

    void frame(const Frame& frame) override
    {
        input.insert(input.end(), {1, 0});
        append_part(input, frame.bytes);
    }
};

Inputs seeds()
{
    constexpr std::uint32_t frames_taken = 12;
    Inputs inputs;
    for (const std::string& path : project_files("samples", ".pcap.gz")) {
        Seed seed;
        io::CaptureReader file(path);
        for (const Frame* frame = file.next(); frame && file.frames() <= frames_taken; frame = file.next()) {
            seed.frame(*frame);
        }
        inputs.push_back(seed.input);
    }
    for (const char* address : {"127.0.0.1", "::1"}) {
        Seed fragments;
        const Endpoint end{*Address::parse(address), 5432};
        FrameBuilder(fragments, small_mtu).datagram({end, end}, ByteBuffer(2 * small_mtu), {});
        inputs.push_back(fragments.input);
    }
    ByteBuffer& reordered = inputs.emplace_back(1, spelled_segments);
    for (const char* segment : {"01 00 0000 0000 02 00", "01 01 0000 0100 12 00", "01 00 0b00 0100 10 0a",
                                "01 00 0100 0100 10 0a", "02 01 0100 2000 10 c8", "03 00 2000 0100 11 04"}) {
        append_part(reordered, from_hex(segment));
    }
    return inputs;
}

} // namespace

const Target packets_target{"packets", run, seeds};

} // namespace pacshark::fuzz

#include "tests/fuzz/events.hpp"

#include "pcaptools/io/capture_reader.hpp"
#include "pcaptools/packet/demultiplexer.hpp"
#include "protocol/codec/message_builder.hpp"

#include <algorithm>

namespace pacshark::fuzz {
namespace {

using namespace std::chrono_literals;
using Kind = Event::Kind;

constexpr std::uint8_t kind_bits = 0x07;
constexpr std::uint8_t server_bit = 0x08;
constexpr std::uint8_t repeat_bits = 0xf0;
constexpr unsigned repeats = 40;
constexpr std::uint8_t longest_plain_delay = 199; // milliseconds

Duration delay_of(std::uint8_t code)
{
    constexpr Duration ages = Duration::max() / 2;
    constexpr std::array<Duration, 14> odd{1ns, 500ms, 1s,   2s,  5s,   61s,  121s,
                                           24h, ages,  -1ns, -1s, -61s, -24h, -ages};
    return code <= longest_plain_delay ? code * 1ms : odd[code % odd.size()];
}

class EventLog final : public TrafficSink {
public:
    std::unique_ptr<StreamSink> connect(const ConnectionInfo& info, Stamp stamp) override
    {
        add(info.from_start ? Kind::connect : Kind::join_late, Side::client, {}, stamp);
        m_client = info.client.address;
        return std::make_unique<Stream>(*this);
    }

    Verdict datagram(const Datagram& datagram, Stamp stamp) override
    {
        m_client = m_client.value_or(datagram.route.from.address);
        const Side from = datagram.route.from.address == m_client ? Side::client : Side::server;
        return add(Kind::datagram, from, datagram.payload, stamp);
    }

    Events events;

private:
    struct Stream final : StreamSink {
        explicit Stream(EventLog& owner) : log(owner) {}

        Verdict data(Side from, const Chunk& chunk, Stamp stamp) override
        {
            const Bytes bytes = chunk.bytes;
            return log.add(Kind::data, from, bytes, stamp);
        }
        void gap(Side from, std::uint64_t, GapCause, Stamp stamp) override
        {
            log.add(Kind::gap, from, {}, stamp);
        }
        void close(Side from, Closing closing, Stamp stamp) override
        {
            log.add(closing == Closing::reset ? Kind::reset : Kind::finish, from, {}, stamp);
        }

        EventLog& log;
    };

    Verdict add(Kind kind, Side from, Bytes payload, Stamp stamp)
    {
        events.push_back(
            {kind, from, 0, events.empty() ? 0s : stamp.time - m_last, {payload.begin(), payload.end()}});
        m_last = stamp.time;
        return Verdict::ours;
    }

    std::optional<Address> m_client;
    Time m_last{};
};

Events events_in_capture(const std::string& path)
{
    EventLog log;
    packet::Demultiplexer demultiplexer(log);
    io::CaptureReader file(path);
    while (const packet::Frame* frame = file.next()) {
        demultiplexer.frame(*frame);
    }
    demultiplexer.finish();
    return std::move(log.events);
}

} // namespace

Events events_of(Bytes input)
{
    Events events;
    for (const ByteBuffer& part : parts_of(input)) {
        Bytes rest = part;
        const std::uint8_t head = take_byte(rest);
        events.push_back({.kind = static_cast<Kind>(head & kind_bits),
                          .from = (head & server_bit) != 0 ? Side::server : Side::client,
                          .path = take_byte(rest),
                          .delay = delay_of(take_byte(rest)),
                          .payload = {rest.begin(), rest.end()},
                          .copies = (head & repeat_bits) == repeat_bits ? repeats : 1});
    }
    return events;
}

ByteBuffer spelled(const Events& events)
{
    ByteBuffer input;
    for (const Event& event : events) {
        input.push_back(static_cast<std::uint8_t>(event.kind) |
                        (event.from == Side::server ? server_bit : 0));
        input.push_back(event.path);
        input.push_back(std::clamp<std::int64_t>(event.delay / 1ms, 0, longest_plain_delay));
        append_part(input, event.payload);
    }
    return input;
}

std::vector<Events> sample_events()
{
    constexpr std::ptrdiff_t handshake = 16;
    constexpr std::ptrdiff_t stretch = 40;
    constexpr std::ptrdiff_t stretches = 4;
    std::vector<Events> runs;
    for (const std::string& path : project_files("samples", ".pcap.gz")) {
        const Events all = events_in_capture(path);
        const Events first(all.begin(), all.begin() + std::min(handshake, std::ssize(all)));
        runs.push_back(first);
        const std::ptrdiff_t spare = std::ssize(all) - handshake - stretch;
        for (std::ptrdiff_t i = 1; i <= stretches && spare > 0; ++i) {
            const auto start = all.begin() + handshake + spare * i / stretches;
            Events& run = runs.emplace_back(first);
            run.insert(run.end(), start, start + stretch);
        }
    }
    return runs;
}

Events every_message(const Dialect& dialect)
{
    Events events{{Kind::connect}};
    for (const Layout& layout : dialect.layouts) {
        const Kind kind = layout.transport == Transport::tcp ? Kind::data : Kind::datagram;
        for (const Side side : both_sides) {
            if (layout.from != other(side)) {
                accepts([&] { events.push_back({kind, side, 0, 20ms, MessageBuilder(layout).encode()}); });
            }
        }
    }
    return events;
}

} // namespace pacshark::fuzz

#include "pcaptools/packet/demultiplexer.hpp"
#include "pcaptools/packet/socket_tap.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/traffic_log.hpp"

#include <algorithm>
#include <random>

using namespace pacshark;
using namespace pacshark::packet;
using namespace std::chrono_literals;
using Events = std::vector<std::string>;

namespace {

const Route outward{{*Address::parse("192.0.2.1"), 40000}, {*Address::parse("192.0.2.2"), 5432}};
const Route outward_v6{{*Address::parse("2001:db8::1"), 40000}, {*Address::parse("2001:db8::2"), 5432}};

/// Segments with numbers chosen by hand. After handshake(), both streams start at 1 and the next frame is 3.
struct Wire {
    test::TrafficLog log;
    Demultiplexer demultiplexer{log};
    FrameBuilder builder{demultiplexer};
    Time now = 1000s;

    void client(std::uint32_t seq, std::string_view text, std::uint8_t flags = tcp_ack, std::uint32_t ack = 1)
    {
        builder.segment({outward, seq, ack, flags, as_bytes(text)}, now);
    }

    void server(std::uint32_t seq, std::string_view text, std::uint8_t flags = tcp_ack, std::uint32_t ack = 1)
    {
        builder.segment({outward.reversed(), seq, ack, flags, as_bytes(text)}, now);
    }

    void handshake()
    {
        client(0, "", tcp_syn);
        server(0, "", tcp_syn | tcp_ack);
    }

    void pass(Duration time) { demultiplexer.frame({now += time, {}}); }
};

Events events_of(LinkType link, const std::string& hex, std::size_t missing = 0)
{
    test::TrafficLog log;
    Demultiplexer demultiplexer(log);
    demultiplexer.frame({0s, from_hex(hex), missing, link});
    return log.events;
}

const std::string udp_hi = "9c40 1538 000a 0000 6869";
const std::string ipv4_hi = "4500 001e 0000 0000 4011 0000 c0000201 c0000202" + udp_hi;
const std::string ipv6_addresses = "20010db8000000000000000000000001 20010db8000000000000000000000002";
const std::string ipv6_hi = "60000000 000a 11 40" + ipv6_addresses + udp_hi;
const std::string macs = "020000000002 020000000001";

} // namespace

TEST_CASE("every link type gives up its datagram")
{
    const std::string wifi = "8801 0000" + macs + "020000000003 0000 0000 aaaa03000000 0800" + ipv4_hi;
    const std::vector<std::pair<LinkType, std::string>> frames{
        {LinkType::ethernet, macs + "0800" + ipv4_hi + "00000000000000000000000000000000"},
        {LinkType::ethernet, macs + "88a8 0001 8100 0002 86dd" + ipv6_hi + "deadbeef"},
        {LinkType::ethernet, macs + "8864 1100 0001 0020 0021" + ipv4_hi},
        {LinkType::bsd_loopback, "02000000" + ipv4_hi},
        {LinkType::bsd_loopback, "00000018" + ipv6_hi},
        {LinkType::linux_cooked, "0000 0304 0006 0000000000000000 0800" + ipv4_hi},
        {LinkType::linux_cooked_v2, "86dd 0000 00000001 0304 00 06 0000000000000000" + ipv6_hi},
        {LinkType::ppp, "ff03 0021" + ipv4_hi},
        {LinkType::wifi, wifi},
        {LinkType::radiotap, "0000 0800 00000000" + wifi},
        {LinkType::raw_ip, "4600 0022 0000 0000 4011 0000 c0000201 c0000202 01010100" + udp_hi},
        {LinkType::raw_ip, "4500 0000 0000 0000 4011 0000 c0000201 c0000202" + udp_hi}, // offloaded length
        {LinkType::raw_ip, "60000000 0012 00 40" + ipv6_addresses + "1100 010400000000" + udp_hi},
    };
    for (const auto& [link, hex] : frames) {
        INFO(hex);
        CHECK(events_of(link, hex) == Events{"1 udp hi"});
        const ByteBuffer bytes = from_hex(hex);
        for (std::size_t size = 0; size < bytes.size(); ++size) {
            for (const std::string& event :
                 events_of(link, to_hex(Bytes(bytes).first(size)), bytes.size() - size)) {
                CHECK((event == "1 udp ??" || event == "1 udp h?" || event == "1 udp hi"));
            }
        }
    }
    CHECK(events_of(LinkType::ethernet, macs + "0806" + ipv4_hi).empty());
}

TEST_CASE("fragments are joined in any order, and incomplete packets are counted")
{
    const Route route = GENERATE(outward, outward_v6);
    std::string text;
    while (text.size() < 4000) {
        text += std::to_string(text.size());
    }
    test::FrameLog fragments;
    FrameBuilder(fragments).datagram(route, as_bytes(text), 0s);
    REQUIRE(fragments.frames.size() == 3);

    test::TrafficLog log;
    Demultiplexer demultiplexer(log);
    for (const int index : {2, 0, 2, 1, 0}) {
        demultiplexer.frame({0s, fragments.frames[index]});
    }
    CHECK(log.events == Events{"4 udp " + text});
    CHECK(demultiplexer.totals().incomplete_packets == 1);
}

TEST_CASE_METHOD(Wire, "copies, overlaps and keep-alives add nothing")
{
    handshake();
    client(1, "abc");
    client(1, "abc");
    client(2, "bcde");
    client(5, "?");
    client(0, "", tcp_syn);
    client(6, "f", tcp_ack | tcp_fin);
    client(6, "f", tcp_ack | tcp_fin);
    server(1, "", tcp_ack | tcp_fin, 8);
    client(1, "abc");
    CHECK(log.events == Events{"3 client abc", "5 client de", "8 client f", "8 client FIN", "10 server FIN"});
    REQUIRE(log.connections.size() == 1);
    CHECK(log.connections[0].info.from_start);
    CHECK_FALSE(log.connections[0].open);
}

TEST_CASE_METHOD(Wire, "a hole is filled or given up")
{
    handshake();
    client(1, "a");
    client(4, "d");
    server(1, "x", tcp_ack, 2);
    Events expected{"3 client a", "5 server x"};

    SECTION("late data releases what was behind it, though time went backwards")
    {
        now -= 1h;
        client(2, "bc");
        expected.insert(expected.end(), {"6 client bc", "6 client d"});
    }
    SECTION("an acknowledgement that overtook its data proves nothing yet")
    {
        server(2, "", tcp_ack, 5);
        now += 50ms;
        client(2, "bc");
        expected.insert(expected.end(), {"7 client bc", "7 client d"});
    }
    SECTION("an acknowledged hole soon becomes a gap")
    {
        server(2, "", tcp_ack, 5);
        pass(150ms);
        expected.insert(expected.end(), {"4 client gap 2", "4 client d"});
    }
    SECTION("any hole becomes a gap in the end")
    {
        pass(1900ms);
        CHECK(log.events == expected);
        pass(200ms);
        expected.insert(expected.end(), {"4 client gap 2", "4 client d"});
    }
    SECTION("a reset gives up the hole")
    {
        server(2, "", tcp_rst);
        expected.insert(expected.end(), {"4 client gap 2", "4 client d", "6 server RST"});
    }
    SECTION("so does the end of the file")
    {
        demultiplexer.finish();
        expected.insert(expected.end(), {"4 client gap 2", "4 client d"});
    }
    CHECK(log.events == expected);
}

TEST_CASE_METHOD(Wire, "acknowledged bytes that were never captured are a gap, but a missed FIN is not")
{
    handshake();
    client(1, "a");
    server(1, "", tcp_ack, 6);
    pass(1s);
    server(1, "", tcp_ack, 7);
    demultiplexer.finish();
    CHECK(log.events == Events{"3 client a", "4 client gap 4"});
}

TEST_CASE("the snapshot length makes a gap of its own kind")
{
    const std::string headers = "4500 002d 0000 0000 4006 0000 c0000201 c0000202"
                                "9c40 1538 00000001 00000001 5010 ffff 0000 0000";
    CHECK(events_of(LinkType::raw_ip, headers + "6869", 3) == Events{"1 client hi", "1 client cut 3"});
}

TEST_CASE_METHOD(Wire, "a capture that starts late guesses the client, and reused ports are kept apart")
{
    server(500, "late");
    client(9000, "", tcp_syn);
    server(70, "", tcp_syn | tcp_ack, 9001);
    client(9001, "new", tcp_ack, 71);
    client(0x50000000, "unannounced");
    CHECK(log.events == Events{"1 server late", "4 client new", "5 client unannounced"});
    REQUIRE(log.connections.size() == 3);
    CHECK(log.connections[0].info.server == outward.to);
    CHECK_FALSE(log.connections[0].info.from_start);
    CHECK(log.connections[1].info.from_start);
}

TEST_CASE_METHOD(Wire, "nothing follows not_ours until a new connection")
{
    log.verdict = Verdict::not_ours;
    handshake();
    client(5, "held");
    client(1, "GET ");
    server(1, "HTTP");
    client(100, "", tcp_syn);
    client(101, "again");
    demultiplexer.finish();
    CHECK(log.events == Events{"4 client GET ", "7 client again"});
}

TEST_CASE_METHOD(Wire, "held bytes are bounded")
{
    handshake();
    const std::string block(1400, 'x');
    for (std::uint32_t seq = 2; seq < TcpReassembler::max_held_bytes; seq += block.size()) {
        client(seq, block);
    }
    REQUIRE_FALSE(log.events.empty());
    CHECK(log.events[0] == "3 client gap 1");
}

TEST_CASE_METHOD(Wire, "a flood of other connections is forgotten, and a game is not")
{
    handshake();
    client(1, "a");
    log.verdict = Verdict::undecided;
    for (std::uint16_t port = 1; port <= 2 * TcpReassembler::max_undecided; ++port) {
        builder.segment(
            {{{outward.from.address, port}, {outward.to.address, 80}}, 1, 1, tcp_ack, as_bytes("?")}, now);
    }
    CHECK(log.connections[0].open);
    CHECK(std::count_if(log.connections.begin(), log.connections.end(),
                        [](const auto& c) { return c.open; }) == TcpReassembler::max_undecided + 1);
}

TEST_CASE_METHOD(Wire, "shuffled and repeated segments give the stream back, across the wrap")
{
    std::mt19937 random(GENERATE(range(0, 30)));
    const std::uint32_t start = 0xffffff00;
    std::string text;
    std::vector<std::pair<std::size_t, std::size_t>> runs;
    while (text.size() < 1000) {
        const std::size_t at = text.size();
        text += std::to_string(random());
        runs.emplace_back(at, text.size() - at);
        runs.emplace_back(random() % text.size(), random() % 40);
    }
    std::shuffle(runs.begin(), runs.end(), random);
    client(start - 1, "", tcp_syn);
    for (const auto& [at, size] : runs) {
        client(start + at, std::string_view(text).substr(at, size));
    }
    CHECK(log.connections.at(0).sent[Side::client] == text);
}

// Input past the limits of docs/limits.md, and input made to be slow, under caps on memory and CPU time.
// CPU time does not grow with a machine's load, and the cap is many times what the work should take.
#include "pcaptools/io/pcap_writer.hpp"
#include "pcaptools/packet/socket_tap.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/process.hpp"

#include <algorithm>
#include <random>

using namespace pacshark;
using namespace pacshark::test;
using namespace std::literals;

namespace {

constexpr std::uint16_t game_port = 5432;
constexpr std::uint16_t pickle_port = 9872;
constexpr std::string_view password = "\x10waka\0\0\0\0\0\0\0\0\0\0\0\0"sv;
constexpr std::string_view first_square = "\x10\0\0\0\0"sv;

Outcome capped(Arguments command, std::string_view input = {})
{
    command.insert(command.begin(), {"prlimit", "--data=400000000", "--cpu=15"});
    return run(command, input);
}

std::string repeated(std::string_view text, std::size_t times)
{
    std::string result;
    while (times-- > 0) {
        result += text;
    }
    return result;
}

std::string noise(std::size_t size)
{
    static std::minstd_rand random;
    std::string result(size, 0);
    std::generate(result.begin(), result.end(), [] { return static_cast<char>(random() >> 8); });
    return result;
}

/// A capture in which numbered clients talk to one server.
class Capture {
public:
    void stream(unsigned client, std::uint16_t port, const std::vector<std::string>& writes)
    {
        const Route route = route_of(client, port);
        auto connection = m_tap.connect(route.from, route.to, tick());
        for (const std::string& bytes : writes) {
            connection.send(Side::client, as_bytes(bytes), tick());
        }
    }

    /// With no handshake.
    void segment(unsigned client, std::uint16_t port, std::size_t position, std::string_view bytes)
    {
        m_builder.segment({.route = route_of(client, port),
                           .seq = static_cast<std::uint32_t>(position),
                           .payload = as_bytes(bytes)},
                          tick());
    }

    void datagram(unsigned client, std::uint16_t port, std::string_view bytes)
    {
        m_builder.datagram(route_of(client, port), as_bytes(bytes), tick());
    }

    Outcome check(const Arguments& launcher = {})
    {
        m_file.commit();
        return capped(launcher + pacshark_command({"check", "--json", m_folder / "a.pcap"}));
    }

private:
    static Route route_of(unsigned client, std::uint16_t port)
    {
        constexpr unsigned ports = 50'000;
        const std::array<std::uint8_t, 4> address{192, 0, 2, static_cast<std::uint8_t>(2 + client / ports)};
        return {{Address(address), static_cast<std::uint16_t>(10'000 + client % ports)},
                {*Address::parse("192.0.2.1"), port}};
    }

    Time tick() { return m_now += 1us; }

    TempDir m_folder;
    io::PcapWriter m_file{m_folder / "a.pcap"};
    packet::FrameBuilder m_builder{m_file, 65'000};
    packet::SocketTap m_tap{m_file};
    Time m_now = 24h;
};

void expect(const Outcome& outcome, int status, const std::string& words)
{
    CAPTURE(outcome.err.substr(0, 400), outcome.out.substr(0, 400), words);
    CHECK(outcome.status == status);
    CHECK((outcome.out + outcome.err).find(words) != std::string::npos);
}

} // namespace

TEST_CASE("Sessions past the limit are passed over, with a warning")
{
    Capture capture;
    const bool over_tcp = GENERATE(true, false);
    for (unsigned client = 0; client < 30'000; ++client) {
        if (over_tcp) {
            capture.stream(client, game_port, {std::string(password)});
        } else {
            capture.datagram(client, game_port, first_square);
        }
    }
    const Outcome outcome = capture.check();
    CHECK(outcome.status <= 2);
    CHECK_THAT(outcome.err, contains("only the first 10000 sessions were read"));
}

TEST_CASE("A session takes no more memory than the manual says")
{
    constexpr unsigned sessions = 6'000;
    constexpr unsigned bytes_each = 30'000;
    REQUIRE_THAT(read_file(source_path("docs/limits.md")), contains("to 30 kB each"));
    const bool over_tcp = GENERATE(true, false);
    Capture capture;
    for (unsigned client = 0; client < sessions; ++client) {
        if (over_tcp) {
            capture.stream(
                client, game_port,
                {std::string(password), '\x30' + std::string(434, '\x88'), "\x41\x50\x23\x0a\xa3"});
        } else {
            capture.datagram(client, game_port, first_square);
            capture.datagram(client, game_port, "\x30\0\0\0\x74\x40"sv);
        }
    }
    const Outcome outcome = capture.check({"prlimit", "--data=" + std::to_string(sessions * bytes_each)});
    CHECK_THAT(outcome.err, !contains("memory"));
    CHECK(outcome.out.find("\"session\":6000,") != std::string::npos);
}

TEST_CASE("A game outlasts any number of other connections")
{
    Capture capture;
    capture.segment(0, game_port, 0, password);
    for (unsigned client = 1; client < 100'000; ++client) {
        capture.segment(client, 80, 0, client % 2 == 0 ? "AAAA" : "GET / HTTP/1.1\r\n");
    }
    capture.segment(0, game_port, password.size(), "\xff\xff\xff\xff");
    expect(capture.check(), 1, "unknown_type");
}

TEST_CASE("Data behind holes is let go when there is too much of it")
{
    Capture capture;
    capture.segment(0, game_port, 0, password);
    for (std::size_t i = 1; i < 200'000; ++i) {
        capture.segment(0, game_port, 100 * i, std::string(50, '\xff'));
    }
    expect(capture.check(), 2, "capture_gap");
}

TEST_CASE("Detection does not read a trickle again for every segment")
{
    Capture capture;
    const bool text = GENERATE(true, false);
    for (unsigned client = 0; client < 40; ++client) {
        for (std::size_t i = 0; i < 1000; ++i) {
            capture.segment(client, text ? game_port : pickle_port, 30 * i,
                            text ? std::string(30, 'A') : noise(30));
        }
    }
    expect(capture.check(), 2, "no game traffic");
}

TEST_CASE("Other people's long connections on a game's port are weighed quickly")
{
    Capture capture;
    const bool text = GENERATE(true, false);
    for (unsigned client = 0; client < 500; ++client) {
        for (std::size_t i = 0; i < 30; ++i) {
            capture.segment(client, game_port, 1400 * i, text ? repeated("0123456789", 140) : noise(1400));
        }
    }
    expect(capture.check(), 2, "no game traffic");
}

TEST_CASE("Searches get through pickles that start inside one another")
{
    // Every fourth byte starts a length of 20,016, and then that many bytes of valid opcodes.
    const std::string nest = repeated("N0\x80\x03", 15'000);
    Capture capture;
    SECTION("in detection")
    {
        for (unsigned client = 0; client < 100; ++client) {
            capture.segment(client, pickle_port, 0, nest);
        }
        expect(capture.check(), 2, "no game traffic");
    }
    SECTION("after junk")
    {
        capture.stream(0, pickle_port, {"waka", "\xff\0\0"s, repeated(nest, 50)});
        expect(capture.check(), 1, "unknown_type");
    }
}

TEST_CASE("Junk in a game costs time in proportion to its size")
{
    Capture capture;
    capture.stream(0, game_port, {std::string(password), noise(2'000'000)});
    capture.datagram(1, game_port, first_square);
    for (unsigned byte = 0; byte < 256; ++byte) {
        capture.stream(2 + byte, game_port,
                       {std::string(password), std::string(2000, static_cast<char>(byte))});
        capture.datagram(1, game_port, std::string(4000, static_cast<char>(byte)));
    }
    expect(capture.check(), 1, "unknown_type");
}

TEST_CASE("Stray datagrams are not compared with every session")
{
    Capture capture;
    for (unsigned client = 0; client < 9'000; ++client) {
        capture.stream(client, game_port, {std::string(password)});
    }
    for (unsigned client = 0; client < 20'000; ++client) {
        capture.datagram(client, game_port + 1, "\xff\xff\xff\xff\xff\xff");
    }
    expect(capture.check(), 1, "\"session\":9000,");
}

TEST_CASE("A pickle past its limits is a finding")
{
    using Case = std::pair<std::string, std::string>;
    const auto [opcodes, words] =
        GENERATE(Case{repeated("(", 60'000), "nested more than 32 deep"},
                 Case{repeated("N", 60'000), "more than 4096 values pending"},
                 Case{"Nr\xff\xff\xff\xff", "more than 4096 entries"},
                 Case{"\x8e\xff\xff\xff\xff\xff\xff\xff\x7f", "past its stated length"});
    const std::string pickle = "\x80\x04" + opcodes + ".";
    const std::string length{static_cast<char>(pickle.size() >> 8), static_cast<char>(pickle.size())};
    Capture capture;
    capture.stream(0, pickle_port, {"waka", length + pickle});
    expect(capture.check(), 1, words);
}

TEST_CASE("An endless file is refused")
{
    expect(capped(pacshark_command({"dialects", "/dev/zero"})), 2, "the limit is 262144 bytes");
    expect(capped(pacshark_command({"inject", "-n", "/dev/zero"})), 2, "the limit is 134217728 bytes");
    expect(capped(pacshark_command({"inject", "-n", "-d", "tcp", "-e", "maze /dev/zero"})), 2,
           "the limit is 65536 bytes");
    expect(capped(game_command({"simulate", "-d", "tcp", "--maze", "/dev/zero", "-w", "/dev/null"})), 2,
           "the limit is 65536 bytes");
}

TEST_CASE("A frame that claims to be huge is refused")
{
    const auto header = "\xd4\xc3\xb2\xa1\2\0\4\0\0\0\0\0\0\0\0\0\0\0\4\0\1\0\0\0"s;
    const auto frame = "\0\0\0\0\0\0\0\0\xff\xff\xff\x7f\xff\xff\xff\x7f"s;
    expect(capped(pacshark_command({"check", "-"}), header + frame + std::string(100, 0)), 2, "262144");
}

TEST_CASE("A script past its limits is refused")
{
    using Case = std::pair<std::string, std::string>;
    const auto [script, words] =
        GENERATE(Case{repeated("repeat 2\n", 100'000), "nested at most 16 deep"},
                 Case{repeated("\n", 20'000'000), "at most 2000000 lines"},
                 Case{"raw " + repeated("00", 600'000), "at most 1048576 bytes"},
                 Case{"join\nrepeat 1000000\nraw 00\nend\nend", "holds at most 262144"},
                 Case{"repeat 100000\nrepeat 100000\nraw 00\nend\nend", "at most 100000000 steps"},
                 Case{"repeat 1000\nwait 1000min\nend", "at most a year"});
    expect(capped(pacshark_command({"inject", "-n", "-d", "tcp", "-"}), script), 2, words);
}

TEST_CASE("A description past its limits is refused")
{
    const std::string handshake = "format = 1\nname = \"big\"\n[udp]\nport = 9\nheader = \"type:16\"\n";
    const auto message = [](int type, const std::string& fields) {
        const std::string number = std::to_string(type);
        return "[[message]]\nname = \"M" + number + "\"\ntype = " + number + "\nfields = \"" + fields +
               "\"\n";
    };
    std::string messages;
    std::string fields;
    for (int i = 0; i < 3000; ++i) {
        messages += message(i, "x:8");
        fields += "f" + std::to_string(i) + ":8 ";
    }
    const TempDir folder;
    for (const auto& [text, words] : std::vector<std::pair<std::string, std::string>>{
             {"a = " + repeated("[", 200'000), "nested"},
             {repeated("a.", 100'000) + "a = 1", "dots"},
             {handshake + messages, "may have 256 messages"},
             {handshake + message(1, fields), "may have 256 fields"},
             {handshake + message(1, "x:64[65535]"), "bytes"},
         }) {
        write_file(folder / "big.toml", text);
        expect(capped(pacshark_command({"dialects", folder / "big.toml"})), 2, words);
    }
}

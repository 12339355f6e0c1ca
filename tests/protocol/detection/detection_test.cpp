// Which traffic is taken for a game, and in which dialect.
#include "tests/protocol/scene.hpp"
#include "tests/support/catch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <random>

using namespace pacshark;
using namespace pacshark::test;
using namespace std::chrono_literals;
using enum Side;

namespace {

std::string text_hex(std::string_view text)
{
    return to_hex(as_bytes(text));
}

std::string random_hex(std::mt19937& random, std::size_t size)
{
    ByteBuffer bytes(size);
    std::ranges::generate(bytes, [&] { return static_cast<std::uint8_t>(random()); });
    return to_hex(bytes);
}

Route from_port(unsigned source, std::uint16_t port)
{
    return {{*Address::parse("192.0.2.2"), static_cast<std::uint16_t>(source)},
            {*Address::parse("192.0.2.1"), port}};
}

std::string stranger_hex(std::string_view kind, unsigned n, std::mt19937& random)
{
    if (kind == "dns") {
        return random_hex(random, 2) + "01000001000000000000 03777777 076578616d706c65 03636f6d 00 0001 0001";
    }
    if (kind == "rtp") {
        return fmt::format("8000{:04x}{:08x}0000004d", 10'000 + n, 160 * n) + random_hex(random, 160);
    }
    if (kind == "statsd") {
        return text_hex(
            fmt::format("{}.requests:{}|c", static_cast<char>('a' + random() % 26), random() % 1000));
    }
    return random_hex(random, 1 + random() % (kind == "small" ? 12 : 200));
}

Names dialects_of(Scene& scene)
{
    scene.findings();
    Names names;
    for (const Session* session : scene.analyser.sessions()) {
        names.push_back(session->dialect().name);
    }
    return names;
}

std::string description(std::string_view name, std::string_view channel, std::string_view messages)
{
    return fmt::format("format = 1\nname = \"{}\"\n{}\n{}", name, channel, messages);
}

} // namespace

TEST_CASE("other protocols on port 5432 are left to their own dissector from the first segment")
{
    const auto [from_start, side, hex] = GENERATE(table<bool, Side, std::string>({
        {true, client, "0000000804d2162f"},                    // SSLRequest
        {true, client, "00000011000300007573657200610000 00"}, // startup
        {true, client, "16030100c8010000c40303"},
        {true, client, "474554202f20485454502f312e310d0a"},
        {true, server, "4a0000000a382e302e333600"},            // MySQL's greeting
        {false, client, "500000000f0053454c4543542031000000"}, // Parse, whose start is a valid PACMAN_UPDATE
        {false, server, "5a0000000549"},
        {false, client, "00"}, // a keep-alive
        {false, client, "50"},
        {false, server, "41"},
        {false, client, text_hex("5d47dfe4b3c0e9cbf539949db664f528b") + "00"}, // as a maze might start
        {false, server, "10"},
        {false, server, "1703030013c1d2e3f4"},
        {false, server, to_hex(as_bytes("the middle of a long row, some columns of it"))},
        {false, server, to_hex(as_bytes(std::string(900, '0')))},
        {false, server, to_hex(as_bytes(std::string(900, 'A')))},
    }));
    CAPTURE(hex);
    Scene scene;
    const Verdict verdict = scene.connect(5432, from_start).tcp(side, hex);
    CHECK((verdict == Verdict::not_ours || verdict == Verdict::unlikely));
    scene.findings();
    CHECK(scene.analyser.sessions().empty());
}

TEST_CASE("a broken opening on our port is still Pacman")
{
    const auto [hex, id] = GENERATE(table<std::string, std::string>({
        {"1f77616b61000000000000000000000000", "unused_bits"},
        {"1077616b61776b6177616b6177616b6121", "bad_text"},
        {"0177616b61000000000000000000000000", "cause_bit_order"},
        {"0177616b61000000000000000000000000" + ("03" + maze_hex().substr(2)), "cause_bit_order"},
        {"1077616b61", "cause_wrong_size"},
        {"00111077616b61000000000000000000000000", "cause_length_prefix"},
        {"110000001077616b61000000000000000000000000", "cause_length_prefix"},
        {maze_hex(), "no_game"},
    }));
    CAPTURE(hex);
    Scene scene;
    CHECK(scene.connect().tcp(client, hex) == Verdict::ours);
    scene.close(client);
    scene.findings();
    CHECK(scene.finding(id).by[client]);
}

TEST_CASE("a forced dialect judges from the first byte")
{
    Scene scene("hybrid");
    scene.open_game().tcp(client, pacman_hex(280, 340) + status_hex(5, 0));
    scene.udp(client, "0001" + eat_hex(260, 340), 5433);
    CHECK(scene.findings() == Ids{"cause_other_dialect"});
    CHECK(scene.seen.names().back() == "LIVES_SCORE_UPDATE");
}

TEST_CASE("on another port only an opening starts a game")
{
    Scene scene;
    CHECK(scene.udp(client, "346fba239a50", 7001) != Verdict::ours);
    CHECK(scene.udp(client, std::string(72, '0'), 7002) != Verdict::ours);
    CHECK(scene.udp(client, "1200000000", 7000) == Verdict::ours);
    CHECK(scene.udp(server, "010000", 7000) == Verdict::ours);
    CHECK(scene.connect(7000, false).tcp(client, to_hex(as_bytes(std::string(200, ' '))) + "0a") !=
          Verdict::ours);
    CHECK(scene.connect(7000).tcp(client, pacman_hex(280, 340) + "ff") != Verdict::ours);
}

TEST_CASE("other datagrams on a game's port are no game")
{
    const std::string kind = GENERATE("dns", "rtp", "statsd", "random", "small");
    const std::uint16_t port = GENERATE(5432, 5433);
    const bool one_socket = GENERATE(true, false);
    for (unsigned seed = 1; seed <= 10; ++seed) {
        CAPTURE(kind, port, one_socket, seed);
        std::mt19937 random(seed);
        Scene scene;
        unsigned claimed = 0;
        for (unsigned n = 0; n < 200; ++n) {
            claimed += scene.udp(from_port(one_socket ? 50'000 : 50'000 + n, port),
                                 stranger_hex(kind, n, random)) == Verdict::ours
                           ? 1
                           : 0;
        }
        CHECK(dialects_of(scene).empty());
        // A few bytes can be a message by chance, and are on probation until others follow.
        CHECK((claimed == 0 || kind == "small"));
    }
}

TEST_CASE("other datagrams beside a game are not its mistakes")
{
    const std::string kind = GENERATE("dns", "rtp", "statsd");
    const bool came_first = GENERATE(true, false);
    std::mt19937 random(1);
    Scene scene;
    const auto stranger = [&](unsigned n) {
        scene.udp(from_port(50'000, 5433), stranger_hex(kind, n, random));
    };
    for (unsigned n = 0; came_first && n < 10; ++n) {
        stranger(n);
    }
    scene.open_game();
    for (unsigned seq = 0; seq < 20; ++seq) {
        if (came_first || seq > 0) {
            stranger(10 + seq);
        }
        scene.udp(client, fmt::format("{:04x}", seq) + pacman_hex(280, 340), 5433);
    }
    CAPTURE(kind, came_first);
    CHECK(scene.findings() == Ids{});
    CHECK(dialects_of(scene) == Names{"hybrid"});
}

TEST_CASE("a protocol of a student's own fits no dialect")
{
    Scene scene;
    std::string nearest = "tcp";
    std::string start;
    SECTION("lines of text")
    {
        scene.connect().tcp(client, start = text_hex("HELLO: name=ann\n"));
        for (int n = 0; n < 20; ++n) {
            scene.tcp(n % 2 == 0 ? client : server,
                      text_hex(fmt::format("PACMAN: x={} y=340\nGHOST: n=1\n", n)));
        }
    }
    SECTION("a maze like ours, and other types")
    {
        scene.connect().tcp(client, start = "e004d2");
        for (const Side side : both_sides) {
            scene.tcp(side, "a" + maze_hex().substr(1));
        }
        for (unsigned n = 0; n < 40; ++n) {
            scene.tcp(client, fmt::format("c1{:04x}0154ff", 280 + n));
        }
    }
    SECTION("the original game's password and OK, and then its own messages")
    {
        nearest = "pickle";
        CHECK(scene.connect(9872).tcp(client, start = text_hex("gherkin")) == Verdict::ours);
        scene.tcp(server, text_hex("OK\n"));
        for (unsigned n = 0; n < 40; ++n) {
            scene.tcp(client, fmt::format("000502{:04x}0154", 280 + n));
        }
    }
    SECTION("datagrams whose first passes for one of ours")
    {
        nearest = "udp";
        CHECK(scene.udp(client, start = "4001") == Verdict::ours);
        for (unsigned n = 0; n < 40; ++n) {
            scene.udp(n % 2 == 0 ? client : server, fmt::format("e0{:06x}01180154ffee", n));
        }
    }
    CHECK(dialects_of(scene).empty());
    REQUIRE(scene.analyser.unknown());
    CHECK(to_hex(scene.analyser.unknown()->start) == start);
    CHECK(scene.analyser.unknown()->nearest->name == nearest);
}

TEST_CASE("of what fits no dialect, that on a game's port is remembered before the rest")
{
    Scene scene;
    scene.connect().tcp(client, "0000000804d2162f");
    scene.connect(7000).tcp(client, "ffeeddcc");
    CHECK(scene.analyser.unknown()->port == 7000);
    scene.connect().tcp(client, as_bytes("b'\\x10waka\\x00\\x00\\x00\\x00'"));
    scene.connect(7001).tcp(client, "ffeeddcc");
    CHECK(scene.findings().empty());
    CHECK(as_text(scene.analyser.unknown()->start).starts_with("b'\\x10waka"));
}

TEST_CASE("a broken udp game is recognised, and none of its datagrams is lost while that takes")
{
    const std::string square =
        GENERATE("120000", "1200000000 00", "0000000012", "12ff000000", "0005 1200000000");
    CAPTURE(square);
    Scene scene;
    for (int n = 0; n < 6; ++n) {
        scene.udp(client, square);
        scene.wait(100ms);
    }
    CHECK(dialects_of(scene) == Names{"udp"});
    CHECK(scene.seen.bytes == 6 * from_hex(square).size());
}

TEST_CASE("descriptions take only their own games, in whatever order they were loaded")
{
    // Nearly any bytes are valid in the first two.
    std::vector<std::string> texts{
        description("loose", "[tcp]\nport = 27006\nheader = \"type:1\"",
                    "[[message]]\nname = \"A\"\ntype = 0\nfields = \"?:7\"\nopens = true\n[[message]]\nname "
                    "= \"B\"\ntype = 1\nfields = \"?:7\""),
        description("counted", "[tcp]\nport = 5432\nheader = \"type:3 seq:29\"",
                    "[[message]]\nname = \"A\"\ntype = 0\nfields = \"level:8[40]\"\nopens = true"),
        description("framed",
                    "[tcp]\nport = 5432\nheader = \"length:32 type:16\"\nlength_counts = \"message\"",
                    "[[message]]\nname = \"HELLO\"\ntype = 3\nfields = \"?:8 player:text[7]\"\nopens = true"),
    };
    std::ranges::sort(texts);
    do {
        Catalogue catalogue;
        for (const std::string& text : texts) {
            catalogue.add(parse_dialect(text, "mine.toml"));
        }
        Scene scene({}, catalogue);
        scene.open_game().tcp(client, pacman_hex(280, 340));
        scene.connect(27006).tcp(client, "01");
        scene.connect().tcp(client, "00000001" + std::string(80, 'e'));
        scene.connect().tcp(client,
                            "0000000e 0003 00" + text_hex("Ada") + "00000000"); // as PostgreSQL starts
        scene.connect().tcp(client, "00000011 00030000 7573657200610000 00");
        CHECK(scene.findings().empty());
        CHECK(dialects_of(scene) == Names{"tcp", "loose", "counted", "framed"});
    } while (std::ranges::next_permutation(texts).found);
}

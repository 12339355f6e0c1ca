#include "pcaptools/io/files.hpp"
#include "protocol/base/endpoint.hpp"
#include "protocol/base/text.hpp"
#include "protocol/games/pacman/maze.hpp"
#include "protocol/games/pacman/walls.hpp"
#include "tests/protocol/codec/codec_support.hpp"
#include "tests/support/places.hpp"

#include <arpa/inet.h>

#include <random>

using namespace pacshark;
using namespace pacshark::test;
using namespace std::string_literals;

TEST_CASE("hex and escapes")
{
    CHECK(to_hex(from_hex("0A:ff 10")) == "0aff10");
    CHECK_THROWS_WITH(from_hex("abc"), contains("pairs"));
    CHECK_THROWS_WITH(from_hex("a b"), contains("pairs"));
    CHECK_THROWS_WITH(from_hex("0g"), "\"g\" is not a hex digit");
    CHECK(escaped("a\"\\\x1b\xff") == R"(a\"\\\x1b\xff)");
    CHECK(unescaped(R"(a\"\\\x1b\n\0)") == "a\"\\\x1b\n\0"s);
    CHECK_THROWS_WITH(unescaped(R"(\x1)"), contains("backslash"));
}

TEST_CASE("addresses")
{
    const auto address = [](std::string_view text) { return Address::parse(text).value(); };
    CHECK(Endpoint{address("192.0.2.1"), 5432}.to_string() == "192.0.2.1:5432");
    CHECK(Endpoint{address("0:0::1"), 5432}.to_string() == "[::1]:5432");
    CHECK(to_hex(address("192.0.2.1").bytes()) == "c0000201");
    CHECK((address("127.0.0.2").is_loopback() && address("::1").is_loopback()));
    CHECK((address("224.1.1.1").is_multicast() && address("ff02::1").is_multicast()));
    CHECK_FALSE((address("240.0.0.1").is_multicast() || address("7f00::").is_loopback()));
    CHECK_FALSE(Address::parse("localhost"));
}

TEST_CASE("text is read as any editor saves it")
{
    CHECK(normalised_text("\xef\xbb\xbfx\r\ny\rz\n\n") == "x\ny\nz\n\n");
    CHECK(normalised_text("\xff\xfex\0\r\0\n\0\xe9\0\x3d\xd8\x7b\xdc"s) == "x\n\xc3\xa9\xf0\x9f\x91\xbb");
    CHECK(normalised_text("\xfe\xff\0x\0y"s) == "xy");
    CHECK(normalised_text("x\0y\0"s) == "xy");

    const TempDir folder;
    write_file(folder / "a", "12345");
    CHECK(io::read_text_file(folder / "a", 5) == "12345");
    CHECK_THROWS_WITH(io::read_text_file(folder / "a", 4), contains("too big"));
    CHECK_THROWS_WITH(io::read_text_file(folder / "b", 4), contains("No such file"));
    CHECK_THROWS_WITH(io::read_text_file(folder.path(), 4), contains("Is a directory"));
}

TEST_CASE("numbers and suggestions")
{
    CHECK(parse_unsigned("0xFF") == 255U);
    CHECK(parse_unsigned("010") == 10U);
    for (const char* bad : {"", "-1", "1 ", "0x", "0b2", "18446744073709551616"}) {
        CHECK_FALSE(parse_unsigned(bad));
    }
    CHECK(suggestion("prot", {"port", "header"}) == "did you mean port? The choices are port or header");
    CHECK(suggestion("zebra", {"a", "b", "c"}) == "the choices are a, b or c");
}

TEST_CASE("maze text")
{
    using namespace pacman;
    const std::string box = " /-----\\ \n | ### | \n \\-----/ \n A  .  *  B\n";
    const Maze maze = parse_maze(box + repeated("\n", 27), "m.txt");
    CHECK(to_hex(maze.codes().first(4)) == "00020307");
    CHECK(maze[{2, 2}] == Square::bottom_right);
    CHECK(maze.food_left() == 2);
    CHECK(parse_maze(maze_text(maze) + "\n\n", "m.txt") == maze);

    // As udp sends it, with one code for each pair of corners that look alike.
    Maze rough = maze;
    std::ranges::replace(rough.squares, Square::bottom_right, Square::top_left);
    std::ranges::replace(rough.squares, Square::bottom_left, Square::top_right);
    CHECK(rough != maze);
    orient_corners(rough);
    CHECK(rough == maze);

    CHECK_THROWS_WITH(parse_maze(box, "m.txt"), "m.txt:5:1: the maze has 4 lines; it needs 31");
    CHECK_THROWS_WITH(parse_maze("\n### x " + repeated("\n", 30), "m.txt"),
                      contains("m.txt:2:4: \" x \" is not a square"));
    CHECK_THROWS_WITH(parse_maze(repeated("###", 29) + repeated("\n", 31), "m.txt"),
                      contains("m.txt:1:85: the line is too long"));
}

TEST_CASE("MAZE_SETUP has a code for every square")
{
    const pacman::Statement& says = *built_in("udp").layout("MAZE_SETUP").meaning.find(pacman::Fact::square);
    for (int square = 0; square < static_cast<int>(pacman::Square::unknown); ++square) {
        CHECK(says.source(pacman::Slot::square)->nearest_code(square));
    }
}

TEST_CASE("addresses are read and written as the C library does")
{
    std::mt19937 random(1); // NOLINT(cert-msc32-c,cert-msc51-cpp)
    const std::array parts{":",     ":",       ":",        "::",    "0",   "0:0", "1",      "ffff", "Ab",
                           "12345", "1.2.3.4", "01.2.3.4", "1.2.3", "256", "g",   "1:2:3:", "-"};
    int valid = 0;
    for (int i = 0; i < 20000; ++i) {
        std::string text;
        for (auto count = random() % 9; count > 0; --count) {
            text += parts[random() % parts.size()];
        }
        std::array<std::uint8_t, 16> bytes{};
        const bool v4 = inet_pton(AF_INET, text.c_str(), bytes.data()) == 1;
        const bool v6 = !v4 && inet_pton(AF_INET6, text.c_str(), bytes.data()) == 1;
        const auto expected =
            v4 || v6 ? std::optional(Address(Bytes(bytes).first(v4 ? 4 : 16))) : std::nullopt;
        valid += expected ? 1 : 0;
        if (Address::parse(text) != expected) {
            FAIL(text);
        }

        // The C library writes a dotted end after 80 zero bits.
        for (std::size_t at = 0; at < bytes.size(); ++at) {
            bytes[at] = at == 9 ? 1 : random() % 4 == 0 ? random() : 0;
        }
        std::array<char, INET6_ADDRSTRLEN> written{};
        if (Address(bytes).to_string() != inet_ntop(AF_INET6, bytes.data(), written.data(), written.size())) {
            FAIL(written.data());
        }
    }
    CHECK(valid > 500);
    for (const char* text : {"::", "::1", "1::", "1:2:3:4:5:6:7:8", "1:0:3:4:5:6:7:8", "10.0.0.255"}) {
        CHECK(Address::parse(text).value().to_string() == text);
    }
}

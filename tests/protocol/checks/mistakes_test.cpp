// Beginners' mistakes that are not in the reference game's list, and that must not be taken for ones that
// are.
#include "protocol/games/pacman/maze.hpp"
#include "tests/protocol/scene.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/places.hpp"

#include <algorithm>
#include <fmt/format.h>

using namespace pacshark;
using namespace pacshark::test;
using namespace std::chrono_literals;
using enum Side;

namespace {

std::string real_maze_hex()
{
    const std::string path = source_path("reference-game/pacman/mazes/harbour.txt");
    const pacman::Maze maze = pacman::parse_maze(read_file(path), path);
    std::string hex = "30";
    for (const std::uint8_t code : maze.codes()) {
        hex += fmt::format("{:x}", code);
    }
    return hex;
}

} // namespace

TEST_CASE("a message of the wrong size is named, in place of the faults that seem to follow")
{
    const std::string maze = real_maze_hex();
    const std::string password(password_hex);
    const auto [sent, id, suspect] = GENERATE_COPY(table<std::string, std::string, std::string>({
        {"1077616b61" + maze, "cause_wrong_size", "password is sent as 4 bytes, but the spec has 16"},
        {password + maze + "20000000006ab13b81" + maze, "cause_wrong_size",
         "SYNC_START, the size is 9 bytes"},
    }));
    Scene scene;
    scene.connect().tcp(client, password);
    scene.tcp(server, sent);
    const Ids findings = scene.findings(Severity::warning);
    CHECK(findings.contains(id));
    CHECK(findings.size() <= 2);
    CHECK_THAT(scene.finding(id).message, contains(suspect));
}

TEST_CASE("an unused bit that is set in every type is no derailment")
{
    Scene scene;
    scene.open_game();
    for (int frame = 0; frame < 5; ++frame) {
        scene.tcp(client, "49"
                          "58230aa3"
                          "68a025813f400000"
                          "99400000");
    }
    CHECK(scene.findings(Severity::error) == Ids{"unused_bits"});
}

TEST_CASE("text in a game is quoted")
{
    const Bytes json = as_bytes(R"({"type": 5, "x": 280, "y": 340})");
    Scene scene;
    scene.open_game();
    GENERATE(true, false) ? scene.tcp(client, json) : scene.udp(client, to_hex(json), 5433);
    CHECK(scene.findings() == Ids{"cause_text"});
    CHECK_THAT(scene.finding("cause_text").message, contains(R"(The client sent text: "{\"type\": 5,)"));
}

TEST_CASE("a sequence number that passes through the datagram's size is no length")
{
    Scene scene;
    scene.open_game();
    for (unsigned seq = 0; seq < 20; ++seq) {
        scene.udp(client, fmt::format("{:04x}000050230aa3", seq), 5433); // a C struct's padding
    }
    CHECK(scene.findings(Severity::warning) == Ids{"cause_wrong_size"});
    CHECK(scene.finding("cause_wrong_size").layout->name == "PACMAN_POSITION");
}

TEST_CASE("three bytes from a sender of whole squares are not the short MAZE_SETUP")
{
    Scene scene;
    scene.udp(client, "1000000000");
    scene.udp(client, "100000");
    CHECK(scene.findings(Severity::error) == Ids{"truncated"});
}

TEST_CASE("bad bytes in a stream are placed after that stream's last message, not after a datagram")
{
    Scene scene("hybrid");
    scene.open_game();
    scene.tcp(client, "41");
    scene.udp(client, "000050230aa3", 5433);
    scene.tcp(client, "f0");
    for (unsigned score = 0; score < 10; ++score) {
        scene.tcp(client, status_hex(5, score));
    }
    CHECK(scene.findings(Severity::error) == Ids{"unknown_type"});
    CHECK_THAT(scene.finding("unknown_type").message, contains("Right after GAME_MODE_UPDATE, the bytes f0"));
    CHECK(std::ranges::count(scene.seen.names(), "PACMAN_POSITION") == 1);
}

TEST_CASE("bad bytes shortly before the capture ends are reported, and no cause is made up for them")
{
    const std::string dialect = GENERATE("tcp", "hybrid");
    const Names before =
        GENERATE(Names{"41", "41", "41"}, Names{"41", "91400000", "41", "41"}, Names(60, "41"));
    const std::string bad = GENERATE("f0", "00", "a5", "41f0", "f092", "f00000", "c0ffee");
    const Names after =
        GENERATE(Names{}, Names{"41"}, Names{"41", "41"}, Names{"91400078"}, Names{"41", "91400078"});
    CAPTURE(dialect, before.size(), bad, after);
    Scene scene(dialect);
    scene.open_game();
    for (const Names& writes : {before, Names{bad}, after}) {
        for (const std::string& hex : writes) {
            scene.tcp(client, hex);
        }
    }
    CHECK(scene.findings(Severity::error) == Ids{"unknown_type"});
}

TEST_CASE("a bad length shortly before the capture ends is not blamed on earlier messages")
{
    Scene scene("lab4");
    scene.connect(49152);
    scene.tcp(client, "38" + std::string(46, '0') + "61" + std::string(62, '0')); // JOIN
    for (int seq = 1; seq <= 4; ++seq) {
        scene.tcp(client, fmt::format("24000000{:02x}0000000000000003{:046}", seq, 0)); // MOVE
    }
    scene.tcp(client, GENERATE("f0", "a5", "c0ffee"));
    scene.tcp(client, "91400078");
    CHECK(scene.findings(Severity::error) == Ids{"bad_length"});
}

TEST_CASE("a side that sends no datagram has stalled")
{
    Scene scene;
    scene.open_game();
    for (unsigned seq = 0; seq < 250; ++seq) {
        scene.wait(49ms);
        scene.udp(server, fmt::format("{:04x}50230aa3", seq), 5433);
    }
    CHECK(scene.findings(Severity::note) == Ids{"stalled"});
    CHECK_THAT(scene.finding("stalled").message,
               contains("The client never played: it sent no PACMAN_POSITION"));
}

TEST_CASE("a Pacman who stays outside the maze fails, by the field that puts him there")
{
    Scene scene;
    scene.open_game();
    for (unsigned row = 1; row < 30; ++row) {
        scene.wait(16ms);
        scene.tcp(client, pacman_hex(29 * 20, 20 * std::min(row, 26U), 2));
    }
    CHECK(scene.findings(Severity::error) == Ids{"in_wall"});
    CHECK(scene.finding("in_wall").fields.front() == "x");
}

TEST_CASE("a maze in the wrong order is named, and play is judged by the maze that was meant")
{
    const std::string codes = maze_hex().substr(2);
    const bool by_column = GENERATE(false, true);
    std::string sent = "30";
    for (std::size_t i = 0; i < codes.size(); ++i) {
        sent += codes[by_column ? i % 31 * 28 + i / 31 : i ^ 1];
    }
    Scene scene;
    scene.connect().tcp(client, std::string(password_hex) + sent);
    scene.tcp(server, std::string(password_hex) + maze_hex() + std::string(sync_hex));
    scene.tcp(client, "41" + pacman_hex(280, 340) + eat_hex(300, 340));
    CHECK(scene.findings() == Ids{"cause_maze_packing"});
    CHECK_THAT(scene.finding("cause_maze_packing").message,
               contains(by_column ? "column by column" : "the wrong way round"));
}

TEST_CASE("a byte for each square is named, in place of the junk that follows")
{
    std::string sent = "30";

    for (const char code : real_maze_hex().substr(2)) {
        sent += {'0', code};
    }
    Scene scene;
    scene.connect().tcp(client, password_hex);
    scene.tcp(server, std::string(password_hex) + maze_hex());
    scene.tcp(client, sent);
    scene.tcp(server, sync_hex);
    for (int frame = 0; frame < 5; ++frame) {
        scene.tcp(client, pacman_hex(280, 340) + sent);
    }
    CHECK(scene.findings() == Ids{"cause_maze_packing"});
    CHECK_THAT(scene.finding("cause_maze_packing").message, contains("a whole byte for each"));
}

TEST_CASE("mode 5 in play is the original game's NEXT_LEVEL_WAIT only once the maze is cleared")
{
    const bool cleared = GENERATE(true, false);
    std::string maze = maze_hex();
    std::replace(maze.begin(), maze.end(), '8', cleared ? '7' : '8');
    Scene scene;
    scene.open_game().tcp(client, "41" + pacman_hex(280, 340) + maze + "45");
    CHECK(scene.findings() == Ids{cleared ? "cause_mode_numbering" : "mode_transition"});
}

TEST_CASE("a start time is compared with the capture's clock")
{
    constexpr std::uint64_t now = 1'790'000'000;
    const auto [sent, severity, words] = GENERATE_COPY(table<std::uint64_t, Severity, std::string>({
        {1, Severity::error, "a delay, or the time since the computer started"},
        {(now + 1) * 1000 & 0xffffffff, Severity::error, "milliseconds cut to 32 bits"},
        {now + 3601, Severity::note, "(2026-09-21 15:13:21 UTC) in a packet captured at 2026-09-21 14:13:21"},
    }));
    Scene scene;
    scene.connect().tcp(client, std::string(password_hex) + maze_hex());
    scene.tcp(server, std::string(password_hex) + maze_hex() + fmt::format("20{:08x}", sent));
    CHECK(scene.findings() == Ids{"start_time"});
    CHECK(scene.finding("start_time").severity == severity);
    CHECK_THAT(scene.finding("start_time").message, contains(words));
}

TEST_CASE("eating without announcing CHASE is a fault, unless the capture may have dropped it")
{
    const auto [before, dropped, expected] = GENERATE(table<std::string, bool, Ids>({
        {"", false, {"mode_transition"}},
        {"40", false, {"mode_transition"}},
        {"41", false, {}},
        {"", true, {}},
    }));
    Scene scene;
    scene.open_game().tcp(client, before + pacman_hex(280, 340));
    if (dropped) {
        scene.gap(client, 1);
    }
    for (unsigned column = 1; column < 10; ++column) {
        scene.tcp(client, eat_hex(20 * column, 340));
    }
    CHECK(scene.findings(Severity::warning) == expected);
}

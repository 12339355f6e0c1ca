#include "tests/protocol/scene.hpp"
#include "tests/support/catch.hpp"

#include <algorithm>
#include <random>

using namespace pacshark;
using namespace pacshark::test;
using namespace std::chrono_literals;
using enum Side;

namespace {

std::string tick_hex(unsigned n)
{
    const std::string ghosts = "60a025813f400000"
                               "62a025813f666666"
                               "64a025813f4ccccd"
                               "66a025813f000000";
    return maze_hex() + pacman_hex(280 - n, 340) + ghosts +
           (n % 3 == 0 ? eat_hex(260 - 20 * n, 340) + "41" : "") + status_hex(5, 10 * n);
}

ByteBuffer play_bytes(unsigned ticks)
{
    std::string hex;
    for (unsigned n = 0; n < ticks; ++n) {
        hex += tick_hex(n);
    }
    return from_hex(hex);
}

void feed_in_pieces(Scene& scene, Bytes bytes, std::size_t largest, std::mt19937& random)
{
    while (!bytes.empty()) {
        const std::size_t size = std::min<std::size_t>(bytes.size(), 1 + random() % largest);
        scene.tcp(client, bytes.first(size));
        bytes = bytes.subspan(size);
    }
}

bool is_tail_of(const std::vector<RecordingObserver::Seen>& part,
                const std::vector<RecordingObserver::Seen>& whole)
{
    return part.size() <= whole.size() && std::equal(part.rbegin(), part.rend(), whole.rbegin());
}

} // namespace

TEST_CASE("any segmentation gives the same messages")
{
    ByteBuffer stream = from_hex(password_hex);
    append(stream, play_bytes(4));
    Scene whole;
    whole.connect().tcp(client, stream);
    REQUIRE(whole.seen.messages.size() == 1 + 4 * 7 + 2 * 2);

    std::mt19937 random(1);
    for (const std::uint16_t port : {5432, 7000}) {
        for (int round = 0; round < 100; ++round) {
            Scene split;
            feed_in_pieces(split.connect(port), stream, 1 + round * round / 10, random);
            CHECK(split.seen.messages == whole.seen.messages);
            CHECK(split.seen.bytes == stream.size());
        }
    }
}

TEST_CASE("a late start at any byte invents nothing and loses at most a tick")
{
    const ByteBuffer stream = play_bytes(5);
    Scene whole;
    whole.connect().tcp(client, stream);
    std::mt19937 random(2);
    for (std::size_t start = 0; start < 2 * stream.size() / 5; ++start) {
        CAPTURE(start);
        Scene late;
        feed_in_pieces(late.connect(5432, false), Bytes(stream).subspan(start), start % 2 == 0 ? 1460 : 40,
                       random);
        CHECK(late.findings(Severity::warning).empty());
        CHECK(is_tail_of(late.seen.messages, whole.seen.messages));
        CHECK(late.seen.messages.size() >= 3 * 7);
    }
}

TEST_CASE("a hole of any size is marked, and invents nothing")
{
    const ByteBuffer stream = play_bytes(6);
    Scene whole;
    whole.open_game().tcp(client, stream);
    std::mt19937 random(3);
    for (int round = 0; round < 600; ++round) {
        const std::size_t start = random() % 960;
        const std::size_t length = 1 + random() % 960;
        CAPTURE(start, length);
        Scene holed;
        holed.open_game().tcp(client, Bytes(stream).first(start));
        holed.gap(client, length);
        holed.seen.messages.clear();
        holed.tcp(client, Bytes(stream).subspan(start + length));
        CHECK(holed.findings() == Ids{"capture_gap"});
        CHECK(is_tail_of(holed.seen.messages, whole.seen.messages));
        CHECK(holed.seen.messages.size() >= 7);
    }
}

TEST_CASE("an unknown type costs only its own bytes")
{
    const std::string junk = GENERATE("f0", "f0ffee", "00000000", "e1c2c3c4c5c6c7");
    Scene scene;
    scene.open_game().seen.messages.clear();
    scene.tcp(client, pacman_hex(280, 340) + junk + status_hex(5, 0) + "41");
    scene.tcp(client, pacman_hex(279, 340));
    CHECK(scene.seen.names() ==
          Names{"PACMAN_UPDATE", "LIVES_SCORE_UPDATE", "GAME_MODE_UPDATE", "PACMAN_UPDATE"});
    CHECK(scene.findings() == Ids{"unknown_type"});
    CHECK(scene.finding("unknown_type").count == 1);
}

TEST_CASE("tcp and hybrid are told apart by evidence, and not judged before it")
{
    Scene scene;
    scene.open_game();
    const Session& session = *scene.analyser.sessions().at(0);
    scene.tcp(client, "8000000020"); // a ghost, in hybrid's numbers
    scene.tcp(client, "80000000b0"); // and in tcp's
    CHECK(!session.settled());

    std::string expected = "hybrid";
    SECTION("a position on TCP")
    {
        scene.tcp(client, pacman_hex(280, 340));
        expected = "tcp";
    }
    SECTION("a position on UDP")
    {
        scene.udp(server, "0000" + pacman_hex(280, 340), 5433);
    }
    SECTION("play with no positions")
    {
        scene.wait(3s);
        scene.tcp(client, eat_hex(260, 340));
    }
    CHECK(session.settled());
    CHECK(session.dialect().name == expected);
    CHECK(scene.findings().empty());
    CHECK(scene.analyser.sessions().size() == 1);
}

TEST_CASE("a new connection resumes a hybrid game only if the maze does")
{
    Scene scene;
    scene.open_game().udp(client, "0000" + pacman_hex(280, 340), 5433);
    scene.tcp(client, eat_hex(20, 20) + status_hex(5, 10));
    scene.close(client, Closing::reset);
    scene.wait(2s);

    const bool same_game = GENERATE(true, false);
    std::string maze = maze_hex();
    maze[2 + 28 + 1] = same_game ? '7' : '8';
    scene.connect().tcp(client, password_hex);
    scene.tcp(server, password_hex);
    scene.tcp(client, maze);
    scene.tcp(server, maze_hex() + std::string(sync_hex));
    scene.udp(client, (same_game ? "0001" : "0000") + pacman_hex(280, 340), 5433);
    scene.tcp(client, status_hex(5, same_game ? 10 : 0));
    CHECK(scene.findings() == Ids{});
    REQUIRE(scene.analyser.sessions().size() == (same_game ? 1 : 2));
    CHECK(scene.analyser.sessions().back()->dialect().name == "hybrid");
    CHECK(scene.analyser.sessions().front()->summary().reconnections == (same_game ? 1 : 0));
}

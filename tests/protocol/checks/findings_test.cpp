#include "protocol/games/pacman/history.hpp"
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

void walk(Scene& scene, int from_x, int to_x, unsigned y)
{
    for (int x = from_x;; x += to_x > from_x ? 2 : -2) {
        scene.wait(15ms);
        scene.tcp(client, pacman_hex(x, y, to_x > from_x ? 2 : 1));
        if (x == to_x) {
            return;
        }
    }
}

void stand(Scene& scene, unsigned x, unsigned y, Duration duration)
{
    for (; duration > 0s; duration -= 16ms) {
        walk(scene, static_cast<int>(x), static_cast<int>(x), y);
    }
}

/// The udp dialect's SCORE_UPDATE, from both sides.
void chatter(Scene& scene, Duration duration)
{
    static unsigned seq = 0;
    for (; duration > 0s; duration -= 20ms) {
        scene.wait(18ms);
        scene.udp(client, fmt::format("b{:07x}000000", ++seq));
        scene.udp(server, fmt::format("b{:07x}000000", seq));
    }
}

} // namespace

TEST_CASE("each rule of a stream game has its finding")
{
    const auto [hex, id, words] = GENERATE(table<std::string, std::string, std::string>({
        {status_hex(7, 0), "out_of_range", "lives is 7; the range is 0 to 5"},
        {"49", "unused_bits", "GAME_MODE_UPDATE"},
        {std::string(sync_hex), "handshake_order", "only the server may send"},
        {std::string(password_hex), "handshake_order", "again"},
        {"4145", "mode_transition", "from CHASE to READY_TO_RESTART"},
        {pacman_hex(280, 360), "in_wall", "square (14,18)"},
        {pacman_hex(100, 100), "teleport", "from (280,340) to (100,100)"},
        {eat_hex(280, 340), "eat_empty", "is empty"},
        {eat_hex(260, 340) + eat_hex(260, 340), "eat_empty", "eaten before"},
        {status_hex(5, 20) + status_hex(5, 10), "score_decrease", "from 20 to 10"},
        {status_hex(5, 0) + status_hex(4, 0) + status_hex(5, 0), "lives", "from 4 to 5"},
        {status_hex(4, 0), "lives", "starts with 4"},
        {status_hex(5, 0) + status_hex(3, 0), "lives", "from 5 to 3"},
        {"7006", "tunnel", "nowhere near a tunnel"},
        {"4144", "mode_transition", "still has food"},
    }));
    CAPTURE(hex);
    Scene scene;
    scene.open_game().tcp(client, pacman_hex(280, 340));
    scene.tcp(client, hex);
    CHECK(scene.findings() == Ids{id});
    CHECK_THAT(scene.finding(id).message, contains(words));
    CHECK(scene.finding(id).first.frame == 7);
}

TEST_CASE("a finding about the game points at its fields, and at its place on the board")
{
    const auto [hex, id, focus] = GENERATE(table<std::string, std::string, std::string>({
        {pacman_hex(280, 360), "in_wall", "x y @ client (14,18)"},
        {pacman_hex(100, 100), "teleport", "x y @ client (5,5)"},
        {eat_hex(280, 340), "eat_empty", "x y @ client (14,17)"},

        {"4145", "mode_transition", "mode @ client mode"},
        {status_hex(5, 20) + status_hex(5, 10), "score_decrease", "score @ client score"},
        {status_hex(5, 0) + status_hex(3, 0), "lives", "lives @ client lives"},
        {"7006", "tunnel", "foreign @ client (14,17)"},
    }));
    Scene scene;
    scene.open_game().tcp(client, pacman_hex(280, 340) + hex);
    CHECK(scene.findings() == Ids{id});
    CHECK(scene.seen.focus_of(id) == focus);
}

TEST_CASE("a repeated fault is one finding with a count")
{
    Scene scene;
    scene.open_game();
    for (int i = 0; i < 50; ++i) {
        scene.tcp(i % 2 == 0 ? client : server, status_hex(7, 80));
    }
    CHECK(scene.findings() == Ids{"out_of_range"});
    CHECK(scene.finding("out_of_range").count == 50);
}

TEST_CASE("different passwords are an error, whether or not the game goes on")
{
    const bool goes_on = GENERATE(false, true);
    Scene scene;
    scene.connect().tcp(client, password_hex);
    scene.tcp(server, "1078616b61000000000000000000000000" + (goes_on ? maze_hex() : ""));
    CHECK(scene.finding("password_mismatch").severity == Severity::error);
    CHECK(scene.analyser.sessions()[0]->findings().size() == 1);
}

TEST_CASE("a maze that the capture dropped does not make SYNC_START early")
{
    const bool dropped = GENERATE(false, true);
    Scene scene;
    scene.connect().tcp(client, password_hex);
    scene.tcp(server, maze_hex() + std::string(sync_hex));
    if (dropped) {
        scene.gap(client, 435);
    }
    CHECK(scene.findings() == Ids{dropped ? "capture_gap" : "handshake_order"});
}

TEST_CASE("the server may announce each new level with SYNC_START")
{
    Scene scene;
    scene.open_game().tcp(client, "41" + pacman_hex(280, 340));
    scene.tcp(server, "41" + pacman_hex(280, 340));
    scene.wait(64s);
    std::string cleared = maze_hex();
    std::ranges::replace(cleared, '8', '7');
    scene.tcp(client, cleared + "44" + maze_hex());
    scene.tcp(server, cleared + "44" + maze_hex() + "206ab13bc1");
    scene.wait(1s);
    scene.tcp(client, "41" + pacman_hex(280, 340));
    scene.tcp(server, "41" + pacman_hex(280, 340));
    CHECK(scene.findings().empty());
    CHECK(std::ranges::count(scene.seen.names(), "SYNC_START") == 2);
}

TEST_CASE("a tunnel trip must be announced, by the right tunnel")
{
    const auto [event, expected] =
        GENERATE(table<std::string, Ids>({{"7006", {}}, {"700a", {"tunnel"}}, {"", {"tunnel"}}}));
    Scene scene;
    scene.open_game();
    walk(scene, 40, 0, 280);
    scene.tcp(client, event);
    walk(scene, 540, 300, 280);
    CHECK(scene.findings() == expected);
    CHECK((expected.empty() || scene.seen.focus_of("tunnel").ends_with("@ client (0,14)")));
}

TEST_CASE("an inverted alive bit is told from a lawful death")
{
    const bool inverted = GENERATE(false, true);
    Scene scene;
    scene.open_game().tcp(client, status_hex(5, 0));
    const auto both_stand = [&](Duration duration) {
        for (; duration > 0s; duration -= 16ms) {
            stand(scene, 240, 340, 16ms);
            scene.tcp(server, pacman_hex(280, 340));
        }
    };
    for (const unsigned lives : {4, 3}) {
        walk(scene, 280, 240, 340);
        both_stand(4s);
        scene.tcp(client, (inverted ? "7002" : "7000") + status_hex(lives, 0));
        both_stand(2s);
        scene.tcp(client, inverted ? "7000" : "7002");
    }
    walk(scene, 280, 240, 340);
    both_stand(4s);
    Ids found = scene.findings();
    found.erase("stalled"); // the scene has no ghosts
    CHECK(found == (inverted ? Ids{"cause_alive_bit"} : Ids{}));
}

TEST_CASE("after the last life, a score may start again but not dip")
{
    const auto [score, expected] = GENERATE(table<unsigned, Ids>({{10, {}}, {490, {"score_decrease"}}}));
    Scene scene;
    scene.connect(5432, false).tcp(client, status_hex(0, 500));
    stand(scene, 280, 340, 1s);
    scene.tcp(client, status_hex(0, score));
    CHECK(scene.findings(Severity::error) == expected);
}

TEST_CASE("positions at another scale are mentioned once and not checked")
{
    Scene scene;
    scene.open_game();
    walk(scene, 500, 1000, 612);
    scene.tcp(client, pacman_hex(40, 900) + eat_hex(900, 900));
    CHECK(scene.findings() == Ids{"position_scale"});
    CHECK(scene.finding("position_scale").count == 1);
}

TEST_CASE("little-endian words take the place of the faults that they cause")
{
    const std::string others = GENERATE(std::string(), "60a025813f400000" + status_hex(5, 0));
    Scene scene;
    scene.open_game();
    for (unsigned x = 280; x > 240; --x) {
        ByteBuffer word = from_hex(pacman_hex(x, 340));
        std::reverse(word.begin(), word.end());
        scene.tcp(client, to_hex(word) + others);
    }
    CHECK(scene.findings() == Ids{"cause_little_endian"});
    CHECK(scene.seen.messages.end()[others.empty() ? -1 : -3].name == "PACMAN_UPDATE");
}

TEST_CASE("sequence numbers")
{
    const auto [numbers, expected] = GENERATE(table<std::vector<unsigned>, Ids>({
        {{65534, 65535, 0, 1}, {}},
        {{65533, 65534, 0, 1}, {}},
        {{1, 2, 5}, {"seq_gap"}},
        {{65535, 1, 0}, {"seq_gap", "seq_reordered"}},
        {{7, 7}, {"seq_stuck"}},
        {{0x0000, 0x0100, 0x0200}, {"seq_gap"}},
    }));
    CAPTURE(numbers);
    Scene scene;
    unsigned x = 280;
    for (const unsigned number : numbers) {
        scene.udp(client, fmt::format("{:04x}{}", number, pacman_hex(--x, 340)), 5433);
    }
    CHECK(scene.findings() == expected);
}

TEST_CASE("numbers that go up in even steps are no loss")
{
    const auto [step, id] =
        GENERATE(table<unsigned, std::string>({{2, "seq_stuck"}, {0x100, "cause_little_endian"}}));
    Scene scene;
    for (unsigned i = 0; i < 100; ++i) {
        scene.wait(49ms);
        scene.udp(client, fmt::format("{:04x}{}", i * step, pacman_hex(280, 340)), 5433);
    }
    CHECK(scene.findings(Severity::warning) == Ids{id});
    CHECK(scene.finding(id).fields == FieldNames{"seq"});
}

TEST_CASE("a rate is judged by what was sent, not by what arrived")
{
    const auto [interval, step, expected] = GENERATE(table<Duration, unsigned, Ids>({
        {49ms, 1, {}},
        {199ms, 4, {}},
        {199ms, 1, {"rate"}},
        {15ms, 1, {"rate"}},
    }));
    Scene scene;
    for (unsigned i = 0; i * interval < 6s; ++i) {
        scene.wait(interval);
        const unsigned uneven = step > 1 ? i % 2 : 0; // as loss is
        scene.udp(client, fmt::format("{:04x}{}", i * step + uneven, pacman_hex(280, 340)), 5433);
    }
    CHECK(scene.findings(Severity::warning) == expected);
}

TEST_CASE("acknowledgements")
{
    Scene scene;
    scene.udp(client, "d205"); // STATUS_UPDATE, seq 5
    SECTION("an echo is linked to its message")
    {
        scene.udp(server, "0d0005");
        chatter(scene, 1s);
        CHECK(scene.findings().empty());
        CHECK(scene.seen.links == std::vector{std::pair(1U, 2U)});
        CHECK(scene.analyser.sessions()[0]->summary().sent[server].round_trip_max +
                  scene.analyser.sessions()[0]->summary().sent[client].round_trip_max ==
              1ms);
    }
    SECTION("a counter of its own answers the oldest message")
    {
        scene.udp(server, "0d0400");
        scene.udp(client, "d406");
        scene.udp(server, "0d0401");
        chatter(scene, 1s);
        CHECK(scene.findings().empty());
        CHECK(scene.seen.links.size() == 2);
    }
    SECTION("a resend is a note")
    {
        chatter(scene, 100ms);
        scene.udp(client, "d205");
        scene.udp(server, "0d0005");
        CHECK(scene.findings() == Ids{"retransmission"});
    }
    SECTION("five copies are not resends")
    {
        scene.udp(server, "0d0005");
        for (int copy = 0; copy < 5; ++copy) {
            scene.udp(client, "5001");
            scene.udp(server, "050001");
        }
        CHECK(scene.findings().empty());
    }
    SECTION("silence on both sides")
    {
        chatter(scene, 1s);
        CHECK(scene.findings() == Ids{"unacked"});
        CHECK(scene.finding("unacked").symptoms.at(0).id == FindingId::no_retransmission);
        CHECK(scene.finding("unacked").first.frame == 1);
    }
    SECTION("resends that get no answer")
    {
        for (int copy = 0; copy < 12; ++copy) {
            chatter(scene, 100ms);
            scene.udp(client, "d205");
        }
        CHECK(scene.findings() == Ids{"retransmission", "unacked"});
    }
    SECTION("a player that quits")
    {
        scene.udp(server, "0d0005");
        chatter(scene, 100ms);
        for (int copy = 0; copy < 30; ++copy) {
            scene.udp(client, "d406");
            scene.wait(100ms);
        }
        CHECK(scene.findings(Severity::warning).empty());
        CHECK_THAT(scene.finding("unacked").message, contains("The server stopped sending"));
    }
    SECTION("a capture that drops a sender's updates may drop the answer too")
    {
        scene.udp(client, "b0000fa0000000");
        scene.udp(client, "b0000fa5000000");
        scene.udp(server, "b0000fa0000000");
        scene.wait(1s);
        scene.udp(server, "b0000fa1000000");
        CHECK(scene.findings() == Ids{"seq_gap"});
    }
    SECTION("one direction alone proves nothing")
    {
        scene.wait(2s);
        scene.udp(client, "d406");
        CHECK(scene.findings().empty());
    }
    SECTION("an answer to nothing")
    {
        scene.udp(server, "0d0005");
        scene.udp(server, GENERATE("0d00c8", "030001"));
        CHECK(scene.findings() == Ids{"ack_unexpected"});
    }
}

TEST_CASE("a player that quit before the capture began is not blamed")
{
    const unsigned answers = GENERATE(0, 1);
    Scene scene;
    for (unsigned tick = 0; tick < 200; ++tick) {
        scene.udp(client, fmt::format("b{:07x}000000", 4000 + tick));
        for (unsigned ghost = 0; ghost < 4; ++ghost) {
            scene.udp(client, fmt::format("8{:07x}{:x}210", 16000 + 4 * tick + ghost, 4 * ghost));
        }
        if (tick < answers) {
            scene.udp(server, "090021");
        }
        if (tick % 5 == 0) {
            scene.udp(client, "d205");
        }
        scene.wait(15ms);
    }
    CHECK_THAT(scene.finding("unacked").message, contains("as if it had quit"));
    CHECK(complaints(scene.analyser) == "");
}

TEST_CASE("a server that never answers the opening is a warning, wherever the capture starts")
{
    const std::string square = GENERATE("1500000000", "1500050140");
    Scene scene;
    for (int copy = 0; copy < 12; ++copy) {
        scene.udp(client, square);
        scene.wait(100ms);
    }
    CHECK(scene.findings(Severity::warning) == Ids{"unacked"});
}

TEST_CASE("the capture may drop a maze's first squares and keep their acknowledgements")
{
    Scene scene;
    scene.udp(client, "1500000000");
    scene.udp(server, "010000");
    scene.udp(client, "010003");
    CHECK(scene.findings(Severity::warning).empty());
}

TEST_CASE("a three-byte MAZE_SETUP is decoded and explained")
{
    Scene scene;
    for (int column = 0; column < 20; ++column) {
        scene.udp(client, fmt::format("1500{:02x}", column));
        scene.udp(server, fmt::format("01{:04x}", column));
    }
    CHECK(scene.findings() == Ids{"cause_short_maze_setup"});
    CHECK(scene.analyser.sessions()[0]->history()->at(99).players[client].maze[{19, 0}] ==
          pacman::Square::food);
}

TEST_CASE("history gives the game at any message, in any order")
{
    Scene scene;
    scene.open_game();
    for (unsigned n = 0; n < 5000; ++n) {
        scene.tcp(client, status_hex(5, n));
    }
    scene.tcp(client, eat_hex(260, 340));
    const pacman::History& history = *scene.analyser.sessions()[0]->history();
    for (const unsigned n : {4999U, 0U, 2500U, 2501U, 17U, 4096U}) {
        CHECK(history.at(5 + n).players[client].score == n);
        CHECK(history.at(5 + n).players[client].maze[{13, 17}] == pacman::Square::food);
    }
    CHECK(history.at(5005).players[client].maze[{13, 17}] == pacman::Square::empty);
    CHECK(!history.at(0).players[client].score);
}

TEST_CASE("the manual explains every finding")
{
    const std::string page = read_file(source_path("docs/findings.md"));
    for (const FindingKind& kind : finding_kinds()) {
        CHECK_THAT(page, contains(fmt::format("| `{}` |", kind.name)));
    }
}

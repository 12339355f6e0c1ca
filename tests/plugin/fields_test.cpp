// What a message looks like: fields, labels, columns, findings, and a user's own dialect.
#include "protocol/base/text.hpp"
#include "tests/plugin/support.hpp"

#include <filesystem>
#include <set>

using namespace pacshark;
using namespace pacshark::test;

namespace {

const std::string ghost = "6148c5513f400000"; // Blinky at (280,680) in chase, at three quarters speed

} // namespace

TEST_CASE("a field shows its bits, its label and its number")
{
    Capture capture;
    capture.open_game();
    capture.send(Side::client, pacman_at(280) + lives_and_score);
    const std::string tree = shown(capture.save(), {"-2", "-O", "pacman"});
    CHECK_THAT(tree, contains("Pacman Protocol, Dialect: tcp, Session: 1, From: client"));
    CHECK_THAT(tree, contains("    PACMAN_UPDATE (280,340) left\n"));
    CHECK_THAT(tree, contains("0101 .... .... .... .... .... .... .... = Type: PACMAN_UPDATE (5)\n"));
    CHECK_THAT(tree, contains(".... .... .010 0011 000. .... .... .... = X: 280"));
    CHECK_THAT(tree, contains(".... .... .... .... .... .... .... .01. = Direction: left (1)\n"));
    CHECK_THAT(tree, contains("Password: \"waka\"\n"));
    CHECK_THAT(tree, contains("1790000000 (2026-09-21 14:13:20 UTC)\n"));
    CHECK_THAT(tree, contains("[Client's game: CHASE, 5 lives, score 120, square (14,17) at home]"));
    CHECK_THAT(tree, contains("17  |  .  .  .  .  .  .  .  .  .  .  .  .  . (C) . "));
}

TEST_CASE("filters find raw values, labels and the game's state")
{
    Capture capture;
    capture.open_game();
    const Strings moved{std::to_string(capture.send(Side::client, pacman_at(280) + lives_and_score))};
    capture.send(Side::server, pacman_at(279));
    const std::string file = capture.save();
    CHECK(frames(file, R"(pacman.x == 280 && pacman.direction == "left" && pacman.score == 120)") == moved);
    CHECK(frames(file,
                 R"(pacman.state.lives == 5 && pacman.state.mode == "CHASE" && pacman.state.column == 14)") ==
          moved);
    CHECK(frames(file, R"(pacman.maze.row contains " A ")").size() == 2);

    const Strings rows = values(file, "pacman.maze.row");
    REQUIRE(rows.size() == 2 * 31);
    // tshark 4.4 doubles a backslash in fields, so a filter reads this row.
    CHECK(frames(file, R"(pacman.maze.row == " /-)" + std::string(26 * 3, '-') + R"(-\\ ")").size() == 2);
    CHECK(values(file, "pacman.state.board.row", {"-o", "pacman.boards:never"}).empty());
}

TEST_CASE("a label that two dialects number differently is no filter")
{
    settings_folder();
    const std::string labels = tshark({"-G", "values"}).out;
    CHECK_THAT(labels, contains("\tpacman.mode\t1\tCHASE\n"));
    CHECK_THAT(labels, !contains("\tpacman.mode\t3\t"));
    CHECK_THAT(labels, !contains("\tpacman.mode\t6\t"));
}

TEST_CASE("the Info column sums up a segment, however many messages it holds")
{
    Capture capture;
    capture.open_game();
    capture.send(Side::client, pacman_at(280) + ghost + ghost + ghost + ghost);
    const std::string flood = std::to_string(capture.send(Side::server, ByteBuffer(65000, 0x41)));
    const std::string file = capture.save();
    const std::string list = shown(file);
    CHECK_THAT(list, contains(" PACMAN_UPDATE (280,340) left, GHOST_UPDATE x4"));
    CHECK_THAT(list, contains(" GAME_MODE_UPDATE x65000\n"));
    CHECK(values(file, "pacman.msg", {"-Y", "frame.number == " + flood}).size() == 65000);
}

TEST_CASE("a faulty message is shown as far as it goes, with its finding")
{
    Capture capture;
    capture.open_game();
    capture.send(Side::client, pacman_at(280));
    const Strings faulty{std::to_string(capture.send(Side::client, "91c00078"))};
    capture.send(Side::client, "802305");
    capture.close(Side::client);
    const std::string file = capture.save();
    const Arguments passes = GENERATE(Arguments{}, Arguments{"-2"});
    CHECK(findings(file, passes) == Strings{"out_of_range", "truncated"});
    CHECK(frames(file,
                 R"(pacman.finding.out_of_range && pacman.lives == 7 && _ws.expert.severity == "Error")",
                 passes) == faulty);
    CHECK(frames(file, R"(pacman.partial == "EAT" && pacman.food == 2)", passes).size() == 1);
}

TEST_CASE("text from the capture stays text")
{
    Capture capture;
    capture.send(Side::client, "10" + to_hex(as_bytes("a\x1b[2J%s\xff")) + std::string(16, '0'));
    const std::string output = shown(capture.save(), {"-2", "-P", "-V", "-d", "tcp.port==5432,pacman"});
    CHECK_THAT(output, contains(R"(Password: "a\x1b[2J%s\xff")"));
    CHECK(output.find_first_of("\x1b\xff") == std::string::npos);
}

TEST_CASE("the opening takes the dialect that play reveals, or the one that the user names")
{
    Capture capture;
    capture.open_game();
    for (const std::string seq : {"0001", "0002", "0003"}) {
        capture.datagram(Side::client, seq + pacman_at(280), 5433);
    }
    const std::string file = capture.save();
    CHECK(values(file, "pacman.dialect", {"-2"}) == Strings(10, "hybrid"));
    CHECK(values(file, "pacman.session", {"-2"}) == Strings(10, "1"));
    CHECK(values(file, "pacman.dialect", {"-o", "pacman.dialect:hybrid"}) == Strings(10, "hybrid"));
    CHECK(values(file, "pacman.dialect", {"-o", "pacman.dialect:tcp"}) == Strings(7, "tcp"));
}

TEST_CASE("a little-endian message is put in order, and the cause named")
{
    const std::string tree =
        shown(source_path("samples/fault-little-endian.pcap.gz"),
              {"-2", "-c", "30", "-O", "pacman", "-x", "-Y", "pacman.finding.cause_little_endian"});
    CHECK_THAT(tree, contains("    PACMAN_UPDATE (284,340) right\n"));
    CHECK_THAT(tree, contains("Repaired messages (4 bytes):\n0000  50 23 8a a5"));
}

TEST_CASE("a user's dialect gets fields of its own, and a broken one stops nothing")
{
    const std::filesystem::path folder = settings_folder() + "/pacshark";
    std::filesystem::create_directory(folder);
    write_file(folder / "broken.toml", "format = 1\nname = \n");
    write_file(folder / "mine.toml", R"(
format = 1
name = "mine"
[udp]
port = 6001
header = "type:8"
[record]
square = "column:8 row:8"
[[message]]
name = "HELLO"
type = 1
fields = "score:text[4] session:8 x:int8 count:8 squares:square[count]"
opens = true
)");
    Capture capture;
    capture.datagram(Side::client, "01 68690000 07 fe 02 0102 0304", 6001);
    const std::string file = capture.save();
    const Outcome outcome =
        tshark({"-r", file, "-T", "fields", "-e", "pacman.dialect", "-e", "pacman.msg", "-e",
                "pacman.mine.score", "-e", "pacman.mine.session", "-e", "pacman.x", "-e", "pacman.row"});
    std::filesystem::remove_all(folder);
    CHECK(outcome.out == "mine\tHELLO\thi\t7\t-2\t2,4\n");
    CHECK_THAT(outcome.err, contains("broken.toml:2"));
}

TEST_CASE("no filter name is registered twice")
{
    settings_folder();
    const std::string fields = tshark({"-G", "fields"}).out;
    std::set<std::string_view> names;
    for (std::size_t at = fields.find("\tpacman."); at != std::string::npos;
         at = fields.find("\tpacman.", at + 1)) {
        const std::string_view name =
            std::string_view(fields).substr(at + 1, fields.find('\t', at + 1) - at - 1);
        INFO(name);
        CHECK(names.insert(name).second);
    }
    CHECK(names.contains("pacman.finding.cause_length_prefix"));
}

TEST_CASE("other people's games are found", "[shared]")
{
    SKIP_UNLESS(have_shared(), "no shared captures");
    CHECK(values(shared_path("captures/recorded/course-direct.pcap"), "pacman.dialect").at(0) == "pickle");
    CHECK(values(shared_path("captures/recorded/lab4-olaxan.pcap"), "lab4.msg").at(0) == "JOIN");
    CHECK(findings(shared_path("captures/recorded/student-hybrid-1.pcap"), {"-2"}).at(0) ==
          "cause_length_prefix");
}

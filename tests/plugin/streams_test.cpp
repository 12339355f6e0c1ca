// However the bytes travel, the same messages come out; and what is not ours is left alone.
#include "tests/plugin/support.hpp"

#include <algorithm>
#include <filesystem>
#include <random>

using namespace pacshark;
using namespace pacshark::test;

namespace {

constexpr unsigned steps = 40;

/// Walks the client's Pacman left from x = 280, a pixel a segment. Returns the frame of each step.
std::vector<std::size_t> walk(Capture& capture)
{
    std::vector<std::size_t> numbers;
    numbers.reserve(steps);
    for (unsigned step = 0; step < steps; ++step) {
        numbers.push_back(capture.send(Side::client, pacman_at(280 - step) + lives_and_score));
    }
    return numbers;
}

Strings walked(unsigned first = 0)
{
    Strings xs;
    for (unsigned step = first; step < steps; ++step) {
        xs.push_back(std::to_string(280 - step));
    }
    return xs;
}

/// Runs the case on one pass and on two.
Arguments passes()
{
    return GENERATE(Arguments{}, Arguments{"-2"});
}

Arguments plus(Arguments arguments, const Arguments& more)
{
    arguments.insert(arguments.end(), more.begin(), more.end());
    return arguments;
}

void check_same_without_plugin(const std::string& file, const Arguments& options)
{
    INFO(file);
    const Arguments all = plus({"-P", "-V"}, options);
    const std::string with = shown(file, all);
    const Outcome without = run(plus({"tshark", "-n", "-r", file}, all));
    REQUIRE(without.status == 0);
    const auto differs =
        std::mismatch(with.begin(), with.end(), without.out.begin(), without.out.end()).first;
    CHECK(with.substr(differs - with.begin(), 200).empty());
    CHECK(with.size() == without.out.size());
}

/// Joins captures end to end, which saves starting tshark for each.
std::string joined(const TempDir& folder, const Strings& files)
{
    std::string path = folder / "joined.pcapng";
    REQUIRE(run(plus({"mergecap", "-a", "-w", path}, files)).status == 0);
    return path;
}

} // namespace

TEST_CASE("any segmentation gives the same messages")
{
    std::string hex = password + open_maze() + chase;
    for (unsigned step = 0; step < steps; ++step) {
        hex += pacman_at(280 - step) + lives_and_score;
    }
    const ByteBuffer stream = from_hex(hex);
    const std::size_t longest = GENERATE(1, 7, 300);
    std::mt19937 random(longest);
    Capture capture;
    for (std::size_t sent = 0, size = 0; sent < stream.size(); sent += size) {
        size = std::min<std::size_t>(1 + random() % longest, stream.size() - sent);
        capture.send(Side::client, Bytes(stream).subspan(sent, size));
    }
    CHECK(values(capture.save(), "pacman.x", passes()) == walked());
}

TEST_CASE("the halves of a message point to each other")
{
    Capture capture;
    capture.open_game();
    capture.send(Side::client, pacman_at(280));
    const std::string first = std::to_string(capture.send(Side::client, "9140"));
    const std::string second = std::to_string(capture.send(Side::client, "0078"));
    const std::string file = capture.save();
    CHECK(frames(file, "pacman.segment == 91:40 && pacman.finished_in == " + second, {"-2"}) ==
          Strings{first});
    CHECK(frames(file, "pacman.score == 120 && pacman.began_in == " + first) == Strings{second});
    CHECK_THAT(shown(file), contains("Part of a message (2 bytes)"));

    // tshark 4.0 saves both halves and 4.4 only the second, whatever the protocol. We must do as HTTP does.
    const auto saved = [](const std::string& from, const std::string& filter) {
        const TempDir folder;
        shown(from, {"-2", "-Y", filter, "-w", folder / "kept.pcap"});
        return values(folder / "kept.pcap", "tcp.payload");
    };
    Capture web(80);
    web.send(Side::client, as_bytes("GET / HTTP/1.1\r\nHost: a"));
    web.send(Side::client, as_bytes("b\r\n\r\n"));
    const bool saves_both = saved(web.save(), "http.request").size() == 2;
    CHECK(saved(file, "pacman.score") == (saves_both ? Strings{"9140", "0078"} : Strings{"0078"}));
}

TEST_CASE("a late start loses nothing that was captured")
{
    Capture capture;
    capture.open_game();
    capture.drop(1, walk(capture)[5] - 1);
    CHECK(values(capture.save(), "pacman.x", passes()) == walked(5));
}

TEST_CASE("a hole is the capture's fault")
{
    Capture capture;
    capture.open_game();
    const std::size_t lost = walk(capture)[10];
    capture.drop(lost, lost);
    Strings expected = walked();
    expected.erase(expected.begin() + 10);
    const Arguments options =
        GENERATE(Arguments{}, Arguments{"-2"}, Arguments{"-o", "tcp.relative_sequence_numbers:FALSE"},
                 Arguments{"-2", "-o", "tcp.reassemble_out_of_order:TRUE"});
    CHECK(values(capture.save(), "pacman.x", options) == expected);
    CHECK(findings(capture.save(), options) == Strings{"capture_gap"});
}

TEST_CASE("segments that come twice or late are read once, in order")
{
    Capture capture;
    capture.open_game();
    const std::vector<std::size_t> numbers = walk(capture);
    capture.repeat(numbers[20]);
    CHECK(values(capture.save(), "pacman.x", {"-o", "tcp.analyze_sequence_numbers:FALSE"}) == walked());
    const std::size_t pair = numbers[11] == numbers[10] + 1 ? 10 : 11;
    capture.swap(numbers[pair], numbers[pair + 1]);
    const std::string file = capture.save();
    CHECK(values(file, "pacman.x") == walked());
    CHECK(values(file, "pacman.x", {"-o", "tcp.reassemble_out_of_order:TRUE"}) == walked());

    // A second pass shows each message in the frame that carried it.
    Strings as_captured = walked();
    std::swap(as_captured[pair], as_captured[pair + 1]);
    CHECK(values(file, "pacman.x", {"-2"}) == as_captured);
    CHECK(values(file, "pacman.x", {"-2", "-o", "tcp.reassemble_out_of_order:TRUE"}) == walked());
    CHECK(findings(file).empty());
}

TEST_CASE("a short snapshot length is the capture's fault")
{
    Capture capture;
    capture.open_game();
    walk(capture);
    capture.cut_to(96);
    const std::string file = capture.save();
    CHECK(values(file, "pacman.x") == walked());
    CHECK(frames(file, R"(_ws.expert.severity >= "Warning")", {"-2"}).empty());
    CHECK(findings(file) == Strings(2, "capture_gap"));
}

TEST_CASE("an unknown type is skipped and marked")
{
    Capture capture;
    capture.open_game();
    capture.send(Side::client, pacman_at(281));
    capture.send(Side::client, "f0f0f0");
    walk(capture);
    const std::string file = capture.save();
    CHECK(values(file, "pacman.x", {"-Y", "pacman.x < 281"}) == walked());
    CHECK(values(file, "pacman.skipped", {"-2"}) == Strings{"f0f0f0"});
    CHECK(findings(file, {"-2"}) == Strings{"unknown_type"});
}

TEST_CASE("a game on another port is found by its opening, over IPv6 too")
{
    Capture capture(7777, true);
    capture.open_game();
    walk(capture);
    const std::string file = capture.save();
    CHECK(values(file, "pacman.x", passes()) == walked());
    CHECK(values(file, "frame.protocols", {"-2", "-Y", "pacman.password"}) ==
          Strings(2, "eth:ethertype:ipv6:tcp:pacman"));
}

TEST_CASE("a game is still found on TCP ports that carried something else")
{
    Capture capture(7777);
    for (int junk = 0; junk < 5; ++junk) {
        capture.send(Side::client, "ffffffffffff");
    }
    capture.close(Side::client);
    capture.close(Side::server);
    capture.reuse_ports();
    capture.open_game();
    CHECK(values(capture.save(), "pacman.password") == Strings(2, "waka"));
}

TEST_CASE("a game is still found on a UDP port that carried something else")
{
    Capture capture;
    for (int junk = 0; junk < 100; ++junk) {
        capture.datagram(Side::client, "ffffffffffff", 7777);
    }
    for (std::uint8_t seq = 0; seq < 40; ++seq) {
        const std::string header =
            "00000007 000000" + to_hex({&seq, 1}) + "00000000" + to_hex(as_bytes("Ratty"));
        capture.datagram(Side::client, header + std::string(22, '0') + "0101 0000 00000000", 7777);
    }
    CHECK(frames(capture.save(), R"(frame.number == 140 && mazewar.name == "Ratty")").size() == 1);
}

TEST_CASE("Decode As takes a game that has no opening")
{
    Capture capture(7777);
    capture.open_game();
    capture.drop(1, walk(capture)[0] - 1);
    CHECK(values(capture.save(), "pacman.x", plus(passes(), {"-d", "tcp.port==7777,pacman"})) == walked());
}

TEST_CASE("the user can give the port back")
{
    Capture capture;
    capture.open_game();
    const std::string file = capture.save();
    CHECK(frames(file, "pacman", {"--disable-protocol", "pgsql"}).size() == 7);
    // From 4.4 on, pgsql declines what it cannot read, and the heuristics are asked next.
    CHECK(frames(file, "pacman", {"--disable-heuristic", "pacman_tcp"}).size() == 7);
    CHECK(
        frames(file, "pacman", {"--disable-heuristic", "pacman_tcp", "-d", "tcp.port==5432,pgsql"}).empty());
    CHECK(frames(file, "pacman", {"--disable-protocol", "pacman"}).empty());
}

TEST_CASE("a game keeps the port whatever PostgreSQL's preference says")
{
    Capture capture;
    capture.open_game();
    capture.drop(1, walk(capture)[0] - 1);
    const std::string ports = GENERATE("5432,15432", "15432", "5000-6000");
    CHECK(values(capture.save(), "pacman.x", {"-o", "pgsql.tcp.port:" + ports}) == walked());
}

TEST_CASE("other traffic on a game's ports decodes as it does without the plugin")
{
    for (const char* byte : {"00", "51", "42", "10"}) {
        Capture late; // PostgreSQL, from a segment of one byte on
        const std::size_t first = late.send(Side::client, byte);
        late.send(Side::client, "51 0000000d" + to_hex(as_bytes("select 1")) + "00");
        late.send(Side::server, "5a 00000005 49");
        late.drop(1, first - 1);
        check_same_without_plugin(late.save(), {});
        check_same_without_plugin(late.save(), {"-2"});
    }
    Capture capture;
    for (const std::uint16_t port : {5432, 5433}) {
        for (unsigned n = 0; n < 12; ++n) {
            const std::string id = to_hex(ByteBuffer{static_cast<std::uint8_t>(21 * n), 7});
            capture.datagram(Side::client, id + "01000001000000000000 0161 03636f6d 00 0001 0001", 50'000,
                             port); // DNS
            capture.datagram(Side::client, "8000" + id + "00001000 0000004d" + std::string(320, 'd'), 50'001,
                             port);                                                             // RTP
            capture.datagram(Side::client, to_hex(as_bytes("app.requests:1|c")), 50'002, port); // statsd
        }
    }
    check_same_without_plugin(capture.save(), {});
    check_same_without_plugin(capture.save(), {"-2"});
}

TEST_CASE("a late game is read whole, though PostgreSQL was given its first bytes")
{
    Capture capture;
    capture.open_game();
    const std::size_t first = capture.send(Side::client, "78");
    walk(capture);
    capture.drop(1, first - 1);
    CHECK(values(capture.save(), "pacman.x", passes()) == walked());
}

TEST_CASE("PostgreSQL keeps its port, and its reassembly")
{
    Capture capture;
    capture.send(Side::client,
                 "00000012 00030000" + to_hex(as_bytes("user")) + "00" + to_hex(as_bytes("pac")) + "0000");
    capture.send(Side::server, "52 00000008 00000000 5a 00000005 49");
    capture.send(Side::client, "51 0000000d" + to_hex(as_bytes("SELE")));
    capture.send(Side::client, to_hex(as_bytes("CT 1")) + "00");
    capture.close(Side::client);
    const std::string file = capture.save();
    CHECK(values(file, "pgsql.query") == Strings{"SELECT 1"});
    CHECK(values(file, "pgsql.query", {"--disable-protocol", "pacman"}) == Strings{"SELECT 1"});
    check_same_without_plugin(file, passes());
}

TEST_CASE("other people's traffic decodes as it does without the plugin", "[shared]")
{
    SKIP_UNLESS(have_shared(), "no shared captures");
    Strings files{shared_path("captures/recorded/postgres-plain.pcap")};
    for (const std::string name : {"dns-on-5432", "rtp-on-5433", "postgres-keepalive"}) {
        check_same_without_plugin(shared_path("cases/captures/" + name + ".pcap"), {});
    }
    for (const auto& entry : std::filesystem::recursive_directory_iterator(shared_path("captures/public"))) {
        if (entry.path().extension() == ".pcap") {
            files.push_back(entry.path());
        }
    }
    std::sort(files.begin(), files.end());
    const TempDir folder;
    check_same_without_plugin(joined(folder, files), passes());
}

TEST_CASE("PostgreSQL joined mid-stream is still PostgreSQL", "[shared]")
{
    SKIP_UNLESS(have_shared(), "no shared captures");
    const std::string name =
        GENERATE("recorded/postgres-plain.pcap", "public/zeek/postgresql/greenhouse-app.pcap",
                 "public/zeek/postgresql/psql-aws-ssl-require.pcap");
    const std::string missed = GENERATE("1-8", "1-15", "1-22");
    const TempDir folder;
    REQUIRE(run({"editcap", shared_path("captures/" + name), folder / "late.pcap", missed}).status == 0);
    INFO(name + " without " + missed);
    check_same_without_plugin(folder / "late.pcap", {});
}

TEST_CASE("the segment after a lost first maze keeps all its messages")
{
    Capture capture;
    capture.send(Side::client, password);
    capture.send(Side::server, password);
    const std::size_t maze = capture.send(Side::client, open_maze());
    capture.send(Side::server, open_maze() + "206ab13b80");
    capture.send(Side::client, chase + lives_and_score + pacman_at(281));
    walk(capture);
    capture.drop(maze, maze);
    const Strings names = values(capture.save(), "pacman.msg", {"-2", "-Y", "tcp.srcport == 50000"});
    REQUIRE(names.size() == 4 + 2 * steps);
    CHECK(Strings(names.begin(), names.begin() + 4) ==
          Strings{"PASSWORD_EXCHANGE", "GAME_MODE_UPDATE", "LIVES_SCORE_UPDATE", "PACMAN_UPDATE"});
}

TEST_CASE("a gap before detection is reported, and swapped segments are no gap", "[shared]")
{
    SKIP_UNLESS(have_shared(), "../shared is not there");
    const Arguments options = passes();
    const std::string gap = shared_path("cases/captures/gap-before-detection.pcap");
    CHECK(values(gap, "pacman.y", options) == Strings(8, "340"));
    // The segment before the gap is a whole message, with the score before.
    CHECK(values(gap, "pacman.score", options) == Strings{"110"} + Strings(8, "120"));
    CHECK(findings(gap, options) == Strings{"capture_gap"});

    const std::string swapped = shared_path("cases/captures/swapped-segments.pcap");
    const Strings names = values(swapped, "pacman.msg", options);
    CHECK(std::count(names.begin(), names.end(), "MAZE_UPDATE") == 2);
    CHECK(frames(swapped, "pacman.finding.capture_gap || _ws.expert.severity >= \"Error\"", options).empty());
}

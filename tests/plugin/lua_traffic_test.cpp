// The Lua dissector among damaged captures, other people's traffic, other plugins and hostile descriptions.
#include "tests/plugin/lua_support.hpp"
#include "tests/support/designs.hpp"

#include <filesystem>
#include <random>
#include <set>

using namespace pacshark;
using namespace pacshark::test;

namespace {

const std::string ghost = "602308c000000000";

/// A `tcp` game in which the client says x = 280, 279 and so on, with y = 340 and 120 points.
ByteBuffer walk(unsigned steps)
{
    std::string hex = password + open_maze() + chase;
    for (unsigned step = 0; step < steps; ++step) {
        hex.append(pacman_at(280 - step)).append(ghost).append(lives_and_score);
    }
    return from_hex(hex);
}

void send_in_pieces(Capture& capture, Bytes stream, std::size_t longest)
{
    std::mt19937 random(longest);
    while (!stream.empty()) {
        const std::size_t size = std::min<std::size_t>(1 + random() % longest, stream.size());
        capture.send(Side::client, stream.first(size));
        stream = stream.subspan(size);
    }
}

void check_left_alone(const LuaDissector& lua, const std::string& file, const Arguments& options)
{
    CAPTURE(file, options);
    // This list names each dissector that was asked.
    const auto tree_in = [](const std::string& output) {
        Strings lines = Outcome{0, output, ""}.lines();
        std::erase_if(lines,
                      [](const std::string& line) { return line.starts_with("    [Protocols in frame"); });
        return lines;
    };
    const Arguments all = options + Arguments{"-P", "-V"};
    const Strings with = tree_in(lua.shown(file, all));
    const Strings without = tree_in(bare_tshark(Arguments{"-r", file} + all).out);
    const auto [ours, theirs] = std::ranges::mismatch(with, without);
    CHECK((ours != with.end() ? *ours : "") == (theirs != without.end() ? *theirs : ""));
    CHECK(with.size() == without.size());
}

} // namespace

TEST_CASE("any segmentation gives the same messages in Lua")
{
    const LuaDissector lua;
    Capture whole;
    whole.send(Side::client, walk(30));
    const Strings expected = lua.values(whole.save(), "pacman.x");
    CHECK(expected.size() == 60);
    for (const std::size_t longest : {1, 7, 300}) {
        Capture capture;
        send_in_pieces(capture, walk(30), longest);
        CHECK(lua.values(capture.save(), "pacman.x", longest == 7 ? Arguments{"-2"} : Arguments{}) ==
              expected);
    }
}

TEST_CASE("segments that are resent or out of order are read once, and a gap is told")
{
    Capture capture;
    capture.send(Side::client, walk(1));
    const std::size_t first = capture.send(Side::client, "5022");
    capture.swap(first, capture.send(Side::client, "eaa3" + lives_and_score));
    capture.repeat(first);
    const std::size_t lost = capture.send(Side::client, pacman_at(270) + "91");
    capture.send(Side::server, password);
    capture.send(Side::client, "400078" + ghost);
    capture.send(Side::client, pacman_at(260) + lives_and_score);
    capture.send(Side::client, open_maze() + pacman_at(259));
    capture.drop(lost, lost);
    const Strings infos = LuaDissector().infos(capture.save());
    CAPTURE(infos);
    REQUIRE(infos.size() == 8);
    CHECK_THAT(infos[1], contains("6 bytes after a missing TCP segment"));
    CHECK_THAT(infos[2], contains("PACMAN_UPDATE (279,340) left, LIVES_SCORE_UPDATE lives 5 score 120"));
    CHECK_THAT(infos[3], contains("6 bytes seen before"));
    CHECK_THAT(infos[5], contains("[capture_gap] 3 bytes skipped"));
    CHECK_THAT(infos[6], contains("Looking for the start of a message"));
    CHECK_THAT(infos[7], contains("MAZE_UPDATE, PACMAN_UPDATE (259,340) left"));
}

TEST_CASE("a damaged capture gives no value that was not sent, and the same on every pass")
{
    const unsigned seed = GENERATE(2, 3, 4);
    CAPTURE(seed);
    Capture capture;
    send_in_pieces(capture, walk(250), 20 + 10 * seed);
    std::mt19937 random(seed);
    for (std::size_t frame = 100; frame > 12; frame -= 5 + random() % 8) {
        switch (random() % 3) {
        case 0: capture.drop(frame, frame); break;
        case 1: capture.swap(frame, frame + 2); break;
        default: capture.repeat(frame);
        }
    }
    if (seed % 2 == 0) {
        capture.drop(1, 9);
    }
    if (seed == 3) {
        capture.cut_to(95);
    }
    const std::string file = capture.save();
    const LuaDissector lua;
    const Strings ys = lua.values(file, "pacman.y");
    CHECK(ys.size() > 100);
    CHECK(std::set(ys.begin(), ys.end()) == std::set<std::string>{"280", "340"});

    // With a filter, the first of two passes has a tree, as it has in the GUI.
    const Arguments tree{"-T", "fields",         "-e", "pacman",          "-e", "pacman.msg",
                         "-e", "pacman.x",       "-e", "pacman.skipped",  "-e", "pacman.segment",
                         "-e", "pacman.overlap", "-e", "pacman.began_in", "-e", "pacman.finding.capture_gap"};
    const std::string once = lua.shown(file, tree);
    CHECK((lua.shown(file, tree + Arguments{"-2"}) == once));
    CHECK((lua.shown(file, tree + Arguments{"-2", "-Y", "frame"}) == once));
}

TEST_CASE("random bytes raise no error in any dialect")
{
    std::mt19937 random(7); // NOLINT(cert-msc32-c,cert-msc51-cpp): the same bytes each time
    Capture capture;
    for (unsigned count = 0; count < 150; ++count) {
        ByteBuffer bytes(1 + random() % 60);
        std::ranges::generate(bytes, [&] { return random() % 3 == 0 ? random() : random() % 3; });
        capture.send(count % 2 == 0 ? Side::client : Side::server, bytes);
        capture.datagram(Side::client, to_hex(bytes));
    }
    capture.close(Side::client);
    const std::string file = capture.save();
    Arguments dialects{"tcp", "hybrid", "udp", "pickle", "lab4", "mazewar"};
    std::ranges::transform(student_designs, std::back_inserter(dialects), design_path);
    const LuaDissector lua(dialects);
    for (const std::string protocol : {"pacman", "lab4", "mazewar"}) {
        const std::string output =
            lua.shown(file, {"-V", "-d", "tcp.port==5432," + protocol, "-d", "udp.port==5432," + protocol});
        CHECK_THAT(output, contains("Skipped: "));
    }
}

TEST_CASE("a message that close dialects read differently is not read until the preference says which")
{
    Capture capture;
    capture.send(Side::client, password);
    capture.send(Side::client, chase + "7002");
    const std::string file = capture.save();
    const LuaDissector lua;
    CHECK(lua.values(file, "pacman.dialect") == Strings{"hybrid or tcp", "hybrid or tcp"});
    CHECK(lua.infos(file).at(1) == "GAME_MODE_UPDATE CHASE, 2 bytes not read: is the dialect hybrid or tcp?");
    CHECK(lua.values(file, "pacman.alive", {"-o", "pacman.dialect:tcp"}) == Strings{"1"});
    CHECK(lua.values(file, "pacman.died", {"-o", "pacman.dialect:hybrid"}) == Strings{"1"});
    CHECK_THAT(lua.shown(file, {"-V"}), contains("open the capture in pacshark.html or run pacshark check"));
}

TEST_CASE("a game on another port is found by its first message, or by Decode As")
{
    Capture capture(7777);
    capture.send(Side::client, walk(1));
    const LuaDissector lua;
    CHECK(lua.values(capture.save(), "pacman.score", {"-Y", "pacman.direction == \"left\""}) ==
          Strings{"120"});

    Capture late(7777);
    late.send(Side::client, lives_and_score);
    late.drop(1, 3);
    CHECK(lua.infos(late.save()).empty());
    CHECK(lua.values(late.save(), "pacman.score", {"-d", "tcp.port==7777,pacman"}) == Strings{"120"});
}

TEST_CASE("pickles are named, and left to the engine")
{
    const TempDir folder;
    REQUIRE(run(game_command({"simulate", "-d", "pickle", "--duration", "1", "-w", folder / "game.pcap"}))
                .status == 0);
    const LuaDissector lua;
    CHECK(lua.values(folder / "game.pcap", "pacman.dialect").at(5) == "pickle");
    CHECK_THAT(lua.infos(folder / "game.pcap").at(12),
               contains("pickles: open the capture in pacshark.html"));
    CHECK(lua.values(folder / "game.pcap", "frame.number", {"-Y", "pacman.x || _ws.expert.severity == Error"})
              .empty());
}

TEST_CASE("PostgreSQL keeps its port and its reassembly, and a game keeps the port too")
{
    Capture capture;
    capture.send(Side::client, "00000012 00030000 7573657200 70616300 00");
    capture.send(Side::server, "52 00000008 00000000 5a 00000005 49");
    capture.send(Side::client, "51 0000000d 53454c45");
    capture.send(Side::client, "43542031 00");
    capture.datagram(Side::client,
                     "cb4d 0100 0001 0000 0000 0000 03777777 076578616d706c65 03636f6d 00 0001 0001", 50'000,
                     5432);
    const std::string file = capture.save();
    const LuaDissector lua;
    CHECK(lua.values(file, "pgsql.query", {"-o", "pacman.dialect:tcp"}) == Strings{"SELECT 1"});
    check_left_alone(lua, file, {});
    check_left_alone(lua, file, {"-2"});

    Capture game;
    game.send(Side::client, walk(1));
    CHECK(lua.values(game.save(), "pacman.score", {"-o", "pgsql.tcp.port:5432,15432"}) == Strings{"120"});
    CHECK(lua.infos(game.save(), {"-d", "tcp.port==5432,http"}).empty());
}

TEST_CASE("other people's traffic decodes as it does without the Lua dissector", "[shared]")
{
    SKIP_UNLESS(have_shared(), "no ../shared");
    const TempDir folder;
    const std::string postgres = shared_path("captures/recorded/postgres-plain.pcap");
    Arguments merge{"mergecap", "-a", "-w", folder / "all.pcapng", postgres};
    for (const std::string name : {"dns-on-5432", "rtp-on-5433", "postgres-keepalive"}) {
        merge.push_back(shared_path("cases/captures/" + name + ".pcap"));
    }
    std::set<std::string> others;
    for (const auto& entry :
         std::filesystem::recursive_directory_iterator(shared_path("captures/public/zeek"))) {
        if (entry.path().extension() == ".pcap") {
            others.insert(entry.path());
        }
    }
    REQUIRE(run(merge + Arguments(others.begin(), others.end())).status == 0);
    REQUIRE(run({"editcap", postgres, folder / "late.pcap", "1-15"}).status == 0);
    const LuaDissector lua;
    check_left_alone(lua, folder / "all.pcapng", {"-2"});
    check_left_alone(lua, folder / "late.pcap", {});
    const Strings scores =
        lua.values(shared_path("cases/captures/gap-before-detection.pcap"), "pacman.score");
    CHECK(scores == Strings(8, "120"));
}

TEST_CASE("it steps aside for the plugin and for a copy of itself, and tells of a different file")
{
    Capture capture;
    capture.send(Side::client, walk(1));
    const std::string file = capture.save();
    const LuaDissector lua;
    const Outcome beside_plugin = tshark(lua.option() + Arguments{"-n", "-V", "-r", file});
    CHECK(beside_plugin.err.empty());
    CHECK(beside_plugin.out == shown(file, {"-V"}));

    CHECK(lua.values(file, "pacman.score", LuaDissector().option()) == Strings{"120"});

    const Outcome two =
        bare_tshark(lua.option() + LuaDissector({design_path("lines")}).option() + Arguments{"-r", file});
    CHECK_THAT(two.err, contains("two Pacshark Lua files"));
    CHECK_THAT(two.out, contains("PASSWORD_EXCHANGE"));
}

TEST_CASE("a description's text stays text, and its protocol takes no name that Wireshark has")
{
    const std::string hostile = R"(]] "..error('run').." \ %s %1 é --[[)";
    const TempDir folder;
    write_file(folder / "own.toml", std::regex_replace(R"(
        format = 1
        name = "end"
        title = '''TEXT'''
        protocol = "http"
        [udp]
        port = 7010
        header = "type:8 magic:16=0xbeef"
        [field]
        nil = { title = '''TEXT''', labels = ['''TEXT''', "other"] }
        then = { unit = '''TEXT''' }
        [[message]]
        name = "function"
        type = 9
        fields = "nil:8 then:8 said:text[]"
        brief = '''TEXT {nil} {said}'''
        opens = true)",
                                                       std::regex("TEXT"), hostile));
    Capture capture;
    capture.datagram(Side::client, "09beef0005" + to_hex(as_bytes("%n{then}\n\xff")), 7010);
    const LuaDissector lua({"-d", folder / "own.toml"});
    const std::string output = lua.shown(capture.save(), {"-O", "http_game"});
    CHECK_THAT(output, contains("function " + hostile + ' ' + hostile + R"( %n{then}\x0a\xff)"));
    CHECK_THAT(output, contains(hostile + ": " + hostile + " (0)"));
    CHECK_THAT(output, contains("Then: 5 " + hostile));
}

TEST_CASE("`pacshark lua` refuses what it cannot write")
{
    settings_folder();
    const TempDir folder;
    REQUIRE(run(pacshark_command({"check", source_path("samples/fault-length-prefix.pcap.gz"), "--as-built",
                                  folder / "built.toml"}))
                .status == 1);
    for (const auto& [name, complaint] : {std::pair<std::string, std::string>("tpc", "did you mean tcp?"),
                                          {folder / "built.toml", "has [[as_built]] sections"}}) {
        const Outcome outcome = run(pacshark_command({"lua", name}));
        CHECK(outcome.status == 2);
        CHECK(outcome.out.empty());
        CHECK_THAT(outcome.err, contains(complaint));
    }
}

// pacshark check and pacshark dump.
#include "protocol/base/text.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/literal_capture.hpp"
#include "tests/support/process.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include <filesystem>

using namespace pacshark;
using namespace pacshark::test;
using Json = nlohmann::json;

namespace {

const std::string pacman_hex = "50230a13";
const Writes valid = after_handshake({{Side::client, pacman_hex}, {Side::server, pacman_hex}});
const Writes seven_lives = after_handshake({{Side::client, pacman_hex}, {Side::client, "91c00000"}});

struct Files {
    TempDir folder;
    std::string good = write_capture(folder / "good.pcap", {valid});
    std::string bad = write_capture(folder / "bad.pcap", {seven_lives});
    std::string gameless =
        write_capture(folder / "web.pcap", {{{Side::client, to_hex(as_bytes("GET / HTTP/1.1\r\n\r\n"))}}});
};

Outcome tool(const Arguments& arguments, std::string_view input = {})
{
    return run(pacshark_command(arguments), input);
}

std::vector<Json> json_lines(const Outcome& outcome)
{
    std::vector<Json> lines;
    for (const std::string& line : outcome.lines()) {
        lines.push_back(Json::parse(line));
    }
    return lines;
}

} // namespace

TEST_CASE_METHOD(Files, "check gives a fault's frame, sender, rule and filter")
{
    CHECK(tool({"check", good}).status == 0);
    const Outcome outcome = tool({"check", bad});
    CHECK(outcome.status == 1);
    for (const char* part :
         {"192.0.2.1:40000", "lives is 7", " rule ", "frame 11, client", "pacman.finding.out_of_range\n"}) {
        CHECK_THAT(outcome.out, contains(part));
    }
    CHECK_THAT(outcome.out, !contains("\033"));

    const std::string two = write_capture(folder / "two.pcap", {valid, seven_lives});
    CHECK_THAT(tool({"check", two}).out, contains("pacman.finding.out_of_range && pacman.session == 2"));
}

TEST_CASE("an impossible game fails by default")
{
    const TempDir folder;
    const std::string sample = folder / "game.pcap";
    const std::string fault = GENERATE("in_wall", "teleport", "score_decrease");
    run(game_command({"simulate", "-d", "tcp", "--fault", fault, "--duration", "10", "-w", sample}));
    const Outcome outcome = tool({"check", "--json", sample});
    CHECK(outcome.status == 1);
    CHECK(json_lines(outcome).at(0)["findings"][0]["id"] == fault);
}

TEST_CASE("warnings fail only a strict check")
{
    const TempDir folder;
    const std::string sample = folder / "slow.pcap";
    run(game_command({"simulate", "-d", "tcp", "--fault", "rate", "--duration", "10", "-w", sample}));
    CHECK(tool({"check", sample}).status == 0);
    CHECK(tool({"check", "--strict", sample}).status == 1);
    CHECK(tool({"check", "--strict", source_path("samples/udp-lossy.pcap.gz")}).status == 0);
}

TEST_CASE_METHOD(Files, "one bad file does not stop the rest")
{
    const Outcome outcome = tool({"check", "--json", folder / "absent", gameless, bad, good});
    CHECK(outcome.status == 2);
    const std::vector<Json> lines = json_lines(outcome);
    REQUIRE(lines.size() == 4);
    CHECK_THAT(lines[0].at("error").get<std::string>(), contains("No such file"));
    CHECK_THAT(lines[1].at("error").get<std::string>(), contains("no game traffic"));
    CHECK(lines[1].at("frames") == 4);
    CHECK(lines[1].at("sessions").empty());
    CHECK(lines[2].at("findings").at(0).at("id") == "out_of_range");
    CHECK(lines[2].at("findings").at(0).at("frame") == 11);
    CHECK(lines[3].at("sessions").at(0).at("messages") == 7);
    CHECK(lines[3].at("status") == 0);
    CHECK_THAT(tool({"check", gameless, bad, good}).out,
               contains("3 files: 1 passed, 1 failed, 1 not checked"));
}

TEST_CASE_METHOD(Files, "a file's name stays text")
{
    const std::string odd = write_capture(folder / "<a&\"\033[2J\xff.pcap", {seven_lives});
    CHECK_THAT(tool({"check", odd}).out, !contains("\033"));
    CHECK(json_lines(tool({"check", "--json", odd})).size() == 1);
    const std::string junit = tool({"check", "--junit", odd, gameless, good}).out;
    CHECK_THAT(junit,
               contains("&lt;a&amp;") && contains("<failure") && contains("<error") && !contains("\033"));
}

TEST_CASE_METHOD(Files, "a capture that is cut short is judged, with a warning, from a pipe too")
{
    const std::string bytes = read_file(bad);
    write_file(folder / "cut.pcap", bytes + bytes.substr(24, 30));
    const Outcome outcome =
        run({"sh", "-c", "gzip < \"$0\" | \"$1\" check -", folder / "cut.pcap", pacshark_command({})[0]});
    CHECK(outcome.status == 1);
    CHECK_THAT(outcome.out, contains("lives is 7") && contains("cut short"));
}

TEST_CASE("dump writes raw values, and the opening in the final dialect")
{
    const TempDir folder;
    const std::string path =
        write_capture(folder / "a.pcap", {after_handshake({{Side::client, "7002"},
                                                           {Side::server, "65abbe133f400000"},
                                                           {Side::server, "65abbe137fc00000"}})});
    const Outcome outcome = tool({"dump", "--json", path});
    CHECK(outcome.lines().at(0) == R"({"frame":4,"time":0.01,"session":1,"from":"client","dialect":"tcp",)"
                                   R"("msg":"PASSWORD_EXCHANGE","fields":{"password":"waka"}})");
    const std::vector<Json> lines = json_lines(outcome);
    REQUIRE(lines.size() == 8);
    CHECK(lines[2]["fields"]["maze"] == std::string(868, '8'));
    CHECK(lines[5]["msg"] == "PACMAN_UPDATE_2");
    CHECK(lines[6]["fields"] ==
          R"({"ghost":2,"direction":3,"x":349,"y":962,"ghost_mode":3,"speed":0.75})"_json);
    CHECK(lines[7]["fields"].at("speed").is_null());

    const auto hybrid = tool({"dump", "--json", source_path("samples/hybrid-reconnect.pcap.gz")}).lines();
    CHECK(std::all_of(hybrid.begin(), hybrid.end(), [](const std::string& line) {
        return line.find(R"("session":1,)") != std::string::npos && line.find("hybrid") != std::string::npos;
    }));
}

TEST_CASE_METHOD(Files, "dump's text shows what JSON leaves out")
{
    const std::string path =
        write_capture(folder / "junk.pcap", {after_handshake({{Side::client, pacman_hex + "ff"}})});
    CHECK_THAT(tool({"dump", path}).out,
               contains("PACMAN_UPDATE x=280 y=322 direction=left") && contains("skipped 1 byte: ff"));
    CHECK(tool({"dump", "--json", path}).lines().size() == 6);
    CHECK(tool({"dump", "--json", "--side", "server", path}).lines().size() == 3);
    CHECK(tool({"dump", gameless}).status == 2);
    CHECK_THAT(tool({"dump", good, "--session", "2"}).err, contains("no session 2"));
    CHECK_THAT(tool({"dump", good, "--dialect", "hybird"}).err, contains("hybrid"));
    const Outcome full = run({"sh", "-c", "\"$0\" dump \"$1\" > /dev/full", pacshark_command({})[0], good});
    CHECK(full.status == 2);
}

TEST_CASE_METHOD(Files, "descriptions are looked for in Wireshark's personal configuration folder")
{
    std::filesystem::create_directories(folder / ".config/wireshark/pacshark");
    write_file(folder / ".config/wireshark/pacshark/mine.toml", "not a description");
    const Outcome outcome =
        run({"env", "-i", "HOME=" + folder.path(), pacshark_command({})[0], "check", good});
    CHECK(outcome.status == 0);
    CHECK_THAT(outcome.err, contains("mine.toml:1"));
}

TEST_CASE("a dumped script sends the same bytes")
{
    const TempDir folder;
    const std::string sample =
        source_path(GENERATE("samples/hybrid-reconnect.pcap.gz", "samples/udp-lossy.pcap.gz",
                             "samples/fault-little-endian.pcap.gz", "samples/fault-length-prefix.pcap.gz"));
    const Outcome script = tool({"dump", sample, "--script", "--side", "client"});
    REQUIRE(tool({"inject", "-", "-w", folder / "again.pcap"}, script.out).status == 0);
    const auto payloads = [](const std::string& path) {
        const std::string client = run({"tshark", "-r", path, "-c1", "-Tfields", "-eip.src"}).lines().at(0);
        return run({"tshark", "-r", path, "-Y", "(tcp.len > 0 || udp) && ip.src == " + client, "-Tfields",
                    "-etcp.payload", "-eudp.payload"})
            .out;
    };
    INFO(sample);
    CHECK((payloads(folder / "again.pcap") == payloads(sample)));
}

TEST_CASE("a real student's report leads with the cause and fits a screen", "[shared]")
{
    SKIP_UNLESS(have_shared(), "the recorded captures are not here");
    const Outcome outcome = run({"env", "COLUMNS=80", pacshark_command({})[0], "check",
                                 shared_path("captures/recorded/student-hybrid-1.pcap")});
    CHECK(outcome.status == 1);
    CHECK(outcome.lines().size() <= 30);
    CHECK(outcome.out.find("pacman.finding.") == outcome.out.find("pacman.finding.cause_length_prefix"));
}

TEST_CASE_METHOD(Files, "a report says which parts of the game the capture covers")
{
    const auto coverage = [](const std::string& path) {
        return json_lines(tool({"check", "--json", path})).at(0)["sessions"][0]["coverage"];
    };
    CHECK(coverage(write_capture(folder / "two.pcap",
                                 {{{Side::client, password_hex}, {Side::server, password_hex}}}))
              .empty());
    CHECK(coverage(good) == Json{"handshake"});
    // A power pill, then five lives and four.
    const Writes play{{Side::client, pacman_hex},
                      {Side::client, "8021919000"},
                      {Side::client, "91400000"},
                      {Side::client, "91000000"}};
    CHECK(coverage(write_capture(folder / "some.pcap", {after_handshake(play)})) ==
          Json{"handshake", "pill", "death"});
    for (const std::string dialect : {"tcp", "hybrid", "udp"}) {
        CHECK(coverage(source_path("samples/" + dialect + ".pcap.gz")) ==
              Json{"handshake", "movement", "food", "pill", "ghost_eaten", "tunnel", "death", "new_level",
                   "game_over"});
    }
    CHECK(coverage(source_path("samples/mazewar.pcap.gz")) ==
          Json{"STATE_UPDATE", "MISSILE_HIT", "LEAVE_GAME"});
    CHECK_THAT(unwrapped(tool({"check", good}).out),
               contains("checked handshake. Not seen, so not checked: movement, food"));
}

TEST_CASE_METHOD(Files, "a capture that ends in half a maze has failed")
{
    const Writes half{{Side::client, password_hex},
                      {Side::server, password_hex},
                      {Side::server, maze_hex},
                      {Side::client, maze_hex.substr(0, 400)}};
    const Outcome outcome = tool({"check", write_capture(folder / "half.pcap", {half})});
    CHECK(outcome.status == 1);
    CHECK_THAT(unwrapped(outcome.out), contains("The client sent only 200 of the 435 bytes of MAZE_UPDATE"));
}

TEST_CASE_METHOD(Files, "--csv gives a row for each file, and keeps its name text")
{
    std::filesystem::rename(bad, folder / "=2+2, \"Zo\u00eb\".pcap");
    const Outcome outcome =
        run(Arguments{"env", "-C", folder.path()} +
            pacshark_command({"check", "--csv", "good.pcap", "=2+2, \"Zo\u00eb\".pcap", "web.pcap"}));
    CHECK(outcome.status == 2);
    const std::vector<std::string> rows = outcome.lines();
    REQUIRE(rows.size() == 4);
    CHECK(rows[0] ==
          "\uFEFFfile,result,status,dialect,sessions,frames,messages,causes,errors,warnings,notes,coverage,"
          "not_covered,findings,frame,message\r");
    CHECK(rows[1].starts_with("good.pcap,passed,0,tcp,1,11,7,0,0,0,0,handshake,movement food"));
    CHECK(rows[2].starts_with("\"'=2+2, \"\"Zo\u00eb\"\".pcap\",failed,1,tcp,1,"));
    CHECK(rows[2].ends_with(",out_of_range,11,\"LIVES_SCORE_UPDATE: lives is 7; the range is 0 to 5\"\r"));
    CHECK(rows[3].starts_with("web.pcap,not checked,2,"));
}

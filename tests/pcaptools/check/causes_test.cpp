// Other people's bugs, in captures that our encoder had no part in.
#include "tests/support/catch.hpp"
#include "tests/support/peers.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>

using namespace pacshark::test;
using Json = nlohmann::json;
using Words = std::vector<std::string>;

namespace {

std::string case_path(const std::string& name)
{
    return shared_path("cases/" + name + ".pcap.gz");
}

/// Those above a note.
std::vector<Json> faults_in(const Arguments& arguments)
{
    std::vector<Json> faults =
        Json::parse(run(pacshark_command(Arguments{"check", "--json"} + arguments)).out)["findings"];
    std::erase_if(faults, [](const Json& finding) { return finding["severity"] == "note"; });
    return faults;
}

Words ids_of(const std::vector<Json>& faults)
{
    Words ids;
    std::ranges::transform(faults, std::back_inserter(ids),
                           [](const Json& finding) { return finding["id"]; });
    return ids;
}

} // namespace

TEST_CASE("each bug is named, and nothing else is", "[shared]")
{
    SKIP_UNLESS(have_shared(), "the shared cases are not here");
    const auto [name, ids, from, words] = GENERATE(table<std::string, Words, std::string, std::string>({
        {"bugs/tcp-x-shift",
         {"cause_field_layout"},
         "client",
         "x is shifted left by 14, but should be shifted by 13"},
        {"bugs/tcp-ghost-direction-late",
         {"cause_field_layout"},
         "client",
         "direction comes after y, but the spec has it after ghost"},
        {"bugs/tcp-c-bit-fields", {"cause_bit_order"}, "both", "C struct with bit-fields"},
        {"bugs/tcp-speed-double", {"cause_wrong_size"}, "client", "speed is sent as a 64-bit float"},
        {"bugs/tcp-newline", {"cause_framing"}, "both", "ends with a newline"},
        {"bugs/tcp-password-unpadded", {"cause_wrong_size"}, "client", "does not pad the text"},
        {"bugs/tcp-clockwise", {"cause_numbering"}, "client", "1 for right, 2 for down and 3 for left"},
        {"bugs/tcp-recv-one-message", {"early_close"}, "server", "each recv() returns exactly one message"},
        {"bugs/tcp-maze-deadlock", {"no_game"}, "client", "Each side is waiting for the other"},
        {"bugs/tcp-refused", {"refused"}, "server", "another port or address"},
        {"bugs/hybrid-seq-last",
         {"cause_field_layout"},
         "client",
         "seq comes last, but the spec has it first"},
        {"bugs/hybrid-modes-from-one", {"cause_numbering"}, "client", "mode is 1 too high"},
        {"bugs/hybrid-score-increment", {"cause_counting"}, "client", "the points just gained"},
        {"bugs/hybrid-utf8", {"cause_text"}, "both", "two bytes of UTF-8"},
        {"bugs/udp-score-32", {"cause_wrong_size"}, "client", "score has 32 bits, but the spec has 24"},
        {"bugs/udp-ack-wrong-port",
         {"wrong_port"},
         "server",
         "to port 5432, but the client sends from port 49152"},
        {"bugs/udp-shared-counter", {"cause_counting"}, "client", "share one sequence counter"},
        {"bugs/lab4-length-of-body", {"cause_framing"}, "client", "16 too low: it leaves out the header"},
        {"bugs/udp-two-row-and-headings",
         {"cause_field_layout", "cause_numbering"},
         "client",
         "row and column are swapped"},
        {"course-game/reading-tcp-visitor-reports-eat", {"reading"}, "client", "as the original game does"},
        {"course-game/bug-tcp-deadlock", {"no_game"}, "client", "has not sent MAZE_UPDATE"},
        {"course-game/bug-hybrid-port-clash", {"no_game"}, "server", "UDP port 5433"},
        {"course-game/bug-hybrid-host-ignores-visitor",
         {"eat_missing"},
         "server",
         "what a visiting Pacman eats"},
        {"course-game/bug-tcp-noeat", {"eat_missing"}, "client", "sent no EAT"},
        {"course-game/bug-tcp-nofrighten", {"frighten"}, "client", "did not announce FRIGHTEN"},
        {"course-game/bug-tcp-ghostchase", {"frighten"}, "client", "still say that the ghosts are chasing"},
        {"course-game/bug-tcp-nodied", {"death"}, "client", "announced the death"},
        {"course-game/bug-tcp-nolives", {"death"}, "client", "lost no life"},
        {"course-game/bug-tcp-dirswap", {"cause_numbering"}, "client", "1 for right and 2 for left"},
        {"course-game/bug-tcp-nomove", {"moving"}, "client", "is not moving"},
        {"course-game/bug-tcp-stalemaze", {"maze_stale"}, "client", "still shows food"},
        {"course-game/bug-tcp-noscore", {"score_stuck"}, "client", "is still 0"},
    }));
    CAPTURE(name);
    std::vector<Json> faults = faults_in({case_path(name)});
    const Words found = ids_of(faults);
    REQUIRE(std::ranges::is_permutation(found, ids));
    const Json& named = faults[std::ranges::find(found, ids[0]) - found.begin()];
    CHECK(named["from"] == from);
    CHECK_THAT(named["message"].get<std::string>(), contains(words));
}

TEST_CASE("one changed token is traced to its side, message and fields", "[shared]")
{
    SKIP_UNLESS(have_shared(), "the shared cases are not here");
    const auto [name, id, from, message, fields] =
        GENERATE(table<std::string, std::string, std::string, std::string, Words>({
            {"counted-maze-23", "eat_empty", "server", "EAT", {"y"}},
            {"counted-maze-25", "cause_little_endian", "client", "PACMAN_UPDATE", {"x", "y", "speed"}},
            {"hybrid-05", "bad_maze", "server", "MAZE_UPDATE", {"maze"}},
            {"hybrid-09", "in_wall", "server", "PACMAN_POSITION", {"y"}},
            {"hybrid-12", "no_game", "server", "PASSWORD_EXCHANGE", {}},
            {"hybrid-28", "bad_maze", "client", "MAZE_UPDATE", {"maze"}},
            {"hybrid-36", "cause_numbering", "client", "EAT", {"type"}},
            {"hybrid-58", "cause_wrong_size", "server", "MAZE_UPDATE", {}},
            {"sometimes-seq-wraps-256", "seq_stuck", "server", "GHOST_POSITION", {"seq"}},
            {"tcp-04", "no_visitor", "server", "EAT", {}},
            {"tcp-12", "eat_empty", "client", "EAT", {"x"}},
            {"tcp-27", "cause_wrong_size", "client", "PACMAN_UPDATE_2", {}},
            {"tcp-36", "in_wall", "client", "GHOST_UPDATE", {"x"}},
            {"tcp-38", "cause_numbering", "client", "GHOST_UPDATE", {"type"}},
            {"tcp-48", "death", "server", "PACMAN_UPDATE_2", {"alive"}},
            {"udp-44", "cause_wrong_size", "server", "EAT", {}},
            {"udp-57", "bad_maze", "client", "MAZE_SETUP", {"object"}},
            {"udp-64", "cause_numbering", "server", "SCORE_UPDATE", {"type"}},
            {"udp-65", "eat_empty", "client", "EAT", {"x"}},
        }));
    CAPTURE(name);
    const std::vector<Json> faults = faults_in(
        Arguments{case_path("mutants/" + name)} +
        (name.starts_with("counted") ? Arguments{"-d", source_path("samples/dialects/counted-maze.toml")}
                                     : Arguments{}));
    REQUIRE(ids_of(faults) == Words{id});
    CHECK(faults[0]["from"] == from);
    CHECK(faults[0]["msg"] == message);
    CHECK(faults[0]["fields"] == Json(fields));
}

TEST_CASE("a long game, a slow network and a poor capture are no fault")
{
    const TempDir folder;
    const auto [design, options, snapshot] = GENERATE(table<std::string, Arguments, std::string>({
        {"", {"--delay", "150", "--duration", "400"}, "0"},
        {"by-columns", {"--duration", "400"}, "0"},
        {"two-counters", {"--duration", "60"}, "96"},
    }));
    CAPTURE(design);
    const std::string dialect = design.empty() ? "udp" : source_path("samples/dialects/" + design + ".toml");
    REQUIRE(run(game_command(Arguments{"simulate", "-d", dialect, "-w", folder / "game.pcap"} + options))
                .status == 0);
    const Arguments cut = snapshot == "0" ? Arguments{} : Arguments{"-s", snapshot};
    REQUIRE(run(Arguments{"editcap"} + cut + Arguments{folder / "game.pcap", folder / "cut.pcap"}).status ==
            0);
    CHECK(ids_of(faults_in({folder / "cut.pcap", "-d", dialect})) == Words{});
}

TEST_CASE("two captures whose clocks differ are no fault once they are merged")
{
    const TempDir folder;
    const std::string dialect = GENERATE("tcp", "hybrid", "udp");
    const std::string shift = GENERATE("2", "-2");
    CAPTURE(dialect, shift);
    REQUIRE(run(game_command({"simulate", "-d", dialect, "--duration", "40", "-w", folder / "game.pcap"}))
                .status == 0);
    REQUIRE(run({"editcap", "-t", shift, folder / "game.pcap", folder / "other.pcap"}).status == 0);
    REQUIRE(
        run({"mergecap", "-w", folder / "merged.pcap", folder / "game.pcap", folder / "other.pcap"}).status ==
        0);
    CHECK(ids_of(faults_in({folder / "merged.pcap"})) == Words{});
}

TEST_CASE("the original game's habits are no fault", "[shared]")
{
    SKIP_UNLESS(have_shared(), "the shared cases are not here");
    const std::string name =
        GENERATE("hybrid-ghost-in-wall", "hybrid-go-home", "hybrid-lives-at-new-level", "hybrid-tunnel-side",
                 "tcp-5s-startup", "tcp-frighten-never-ends", "tcp-relay", "tcp-scaled-positions", "tcp");
    CAPTURE(name);
    CHECK(ids_of(faults_in({case_path("course-game/valid-" + name)})) == Words{});
}

TEST_CASE("a capture is valid by the description that --as-built writes for it", "[shared]")
{
    SKIP_UNLESS(have_shared(), "the shared cases are not here");
    const std::string name =
        GENERATE("tcp-x-shift", "tcp-c-bit-fields", "tcp-speed-double", "tcp-newline", "tcp-clockwise",
                 "hybrid-seq-last", "hybrid-modes-from-one", "hybrid-score-increment", "hybrid-utf8",
                 "udp-score-32", "udp-shared-counter", "lab4-length-of-body", "udp-two-row-and-headings");
    CAPTURE(name);
    const TempDir folder;
    CHECK(run(pacshark_command({"check", case_path("bugs/" + name), "--as-built", folder / "mine.toml"}))
              .status == 1);
    CHECK(ids_of(faults_in({case_path("bugs/" + name), "--dialect", folder / "mine.toml"})) == Words{});
    CHECK_THAT(
        run(game_command({"simulate", "--dialect", folder / "mine.toml", "-w", folder / "no.pcap"})).err,
        contains("[[as_built]]"));
}

TEST_CASE("Wireshark reads misplaced fields from where they are, and says so", "[shared]")
{
    SKIP_UNLESS(have_shared(), "the shared cases are not here");
    const std::string file = case_path("bugs/tcp-x-shift");
    const Arguments columns{"-r", file,
                            "-Y", "pacman.from == \"client\" && pacman.msg == \"PACMAN_UPDATE\"",
                            "-T", "fields",
                            "-E", "occurrence=f",
                            "-e", "pacman.x",
                            "-e", "pacman.repaired",
                            "-e", "pacman.finding.cause_field_layout"};
    const Words both_passes = tshark(Arguments{"-2"} + columns).lines();
    const Words one_pass = tshark(columns).lines();
    REQUIRE(both_passes.size() == one_pass.size());
    CHECK(both_passes.front() == "278\t1\t1");
    CHECK(one_pass.front().starts_with("556\t"));
    CHECK(one_pass.back() == both_passes.back());
    CHECK(
        tshark({"-2", "-r", file, "-Y", "pacman.finding.unused_bits || pacman.finding.position_scale"}).out ==
        "");
}

TEST_CASE("a cause never changes a number, and what was meant stands beside it")
{
    // The client's first EAT has the square (17,20), where the spec asks for pixels.
    const std::string file = source_path("samples/labs/a.pcap.gz");
    CHECK(tshark({"-2", "-r", file, "-Y", "frame.number == 118", "-T", "fields", "-e", "pacman.meant", "-e",
                  "pacman.repaired"})
              .out == "x=340,y=400\t\n");
    CHECK(tshark({"-2", "-r", file, "-Y", "frame.number == 118 && pacman.x == 17 && pacman.y == 20"})
              .lines()
              .size() == 1);

    const Words lines = run(pacshark_command({"dump", "--json", file})).lines();
    const Json eat = Json::parse(*std::ranges::find_if(
        lines, [](const std::string& line) { return line.find("\"EAT\"") != line.npos; }));
    CHECK(eat["fields"]["x"] == 17);
    CHECK(eat["meant"] == Json{{"x", 340}, {"y", 400}});
    CHECK(!eat.contains("repaired"));

    CHECK_THAT(
        run(pacshark_command({"dump", "--json", source_path("samples/fault-little-endian.pcap.gz")})).out,
        contains(
            R"("msg":"PACMAN_UPDATE","fields":{"x":284,"y":340,"direction":2,"moving":1},"repaired":true})"));
}

TEST_CASE("one fault in several sessions is one entry", "[shared]")
{
    SKIP_UNLESS(have_shared(), "the shared cases are not here");
    const Outcome outcome =
        run(pacshark_command({"check", shared_path("captures/recorded/lab4-hotpucko.pcap")}));
    CHECK_THAT(outcome.out, contains("in sessions 1, 2 and 3"));
    CHECK(std::ranges::count_if(outcome.lines(), [](const std::string& line) {
              return line.starts_with("error    The server sent LEAVE");
          }) == 1);
}

TEST_CASE("the guessed cause of a sample is written as built too")
{
    const TempDir folder;
    const std::string sample = source_path("samples/fault-little-endian.pcap.gz");
    run(pacshark_command({"check", sample, "--as-built", folder / "mine.toml"}));
    CHECK_THAT(read_file(folder / "mine.toml"),
               contains("name = \"tcp-as-built\"") && contains("message = \"PACMAN_UPDATE\"\nswapped_words"));
    CHECK(ids_of(faults_in({sample, "--dialect", folder / "mine.toml"})) == Words{});
    CHECK_THAT(run(pacshark_command(
                       {"check", source_path("samples/tcp.pcap.gz"), "--as-built", folder / "none.toml"}))
                   .err,
               contains("was not written"));
}

TEST_CASE("bytes left over in a datagram belong to the message before them")
{
    const TempDir folder;
    run(pacshark_command(
        {"inject", "-d", "udp", "-e", "raw udp b000000100000a00", "-w", folder / "one.pcap"}));
    const std::vector<Json> faults = faults_in({folder / "one.pcap", "-d", "udp"});
    REQUIRE(!faults.empty());
    CHECK_THAT(faults[0]["message"].get<std::string>(), contains("SCORE_UPDATE is 1 byte too long"));
}

TEST_CASE("datagrams of zeros are not taken for another dialect")
{
    const TempDir folder;
    const std::string zeros = "raw udp " + std::string(2400, '0');
    run(pacshark_command({"inject", "-d", "hybrid", "-e", zeros, "-e", zeros, "-w", folder / "zeros.pcap"}));
    CHECK(ids_of(faults_in({folder / "zeros.pcap", "-d", "hybrid"})) == Words{"unknown_type"});
}

TEST_CASE("play before the announced start is a fault")
{
    const TempDir folder;
    run(game_command({"simulate", "-d", "tcp", "--fault", "no_countdown", "--duration", "3", "-w",
                      folder / "early.pcap"}));
    CHECK(ids_of(faults_in({folder / "early.pcap"})) == Words{"early_start"});
}

TEST_CASE("serve names the client's real mistake, and not the password")
{
    const auto [sent, words] = GENERATE(table<std::string, std::string>({
        {"1077616b61", "does not pad the text"},
        {"00111077616b61000000000000000000000000", "starts with its length"},
    }));
    Listener server(game_command({"serve", "-d", "tcp", "--listen", "0", "--timeout", "1"}));
    run(pacshark_command(
        {"inject", "-d", "tcp", "--to", server.address, "-e", "raw tcp " + sent, "-e", "wait 1500ms"}));
    CHECK_THAT(server.wait_for("Diagnosis: "), contains(words));
}

TEST_CASE("an [[as_built]] section is read by hand-written keys, and a faulty one is refused")
{
    const TempDir folder;
    const auto dump_with = [&](const std::string& keys) {
        write_file(folder / "mine.toml",
                   read_file(source_path("protocol/dialects/tcp.toml")) +
                       "\n[[as_built]]\nfrom = \"client\"\nmessage = \"PACMAN_UPDATE\"\n" + keys);
        return run(pacshark_command({"dump", "-d", folder / "mine.toml", folder / "one.pcap"}));
    };
    run(pacshark_command({"inject", "-d", "tcp", "-e", "raw tcp 1077616b61000000000000000000000000 50460aa3",
                          "-w", folder / "one.pcap"}));
    CHECK_THAT(dump_with(R"(fields = "type:4 _:4 x:10 _:1 y:10 direction:2 moving:1")").out,
               contains("PACMAN_UPDATE x=280 y=340"));
    CHECK_THAT(dump_with(R"(fields = "type:4 _:4 x:10 y:10 direction:2 moving:1")").err,
               contains("whole bytes"));
    CHECK_THAT(dump_with(R"(fields = "type:4 _:6 x:10 y:10 direction:2")").err,
               contains("each of these fields once"));
}

TEST_CASE("no cause is named for a message that has no fault as the spec has it")
{
    const TempDir folder;
    const std::string game = folder / "game.pcap";
    REQUIRE(
        run(game_command({"simulate", "-d", "udp", "--fault", "seq_stuck", "--duration", "20", "-w", game}))
            .status == 0);
    CHECK(ids_of(faults_in({game})) == Words{"seq_stuck"});
}

// What a pass needs, and that every format gives the same verdict for the same reason.
#include "tests/support/catch.hpp"
#include "tests/support/literal_capture.hpp"
#include "tests/support/process.hpp"

#include <nlohmann/json.hpp>

#include <regex>

using namespace pacshark;
using namespace pacshark::test;
using Json = nlohmann::json;

namespace {

const std::string as_text_advice = "copied or redirected as text, as PowerShell";

Outcome check(const Arguments& arguments)
{
    return run(pacshark_command(Arguments{"check"} + arguments));
}

std::string simulate(const std::string& path, const Arguments& arguments)
{
    REQUIRE(
        run(game_command(Arguments{"simulate", "-q", "--maze", "small", "-w", path} + arguments)).status ==
        0);
    return path;
}

void check_every_format(const Arguments& arguments, int status, const std::string& reason)
{
    for (const Arguments& format :
         {Arguments{}, Arguments{"--json"}, Arguments{"--csv"}, Arguments{"--junit"}}) {
        CAPTURE(arguments, format);
        const Outcome outcome = check(arguments + format);
        CHECK(outcome.status == status);
        CHECK_THAT(unwrapped(outcome.out), contains(reason));
    }
}

} // namespace

TEST_CASE("a game that stops gets no pass", "[shared]")
{
    SKIP_UNLESS(have_shared(), "the shared cases are not here");
    const auto [name, status, reason] = GENERATE(table<std::string, int, std::string>({
        {"frozen-server.pcap.gz", 1,
         "The server stopped sending PACMAN_POSITION and GHOST_POSITION 3.8 s into"},
        {"client-never-plays.pcap.gz", 1, "The client never played"},
        {"positions-stop.pcap.gz", 1,
         "The client stopped sending PACMAN_POSITION and GHOST_POSITION 11.7 s into"},
        {"silent-after-maze.pcap.gz", 1, "The last message that it sent was MAZE_UPDATE"},
        {"resends-what-was-acknowledged.pcap.gz", 1, "one MAZE_SETUP again"},
        {"crash-after-eat.pcap", 1, "just after it had received EAT"},
        {"leftover-password.pcap", 1, "DIED"},
        {"text-mode.pcap", 2, as_text_advice},
        {"text-mode.pcapng", 2, as_text_advice},
        {"newline-after-gzip.pcap.gz", 1, "The stream was closed inside PACMAN_UPDATE"},
    }));
    const bool is_own_design = name.starts_with("crash") || name.starts_with("leftover");
    check_every_format(
        Arguments{shared_path("cases/verdicts/" + name)} +
            (is_own_design ? Arguments{"-d", shared_path("cases/designs/ghosts-by-turn.toml")} : Arguments{}),
        status, reason);
}

TEST_CASE("an outage, a user who quits and a wait for the rest of a short maze are no stall", "[shared]")
{
    SKIP_UNLESS(have_shared(), "the shared cases are not here");
    const std::string name =
        GENERATE("verdicts/valid-outage", "verdicts/valid-server-quits", "mutants/hybrid-58");
    CHECK_THAT(check({shared_path("cases/" + name + ".pcap.gz")}).out,
               contains("Unfinished") && !contains("pacman.finding.stalled"));
}

TEST_CASE("a handshake that is never completed is a stall")
{
    const auto [dialect, fault] = GENERATE(table<std::string, std::string>(
        {{"pickle", "no_maze"}, {"udp", "no_maze"}, {"udp", "misses_last_ack"}}));
    CAPTURE(dialect, fault);
    const TempDir folder;
    const Outcome outcome =
        check({simulate(folder / "a.pcap", {"-d", dialect, "--fault", fault, "--duration", "20"})});
    CHECK(outcome.status == 1);
    CHECK_THAT(outcome.out, contains("pacman.finding.stalled"));
}

TEST_CASE("a capture that ends before both sides have played is not checked")
{
    const TempDir folder;
    check_every_format(
        {write_capture(folder / "none.pcap", {after_handshake({})})}, 2,
        "the capture ends before either side had played. The client sent PASSWORD_EXCHANGE and MAZE_UPDATE");
    check_every_format({write_capture(folder / "one.pcap", {after_handshake({{Side::client, "50230a13"}})})},
                       2, "the capture ends before the server had played");
}

TEST_CASE("damage that leaves part of a file unread forbids a pass, and a cut last record does not")
{
    const TempDir folder;
    const std::string whole =
        read_file(simulate(folder / "whole.pcap", {"-d", "hybrid", "--duration", "10"}));

    const std::size_t half = whole.size() / 2;
    write_file(folder / "text.pcap",
               whole.substr(0, half) + std::regex_replace(whole.substr(half), std::regex("\n"), "\r\n"));
    check_every_format({folder / "text.pcap"}, 2, as_text_advice);

    write_file(folder / "notes.pcap", "not a capture at all\n");
    check_every_format({folder / "notes.pcap"}, 2, as_text_advice);

    write_file(folder / "cut.pcap", whole.substr(0, whole.size() - 3));
    check_every_format({folder / "cut.pcap"}, 0, "cut short");
}

TEST_CASE("a byte after the end of a gzip file changes nothing")
{
    const std::string packed = read_file(source_path("samples/hybrid.pcap.gz"));
    const TempDir folder;
    const auto report = [&](const std::string& content) {
        write_file(folder / "a.pcap.gz", content);
        return check({"--json", folder / "a.pcap.gz"}).out;
    };
    CHECK_THAT(report(packed), contains(R"("status":0)"));
    CHECK(report(packed + '\n') == report(packed));
}

TEST_CASE("naming the dialect does not change the report")
{
    const std::string dialect = GENERATE("tcp", "hybrid", "udp");
    const std::string sample = source_path("samples/" + dialect + ".pcap.gz");
    CHECK(Json::parse(check({"--json", "-d", dialect, sample}).out) ==
          Json::parse(check({"--json", sample}).out));
}

TEST_CASE("no report has a password, whatever the fault")
{
    const std::string dialect = GENERATE("tcp", "hybrid", "pickle");
    const std::string faults = run(game_command({"simulate", "-d", dialect, "--fault", "list"})).out;
    const std::regex name("\n *([a-z_]+)  ");
    const TempDir folder;
    Arguments captures;
    for (std::sregex_iterator fault(faults.begin(), faults.end(), name), end; fault != end; ++fault) {
        const std::string path = folder / (fault->str(1) + ".pcap");
        if (run(game_command({"simulate", "-q", "-d", dialect, "--maze", "small", "--duration", "2",
                              "--password", "QzQzQzQzQz", "--fault", fault->str(1), "-w", path}))
                .status == 0) {
            captures.push_back(path);
        }
    }
    REQUIRE(captures.size() >= 10);
    for (const Arguments& format :
         {Arguments{}, Arguments{"--json"}, Arguments{"--csv"}, Arguments{"--junit"}}) {
        const Outcome outcome = check(captures + format);
        const std::string report = unwrapped(outcome.out + outcome.err);
        std::smatch leak;
        std::regex_search(report, leak, std::regex("QzQ|zQz|51 ?7a ?51|7a ?51 ?7a"));
        CHECK((leak.empty() ? "" : report.substr(std::max<long>(leak.position() - 200, 0), 300)) == "");
    }
}

TEST_CASE("a wrong password is described, and only dump shows it")
{
    const auto [sent, difference] = GENERATE(table<std::string, std::string>({
        {"WAKA", "they differ only in upper and lower case"},
        {"waka ", "the client's has 1 byte more at its end, which is white space"},
        {"wxyz", "both have 4 characters"},
        {"sesame", "the client's has 6 characters and the server's has 4"},
    }));
    const TempDir folder;
    Writes writes = after_handshake({{Side::client, "50230a13"}, {Side::server, "50230a13"}});
    writes.front().second = "10" + to_hex(as_bytes(sent + std::string(16 - sent.size(), '\0')));
    const std::string path = write_capture(folder / "a.pcap", {writes});
    CHECK_THAT(unwrapped(check({path}).out), contains(difference) && !contains(sent) && !contains("waka"));
    CHECK_THAT(run(pacshark_command({"dump", path})).out, contains('"' + sent + '"'));
}

TEST_CASE("the start of an unknown protocol is not quoted, as it may be a password")
{
    const TempDir folder;
    const auto [sent, start] = GENERATE(table<std::string, std::string>(
        {{"LOGIN sesame\r\n", "text."}, {"\xf1sesame, and more", "the byte f1."}}));
    const std::string path = write_capture(folder / "a.pcap", {{{Side::client, to_hex(as_bytes(sent))}}});
    CHECK_THAT(unwrapped(check({path}).out),
               contains("It starts with " + start) && !contains("sesame") && !contains("7365"));
}

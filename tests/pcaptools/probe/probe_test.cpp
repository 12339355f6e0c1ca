#include "tests/support/catch.hpp"
#include "tests/support/designs.hpp"
#include "tests/support/peers.hpp"

#include <future>

using namespace pacshark::test;

namespace {

/// A server that takes one connection and exits.
const std::string one_shot = R"(dialect hybrid
expect PASSWORD_EXCHANGE
send PASSWORD_EXCHANGE password=waka
maze
expect maze
send SYNC_START start_time=now+1s
expect close
)";

Arguments one_shot_command(const std::string& port)
{
    return pacshark_command({"inject", "-", "--listen", port});
}

Arguments probe(const Arguments& more)
{
    return pacshark_command({"probe", "--dialect", "hybrid"}) + more;
}

} // namespace

TEST_CASE("the reference game passes every case")
{
    // One at a time, as the cases count messages in real time.
    const std::string dialect = GENERATE("tcp", "hybrid", "udp");
    const std::string peer = GENERATE("server", "client");
    const Outcome outcome = probe_game(dialect, peer, "", {});
    CHECK_THAT(outcome.out + outcome.err, contains(" passed, 0 failed, 0 skipped"));
    CHECK(outcome.status == 0);
}

TEST_CASE("the reference game passes every case in any description")
{
    const TempDir folder;
    std::vector<std::string> designs = all_designs(folder);
    std::erase_if(designs,
                  [](const std::string& path) { return path.starts_with(source_path("tests/stored")); });
    designs.emplace_back("pickle");
    // A run spends nearly all of its time waiting, but too many at once would upset the counts.
    constexpr std::size_t designs_at_once = 3;
    for (std::size_t first = 0; first < designs.size(); first += designs_at_once) {
        std::vector<std::future<Outcome>> runs;
        for (std::size_t index = first; index < std::min(first + designs_at_once, designs.size()); ++index) {
            for (const char* peer : {"server", "client"}) {
                runs.push_back(std::async(std::launch::async, probe_game, designs[index], peer, "",
                                          Arguments{"--play", "2"}));
            }
        }
        for (std::future<Outcome>& each : runs) {
            const Outcome outcome = each.get();
            CHECK_THAT(outcome.out + outcome.err, contains(" passed, 0 failed, ") &&
                                                      !contains("it relies on") && !contains("never came"));
            CHECK(outcome.status == 0);
        }
    }
}

TEST_CASE("a program in a student's dialect need not answer GAME_OVER")
{
    const Outcome fair =
        probe_game(design_path("floats"), "server", "plays_on", {"2.7", "3.2", "3.3", "4.3"});
    CHECK_THAT(fair.out, contains("4 passed, 0 failed, 0 skipped") && contains("only seen to play on"));
    CHECK_THAT(probe_game(design_path("floats"), "server", "fragile_values", {"4.3"}).out,
               contains("FAIL  4.3"));
}

TEST_CASE("a case that could not have failed is skipped")
{
    const Outcome never_starts = probe_game("hybrid", "server", "no_maze", {"1.5"});
    CHECK_THAT(never_starts.out, contains("skip  1.5") && contains("could not have failed"));
    CHECK_THAT(probe_game(source_path("tests/stored/udp.toml"), "server", "plays_on", {"5.3"}).out,
               contains("skip  5.3") && contains("does not answer GAME_OVER"));
}

TEST_CASE("a case fails in a student's names too")
{
    const auto [design, fault, number, symptom] =
        GENERATE(table<std::string, std::string, std::string, std::string>({
            {"counted-maze", "any_password", "1.3", "Actual:   MAZE"},
            {"lines", "one_per_read", "3.3", "STATUS_UPDATE"},
            {"by-columns", "rate", "2.2", "PACMAN_UPDATE is sent 60 times"},
            {"text-maze", "no_maze_acks", "1.1", "acknowledgement of INIT"},
        }));
    const Outcome outcome = probe_game(design_path(design), "server", fault, {number});
    CHECK_THAT(outcome.out, contains("FAIL  " + number) && contains(symptom));
}

TEST_CASE("a failure is reported in each format, and what relies on it is skipped")
{
    const Outcome table = probe_game("hybrid", "server", "password_mismatch", {"1.1", "1.2"});
    CHECK(table.status == 1);
    CHECK_THAT(table.out,
               contains("FAIL  1.1  MUST    Starts with the password\n        Rule:     A server") &&
                   contains("Expected: PASSWORD_EXCHANGE with the right password next") &&
                   contains("Actual:   PASSWORD_EXCHANGE with another password: both have 4 characters\n") &&
                   !contains("aka") && contains("skip  1.2  MUST    Sends its maze (it relies on 1.1"));

    const auto json = probe_game("hybrid", "server", "password_mismatch", {"1.1,1.2", "--json"}).lines();
    REQUIRE(json.size() == 2);
    CHECK_THAT(json[0], contains(R"({"case":"1.1","dialect":"hybrid","peer":"server","level":"MUST")") &&
                            contains(R"(both have 4 characters","timed_out":false})"));

    CHECK_THAT(probe_game("hybrid", "server", "password_mismatch", {"1.1", "1.2", "--junit"}).out,
               contains(R"(<testsuite name="hybrid server" tests="2" failures="1" errors="0" skipped="1")"));
}

TEST_CASE("a server that takes one connection is waited for, not failed")
{
    Listener first(one_shot_command("0"), one_shot);
    Process probing(probe({"--to", first.address, "1.2", "1.6"}));
    first.wait();
    probing.wait_for("Waiting for the server to be started again");
    const Listener second(one_shot_command(first.port()), one_shot);
    const Outcome outcome = probing.wait();
    CHECK_THAT(outcome.out, contains("2 passed, 0 failed, 0 skipped"));
    CHECK(outcome.status == 0);
}

TEST_CASE("a server that never comes back leaves the job undone")
{
    const Listener server(one_shot_command("0"), one_shot);
    const Outcome outcome = run(probe({"--to", server.address, "1.2", "1.6", "--wait", "0.2"}));
    CHECK_THAT(outcome.out, contains("1 passed, 0 failed, 1 skipped"));
    CHECK_THAT(outcome.err, contains("gave up after 200ms"));
    CHECK(outcome.status == 2);
}

TEST_CASE("--exec starts the server for each session, and stops it afterwards")
{
    const std::string dialect = GENERATE("hybrid", "udp");
    const std::string address = Listener(game_command({"serve", "-d", dialect, "--listen", "0"})).address;
    const std::string serve =
        "'" + build_path("bin/pacshark-game") + "' serve -l $PACSHARK_PORT -d " + dialect;
    const Arguments command = pacshark_command({"probe", "-d", dialect, "--to", address, "1.1", "1.2"});
    const Outcome outcome = run(command + Arguments{"--exec", "sleep 0.2; " + serve + "; true"});
    CHECK_THAT(outcome.out + outcome.err, contains("2 passed, 0 failed, 0 skipped"));

    const Outcome afterwards = run(command);
    CHECK(afterwards.status == 2);
    CHECK_THAT(afterwards.err, contains("is the server running?"));
}

TEST_CASE("--exec does not test someone else's server")
{
    const std::string dialect = GENERATE("tcp", "udp");
    const Listener other(game_command({"serve", "-d", dialect, "--listen", "0"}));
    const Outcome outcome =
        run(pacshark_command({"probe", "-d", dialect, "--to", other.address, "--exec", "sleep 20", "1.2"}));
    CHECK(outcome.status == 2);
    CHECK_THAT(outcome.out, !contains("pass "));
    CHECK_THAT(unwrapped(outcome.err), contains(other.port()) && contains("pacshark-game"));
}

TEST_CASE("a server that freezes or crashes fails")
{
    // A udp server is then still counting down, or has begun to play.
    const auto probing = [](const std::string& dialect, const std::string& signal, int seconds) {
        const std::string address = Listener(game_command({"serve", "-d", dialect, "--listen", "0"})).address;
        return std::async(std::launch::async, [=] {
            return run(pacshark_command(
                {"probe", "-d", dialect, "--to", address, "--play", "8", "7.1", "--exec",
                 "'" + build_path("bin/pacshark-game") + "' serve -q -l $PACSHARK_PORT -d " + dialect +
                     " & sleep " + std::to_string(seconds) + "; kill -" + signal + " $!; sleep 600"}));
        });
    };
    std::array results{probing("hybrid", "STOP", 3), probing("hybrid", "KILL", 3), probing("udp", "STOP", 3),
                       probing("udp", "STOP", 9), probing("udp", "KILL", 9)};
    for (std::future<Outcome>& result : results) {
        const Outcome outcome = result.get();
        CHECK(outcome.status == 1);
        CHECK_THAT(outcome.out, contains("FAIL  7.1") && contains("0 passed, 1 failed"));
    }
}

TEST_CASE("a command that cannot start is reported with what it said")
{
    const Outcome outcome = run(probe({"--listen", "0", "--exec", "printf 'no \\033such module'; exit 3"}));
    CHECK(outcome.status == 2);
    CHECK_THAT(outcome.err, contains("ended with status 3") && contains("no ?such module"));
}

TEST_CASE("a program that never starts gets its lines, and what it said is shown while we wait")
{
    const std::string nobody = Listener(game_command({"serve", "-d", "tcp", "--listen", "0"})).address;
    Process waiting(probe({"--to", nobody, "--wait", "600", "--exec",
                           "python3 -c 'import time; print(\"on port 5555\"); time.sleep(600)'"}));
    CHECK_THAT(waiting.wait_for("server> on port 5555"), contains("Waiting for the server"));

    const Arguments broken = probe({"--to", nobody, "1", "--exec", "echo no such module; exit 1"});
    const Outcome json = run(broken + Arguments{"--json"});
    CHECK(json.status == 2);
    REQUIRE(json.lines().size() == 7);
    CHECK_THAT(json.lines()[0], contains(R"("result":"skip")") &&
                                    contains(R"("error":"the server that --exec started ended)") &&
                                    contains(R"("peer_output":["no such module"])"));
    CHECK_THAT(run(broken + Arguments{"--junit"}).out,
               contains(R"(errors="1")") && contains("no such module"));
    CHECK_THAT(run(broken + Arguments{"--csv"}).out, contains("\r\n1.1,MUST,Starts with the password,skip,"));
}

TEST_CASE("the last case finds what only the analyser can see")
{
    const std::vector<std::array<std::string, 3>> faults{{"tcp", "in_wall", "in_wall"},
                                                         {"tcp", "teleport", "teleport"},
                                                         {"hybrid", "eat_empty", "eat_empty"},
                                                         {"hybrid", "score_decrease", "score_decrease"},
                                                         {"hybrid", "tunnel", "tunnel"},
                                                         {"hybrid", "mode_transition", "mode_transition"},
                                                         {"tcp", "maze_packing", "cause_maze_packing"},
                                                         {"udp", "ack_unexpected", "ack_unexpected"}};
    std::vector<std::future<Outcome>> runs;
    runs.reserve(faults.size());
    for (const auto& [dialect, fault, finding] : faults) {
        runs.push_back(
            std::async(std::launch::async, probe_game, dialect, "server", fault, Arguments{"7", "--json"}));
    }
    for (std::size_t index = 0; index < faults.size(); ++index) {
        const Outcome outcome = runs[index].get();
        CHECK(outcome.status == 1);
        CHECK_THAT(outcome.out, contains(R"("findings":[{"id":")" + faults[index][2]));
    }
    // --must lets a warning pass, but not an impossible game.
    CHECK(probe_game("tcp", "server", "rate", {"7", "--must"}).status == 0);
    CHECK(probe_game("tcp", "server", "in_wall", {"7", "--must", "--play", "1"}).status == 1);
}

TEST_CASE("cases are listed, selected, and shown as scripts that inject runs")
{
    CHECK(run(probe({"--list", "--json", "5"})).lines().size() == 3);
    CHECK(run(probe({"--list", "--json", "5", "--must"})).lines().size() == 2);
    CHECK_THAT(run(probe({"--list", "9.9"})).err,
               contains("there is no case \"9.9\"") && contains("1.1, 1.2"));
    CHECK_THAT(run(pacshark_command({"probe", "-d", "lab4", "--list"})).err, contains("no cases for lab4"));

    const Listener server(game_command({"serve", "-d", "hybrid", "--listen", "0", "--password", "a\"b\\"}));
    const std::string script = run(probe({"--show", "1.6", "--password", "a\"b\\"})).out;
    CHECK_THAT(run(pacshark_command({"inject", "-", "--to", server.address}), script).out,
               contains("3 expectations met"));
}

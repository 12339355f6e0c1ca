// Mazewar and Lab 4 through the real programs. Multicast stays in a network namespace of the test's own.
#include "tests/support/catch.hpp"
#include "tests/support/network_namespace.hpp"

#include <algorithm>
#include <csignal>

using namespace pacshark::test;

namespace {

std::string address_of(Process& server)
{
    const std::string log = server.wait_for("dialect)");
    const std::size_t start = log.find("127.0.0.1:");
    return log.substr(start, log.find(' ', start) - start);
}

std::string checked(const std::string& path, int status)
{
    const Outcome outcome = run(pacshark_command({"check", "--strict", path}));
    CHECK(outcome.status == status);
    return unwrapped(outcome.out);
}

/// Each finding of check's as "id@frame*count", in order.
Arguments findings_in(const std::string& path)
{
    const std::string json = run(pacshark_command({"check", "--json", path})).out;
    const auto after = [&](const std::string& key, std::size_t from) {
        const std::size_t start = json.find(key, from) + key.size();
        return json.substr(start, json.find_first_of("\",}", start) - start);
    };
    Arguments found;
    for (std::size_t at = json.find("{\"id\":"); at != std::string::npos;
         at = json.find("{\"id\":", at + 1)) {
        found.push_back(after("\"id\":\"", at) + '@' + after("\"frame\":", at) + '*' +
                        after("\"count\":", at));
    }
    std::sort(found.begin(), found.end());
    return found;
}

} // namespace

TEST_CASE("options of one game are refused in another")
{
    const auto [arguments, words] = GENERATE(table<Arguments, std::string>({
        {{"-d", "mazewar", "--players", "5"}, "from 1 to 4"},
        {{"-d", "lab4", "--players", "0"}, "from 1 to 200"},
        {{"-d", "tcp", "--players", "2"}, "--players is for mazewar and lab4"},
        {{"-d", "lab4", "--maze", "small"}, "--maze is for Pacman"},
        {{"-d", "mazewar", "--big-endian"}, "--big-endian is for lab4"},
        {{"-d", "mazewar", "--name", "seventeen-letters"}, "at most 16"},
        {{"-d", "lab4", "--fault", "cloak"}, "only in: mazewar"},
    }));
    Arguments command{"simulate", "-w", "-"};
    command.insert(command.end(), arguments.begin(), arguments.end());
    const Outcome outcome = run(game_command(command));
    CHECK(outcome.status == 2);
    CHECK_THAT(outcome.err, contains(words));
}

TEST_CASE("Lab 4 clients of both byte orders share a live server")
{
    const TempDir folder;
    Process server(game_command({"serve", "-d", "lab4", "--listen", "0", "-w", folder / "served.pcap"}));
    const std::string address = address_of(server);
    Process stayer(game_command(
        {"connect", address, "-d", "lab4", "--big-endian", "--name", "Ann", "--duration", "600"}));
    stayer.wait_for("Joined as Ann");
    CHECK(
        run(game_command({"connect", address, "-d", "lab4", "--players", "20", "--duration", "1"})).status ==
        0);
    stayer.signal(SIGINT);
    CHECK(stayer.wait().status == 0);
    server.wait_for(R"("Ann" (player 1) left)");
    server.signal(SIGINT);
    CHECK(server.wait().status == 0);
    CHECK_THAT(checked(folder / "served.pcap", 0),
               contains(R"("Ann" joined as player 1)") && contains("Session 21"));
}

TEST_CASE("a Lab 4 server commits each fault too")
{
    const std::string fault =
        GENERATE("wrong_id", "seq_stuck", "bad_length", "handshake_order", "out_of_range");
    const TempDir folder;
    Process server(game_command({"serve", "-d", "lab4", "--listen", "0", "--once", "--fault", fault}));
    const std::string script = "dialect lab4\nsend JOIN name=\"Ann\"\nexpect JOIN_REPLY within 30s\n";
    std::string moves;
    for (int step = 0; step < 12; ++step) {
        moves += "send MOVE id=1 x=50 y=" + std::to_string(step) + '\n';
    }
    run(pacshark_command({"inject", "-", "--to", address_of(server), "-w", folder / "seen.pcap"}),
        script + moves + "send LEAVE id=1\nexpect close within 30s\n");
    CHECK_THAT(checked(folder / "seen.pcap", 1), contains("lab4.finding." + fault));
}

TEST_CASE("the Lab 4 sample replays against a live server")
{
    const TempDir folder;
    Process server(
        game_command({"serve", "-d", "lab4", "--listen", "0", "--once", "-w", folder / "served.pcap"}));
    const Outcome replay = run(pacshark_command({"replay", source_path("samples/lab4.pcap.gz"), "--session",
                                                 "2", "--to", address_of(server), "--speed", "20"}));
    CAPTURE(replay.out, replay.err);
    CHECK(replay.status == 0);
    CHECK(server.wait().status == 0);
    CHECK_THAT(checked(folder / "served.pcap", 0), contains(R"("Whisker" joined as player 1)"));
}

TEST_CASE("selfplay of both games is lawful", "[namespace]")
{
    SKIP_UNLESS(have_namespace(), "cannot make a network namespace");
    const std::string dialect = GENERATE("mazewar", "lab4");
    const std::string tap = GENERATE("", " --no-libpcap");
    const Outcome outcome =
        in_namespace("pacshark-game selfplay -d " + dialect + tap +
                     " --speed 10 --duration 12 -w game.pcap; pacshark check --strict game.pcap");
    CAPTURE(outcome.out, outcome.err);
    CHECK(outcome.status == 0);
    CHECK_THAT(outcome.out, contains(dialect == "lab4" ? R"("Scurry" joined as player 3)" : "4 players"));
}

TEST_CASE("rats in two programs meet each other, a script and a replay", "[namespace]")
{
    SKIP_UNLESS(have_namespace(), "cannot make a network namespace");
    const Outcome outcome = in_namespace(R"(
        pacshark-game serve -d mazewar --name Ann -w ann.pcap 2>ann.log & started=$!
        pacshark-game connect localhost -d mazewar --name Bob --duration 2 -w bob.pcap
        ready ann.log 'Bob left'
        printf 'dialect mazewar\nsend STATE_UPDATE player_id=5 name="Cy"\nexpect STATE_UPDATE within 30s\n' |
            pacshark inject - --to 224.1.1.1
        pacshark replay "$samples/mazewar.pcap.gz" --to 224.1.1.1 --speed 50
        ready ann.log 'Nibbles left'
        kill -TERM $started; wait $started
        cat ann.log; pacshark dump ann.pcap | tail -1; pacshark check bob.pcap)");
    CAPTURE(outcome.err);
    CHECK(outcome.status == 0);
    CHECK_THAT(outcome.out, contains("TTL 0") && contains("Cy is in the game") &&
                                contains("Tatter is in the game") && contains("LEAVE_GAME") &&
                                contains("2 players"));
}

TEST_CASE("check names the faults of the olaxan server", "[shared]")
{
    SKIP_UNLESS(have_shared(), "no shared captures");
    const std::string path = shared_path("captures/recorded/lab4-olaxan.pcap");
    CHECK(findings_in(path) == Arguments{"out_of_range@180*2", "out_of_range@267*2", "out_of_range@286*1",
                                         "seq_stuck@11*1", "seq_stuck@33*1", "seq_stuck@95*1",
                                         "wrong_id@124*17", "wrong_id@33*1", "wrong_id@53*11",
                                         "wrong_id@95*2"});
    CHECK_THAT(checked(path, 1), contains("NEW_PLAYER has seq 1, but the message before it had 1") &&
                                     contains(R"(announces "Marigold" under the id of "Thistle")"));
}

TEST_CASE("check names the faults of the hotpucko server", "[shared]")
{
    SKIP_UNLESS(have_shared(), "no shared captures");
    const std::string path = shared_path("captures/recorded/lab4-hotpucko.pcap");
    // The counts are those of its log: junk after each of its sends, and each number that did not rise.
    CHECK(findings_in(path) ==
          Arguments{"bad_length@13*1", "bad_length@13*31", "bad_length@24*1", "bad_length@24*31",
                    "bad_length@6*1", "bad_length@6*32", "handshake_order@219*3", "handshake_order@221*3",
                    "handshake_order@223*3", "out_of_range@210*1", "seq_stuck@26*19", "seq_stuck@33*18",
                    "seq_stuck@35*18", "wrong_id@15*2", "wrong_id@17*1", "wrong_id@24*1", "wrong_id@28*1"});
    CHECK_THAT(checked(path, 1), contains("a 56-byte JOIN") && contains("followed by extra bytes") &&
                                     contains("gave out id 7") && contains("The server sent LEAVE") &&
                                     contains(R"(with no name, but it joined as "Bramble")"));
}

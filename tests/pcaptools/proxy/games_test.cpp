// Whole programs on both sides of the proxy.
#include "tests/support/catch.hpp"
#include "tests/support/designs.hpp"
#include "tests/support/network_namespace.hpp"
#include "tests/support/peers.hpp"

#include <nlohmann/json.hpp>

#include <csignal>

using namespace pacshark::test;

TEST_CASE("a deadlock is explained while both programs still hang")
{
    const std::string password = "send PASSWORD_EXCHANGE password=waka\n";
    const std::string maze_last = "expect maze within 600s\nmaze\n";
    Listener server(pacshark_command({"inject", "-", "-d", "tcp", "--listen", "0"}),
                    "expect PASSWORD_EXCHANGE\n" + password + maze_last);
    Listener proxy(pacshark_command({"proxy", "--listen", "0", "--to", server.address}));
    Process client(pacshark_command({"inject", "-", "-d", "tcp", "--to", proxy.address}),
                   password + maze_last);

    CHECK_THAT(unwrapped(proxy.wait_for("no_game")),
               contains("client is waiting for the server to send MAZE_UPDATE") &&
                   contains("server is waiting for the client to send MAZE_UPDATE") &&
                   contains("Send before you call recv()"));
    CHECK(client.is_running());
    CHECK(server.is_running());

    proxy.signal(SIGINT);
    const Outcome outcome = proxy.wait();
    CHECK(outcome.status == 1);
    CHECK_THAT(outcome.out, contains("proxy: failed, 1 error"));
}

TEST_CASE("a valid game stays valid, and the recording gives the same report")
{
    const auto [dialect, options] = GENERATE(table<std::string, Arguments>({
        {"tcp", {"--split", "100"}},
        {"hybrid", {"--join", "40", "--loss", "0.1"}},
        {"lab4", {}},
        {design_path("text-maze"), {"-d", design_path("text-maze")}},
    }));
    CAPTURE(dialect);
    const TempDir folder;
    const Listener server(game_command({"serve", "-d", dialect, "--listen", "0"}));
    const std::string client = "'" + build_path("bin/pacshark-game") +
                               "' connect $PACSHARK_HOST:$PACSHARK_PORT --duration 2 -d '" + dialect + "'";
    const Outcome outcome = run(pacshark_command({"proxy", "--listen", "0", "--to", server.address, "--json",
                                                  "-w", folder / "a.pcap", "--exec", client}) +
                                options);
    CAPTURE(outcome.err);
    CHECK(outcome.status == 0);
    CHECK_THAT(outcome.err, contains("client> What the server sent: passed"));

    const auto report = nlohmann::json::parse(outcome.out);
    const auto checked = nlohmann::json::parse(
        run(pacshark_command({"check", "--json", "-d", dialect, folder / "a.pcap"})).out);
    REQUIRE(report["sessions"].size() == 1);
    CHECK(report["findings"] == checked["findings"]);
    for (const char* side : {"client", "server"}) {
        CHECK(report["sessions"][0][side]["messages"] > (dialect == "lab4" ? 2 : 50));
        CHECK(report["sessions"][0][side]["messages"] == checked["sessions"][0][side]["messages"]);
    }
}

TEST_CASE("a side that waits for an acknowledgement is named, though it never falls silent")
{
    const Listener server(
        game_command({"serve", "-d", "udp", "--listen", "0", "--fault", "no_maze_acks", "--timeout", "600"}));
    Listener proxy(pacshark_command({"proxy", "--listen", "0", "--to", server.address}));
    const Process client(game_command({"connect", proxy.address, "-d", "udp", "--timeout", "600"}));
    CHECK_THAT(proxy.wait_for("an acknowledgement of MAZE_SETUP"),
               contains("client  is waiting for the server"));
}

TEST_CASE("two programs with the same fixed port play through it", "[namespace]")
{
    SKIP_UNLESS(have_isolation(), "cannot make linked network namespaces");
    const Outcome outcome = in_namespace(R"(
        $as_user pacshark proxy --listen 5432 --to localhost --isolate \
            --exec "$student server freeze" --exec "$student client lives" >log & started=$!
        ready log 'should go on'
        kill -TERM $started; wait $started || echo "status $?"; cat log)");
    CAPTURE(outcome.err);
    CHECK_THAT(unwrapped(outcome.out),
               contains("status 1") && contains("lives is 7") &&
                   contains("server 127.0.0.1:5432 sent 55 messages") &&
                   contains("client is waiting for the server to send PACMAN_POSITION"));
}

TEST_CASE("rats in two groups meet through it", "[namespace]")
{
    SKIP_UNLESS(have_namespace(), "cannot make a network namespace");
    const Outcome outcome = in_namespace(R"(
        pacshark proxy --listen 5003 --to 224.1.1.1:5002 >report 2>log & proxy=$!; started=$!
        ready log Listening
        pacshark-game serve -d mazewar --name Ann 2>ann.log & started="$started $!"
        pacshark-game connect 224.1.1.1:5003 -d mazewar --name Bob --seed 2 --duration 2
        ready ann.log 'Bob left'
        kill -TERM $proxy; wait $proxy; cat report)");
    CAPTURE(outcome.err);
    CHECK(outcome.status == 0);
    CHECK_THAT(outcome.out, contains("2 players"));
    CHECK_THAT(outcome.err, contains("Ann is in the game"));
}

TEST_CASE("answers come from the address that they would come from without it", "[namespace]")
{
    SKIP_UNLESS(have_namespace(), "cannot make a network namespace");
    const Outcome outcome = in_namespace(R"sh(
        pacshark proxy --listen 0.0.0.0:7001 --to 127.0.0.1:7000 >any 2>&1 & started=$!
        pacshark proxy --listen 7002 --to 127.0.0.1:7000 >one 2>&1 & started="$started $!"
        ready any Listening; ready one Listening
        python3 -c '
import socket
def bound(*address):
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    udp.bind(address)
    udp.settimeout(20)
    return udp
server, elsewhere, client = bound("127.0.0.1", 7000), bound("127.0.0.9", 7000), bound("127.0.0.1", 0)
client.connect(("127.0.0.5", 7001))
client.send(b"a")
server.sendto(b"heard", server.recvfrom(9)[1])
print(client.recv(9))
client = bound("127.0.0.1", 0)
client.sendto(b"b", ("127.0.0.1", 7002))
elsewhere.sendto(b"c", server.recvfrom(9)[1])
source = client.recvfrom(9)[1]
client.sendto(b"reply", source)
print(source[0] != "127.0.0.1", source[1], elsewhere.recv(9))')sh");
    CHECK(outcome.out + outcome.err == "b'heard'\nTrue 7002 b'reply'\n");
}

#include "tests/support/catch.hpp"
#include "tests/support/peers.hpp"

#include <csignal>

using namespace pacshark::test;

namespace {

Arguments inject(const Arguments& more)
{
    return pacshark_command({"inject"}) + more;
}

struct Exchange {
    Outcome client;
    Outcome server;
};

Exchange converse(const std::string& dialect, const std::string& client, const std::string& server)
{
    Listener listener(inject({"-", "-d", dialect, "--listen", "0"}), server);
    Outcome outcome = run(inject({"-", "-d", dialect, "--to", listener.address}), client);
    return {std::move(outcome), listener.wait()};
}

/// Fields of the frames that match, by a tshark that knows nothing of Pacman.
std::string fields_of(const std::string& file, const std::string& filter, const Arguments& fields)
{
    Arguments command{"tshark", "-r", file, "-Y", filter, "-T", "fields"};
    for (const std::string& field : fields) {
        command = command + Arguments{"-e", field};
    }
    return run(command).out;
}

/// Runs shell commands in a network namespace of their own. $P is pacshark.
Outcome in_namespace(const std::string& commands)
{
    return run({"unshare", "-rn", "env", "P=" + build_path("bin/pacshark"), "sh", "-ec",
                "PATH=$PATH:/usr/sbin:/sbin; ip link set lo up\n" + commands});
}

} // namespace

TEST_CASE("a script opens a game with the reference server, and the recording checks clean")
{
    const TempDir dir;
    const Listener server(game_command({"serve", "-d", "hybrid", "--listen", "0"}));
    const Outcome outcome = run(inject(
        {source_path("samples/scripts/hybrid-client.script"), "--to", server.address, "-w", dir / "a.pcap"}));
    CAPTURE(outcome.out, outcome.err);
    CHECK(outcome.status == 0);
    CHECK_THAT(outcome.out, contains("5 expectations met"));
    const Outcome check = run(pacshark_command({"check", dir / "a.pcap", "--json"}));
    CHECK_THAT(check.out, contains("\"dialect\":\"hybrid\"") && !contains("\"error\""));
}

TEST_CASE("an unmet expectation shows Expected and Actual")
{
    const auto [expectation, report] = GENERATE(table<std::string, std::string>({
        {"expect EAT x>5 within 50ms", "timed out\n  Expected: EAT x>5 within 50ms\n  Actual:   timed out "
                                       "after 50ms; the last of that kind was "
                                       "EAT food=food x=5 y=0 ghost_eaten=none foreign_ghost_eaten=none\n"},
        {"expect SYNC_START within 50ms",
         "what came was 1 GAME_MODE_UPDATE, 1 EAT and 2 bytes of an unfinished message"},
        {"expect next EAT",
         "failed\n  Expected: EAT next, within 2s\n  Actual:   GAME_MODE_UPDATE mode=7 (mode is 7"},
        {"expect no fault", "Actual:   GAME_MODE_UPDATE mode=7 (mode is 7"},
        {"expect 2 EAT within 50ms", "only 1 came"},
        {"expect 1..2 EAT for 50ms", "Actual:   0 came"},
        {"expect close within 50ms", "the connection is still open"},
    }));
    const Exchange exchange =
        converse("tcp", "expect GAME_MODE_UPDATE mode=CHASE within 60s\n" + expectation,
                 "join\nraw 41 47\nsend EAT food=1 x=5\nraw 9100\nend\nexpect close within 60s");
    CHECK(exchange.client.status == 1);
    CHECK_THAT(exchange.client.out, contains("standard input:2: ") && contains(report));
    CHECK(exchange.server.status == 0);
}

TEST_CASE("a close is not called a time-out")
{
    const Exchange exchange = converse("tcp", "expect EAT within 60s", "close");
    CHECK(exchange.client.status == 1);
    CHECK_THAT(exchange.client.out,
               contains("the other side closed the connection; nothing came") && !contains("timed out"));
}

TEST_CASE("a Lab 4 client uses the id that it was given")
{
    const Exchange exchange = converse(
        "lab4", "send JOIN name=ann\nexpect JOIN_REPLY as reply within 60s\nsend MOVE id=$reply.id x=-7",
        "expect JOIN name=\"ann\" within 60s\nsend JOIN_REPLY id=41\nexpect MOVE id=41 seq=1 x<-6 within "
        "60s");
    CAPTURE(exchange.client.out, exchange.server.out);
    CHECK(exchange.client.status == 0);
    CHECK(exchange.server.status == 0);
}

TEST_CASE("the original protocol's bare password and pickles are understood")
{
    const Exchange exchange = converse(
        "pickle", "send PASSWORD password=waka\nexpect OK within 60s\nsend SCORE score=70",
        "expect next PASSWORD password=waka within 60s\nsend OK\nexpect next SCORE score=70 within 60s");
    CAPTURE(exchange.client.out, exchange.client.err, exchange.server.out, exchange.server.err);
    CHECK(exchange.client.status == 0);
    CHECK(exchange.server.status == 0);
}

TEST_CASE("deliver sends again until the peer acknowledges")
{
    const Exchange exchange =
        converse("udp", "deliver PACMAN_DIED\ndeliver PACMAN_LEFT",
                 "expect 2 PACMAN_DIED seq=0 within 60s\nacknowledge on\nexpect PACMAN_LEFT");
    CAPTURE(exchange.client.out, exchange.server.out);
    CHECK(exchange.client.status == 0);
    CHECK(exchange.server.status == 0);
}

TEST_CASE("one script plays either side, across a reconnection")
{
    const std::string script = "side client\nraw 41\nexpect GAME_MODE_UPDATE mode=2\nreconnect\nraw 43\n"
                               "side server\nexpect next GAME_MODE_UPDATE mode=1\nraw 42\nreconnect\n"
                               "expect next GAME_MODE_UPDATE mode=3";
    const Exchange exchange = converse("tcp", script, script);
    CAPTURE(exchange.client.out, exchange.server.out);
    CHECK(exchange.client.status == 0);
    CHECK(exchange.server.status == 0);
}

TEST_CASE("nobody listening is a job not done, and leaves an old capture alone")
{
    const std::string dialect = GENERATE("tcp", "udp");
    const std::string address = Listener(inject({"-d", dialect, "-e", "wait 1s", "--listen", "0"})).address;
    const TempDir dir;
    write_file(dir / "old.pcap", "old");
    const Outcome outcome =
        run(inject({"-d", dialect, "--send", "EAT", "--to", address, "-w", dir / "old.pcap"}));
    CHECK(outcome.status == 2);
    CHECK_THAT(outcome.err, contains(address) && contains("is the server running?"));
    CHECK(read_file(dir / "old.pcap") == "old");
}

TEST_CASE("a capture file gets both sides, on the dialect's ports, with the script's timing")
{
    const TempDir dir;
    const std::string file = dir / "a.pcap";
    const Outcome outcome =
        run(inject({"-", "-w", file}), "dialect hybrid\nraw 41\nexpect EAT\nwait 60min\n"
                                       "side server\nraw 42\nsend PACMAN_POSITION x=1023");
    CHECK_THAT(outcome.out,
               contains("Wrote 3 messages (8 bytes)") && contains("1 expectation could not be checked"));
    CHECK(fields_of(file, "tcp.len > 0", {"frame.time_relative", "tcp.srcport", "tcp.payload"}) ==
          "0.000000000\t50000\t41\n3600.000000000\t5432\t42\n");
    CHECK(fields_of(file, "udp", {"ip.src", "udp.port", "udp.payload"}) ==
          "127.0.0.1\t5433,5433\t0000507fe000\n");
}

TEST_CASE("usage, output and Ctrl-C failures are explained")
{
    const auto error_of = [](const Arguments& command) {
        const Outcome outcome = run(command);
        CHECK(outcome.status == 2);
        return outcome.err;
    };
    CHECK_THAT(error_of(pacshark_command({"injcet"})),
               contains("pacshark: ") && contains("did you mean inject?"));
    CHECK_THAT(error_of(inject({"-d", "tcp", "--send", "EAT"})),
               contains("--to, --listen, --interface or -w"));
    CHECK_THAT(error_of(inject({"-w", "-"})), contains("one of SCRIPT, --send or --step is required"));
    CHECK_THAT(error_of(inject({"x", "--wait", "soon"})), contains("--wait: \"soon\" is not a number"));
    CHECK_THAT(error_of(inject({"-d", "tcp", "--send", "EAT", "-w", "/dev/full"})),
               contains("the disk is full"));
    CHECK_THAT(error_of(Arguments{"sh", "-c", "\"$0\" --help >/dev/full"} + pacshark_command({})),
               contains("cannot write standard output: the disk is full"));

    Listener listener(inject({"-d", "tcp", "--send", "EAT", "--listen", "0"}));
    listener.signal(SIGINT);
    CHECK_THAT(listener.wait().err, contains("pacshark: interrupted"));
}

TEST_CASE("frames sent on an interface arrive at the other end", "[netns]")
{
    SKIP_UNLESS(in_namespace("ip link add near type veth peer name far").status == 0,
                "no network namespaces");
    const TempDir dir;
    const Outcome outcome = in_namespace("cd " + dir.path() + R"(
        ip link add near type veth peer name far; ip link set near up; ip link set far up
        timeout 60 dumpcap -i far -f udp -c 1 -w got.pcapng 2>log &
        while kill -0 $! 2>/dev/null; do
            "$P" inject -d udp --send 'PACMAN_LEFT seq=9' --interface near --client 192.0.2.1 --server 192.0.2.2
            sleep 0.1
        done)");
    CAPTURE(outcome.err);
    CHECK(fields_of(dir / "got.pcapng", "udp", {"ip.dst", "udp.dstport", "udp.payload"}) ==
          "192.0.2.2\t5432\t5009\n");
}

TEST_CASE("members of a Mazewar group hear each other and not themselves", "[netns]")
{
    SKIP_UNLESS(in_namespace("true").status == 0, "no network namespaces");
    const Outcome outcome = in_namespace(R"(
        "$P" inject -d mazewar --to 224.1.1.1 -e 'expect STATE_UPDATE player_id=1 within 60s' \
            -e 'send LEAVE_GAME player_id=2' &
        until grep -q :138A /proc/net/udp && grep -q 010101E0 /proc/net/igmp; do sleep 0.05; done
        "$P" inject -d mazewar --to 224.1.1.1 -e 'send STATE_UPDATE player_id=1' -e 'expect next LEAVE_GAME within 60s'
        wait $!)");
    CAPTURE(outcome.out, outcome.err);
    CHECK(outcome.status == 0);
}

// A program that binds UDP 5433 on every address, on one machine with us. Every command runs with no rights.
#include "tests/support/catch.hpp"
#include "tests/support/network_namespace.hpp"

#include <regex>

using namespace pacshark::test;

namespace {

const std::string way_out = "--exec COMMAND --isolate";

} // namespace

TEST_CASE("--isolate needs a program to isolate")
{
    const Outcome outcome =
        run(pacshark_command({"probe", "-d", "hybrid", "--to", "localhost", "--isolate"}));
    CHECK(outcome.status == 2);
    CHECK_THAT(outcome.err, contains("--isolate requires --exec"));
}

TEST_CASE("a peer with a fixed port passes probe", "[namespace]")
{
    SKIP_UNLESS(have_isolation(), "cannot make linked network namespaces");
    const Outcome outcome = in_namespace(R"(
        probe="$as_user pacshark probe -d hybrid --play 2 --isolate"
        $probe --listen 0 --exec "$student client" >client & started=$!
        $probe --to localhost --exec "$student server"
        wait $started; cat client)");
    CAPTURE(outcome.err);
    CHECK(outcome.status == 0);
    CHECK(std::regex_search(outcome.out,
                            std::regex(R"(hybrid server.*23 passed[\s\S]*hybrid client.*23 passed)")));
}

TEST_CASE("serve and connect play with such a peer", "[namespace]")
{
    SKIP_UNLESS(have_isolation(), "cannot make linked network namespaces");
    const std::string command = GENERATE(R"(connect localhost --duration 2 --exec "$student server lives")",
                                         R"(serve --exec "timeout 3 $student client lives")");
    const Outcome outcome = in_namespace("$as_user pacshark-game " + command + " -d hybrid --isolate");
    CAPTURE(outcome.err);
    CHECK(outcome.status == 1);
    CHECK_THAT(outcome.out, contains("lives is 7") &&
                                contains("rates   messages a second (client/server): PACMAN_POSITION") &&
                                !contains("-/") && !contains("/-"));
}

TEST_CASE("without --isolate, the clash and the way out are named", "[namespace]")
{
    SKIP_UNLESS(have_namespace(), "cannot make a network namespace");
    const std::string running =
        "$student server & started=$!; until ss -Hltn | grep -q 5432; do sleep 0.1; done; ";
    const std::string script = GENERATE_COPY(
        running + "pacshark probe -d hybrid --to localhost 2",
        running + "pacshark-game connect localhost -d hybrid --timeout 1",
        std::string(R"(pacshark probe -d hybrid --listen 5432 --exec "$student client")"),
        std::string(R"(pacshark-game serve -d hybrid --exec "$student client")"),
        std::string(
            R"(pacshark-game serve -d hybrid 2>log & started=$!; ready log isolate; cat log >&2; false)"),
        std::string(
            R"(pacshark proxy -d hybrid --listen 5432 --to 127.0.0.3:5432 --exec "exec pacshark-game serve -d hybrid -l 127.0.0.3" --exec "$student client")"));
    const Outcome outcome = in_namespace(script);
    CAPTURE(script);
    CHECK(outcome.status != 0);
    CHECK_THAT(outcome.err, contains("both players use UDP port 5433") && contains(way_out));
    CHECK_THAT(outcome.out, !contains("FAIL"));
}

TEST_CASE("where namespaces are not allowed, the other ways out are named", "[namespace]")
{
    SKIP_UNLESS(have_namespace(), "cannot make a network namespace");
    // A user with no number in its namespace may not make another.
    const Outcome outcome =
        in_namespace("unshare --user pacshark probe -d hybrid --to localhost --exec true --isolate");
    CHECK(outcome.status == 2);
    CHECK_THAT(outcome.err, contains("cannot make a network namespace") && contains("UDP port 5433") &&
                                contains("two machines"));
}

TEST_CASE("an isolated program reaches only us, and leaves nothing behind", "[namespace]")
{
    SKIP_UNLESS(have_isolation(), "cannot make linked network namespaces");
    const Outcome outcome = in_namespace(R"(
        pacshark-game serve -d tcp -l 7000 2>log & started=$!; ready log Listening
        cat >program.py <<'END'
import os, socket
print("user", os.getuid(), "to the machine", socket.socket().connect_ex(("127.0.0.1", 7000)) == 0)
own = socket.socket(type=socket.SOCK_DGRAM)
own.connect(("192.0.2.1", 80))
print("own address", own.getsockname()[0])
os.system("setsid flock lock sleep 600 & until ! flock -n lock true; do sleep 0.1; done")
exit(3)
END
        $as_user pacshark-game serve -d tcp --isolate --exec 'python3 program.py' || flock -w 20 lock echo 'all gone')");
    CHECK_THAT(outcome.err, contains("user 1000 to the machine False") && contains("own address 127.0.0.2") &&
                                contains("status 3"));
    CHECK(outcome.out == "all gone\n");
}

TEST_CASE("a server that is started again has its port at once, or is told where it listens", "[namespace]")
{
    SKIP_UNLESS(have_isolation(), "cannot make linked network namespaces");
    // It has no SO_REUSEADDR, and in case 1.3 it closes first.
    const std::string probe = "$as_user pacshark probe -d hybrid --to localhost --isolate ";
    CHECK_THAT(in_namespace(probe + R"(1.3 1.4 --exec "$student server")").out, contains("2 passed"));
    CHECK_THAT(in_namespace(probe + R"(--wait 3 --exec "$student server other_port")").err,
               contains("It listens on 127.0.0.1:5555"));
}

TEST_CASE("a client never takes the port of a server that is not yet running", "[namespace]")
{
    SKIP_UNLESS(have_namespace(), "cannot make a network namespace");
    // With two free ports, the system offers the server's every other time.
    const Outcome outcome = in_namespace(R"(
        echo 40000 40001 >/proc/sys/net/ipv4/ip_local_port_range
        pacshark probe -d udp --to 127.0.0.1:40000 1.1 --exec 'sleep 1; pacshark-game serve -d udp -l 40000'
        for try in $(seq 12); do
            timeout 20 pacshark-game connect 127.0.0.1:40000 -d udp --duration 1 || echo "status $?"
        done | sort | uniq -c)");
    CAPTURE(outcome.err);
    CHECK_THAT(outcome.out, contains("1 passed, 0 failed") && contains("12 status 2"));
}

TEST_CASE("an isolated program reaches a display that has no file", "[namespace]")
{
    SKIP_UNLESS(have_isolation(), "cannot make linked network namespaces");
    const auto [display, listen] = GENERATE(table<std::string, std::string>({
        {":654", R"(s = socket.socket(socket.AF_UNIX); s.bind("\0/tmp/.X11-unix/X654"))"},
        {"localhost:654.0", R"(s = socket.socket(); s.bind(("127.0.0.1", 6654)))"},
    }));
    const Outcome outcome = in_namespace("python3 -uc 'import socket; " + listen + R"(
s.listen(); print("up"); c = s.accept()[0]; c.send(c.recv(9).upper())' >log & started=$!; ready log up
        cat >program.py <<'END'
import os, socket
s = socket.socket(socket.AF_UNIX)
s.connect("\0/tmp/.X11-unix/X" + os.environ["DISPLAY"][1:4])
s.send(b"window")
print(s.recv(9))
END
        DISPLAY=)" + display + " $as_user pacshark-game serve -d tcp --isolate --exec 'python3 program.py'");
    CHECK_THAT(outcome.err, contains("client> b'WINDOW'"));
}

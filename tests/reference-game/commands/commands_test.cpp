// The real program on real sockets, and its captures in the real tshark.
#include "pcaptools/io/address.hpp"
#include "pcaptools/io/tcp.hpp"
#include "pcaptools/io/udp.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/peers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <csignal>
#include <deque>
#include <filesystem>
#include <regex>

using namespace pacshark;
using namespace pacshark::test;
using namespace std::chrono_literals;

namespace {

constexpr std::size_t pairs = 200;

Outcome game(const Arguments& arguments)
{
    return run(game_command(arguments));
}

/// Where a server or relay listens.
std::string address_of(Process& listener)
{
    const std::string text = listener.wait_for(" dialect");
    const std::size_t start = text.find("127.");
    return text.substr(start, text.find(' ', start) - start);
}

std::size_t frames(const std::string& capture, const std::string& filter)
{
    return tshark({"-n", "-r", capture, "-o", "ip.check_checksum:TRUE", "-o", "tcp.check_checksum:TRUE", "-o",
                   "udp.check_checksum:TRUE", "-Y", filter})
        .lines()
        .size();
}

} // namespace

TEST_CASE("simulate writes the same bytes for a seed, and tshark finds nothing wrong in them")
{
    const std::string dialect = GENERATE("tcp", "hybrid", "udp");
    const auto simulate = [&](const char* seed) {
        return game({"simulate", "--dialect", dialect, "--maze", "small", "--seed", seed, "--loss", "0.05",
                     "-w", "-"})
            .out;
    };
    const std::string capture = simulate("5");
    CHECK((capture == simulate("5")));
    CHECK((capture != simulate("6")));

    const TempDir folder;
    write_file(folder / "game.pcap", capture);
    CHECK(frames(folder / "game.pcap", "_ws.expert.severity >= warning || _ws.malformed") == 0);
    CHECK(frames(folder / "game.pcap", "pacman.mode == 3") >= 2);
}

TEST_CASE("the samples are what the game makes today, and small")
{
    const TempDir folder;
    REQUIRE(run({"env", "PACSHARK_BUILD=" + build_path(""), source_path("samples/remake"), folder.path()})
                .status == 0);
    std::uintmax_t size = 0;
    for (const auto& made : std::filesystem::recursive_directory_iterator(folder.path())) {
        if (made.is_directory()) {
            continue;
        }
        const std::string kept =
            source_path("samples/" + std::filesystem::relative(made.path(), folder.path()).string());
        CAPTURE(kept);
        CHECK((run({"gzip", "-dc", made.path()}).out == run({"gzip", "-dc", kept}).out));
        size += std::filesystem::file_size(kept);
    }
    CHECK(size > 0);
    CHECK(size < 2'000'000);
}

TEST_CASE("selfplay captures a whole game from real sockets")
{
    const std::string dialect = GENERATE("tcp", "hybrid", "udp");
    const TempDir folder;
    Arguments arguments{"selfplay", "--dialect",         dialect, "--maze", "small", "--speed", "50",
                        "-w",       folder / "live.pcap"};
    if (GENERATE(false, true)) {
        arguments.emplace_back("--no-libpcap");
    }
    const Outcome outcome = game(arguments);
    CAPTURE(arguments, outcome.err);
    CHECK(outcome.status == 0);
    CHECK_THAT(outcome.err, contains("game time") && contains("Game over"));
    CHECK(frames(folder / "live.pcap", "pacman.mode == 3") >= 2);
}

TEST_CASE("selfplay ends when a fault makes a peer imagine its acknowledgements")
{
    const TempDir folder;
    const Outcome outcome = game({"selfplay", "--dialect", "udp", "--fault", "no_retransmission", "--loss",
                                  "0", "--duration", "4", "--speed", "10", "-w", folder / "live.pcap"});
    CHECK(outcome.status == 0);
    CHECK_THAT(outcome.err, contains("Time is up"));
}

TEST_CASE("serve plays with clients at once, outlives bad ones, and leaves a capture on Ctrl-C")
{
    const std::string dialect = GENERATE("tcp", "hybrid");
    const TempDir folder;
    Process server(
        game_command({"serve", "--dialect", dialect, "--listen", "0", "-w", folder / "served.pcap"}));
    const std::string address = address_of(server);

    io::EventLoop loop;
    const io::TcpSocket silent(loop, io::parse_destination(address, 0).front(), {});
    const Outcome stranger = game({"connect", address, "--dialect", dialect, "--password", "guess"});
    CHECK(stranger.status == 1);
    CHECK_THAT(stranger.err, contains("password is wrong"));

    const Arguments client = game_command({"connect", address, "--dialect", dialect, "--duration", "1"});
    Process first(client);
    first.wait_for("The game begins");
    CHECK(run(client).status == 0);
    CHECK(first.wait().status == 0);

    server.signal(SIGINT);
    const Outcome served = server.wait();
    CHECK(served.status == 0);
    CHECK_THAT(served.err, contains("the password is not ours") && !contains("guess"));
    CHECK(frames(folder / "served.pcap", "pacman.msg == \"SYNC_START\"") == 2);
}

TEST_CASE("two clients play through the relay")
{
    const std::string dialect = GENERATE("tcp", "udp");
    Process relay(game_command({"relay", "--dialect", dialect, "--listen", "0"}));
    Arguments client =
        game_command({"connect", address_of(relay), "--dialect", dialect, "--duration", "0.5"});
    Process first(client);
    client.emplace_back("--sync");
    const Outcome second = run(client);
    CHECK_THAT(second.err, contains("The game begins"));
    CHECK_THAT(first.wait().err, contains("The game begins"));
}

TEST_CASE("the tcp relay keeps 200 pairs apart")
{
    Process relay(game_command({"relay", "--dialect", "tcp", "--listen", "0", "--quiet"}));
    const Endpoint address = io::parse_destination(address_of(relay), 0).front();
    io::EventLoop loop;
    std::deque<io::TcpSocket> clients;
    std::vector<std::string> sent;
    std::vector<std::string> received(2 * pairs);
    for (std::size_t n = 0; n < 2 * pairs; ++n) {
        std::string bytes = fmt::format("\x10pair {:03}", n % pairs);
        bytes.resize(17);
        bytes += '\x30' + std::string(434, '\x77');
        for (int line = 0; line < 500; ++line) {
            bytes += fmt::format("from {:03}", n);
        }
        clients.emplace_back(loop, address, io::TcpSocket::Handlers{.data = [&, n](Bytes data) {
                                 received[n] += as_text(data);
                             }});
        clients.back().send(as_bytes(sent.emplace_back(bytes)));
        loop.poll();
    }
    const auto complete = [&](const std::string& bytes) { return bytes.size() == sent.front().size() + 5; };
    REQUIRE(loop.run_until([&] { return std::all_of(received.begin(), received.end(), complete); },
                           loop.now() + 60s));
    for (std::size_t n = 0; n < 2 * pairs; ++n) {
        CHECK(received[n][452] == '\x20');
        CHECK((received[n].erase(452, 5) == sent[(n + pairs) % (2 * pairs)]));
    }
}

TEST_CASE("the udp relay keeps 200 pairs apart")
{
    Process relay(game_command({"relay", "--dialect", "udp", "--listen", "0", "--quiet"}));
    const Endpoint address = io::parse_destination(address_of(relay), 0).front();
    io::EventLoop loop;
    std::deque<io::UdpSocket> clients;
    std::vector<std::string> received(2 * pairs);
    for (std::size_t n = 0; n < 2 * pairs; ++n) {
        clients.emplace_back(loop, Endpoint{io::loopback_address(), 0},
                             [&, n](Bytes data, const Endpoint&) { received[n] += as_text(data); });
    }
    for (std::size_t round = 1; round <= 2; ++round) {
        for (std::size_t n = 0; n < 2 * pairs; n += 2) {
            clients[n].send(as_bytes(fmt::format("{:03}", n)), address);
            clients[n + 1].send(as_bytes(fmt::format("{:03}", n + 1)), address);
            REQUIRE(loop.run_until([&] { return received[n].size() + received[n + 1].size() == 6 * round; },
                                   loop.now() + 60s));
        }
    }
    for (std::size_t n = 0; n < 2 * pairs; ++n) {
        CHECK(received[n] == fmt::format("{0:03}{0:03}", n ^ 1));
    }
}

TEST_CASE("tshark lists the extcap and captures from it")
{
    CHECK_THAT(run({build_path("extcap/pacshark-game"), "--extcap-interfaces", "--extcap-version=4.0"}).out,
               contains("{value=pacman}{display=Pacman reference game}"));
    CHECK_THAT(tshark({"-i", "pacman", "-c", "12"}).out, contains("PASSWORD_EXCHANGE"));
    CHECK_THAT(tshark({"-i", "pacman", "-o", "extcap.pacman.dialect:udp", "-c", "12"}).out,
               contains("MAZE_SETUP"));
}

TEST_CASE("the extcap applies a capture filter, and reads a decimal comma")
{
    const std::string extcap = build_path("extcap/pacshark-game");
    const Arguments interface{extcap, "--extcap-interface", "pacman"};
    CHECK(run(interface + Arguments{"--extcap-capture-filter", "udp port 5433"}).out.empty());
    CHECK_THAT(run(interface + Arguments{"--extcap-capture-filter", "udp prot"}).out,
               contains("syntax error"));

    const TempDir folder;
    const Outcome outcome = run(interface + Arguments{"--capture", "--fifo", folder / "a.pcap",
                                                      "--extcap-capture-filter", "udp", "--dialect", "hybrid",
                                                      "--maze", "small", "--speed", "50,5", "--loss=0,01"});
    CHECK(outcome.err.empty());
    CHECK(frames(folder / "a.pcap", "udp") > 100);
    CHECK(frames(folder / "a.pcap", "!udp") == 0);
}

TEST_CASE("each address of a name is tried", "[ipv6]")
{
    SKIP_UNLESS(io::parse_destination("localhost", 1).size() == 2, "no IPv6 on loopback");
    const std::string dialect = GENERATE("tcp", "hybrid", "udp", "lab4");
    Process server(game_command({"serve", "--dialect", dialect, "--listen", "[::1]:0"}));
    const std::string said = server.wait_for(" dialect");
    const std::size_t port = said.find("]:") + 1;
    const std::string name = "localhost" + said.substr(port, said.find(' ', port) - port);
    const TempDir folder;
    const std::string first = folder / "first.pcap";
    CAPTURE(dialect);
    CHECK(game({"connect", name, "--dialect", dialect, "--duration", "0.3", "-w", first}).status == 0);
    CHECK(run(pacshark_command({"replay", first, "--topspeed", "--to", name, "-w", folder / "again.pcap"}))
              .status == 0);
    for (const std::string& capture : {first, folder / "again.pcap"}) {
        CHECK(frames(capture, "ipv6") > 5);
        CHECK(frames(capture, "ip") == 0);
    }
}

TEST_CASE("a job that cannot be done says why, and leaves an existing file alone")
{
    const TempDir folder;
    write_file(folder / "kept.pcap", "precious");
    write_file(folder / "maze.txt", " . ?? \n");
    const auto refusal = [&](Arguments arguments, const std::string& text) {
        arguments.insert(arguments.end(), {"-w", folder / "kept.pcap"});
        const Outcome outcome = game(arguments);
        CHECK(outcome.status == 2);
        CHECK_THAT(outcome.err, contains(text));
        CHECK(read_file(folder / "kept.pcap") == "precious");
    };
    refusal({"simulate"}, "--dialect is required");
    refusal({"simulate", "--dialect", "tcp", "--maze", folder / "maze.txt"}, "maze.txt:2:1");
    refusal({"simulate", "--dialect", "tcp", "--fault", "unacked"}, "only in: udp");
    refusal({"simulate", "--dialect", "tcp", "--fault", "telport"}, "teleport");
    refusal({"simulate", "--dialect", "tcp", "--password", "sixteen letters!"}, "at most 15");

    io::Socket unlistening(Transport::tcp, false);
    unlistening.bind({io::loopback_address(), 0});
    refusal({"connect", unlistening.local().to_string(), "--dialect", "tcp"}, "refused");
}

TEST_CASE("connect and serve --once end with a report on the other side, and fail on its errors")
{
    const auto play = [](const Arguments& serving, const Arguments& connecting) {
        Listener server(game_command({"serve", "-d", "tcp", "--listen", "0", "--once"}) + serving);
        const Outcome client =
            run(game_command({"connect", server.address, "-d", "tcp", "--duration", "1"}) + connecting);
        return std::pair(server.wait(), client);
    };
    const auto [faulty_server, its_client] = play({"--fault", "out_of_range"}, {});
    CHECK(faulty_server.status == 0);
    CHECK_THAT(faulty_server.out, contains("What the client sent: passed, no findings"));
    CHECK(its_client.status == 1);
    CHECK_THAT(its_client.out, contains("What the server sent: failed") && contains("lives is 7"));

    // A client that cannot get through the handshake has had its one game.
    const Outcome server = play({}, {"--fault", "length_prefix"}).first;
    CHECK(server.status == 1);
    CHECK_THAT(server.out, contains("pacman.finding.cause_length_prefix"));

    // A capture on standard output is not spoilt by the report.
    const Outcome piped = play({}, {"-w", "/dev/stdout"}).second;
    CHECK_THAT(piped.err, contains("What the server sent"));
    CHECK_THAT(run(pacshark_command({"check", "--json", "-"}), piped.out).out,
               contains(R"("status":0,"warnings":[])"));
}

TEST_CASE("serve and connect give no pass to a side that did not play")
{
    const std::string handshake =
        "dialect tcp\nsend PASSWORD_EXCHANGE password=waka\nmaze\nexpect SYNC_START\n";
    const auto served = [&](const std::string& rest) {
        Listener server(game_command({"serve", "-d", "tcp", "--listen", "0", "--once"}));
        run(pacshark_command({"inject", "-", "--to", server.address}), handshake + rest);
        return server.wait();
    };
    const Outcome silent = served("wait 10s\n");
    CHECK(silent.status == 1);
    CHECK_THAT(unwrapped(silent.out),
               contains("The client never played") && contains("pacman.finding.stalled"));
    const Outcome crashed = served("expect PACMAN_UPDATE within 5s\nclose\n");
    CHECK(crashed.status == 1);
    CHECK_THAT(unwrapped(crashed.out), contains("just after it had received") && contains("it never played"));
}

TEST_CASE("serve ends after --duration, and takes the course's password in pickle")
{
    Listener server(game_command({"serve", "-d", "pickle", "--listen", "0", "--duration", "1"}));
    const Outcome client = game({"connect", server.address, "-d", "pickle", "--password", "000000"});
    CHECK_THAT(client.out, contains("What the server sent: passed"));
    CHECK(client.status == 0);
    CHECK(server.wait().status == 0);
}

TEST_CASE("a random fault comes with a key that the bytes bear out")
{
    const TempDir folder;
    const std::string dialect = GENERATE("tcp", "hybrid", "udp");
    const Arguments game =
        game_command({"simulate", "-q", "-d", dialect, "--seed", "4", "--duration", "10", "-w"});
    const Outcome planted = run(game + Arguments{folder / "bug.pcap", "--fault", "random", "--key", "-"});
    std::smatch key;
    REQUIRE(
        std::regex_search(planted.out, key, std::regex(R"(bug.pcap: frame (\d+), (cause_\w+): In (\w+), )")));
    CHECK_THAT(run(pacshark_command({"check", "--json", folder / "bug.pcap"})).out,
               contains(R"("findings":[{"id":")" + key.str(2) + R"(","severity":"error")"));

    // Up to that frame it is the valid game, and there it is not.
    run(game + Arguments{folder / "valid.pcap"});
    const auto payloads = [&](const char* name) {
        return tshark({"-r", folder / name, "-c", key.str(1), "-T", "fields", "-e", "tcp.payload", "-e",
                       "udp.payload"})
            .lines();
    };
    const Arguments bug = payloads("bug.pcap");
    const Arguments valid = payloads("valid.pcap");
    REQUIRE(bug.size() == valid.size());
    CHECK(std::ranges::mismatch(bug, valid).in1 == bug.end() - 1);

    CHECK_THAT(run(game + Arguments{folder / "x.pcap", "--key", "-"}).err,
               contains("goes with --fault random"));
}

#include "pcaptools/io/capture_reader.hpp"
#include "pcaptools/replay/pacer.hpp"
#include "pcaptools/replay/rewriter.hpp"
#include "protocol/findings/finding.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/literal_capture.hpp"
#include "tests/support/process.hpp"
#include "tests/support/traffic_log.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <csignal>

using namespace pacshark;
using namespace pacshark::test;
using namespace std::chrono_literals;

namespace {

std::string sample(const std::string& name)
{
    return source_path("samples/" + name + ".pcap.gz");
}

std::string address_of(Process& listener)
{
    const std::string log = listener.wait_for("Listening on 127");
    const std::size_t start = log.find("Listening on 127") + std::string_view("Listening on ").size();
    return log.substr(start, log.find(' ', start) - start);
}

struct Exchange {
    Outcome client;
    Outcome server;
};

Exchange play(const Arguments& server_command, const Arguments& client_command)
{
    Process server(server_command + Arguments{"--listen", "0"});
    const Outcome client = run(client_command + Arguments{address_of(server)});
    return {client, server.wait()};
}

Arguments replay_command(const Arguments& arguments)
{
    return pacshark_command(Arguments{"replay"} + arguments);
}

std::string sent_by(const std::string& side, const std::string& path)
{
    std::string lines;
    for (const std::string& line :
         run(pacshark_command({"dump", "--json", "--session", "1", "--side", side, path})).lines()) {
        lines += line.substr(line.find("\"msg\"")) + '\n';
    }
    return lines;
}

std::vector<ByteBuffer> frames_in(const std::string& path)
{
    FrameLog log;
    io::CaptureReader file(path);
    while (const packet::Frame* frame = file.next()) {
        log.frame(*frame);
    }
    return log.frames;
}

} // namespace

TEST_CASE("a schedule's offsets come from the recording alone")
{
    const auto offsets = [](const replay::Timing& timing, std::initializer_list<int> recorded_ms) {
        replay::Schedule schedule(timing);
        std::vector<long> result;
        for (int round = 0; round < 2; ++round) {
            schedule.rewind(100ms);
            for (const int time : recorded_ms) {
                result.push_back(schedule.next(std::chrono::milliseconds(time)) / 1ms);
            }
        }
        return result;
    };
    using Offsets = std::vector<long>;
    CHECK(offsets({}, {500, 520, 9520}) == Offsets{0, 20, 9020, 9120, 9140, 18140});
    CHECK(offsets({.speed = 2, .max_gap = 1}, {500, 520, 9520}) == Offsets{0, 10, 510, 560, 570, 1070});
    CHECK(offsets({.per_second = 3}, {500, 9520}) == Offsets{0, 333, 666, 1000});
    CHECK(offsets({}, {9000, 8990, 9010, 0, 10}) == Offsets{0, 0, 10, 10, 20, 120, 120, 130, 130, 140});
}

TEST_CASE("each sample replays against the reference game, as client and as server")
{
    const auto [name, dialect, result] = GENERATE(table<std::string, std::string, std::string>({
        {"tcp", "tcp", "Game over"},
        {"hybrid", "hybrid", "Game over"},
        {"udp", "udp", "Game over"},
        {"udp-lossy", "udp", "360 points"},
        {"hybrid-reconnect", "hybrid", "360 points"},
        {"fault-length-prefix", "hybrid", "Unfinished"},
        {"fault-little-endian", "tcp", "Unfinished"},
        {"fault-out-of-range", "tcp", "Unfinished"},
        {"fault-unacked", "udp", "Unfinished"},
    }));
    const TempDir folder;
    INFO(name);
    // The live game counts down in real time, and reconnects only once it has begun.
    const char* const speed = name == "hybrid-reconnect" ? "2" : name.starts_with("fault") ? "5" : "25";
    const Arguments part{sample(name), "--speed", speed, "--timeout", "30", "--password", "new"};
    const Arguments game{"--dialect", dialect, "--maze", "small", "--password", "new"};

    Process server(game_command(Arguments{"serve", "--listen", "0"} + game));
    Process as_client(
        replay_command(part + Arguments{"-w", folder / "client.pcap", "--to", address_of(server)}));
    Process as_server(replay_command(part + Arguments{"-w", folder / "server.pcap", "--listen", "0"}));
    Process client(game_command(Arguments{"connect", address_of(as_server)} + game));

    for (const auto& [process, side] : {std::pair{&as_client, "client"}, {&as_server, "server"}}) {
        const Outcome outcome = process->wait();
        const Outcome check =
            run(pacshark_command({"check", "--json", folder / (side + std::string(".pcap"))}));
        INFO(side << outcome.err << outcome.out << check.out);
        CHECK(outcome.status == 0);
        // A fast recording neither waits for the start nor sees that the live Pacman is not its visitor.
        const auto report = nlohmann::json::parse(check.out);
        for (const auto& finding : report.at("findings")) {
            if (finding.at("severity") == "error") {
                CHECK(finding.at("from") == side);
                CHECK(std::ranges::find(finding_kinds(), finding.at("id").get<std::string>(),
                                        &FindingKind::name)
                          ->layer == Layer::game);
            }
        }
        CHECK_THAT(outcome.out, !contains("stopped") && !contains("could not be sent"));
        CHECK_THAT(check.out, contains(result));
    }
}

TEST_CASE("a replay reports the peer's own fault where both sides commit it")
{
    const TempDir folder;
    // The client goes on for a second, so that the server does not leave before the client's fault.
    Writes writes{{Side::server, "91800000"}, {Side::client, "50230a13 91c00000"}};
    writes.resize(100, {Side::client, "50230a13"});
    const Arguments options{write_capture(folder / "a.pcap", {after_handshake(writes)}), "--timeout", "30",
                            "--verbatim"};
    const Exchange exchange = play(replay_command(options), replay_command(options + Arguments{"--to"}));
    CHECK_THAT(exchange.client.out, contains("lives is 6") && !contains("both sides"));
    CHECK_THAT(exchange.server.out, contains("lives is 7") && !contains("both sides"));
}

TEST_CASE("a replay is made valid for today, unless it is verbatim")
{
    const TempDir folder;
    const std::string file = write_capture(
        folder / "a.pcap",
        {after_handshake({{Side::client, "50230a13"}, {Side::client, "91c00000"}, {Side::client, "41"}})});
    const Arguments options{file, "--topspeed", "--timeout", "30"};

    SECTION("by default")
    {
        const auto before = time(nullptr);
        const Exchange exchange =
            play(replay_command(options + Arguments{"-w", folder / "new.pcap", "--password", "new"}),
                 replay_command(options + Arguments{"--password", "new", "--to"}));
        CHECK_THAT(exchange.client.out, contains("break the spec"));
        CHECK_THAT(sent_by("client", folder / "new.pcap"), contains("\"new\"") && !contains("LIVES"));
        const std::string server = sent_by("server", folder / "new.pcap");
        const long start = std::stol(server.substr(server.find("start_time\":") + 12));
        CHECK((start > before && start <= time(nullptr) + 1));
    }
    SECTION("verbatim")
    {
        play(replay_command(options + Arguments{"-w", folder / "new.pcap", "--verbatim"}),
             replay_command(options + Arguments{"--verbatim", "--to"}));
        CHECK(sent_by("server", folder / "new.pcap") == sent_by("server", file));
    }
}

TEST_CASE("a range keeps the opening, and each round is a new session")
{
    const TempDir folder;
    const std::string file = write_capture(
        folder / "a.pcap", {after_handshake({{Side::client, "50230a13"}, {Side::client, "50232a13"}})});
    Process server(game_command({"serve", "--dialect", "tcp", "--listen", "0"}));
    const Outcome outcome = run(replay_command({file, "--to", address_of(server), "--frames", "11-", "--loop",
                                                "2", "--timeout", "30", "-w", folder / "new.pcap"}));
    CHECK(outcome.status == 0);
    CHECK_THAT(outcome.out, contains("sent     6 messages") && contains("outside the range: 2"));
    CHECK_THAT(run(pacshark_command({"check", folder / "new.pcap"})).out, contains("Session  2"));

    const Outcome stepped = run(replay_command({file, "--to", address_of(server), "--step"}), "\n2\nq\n");
    CHECK_THAT(stepped.out, contains("sent     3 messages"));
    CHECK_THAT(stepped.err, contains("frame 4: PASSWORD_EXCHANGE password=\"waka\""));
}

TEST_CASE("the peer's failings are named")
{
    const TempDir folder;
    SECTION("another password")
    {
        Process server(game_command({"serve", "--dialect", "tcp", "--listen", "0", "--password", "other"}));
        const Outcome outcome =
            run(replay_command({sample("tcp"), "--to", address_of(server), "--timeout", "30"}));
        CHECK(outcome.status == 1);
        CHECK_THAT(outcome.out, contains("--password"));
    }
    SECTION("silence")
    {
        Process server(game_command({"serve", "--dialect", "tcp", "--listen", "0"}));
        const std::string address = address_of(server);
        server.signal(SIGSTOP);
        const Outcome outcome = run(replay_command(
            {sample("tcp"), "--to", address, "--timeout", "0.1", "--seconds", "-2", "--topspeed"}));
        CHECK(outcome.status == 1);
        CHECK_THAT(outcome.out, contains("timed out"));
    }
    SECTION("a client that does not reconnect")
    {
        const Exchange exchange =
            play(replay_command({sample("hybrid-reconnect"), "--speed", "20", "--timeout", "1"}),
                 replay_command({sample("hybrid"), "--to"}));
        CHECK(exchange.server.status == 1);
        CHECK_THAT(exchange.server.out, contains("no client came"));
    }
    SECTION("absence, which leaves the old recording alone")
    {
        const std::string dialect = GENERATE("tcp", "udp");
        Process server(game_command({"serve", "--dialect", dialect, "--listen", "0"}));
        const std::string address = address_of(server);
        server.signal(SIGKILL);
        server.wait();
        write_file(folder / "old.pcap", "precious");
        const Outcome outcome =
            run(replay_command({sample(dialect), "--to", address, "-w", folder / "old.pcap"}));
        CHECK(outcome.status == 2);
        CHECK_THAT(outcome.err, contains("is the server running?"));
        CHECK(read_file(folder / "old.pcap") == "precious");
    }
}

TEST_CASE("lost datagrams are sent again")
{
    Process server(game_command({"serve", "--dialect", "udp", "--listen", "0", "--loss", "0.01"}));
    const Outcome outcome = run(replay_command(
        {sample("udp"), "--to", address_of(server), "--seconds", "-6", "--topspeed", "--timeout", "30"}));
    CHECK(outcome.status == 0);
    CHECK_THAT(outcome.out, contains("resends"));
}

TEST_CASE("other people's games replay against themselves", "[shared]")
{
    SKIP_UNLESS(have_shared(), "the recorded captures are not here");
    const std::string file =
        shared_path("captures/recorded/") + GENERATE("course-direct.pcap", "lab4-olaxan.pcap");
    const TempDir folder;
    const Arguments options{file, "--verbatim", "--speed", "100", "--timeout", "30"};
    play(replay_command(options), replay_command(options + Arguments{"-w", folder / "new.pcap", "--to"}));
    INFO(file);
    CHECK(sent_by("client", folder / "new.pcap").substr(0, 1000) == sent_by("client", file).substr(0, 1000));
}

TEST_CASE("rewritten frames are right by tshark")
{
    using namespace packet;
    const bool v6 = GENERATE(false, true);
    const auto address = [v6](const std::string& last) { return (v6 ? "2001:db8::" : "192.0.2.") + last; };
    const Route route{{*Address::parse(address("1")), 40000}, {*Address::parse(address("2")), 5432}};
    FrameLog recorded;
    FrameBuilder(recorded).datagram(route, ByteBuffer(2000, 'f'), 0s);
    FrameBuilder loopback(recorded, 65535);
    loopback.datagram(route, ByteBuffer(3000, 'u'), 0s);
    loopback.segment({route, 1, 1, tcp_ack, ByteBuffer(2000, 't')}, 0s);
    loopback.segment({route, 2001, 1, tcp_ack, as_bytes("odd")}, 0s);
    recorded.frames.back().back() ^= 1;

    const TempDir folder;
    replay::Rewrites rewrites;
    rewrites.add("5432=7000");
    rewrites.add(address("2") + "=" + address("77"));
    CHECK_THROWS_WITH(rewrites.add("192.0.2.1=::1"), contains("one IP version"));
    replay::ReplayOutcome outcome;
    replay::Rewriter rewriter({LinkType::ethernet, 1500}, rewrites, false, outcome);
    io::PcapWriter file(folder / "a.pcap");
    for (const ByteBuffer& frame : recorded.frames) {
        rewriter.rewrite({0s, Bytes(frame).subspan(ethernet_header_size), 0, LinkType::raw_ip}, file);
    }
    file.commit();

    const std::string filter = "frame.len <= 1514 && !(ip.checksum.status == 0) && " +
                               std::string(v6 ? "ipv6" : "ip") + ".dst == " + address("77") +
                               " && (tcp.checksum.status == 1 || udp.checksum.status == 1)";
    const Outcome shown =
        run({"tshark", "-r", folder / "a.pcap", "-oip.check_checksum:TRUE", "-otcp.check_checksum:TRUE",
             "-oudp.check_checksum:TRUE", "-Y", filter, "-Tfields", "-Eseparator=,", "-eudp.dstport",
             "-eudp.length", "-etcp.dstport", "-etcp.len"});
    CHECK(shown.lines() == Arguments{"7000,2008,,", "7000,3008,,", v6 ? ",,7000,1440" : ",,7000,1460",
                                     v6 ? ",,7000,560" : ",,7000,540", ",,7000,3"});
}

TEST_CASE("frames sent on a veth pair arrive as recorded", "[namespace]")
{
    const auto in_namespace = [](const std::string& script, const Arguments& arguments) {
        const std::string setup =
            "set -e; PATH=$PATH:/usr/sbin:/sbin; ip link add near type veth peer name far;"
            "ip link set near up; ip link set far up;";
        return run(Arguments{"unshare", "-Urn", "sh", "-c", setup + script} + arguments);
    };
    SKIP_UNLESS(in_namespace("dumpcap -i far -L", {}).status == 0, "cannot capture in a network namespace");

    const TempDir folder;
    const auto recorded = frames_in(sample("hybrid"));
    std::vector<ByteBuffer> expected;
    Arguments options;
    SECTION("at top speed, twice")
    {
        options = {"--topspeed", "--loop", "2"};
        expected = recorded;
        expected.insert(expected.end(), recorded.begin(), recorded.end());
    }
    SECTION("a range, in time")
    {
        options = {"--frames", "101-200", "--speed", "10"};
        expected.assign(recorded.begin() + 100, recorded.begin() + 200);
    }
    SECTION("one side")
    {
        options = {"--side", "server", "--pps", "50000"};
        std::copy_if(
            recorded.begin(), recorded.end(), std::back_inserter(expected),
            [&](const ByteBuffer& frame) { return std::equal(&frame[6], &frame[12], recorded[0].begin()); });
    }
    const Outcome outcome = in_namespace(
        R"(dumpcap -q -i far -f ip -B 32 -a duration:60 -c "$1" -w "$0" & until [ -s "$0" ]; do kill -0 $!; sleep 0.05; done;)"
        R"(shift; "$@"; wait)",
        Arguments{folder / "far.pcapng", std::to_string(expected.size())} +
            replay_command(Arguments{sample("hybrid"), "--interface", "near"} + options));
    INFO(outcome.out << outcome.err);
    REQUIRE(outcome.status == 0);
    CHECK((frames_in(folder / "far.pcapng") == expected));
}

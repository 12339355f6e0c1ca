// The peers against literal bytes, with the test as their network and their clock.
#include "protocol/description/catalogue.hpp"
#include "reference-game/network/simulated.hpp"
#include "reference-game/pacman/peers.hpp"
#include "reference-game/pacman/relay.hpp"
#include "tests/support/catch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

using namespace pacshark;
using namespace pacshark::game;
using namespace std::chrono_literals;
using test::contains;

namespace {

using Lines = std::vector<std::string>;

const std::string waka = "1077616b61" + std::string(24, '0');
const std::string empty_maze = "30" + std::string(868, '7');
const Endpoint visitor{simulated_address(1), 5433};

class Bench final : public Host {
public:
    explicit Bench(std::string_view dialect)
        : settings{&Catalogue::built_in().dialect(dialect), std::make_shared<Levels>(load_levels("small"))}
    {
    }

    Time now() const override { return m_now; }
    const HostPlan& plan() const override { return m_plan; }
    ConnectionId connect(const Endpoint&) override { return 1; }
    void send(ConnectionId link, Bytes bytes) override { m_streams[link] += to_hex(bytes); }
    void close(ConnectionId link, Closing) override { closed.insert(link); }
    void send_to(const Endpoint& to, Bytes bytes) override
    {
        m_datagrams.push_back(to_hex(bytes));
        by_port[to.port].push_back(to_hex(bytes));
    }
    bool is_own(const Endpoint&) const override { return false; }
    void say(std::string_view line) override { log += std::string(line) + '\n'; }
    void finish(Ending how) override { ending = how; }

    void wait(Duration duration)
    {
        const Time until = m_now + duration;
        while (peer->next_time() <= until) {
            m_now = std::max(m_now, peer->next_time());
            peer->on_time();
        }
        m_now = until;
    }

    void open(ConnectionId link, const std::string& hex)
    {
        peer->on_connected(link, {visitor.address, static_cast<std::uint16_t>(40000 + link)});
        write(link, hex);
    }

    void write(ConnectionId link, const std::string& hex) const { peer->on_data(link, from_hex(hex)); }
    std::string read(ConnectionId link) { return std::exchange(m_streams[link], {}); }

    /// What is sent in answer.
    Lines post(const std::string& hex)
    {
        m_datagrams.clear();
        peer->on_datagram(visitor, from_hex(hex));
        return datagrams();
    }

    Lines datagrams(std::string_view prefix = {})
    {
        std::erase_if(m_datagrams, [&](const std::string& hex) { return !hex.starts_with(prefix); });
        return std::exchange(m_datagrams, {});
    }

    Settings settings;
    std::unique_ptr<Peer> peer;
    std::set<ConnectionId> closed;
    std::map<std::uint16_t, Lines> by_port; ///< all datagrams, by where they went
    std::string log;
    std::optional<Ending> ending;

private:
    Time m_now = std::chrono::seconds(0x6a000000);
    HostPlan m_plan{.address = simulated_address(0), .stream_port = 5432, .datagram_port = 5433};
    std::map<ConnectionId, std::string> m_streams;
    Lines m_datagrams;
};

std::unique_ptr<Bench> server(std::string_view dialect)
{
    auto bench = std::make_unique<Bench>(dialect);
    bench->peer = make_server(*bench, bench->settings);
    return bench;
}

/// Cuts the tcp dialect's stream by the sizes in its spec.
Lines tcp_messages(std::string_view hex)
{
    constexpr std::array<std::size_t, 9> sizes{17, 5, 435, 1, 4, 8, 2, 5, 4};
    Lines messages;
    for (; !hex.empty(); hex.remove_prefix(messages.back().size())) {
        messages.emplace_back(hex.substr(0, 2 * sizes.at(hex[0] - '1')));
    }
    return messages;
}

/// MAZE_SETUP for the n-th square, as empty, with n as its number.
std::string square(unsigned n)
{
    return fmt::format("14{:04x}{:04x}", (n / 28) << 5 | n % 28, n << 6);
}

/// A udp server that has both mazes, and whose SYNC has been acknowledged.
std::unique_ptr<Bench> udp_server_in_play()
{
    auto bench = server("udp");
    for (unsigned n = 0; n < 868; ++n) {
        bench->post(square(n));
        bench->wait(0s);
    }
    Lines last;
    for (unsigned n = 0; n < 868; ++n) {
        last = bench->post(fmt::format("01{:04x}", n));
    }
    REQUIRE(last == Lines{"2000edaa7e8000000000a0"});
    bench->post("020000");
    return bench;
}

} // namespace

TEST_CASE("a server answers the password, sends its maze and starts a second later")
{
    const auto bench = server(GENERATE("tcp", "hybrid"));
    bench->open(1, "");
    for (std::size_t at = 0; at < waka.size(); at += 2) {
        bench->write(1, waka.substr(at, 2));
    }
    const std::string answer = bench->read(1);
    CHECK(answer.starts_with(waka + "306666"));
    CHECK(answer.size() == 2 * (17 + 435));

    bench->write(1, empty_maze);
    CHECK(bench->read(1) == "206a000001");
    bench->wait(999ms);
    CHECK(bench->read(1).empty());
    bench->wait(1ms);
    CHECK(bench->read(1).starts_with("41"));
}

TEST_CASE("a server drops a wrong, garbled or silent client without a word, and serves the next")
{
    const auto bench = server(GENERATE("tcp", "hybrid"));
    bench->open(1, "");
    bench->open(2, "1078" + waka.substr(4));
    bench->open(3, to_hex(as_bytes("GET / HTTP/1.1\r\n")));
    bench->open(4, "3066");
    bench->open(5, waka);
    CHECK(bench->closed == std::set<ConnectionId>{2, 3, 4});
    CHECK(bench->read(2) + bench->read(3) + bench->read(4) == "");
    CHECK(bench->read(5).starts_with(waka));
    CHECK_THAT(bench->log, contains("the password is not ours"));

    bench->wait(10s);
    CHECK(bench->closed.contains(1));
    CHECK_THAT(bench->log, contains("timed out waiting for PASSWORD_EXCHANGE"));
}

TEST_CASE("hybrid skips an unassigned type, and tcp says why it cannot")
{
    const auto hybrid = server("hybrid");
    hybrid->open(1, waka + "f0" + empty_maze);
    CHECK(hybrid->read(1).ends_with("206a000001"));

    const auto tcp = server("tcp");
    tcp->open(1, waka + "f0");
    CHECK(tcp->closed.contains(1));
    CHECK_THAT(tcp->log, contains("15"));
}

TEST_CASE("a tcp client copes with a server that does not answer the password")
{
    Bench bench("tcp");
    bench.peer = make_client(bench, bench.settings, visitor);
    bench.wait(0s);
    bench.open(1, "");
    CHECK(bench.read(1) == waka);
    bench.wait(1s);
    CHECK(bench.read(1).size() == 2 * 435);
    bench.write(1, empty_maze + "206a000002");
    bench.wait(1s);
    CHECK_THAT(bench.read(1), contains("50230aa2")); // (280,340) left
}

TEST_CASE("a tcp client plays on through the SYNC_START of a new level")
{
    Bench bench("tcp");
    bench.peer = make_client(bench, bench.settings, visitor);
    bench.wait(0s);
    bench.open(1, waka + empty_maze + "206a000001");
    bench.wait(2s);
    const std::string log = bench.log;
    bench.write(1, "41 44" + empty_maze + "206a000003");
    bench.read(1);
    bench.wait(100ms);
    CHECK_THAT(bench.read(1), contains("306666"));
    CHECK(bench.log == log);
}

TEST_CASE("a tcp server sends SYNC_START again once both players have cleared a maze")
{
    const auto bench = server("tcp");
    bench->open(1, waka + empty_maze + "41");
    bench->read(1);
    const auto is_sync = [](const std::string& message) { return message.starts_with("206a"); };
    Lines sent;
    for (int second = 0; std::ranges::count(sent, "44") == 0; ++second) {
        REQUIRE(second < 300);
        bench->write(1, "50230aa2");
        bench->wait(1s);
        sent = tcp_messages(bench->read(1));
        REQUIRE(std::ranges::none_of(sent, is_sync));
    }
    bench->write(1, "44" + empty_maze);
    bench->wait(3s);
    CHECK(std::ranges::count_if(tcp_messages(bench->read(1)), is_sync) == 1);
}

TEST_CASE("the owner reports what a visitor eats, and hybrid drops old positions across the wrap")
{
    const auto bench = server("hybrid");
    bench->open(1, waka + empty_maze);
    bench->wait(1s);
    bench->write(1, "41 7004");
    bench->read(1);

    const auto visit = [&](const char* seq, unsigned column) {
        bench->post(fmt::format("{}{:08x}", seq, 0x50000000 | (20 * column) << 13 | 160 << 3));
        return bench->read(1);
    };
    CHECK(visit("ffff", 6) == "8011e0a000"); // food at (120,160)
    CHECK(visit("fffe", 7) == "");
    CHECK(visit("0000", 7) == "801230a000");
    CHECK(visit("0000", 8) == "");
}

TEST_CASE("a hybrid server keeps a game for a client that comes back, but not for a new one")
{
    const auto bench = server("hybrid");
    bench->open(1, waka + empty_maze + "41");
    const std::string first_maze = bench->read(1).substr(waka.size(), empty_maze.size());
    bench->wait(4s);
    bench->peer->on_closed(1, "connection reset");

    const bool same_client = GENERATE(true, false);
    bench->open(2, waka + (same_client ? empty_maze : "3088" + empty_maze.substr(4)));
    const std::string answer = bench->read(2);
    CHECK(answer.ends_with("206a000005"));
    CHECK((answer.substr(waka.size(), empty_maze.size()) != first_maze) == same_client);
}

TEST_CASE("udp acknowledges new and repeated numbers, and discards old ones and values out of range")
{
    const auto bench = server("udp");
    CHECK(bench->post(square(5)) == Lines{"010005"});
    CHECK(bench->post(square(5)) == Lines{"010005"});
    CHECK(bench->post(square(4)).empty());
    CHECK(bench->post("14001c0180").empty()); // column 28
    CHECK(bench->post("140000").empty());     // three bytes
    CHECK(bench->post("d200").empty());       // STATUS_UPDATE before the maze
    CHECK(bench->post(square(6)) == Lines{"010006"});
    CHECK_THAT(bench->log, contains("column is 28") && contains("older") && contains("maze must come first"));
}

TEST_CASE("udp resends after 100 ms, and takes an echo or a counter as the answer")
{
    const auto bench = server("udp");
    bench->post(square(0));
    bench->wait(99ms);
    CHECK(bench->datagrams() == Lines{"1900000000"});
    bench->wait(1ms);
    CHECK(bench->datagrams() == Lines{"1900000000"});
    CHECK(bench->post("010000") == Lines{"1900010040"});
    CHECK(bench->post("010000").empty());
    CHECK(bench->post("017001") == Lines{"1900020080"});
    CHECK(bench->post("017001").empty());
}

TEST_CASE("udp starts five seconds after SYNC, and its three-bit numbers wrap")
{
    const auto bench = udp_server_in_play();
    bench->wait(4999ms);
    CHECK(bench->datagrams().empty());
    bench->wait(1s);
    CHECK(bench->datagrams("3").size() == 50);
    CHECK(bench->post("6e") == Lines{"060007"});
    CHECK(bench->post("60") == Lines{"060000"});
    CHECK(bench->post("6c").empty());
}

TEST_CASE("a udp server gives up on a client that has gone, and one may start again from the same port")
{
    const auto bench = udp_server_in_play();
    bench->wait(7s);
    bench->post(square(0));
    CHECK_THAT(bench->log, contains("started again"));
    bench->wait(11s);
    CHECK_THAT(bench->log, contains("MAZE_SETUP was not acknowledged"));
    CHECK(bench->peer->next_time() == never);
}

TEST_CASE("the tcp relay pairs by password, starts both, and holds only so much")
{
    Bench bench("tcp");
    bench.peer = make_relay(bench, *bench.settings.dialect);
    bench.open(1, waka + empty_maze + "5000");
    bench.open(2, "1078" + waka.substr(4));
    bench.open(3, waka + empty_maze);
    bench.write(1, "0000");
    CHECK(bench.read(3) == waka + empty_maze + "206a000001" + "50000000");
    CHECK(bench.read(1) == waka + empty_maze + "206a000001");
    CHECK(bench.read(2).empty());

    bench.write(2, empty_maze + std::string(2 * 65536, '4'));
    bench.peer->on_closed(1, {});
    CHECK(bench.closed == std::set<ConnectionId>{1, 2, 3});
}

TEST_CASE("the udp relay gives a newcomer another partner if the waiting one has left")
{
    Bench bench("udp");
    bench.peer = make_relay(bench, *bench.settings.dialect);
    const auto send = [&](std::uint16_t port, const std::string& hex) {
        bench.peer->on_datagram({visitor.address, port}, from_hex(hex));
    };
    send(1, "1100000000");
    bench.wait(2s);
    for (int attempt = 0; attempt < 15; ++attempt) {
        send(2, "1200000000");
        send(3, "1300000000");
        bench.wait(100ms);
    }
    CHECK(std::set(bench.by_port[2].begin(), bench.by_port[2].end()) == std::set<std::string>{"1300000000"});
    CHECK(std::set(bench.by_port[3].begin(), bench.by_port[3].end()) == std::set<std::string>{"1200000000"});
}

TEST_CASE("a server gives up on a silent client, whatever mode it last named")
{
    const std::string dialect = GENERATE("tcp", "hybrid");
    const std::string mode = GENERATE("", "40", "41", "44");
    Bench bench(dialect);
    bench.settings.timeout = 2s;
    bench.peer = make_server(bench, bench.settings);
    bench.open(1, waka + empty_maze + mode);
    bench.wait(2500ms);
    CHECK(bench.closed.empty());
    bench.wait(1s);
    CHECK(bench.closed.contains(1));
}

TEST_CASE("strangers make room for each other, and not at a player's cost")
{
    const auto bench = udp_server_in_play();
    bench->wait(1s);
    for (std::uint16_t port = 1; port <= 600; ++port) {
        bench->peer->on_datagram({visitor.address, port}, from_hex(square(0)));
    }
    CHECK_THAT(bench->log, contains(":1] Dropped to make room") && !contains(":5433] Dropped"));
    bench->wait(5s);
    CHECK(bench->by_port[visitor.port].back()[0] != '1');
    CHECK_THAT(bench->log, contains(":5433] The game begins"));
}

TEST_CASE("a server takes no points for a ghost that its Pacman cannot have eaten")
{
    const auto bench = server("tcp");
    bench->open(1, waka + empty_maze + "42");
    bench->wait(1010ms);
    bench->read(1);
    bench->write(1, "800000000a");
    bench->wait(20ms);
    CHECK(tcp_messages(bench->read(1)).back() == "91400000");
    CHECK_THAT(bench->log, contains("No points for Blinky"));
}

TEST_CASE("a peer can leave out what the original game's view stops on")
{
    Bench bench("hybrid");
    const bool spares = bench.settings.spares_original_view = GENERATE(true, false);
    bench.peer = make_server(bench, bench.settings);
    bench.open(1, waka + empty_maze);
    CHECK(bench.read(1).starts_with(waka + (spares ? "3006" : "3066")));
    bench.wait(2s);
    const auto scatters = [](const std::string& hex) {
        return hex[4] == '6' && (std::stoul(hex.substr(10, 2), nullptr, 16) >> 3 & 7) == 0;
    };
    const Lines sent = bench.datagrams();
    CHECK(sent.size() > 20);
    CHECK(std::ranges::any_of(sent, scatters) == !spares);
}

TEST_CASE("a pickle server takes the course's password, bare, and answers OK")
{
    const auto bench = server("pickle");
    bench->open(1, to_hex(as_bytes("000000")));
    CHECK(bench->read(1).starts_with("4f4b0a"));
    bench->open(2, to_hex(as_bytes("000000x")));
    CHECK(bench->closed == std::set<ConnectionId>{2});
}

TEST_CASE("a wrong password is not logged")
{
    const auto bench = server("tcp");
    bench->open(1, "1077616b6f" + std::string(24, '0'));
    bench->open(2, waka + "1077616b6f01" + std::string(22, '0'));
    CHECK_THAT(bench->log, contains("password is not ours") && !contains("wak"));
}

TEST_CASE("no bytes upset a peer")
{
    const std::string dialect = GENERATE("tcp", "hybrid", "udp");
    const auto bench = dialect == "udp" ? udp_server_in_play() : server(dialect);
    Random random(1);
    ConnectionId link = 0;
    for (int round = 0; round < 20000; ++round) {
        if (dialect != "udp" && (link == 0 || bench->closed.contains(link))) {
            bench->open(++link, waka + empty_maze);
            bench->wait(1s);
        }
        // Sparse bits, so that many of the messages are in range.
        const std::string hex =
            fmt::format("{:x}{:015x}", 4 + random.below(6), random.next() & random.next() >> 4);
        if (dialect != "udp") {
            bench->write(link, hex);
        }
        if (dialect != "tcp") {
            bench->post(fmt::format("{:016x}", random.next() & random.next()));
        }
        bench->wait(5ms);
        bench->read(link);
    }
    CHECK_THAT(bench->log, contains("Discarded"));
}

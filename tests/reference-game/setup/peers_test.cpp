// A rat and the Lab 4 peers against literal bytes, with the test as their network and their clock.
#include "protocol/base/random.hpp"
#include "protocol/description/catalogue.hpp"
#include "reference-game/lab4/peers.hpp"
#include "reference-game/mazewar/maze.hpp"
#include "reference-game/mazewar/rat.hpp"
#include "reference-game/network/simulated.hpp"
#include "tests/reference-game/multiplayer_bytes.hpp"
#include "tests/support/catch.hpp"

#include <set>
#include <utility>

using namespace pacshark;
using namespace pacshark::game;
using namespace pacshark::test;
using namespace std::chrono_literals;

namespace {

const Endpoint stranger{simulated_address(1), 40000};

class Table final : public Host {
public:
    explicit Table(std::string_view dialect) : settings{&Catalogue::built_in().dialect(dialect), "Ann"} {}

    Time now() const override { return m_now; }
    const HostPlan& plan() const override { return m_plan; }
    ConnectionId connect(const Endpoint&) override { return 1; }
    void send(ConnectionId link, Bytes bytes) override { m_streams[link] += to_hex(bytes); }
    void close(ConnectionId link, Closing) override { closed.insert(link); }
    void send_to(const Endpoint&, Bytes bytes) override { datagrams.emplace_back(m_now, to_hex(bytes)); }
    bool is_own(const Endpoint&) const override { return false; }
    void say(std::string_view line) override { log += std::string(line) + '\n'; }
    void finish(Ending how) override { ending = how; }

    void wait(Duration duration)
    {
        const Time until = m_now + duration;
        while (!ending && peer->next_time() <= until) {
            m_now = std::max(m_now, peer->next_time());
            peer->on_time();
        }
        m_now = until;
    }

    void open(ConnectionId link, const std::string& hex) const
    {
        peer->on_connected(link, stranger);
        write(link, hex);
    }

    void write(ConnectionId link, const std::string& hex) const { peer->on_data(link, from_hex(hex)); }
    std::string read(ConnectionId link) { return std::exchange(m_streams[link], {}); }
    void post(const std::string& hex) const { peer->on_datagram(stranger, from_hex(hex)); }

    PlayerSettings settings;
    std::unique_ptr<Peer> peer;
    std::vector<std::pair<Time, std::string>> datagrams;
    std::set<ConnectionId> closed;
    std::string log;
    std::optional<Ending> ending;

private:
    Time m_now{};
    HostPlan m_plan{.datagram_port = 5002, .group = Address::parse("224.1.1.1")};
    std::map<ConnectionId, std::string> m_streams;
};

std::uint32_t number_at(const std::string& hex, std::size_t offset, std::size_t size)
{
    return static_cast<std::uint32_t>(std::stoul(hex.substr(2 * offset, 2 * size), nullptr, 16));
}

RatState state_in(const std::string& hex)
{
    REQUIRE(hex.size() == 72);
    return {number_at(hex, 28, 1), number_at(hex, 29, 1), number_at(hex, 30, 1), number_at(hex, 31, 1),
            static_cast<std::int32_t>(number_at(hex, 32, 4))};
}

struct RatTable {
    RatTable()
    {
        table.peer = mazewar::make_rat(table, table.settings);
        table.wait(0s);
    }

    const std::string& latest() const { return table.datagrams.back().second; }
    std::uint32_t id() const { return number_at(latest(), 0, 4); }
    RatState state() const { return state_in(latest()); }

    Table table{"mazewar"};
};

} // namespace

TEST_CASE("the rats' maze is all of one piece, and within the protocol's bounds")
{
    const std::vector<mazewar::RatSquare>& squares = mazewar::open_squares();
    REQUIRE(squares.size() > 200);
    for (const mazewar::RatSquare square : squares) {
        CAPTURE(square.x, square.y);
        CHECK((square.x < 31 && square.y < 15));
        CHECK((square == squares.front() || mazewar::way_towards(square, squares.front())));
    }
}

TEST_CASE_METHOD(RatTable, "a rat listens for five seconds, then keeps the times of the spec")
{
    table.wait(300s);
    REQUIRE(table.datagrams.front().first == 5s);
    const RatState first = state_in(table.datagrams.front().second);
    CHECK(table.datagrams.front().second ==
          state_update(id(), 0, "Ann", {first.x, first.y, first.direction}));

    Time previous = 5s;
    Duration longest{};
    std::vector<Time> cloak_changes;
    for (const auto& [time, hex] : table.datagrams) {
        longest = std::max(longest, time - std::exchange(previous, time));
        if (state_in(hex).cloaked != cloak_changes.size() % 2) {
            cloak_changes.push_back(time);
        }
    }
    CHECK(longest == 1s);
    REQUIRE(cloak_changes.size() > 4);
    for (std::size_t i = 1; i < cloak_changes.size(); ++i) {
        const Duration lasted = cloak_changes[i] - cloak_changes[i - 1];
        CHECK((i % 2 == 1 ? lasted == 5s : lasted >= 5s));
    }
    table.peer->on_stop();
    CHECK(latest() == leave_game(id(), table.datagrams.size() - 1, "Ann"));
}

TEST_CASE_METHOD(RatTable, "a rat pays once for a hit, and more when cloaked")
{
    table.wait(5s);
    table.post(missile_hit(9, 4, "Bob", id()));
    table.post(missile_hit(9, 4, "Bob", id()));
    table.post(missile_hit(9, 3, "Bob", id()));
    table.post(missile_hit(9, 5, "Bob", id() + 1));
    CHECK(state().score == -5);
    table.post(leave_game(9, 6, "Bob"));
    for (int step = 0; step < 1000 && state().cloaked == 0; ++step) {
        table.wait(200ms);
    }
    table.post(missile_hit(8, 0, "Cy", id()));
    CHECK(state().score == -12);
}

TEST_CASE_METHOD(RatTable, "a rat backs off to where it came from")
{
    table.wait(5s);
    const RatState from = state();
    for (int step = 0; step < 1000 && state().x == from.x && state().y == from.y; ++step) {
        table.wait(50ms);
    }
    table.post(state_update(9, 0, "Bob", state()));
    table.wait(50ms);
    CHECK(std::pair(state().x, state().y) == std::pair(from.x, from.y));
}

TEST_CASE_METHOD(RatTable, "a rat joins anew when it can hear nobody any more")
{
    table.post(state_update(9, 0, "Bob", {}));
    table.wait(9s);
    const std::uint32_t old_id = id();
    table.wait(2s);
    table.datagrams.clear();
    table.wait(5s);
    REQUIRE(!table.datagrams.empty());
    CHECK(table.datagrams.front().first > 15s);
    CHECK(id() != old_id);
    CHECK(state_in(table.datagrams.front().second).score == 0);
}

TEST_CASE_METHOD(RatTable, "a rat does not join a full game")
{
    for (std::uint32_t other = 1; other <= 4; ++other) {
        table.post(state_update(other, 0, "Rat", {.x = other}));
    }
    table.wait(6s);
    CHECK(table.datagrams.empty());
    CHECK(table.ending == Ending::failed);
    CHECK_THAT(table.log, contains("the game is full"));
}

TEST_CASE_METHOD(RatTable, "a rat plays on among broken datagrams, and rats in its walls")
{
    table.wait(5s);
    for (std::uint32_t seq = 0; seq < 100; ++seq) {
        table.post("");
        table.post(rat_header(9, seq, 7, "Bob"));
        table.post(state_update(9, seq, "Bob", {.x = 200}));
        table.post(state_update(8, seq, "\x1b[2J", {.x = 0, .y = 15}));
        table.wait(200ms);
    }
    CHECK(table.datagrams.back().first > 24s);
    CHECK_THAT(table.log,
               contains("x is 200") && contains("no type 7") && contains("\\x1b[2J is in the game"));
    CHECK(table.log.size() < 1500);
}

TEST_CASE("the Lab 4 server")
{
    const Lab4Bytes ann{false};
    const Lab4Bytes bob{true};
    Table table("lab4");
    table.peer = lab4::make_server(table, table.settings);
    table.open(1, ann.join("Ann"));
    CHECK(table.read(1).starts_with(ann.reply(0, 1) + ann.new_player(1, 1, "Ann") +
                                    ann.words({36, 2, 1, 2, 2})));
    table.write(1, ann.move(1, 1, 100, -100));
    CHECK(table.read(1) == ann.position(3, 1, 100, -100));

    // A byte at a time, and in the other order.
    table.open(2, "");
    for (std::size_t digit = 0; digit < bob.join("Bob").size(); digit += 2) {
        table.write(2, bob.join("Bob").substr(digit, 2));
    }
    CHECK(table.read(1).starts_with(ann.new_player(4, 2, "Bob")));
    CHECK(table.read(2).starts_with(bob.reply(0, 2) + bob.new_player(1, 1, "Ann") +
                                    bob.position(2, 1, 100, -100) + bob.new_player(3, 2, "Bob")));

    SECTION("refuses a move off the world or onto a player")
    {
        table.write(2, bob.move(1, 2, 99, -100));
        CHECK(table.read(1) == ann.position(6, 2, 99, -100));
        CHECK(table.read(2) == bob.position(5, 2, 99, -100));
        table.write(1, ann.move(2, 1, 101, -100) + ann.move(3, 1, 99, -100));
        CHECK(table.read(1) == ann.position(7, 1, 100, -100) + ann.position(8, 1, 100, -100));
        CHECK(table.read(2) == "");
    }
    SECTION("passes on chat, to all or to one")
    {
        table.write(1, ann.text(2, 0, "all") + ann.text(3, 2, "you") + ann.text(4, 9, "nobody"));
        CHECK(table.read(1) == ann.text(6, 0, "all"));
        CHECK(table.read(2) == bob.text(5, 0, "all") + bob.text(6, 2, "you"));
    }
    SECTION("tells of a player that goes, and frees its place")
    {
        SECTION("by LEAVE")
        {
            table.write(1, ann.leave(2, 1) + ann.move(3, 1, 0, 0));
        }
        SECTION("by closing")
        {
            table.peer->on_closed(1, "");
        }
        SECTION("by sending a wrong length")
        {
            table.write(1, ann.words({20, 2, 1, 3, 0, 0, 0, 0, 0}));
        }
        table.write(2, bob.move(1, 2, 100, -100));
        CHECK(table.read(2) == bob.player_leave(5, 1) + bob.position(6, 2, 100, -100));
        CHECK(table.closed == std::set<ConnectionId>{1});
    }
    SECTION("discards what a client may not send")
    {
        table.write(1, ann.move(2, 2, 0, 0) + ann.leave(3, 2) + ann.join("Ann", 4) +
                           ann.position(5, 1, 0, 0) + ann.words({20, 6, 1, 9, 0}));
        table.open(3, ann.move(0, 1, 0, 0));
        CHECK(table.read(1) + table.read(2) + table.read(3) == "");
        CHECK(table.closed.empty());
        CHECK_THAT(table.log, contains("with id 2, but is player 1") && contains("only a server may send") &&
                                  contains("of type 9") && contains("MOVE before it had joined"));
        table.wait(61s);
        CHECK(table.closed == std::set<ConnectionId>{3});
    }
    SECTION("outlasts garbled clients")
    {
        Random random(5);
        for (ConnectionId link = 3; link < 2000; ++link) {
            ByteBuffer bytes = from_hex(ann.join("Cy") + ann.move(1, 3, 5, 5) + ann.text(2, 0, "hello"));
            for (int change = 0; change < 3; ++change) {
                bytes[random.below(static_cast<int>(bytes.size()))] = random.below(change == 0 ? 256 : 5);
            }
            table.open(link, to_hex(bytes));
            table.peer->on_closed(link, "");
        }
        table.read(1);
        table.write(1, ann.move(2, 1, 50, 50));
        CHECK(table.read(1).ends_with(ann.words({1, 2, 2, 50, 50, 0, 0})));
    }
}

TEST_CASE("the Lab 4 client")
{
    const Lab4Bytes wire;
    Table table("lab4");
    table.settings.duration = 60s;
    table.peer = lab4::make_client(table, table.settings, stranger);
    table.wait(0s);
    table.open(1, "");
    const std::string join = table.read(1);
    CHECK((join.starts_with(wire.words({56, 0, 0, 0})) && join.ends_with(padded_hex("Ann", 32))));

    SECTION("moves only from where the server has put it, stays in the world, and leaves")
    {
        table.write(1, wire.reply(0, 7) + wire.position(1, 7, 100, -100));
        table.wait(61s);
        const std::string sent = table.read(1);
        std::size_t moves = 0;
        for (std::size_t at = 0; at < sent.size() / 2; at += number_at(sent, at, 1)) {
            if (number_at(sent, at + 12, 1) == 3) {
                ++moves;
                CHECK(std::set{wire.words({99}), wire.words({100})}.contains(sent.substr(2 * (at + 20), 8)));
                CHECK(
                    std::set{wire.words({-99}), wire.words({-100})}.contains(sent.substr(2 * (at + 24), 8)));
            }
        }
        CHECK(moves > 200);
        CHECK(sent.ends_with(wire.leave(300, 7)));
        CHECK(table.ending == Ending::fine);
    }
    SECTION("blames a server that is silent or garbled")
    {
        SECTION("silent")
        {
            table.wait(11s);
        }
        SECTION("garbled")
        {
            table.write(1, wire.reply(0, 7) + std::string(64, '0'));
        }
        CHECK(table.ending == Ending::peer_at_fault);
    }
}

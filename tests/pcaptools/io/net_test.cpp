#include "pcaptools/io/address.hpp"
#include "pcaptools/live/peer_link.hpp"
#include "protocol/description/catalogue.hpp"
#include "tests/support/catch.hpp"

#include <net/if.h>

#include <csignal>

using namespace pacshark;
using namespace pacshark::io;
using namespace std::chrono_literals;
using test::contains;

namespace {

bool eventually(EventLoop& loop, const std::function<bool()>& done)
{
    return loop.run_until(done, loop.now() + 60s);
}

Endpoint any_port()
{
    return {loopback_address(), 0};
}

struct Pair {
    EventLoop loop;
    std::unique_ptr<TcpSocket> server;
    TcpListener listener{loop, any_port(), [this](auto accepted) { server = std::move(accepted); }};
    std::unique_ptr<TcpSocket> client =
        std::make_unique<TcpSocket>(loop, listener.local(), TcpSocket::Handlers{});

    Pair()
    {
        REQUIRE(eventually(loop, [this] { return server != nullptr; }));
    }
};

} // namespace

TEST_CASE("addresses are read as users type them")
{
    CHECK(parse_destination("192.0.2.1", 5432).front().to_string() == "192.0.2.1:5432");
    CHECK(parse_destination("localhost:7", 5432).front().to_string() == "127.0.0.1:7");
    CHECK(resolve("localhost") == std::vector{loopback_address(), loopback_address(true)});
    CHECK(parse_destination("::1", 5432).front().to_string() == "[::1]:5432");
    CHECK(parse_destination("[::1]:9", 5432).front().to_string() == "[::1]:9");
    CHECK(parse_destination("[fe80::1%lo]:9", 5432).front().to_string() == "[fe80::1%lo]:9");
    CHECK(parse_listen("fe80::1%lo", 5432).address.zone() == if_nametoindex("lo"));
    CHECK(parse_listen("0", 5432).to_string() == "127.0.0.1:0");
    CHECK(parse_listen(":80", 5432).to_string() == "127.0.0.1:80");
    CHECK(parse_listen("0.0.0.0", 5432).to_string() == "0.0.0.0:5432");

    CHECK_THROWS_WITH(parse_destination("5432", 1), contains("localhost:5432"));
    CHECK_THROWS_WITH(parse_destination("localhost:0", 1), contains("from 1 to 65535"));
    CHECK_THROWS_WITH(parse_destination("127.1", 1), contains("not an address"));
    CHECK_THROWS_WITH(parse_destination("[::1", 1), contains("[::1]:5432"));
    CHECK_THROWS_WITH(parse_listen("65536", 1), contains("not a port"));
}

TEST_CASE("timers fire in order, never early, and may destroy each other")
{
    EventLoop loop;
    const Time start = loop.now();
    std::string order;
    std::unique_ptr<Timer> first;
    auto doomed = std::make_unique<Timer>(loop, [&] { order += 'x'; });
    first = std::make_unique<Timer>(loop, [&] {
        first.reset();
        doomed.reset();
        order += 'a';
    });
    Timer last(loop, [&] {
        order += 'b';
        loop.stop();
    });
    last.at(start + 3ms);
    doomed->at(start + 2ms);
    first->at(start - 1s);
    loop.run();
    CHECK(order == "ab");
    CHECK(loop.now() >= start + 3ms);
}

TEST_CASE("an exception and a signal both come out of the loop")
{
    EventLoop loop;
    Timer timer(loop, [] { throw Error("from a callback"); });
    timer.after(0s);
    CHECK_THROWS_WITH(loop.run(), "from a callback");

    std::raise(SIGTERM);
    loop.run();
    CHECK(loop.interrupted());
}

TEST_CASE("a full send queue refuses more, and then all that it took arrives before the close")
{
    Pair pair;

    ByteBuffer sent;
    for (ByteBuffer block(10'000); pair.client->send(block); ++block[0]) {
        append(sent, block);
    }
    CHECK(pair.client->congested());
    CHECK(pair.client->queued() <= TcpSocket::max_queued);
    pair.client->close();

    ByteBuffer received;
    std::optional<Closing> closing;
    pair.server->set_handlers({.data = [&](Bytes bytes) { append(received, bytes); },
                               .closed = [&](Closing how) { closing = how; }});

    REQUIRE(eventually(pair.loop, [&] { return closing.has_value(); }));
    CHECK(closing == Closing::finished);
    CHECK((received == sent));
}

TEST_CASE("a reset is told from a close, and a handler may destroy its connection")
{
    Pair pair;
    std::optional<Closing> closing;
    pair.server->set_handlers({.closed = [&](Closing how) {
        pair.server.reset();
        closing = how;
    }});
    pair.client->reset();
    REQUIRE(eventually(pair.loop, [&] { return closing.has_value(); }));
    CHECK(closing == Closing::reset);
}

TEST_CASE("a taken port and a refused connection name the address")
{
    EventLoop loop;
    Socket taken(Transport::tcp, false);
    taken.bind(any_port());
    CHECK_THROWS_AS(TcpListener(loop, taken.local(), nullptr), AddressInUse);

    std::string failure;
    const TcpSocket client(loop, taken.local(), {.failed = [&](const std::string& why) { failure = why; }});
    REQUIRE(eventually(loop, [&] { return !failure.empty(); }));
    CHECK(failure == "cannot connect to " + taken.local().to_string() + ": Connection refused");
}

TEST_CASE("two hybrid links on one machine find each other's UDP ports and frame what arrives")
{
    const bool same_address = GENERATE(false, true);
    const Dialect& hybrid = Catalogue::built_in().dialect("hybrid");
    EventLoop loop;
    live::PeerLink server(loop, hybrid, live::Target::parse(hybrid, {}, "0", {}));
    live::PeerLink client(
        loop, hybrid,
        {Side::client, server.server(), same_address ? std::optional(any_port()) : std::nullopt});
    std::vector<std::string> heard;
    server.on_arrival = client.on_arrival = [&](const Framed& arrival, Time) {
        heard.push_back(arrival.ok() ? arrival.message.layout->name : "junk");
    };
    REQUIRE(client.open());
    REQUIRE(server.open());
    CHECK(server.peer().address.to_string() == (same_address ? "127.0.0.1" : "127.0.0.2"));

    const auto exchange = [&](live::PeerLink& from, Transport transport, std::string_view hex,
                              std::size_t total) {
        REQUIRE(from.send(transport, from_hex(hex)));
        REQUIRE(eventually(loop, [&] { return heard.size() == total; }));
    };
    exchange(client, Transport::tcp, "41 f0 91", 2);
    exchange(client, Transport::tcp, "40 00 0a", 3);
    exchange(client, Transport::udp, "0000 50000000 0001 60000000", 5);
    exchange(server, Transport::udp, "0000 5000", 6);
    CHECK(heard == std::vector<std::string>{"GAME_MODE_UPDATE", "junk", "LIVES_SCORE_UPDATE",
                                            "PACMAN_POSITION", "GHOST_POSITION", "junk"});
}

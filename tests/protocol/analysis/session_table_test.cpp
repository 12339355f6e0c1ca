// Which session a packet belongs to, and which packets are the capture's own copies.
#include "tests/protocol/scene.hpp"
#include "tests/support/catch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <random>

using namespace pacshark;
using namespace pacshark::test;
using namespace std::chrono_literals;
using enum Side;

namespace {

Route datagram_route(unsigned source)
{
    return {{*Address::parse("192.0.2.2"), static_cast<std::uint16_t>(source)},
            {*Address::parse("192.0.2.1"), 5433}};
}

} // namespace

TEST_CASE("clients at one address each get their own datagrams")
{
    const unsigned clients = GENERATE(2, 3, 12);
    const unsigned seed = GENERATE(1, 2, 3);
    CAPTURE(clients, seed);
    Scene scene;
    std::vector<std::unique_ptr<StreamSink>> connections;
    for (unsigned n = 0; n < clients; ++n) {
        scene.open_game().tcp(client, "41");
        connections.push_back(scene.take_connection());
    }
    std::vector<unsigned> order(clients);
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(order.begin(), order.end(), std::mt19937(seed));

    // Client n eats its way along row 2n + 1.
    std::vector<unsigned> seqs(clients);
    for (unsigned column = 1; column <= 12; ++column) {
        for (const unsigned n : order) {
            const unsigned y = 20 * (2 * n + 1);
            connections[n]->data(client, {from_hex(eat_hex(20 * column, y))}, scene.next());
            scene.udp(datagram_route(50'000 + n),
                      fmt::format("{:04x}", seqs[n]++) + pacman_hex(20 * column, y, 2));
        }
        scene.wait(40ms);
    }
    scene.seen.messages.clear();
    for (unsigned n = 0; n < clients; ++n) {
        scene.udp(datagram_route(50'000 + n),
                  fmt::format("{:04x}", seqs[n]++) + pacman_hex(240, 20 * (2 * n + 1), 2));
        CHECK(scene.seen.messages.back().session == n + 1);
    }
    connections.clear();
    CHECK(scene.findings(Severity::warning) == Ids{});
    CHECK(!scene.findings().contains("seq_gap"));
}

TEST_CASE("a new client is no reconnection, however the last one left")
{
    const bool ate = GENERATE(true, false);
    Scene scene;
    for (unsigned n = 0; n < 100; ++n) {
        scene.open_game().udp(datagram_route(50'000 + n), "0000" + pacman_hex(280, 340));
        if (ate) {
            scene.tcp(client, eat_hex(260, 340));
        }
        scene.close(client, Closing::reset);
    }
    CHECK(scene.findings() == Ids{});
    CHECK(scene.analyser.sessions().size() == 100);
}

TEST_CASE("the capture's copies of a datagram are left out, and the sender's are not")
{
    const unsigned recorded = GENERATE(1, 2, 3);
    const bool has_identification = GENERATE(true, false);
    CAPTURE(recorded, has_identification);
    Scene scene;
    std::uint16_t identification = 0;
    const auto send = [&](Side from, std::string_view hex) {
        const Route route = from == client
                                ? Route{datagram_route(40'000).from, {datagram_route(0).to.address, 5432}}
                                : Route{{datagram_route(0).to.address, 5432}, datagram_route(40'000).from};
        identification += has_identification ? 1 : 0;
        const Stamp stamp = scene.next();
        for (unsigned copy = 0; copy < recorded; ++copy) {
            scene.analyser.datagram({route, from_hex(hex), 0, identification}, stamp);
        }
    };
    for (unsigned seq = 10; seq < 30; ++seq) {
        send(client, fmt::format("3{:07x}7440", seq));
        scene.wait(20ms);
    }
    for (int copy = 0; copy < 5; ++copy) {
        send(client, "4001"); // PACMAN_ARRIVED goes five times
    }
    for (int attempt = 0; attempt < 2; ++attempt) {
        send(client, "d201");
        scene.wait(100ms);
    }
    CHECK(scene.seen.messages.size() == 20 + 5 + 2);
    CHECK(scene.findings().contains("capture_copies") == (recorded > 1));
    CHECK(scene.analyser.sessions().at(0)->summary().sent[client].resent == 1);
}

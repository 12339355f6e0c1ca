// Peers that do not keep to one socket, and those that only look as if they did not.
#include "tests/protocol/scene.hpp"
#include "tests/support/catch.hpp"

#include <fmt/format.h>

using namespace pacshark;
using namespace pacshark::test;
using namespace std::chrono_literals;
using enum Side;

namespace {

Endpoint at(std::string_view host, unsigned port)
{
    return {*Address::parse(host), static_cast<std::uint16_t>(port)};
}

Endpoint on_client(unsigned port)
{
    return at("192.0.2.2", port);
}

Endpoint on_server(unsigned port)
{
    return at("192.0.2.1", port);
}

/// MAZE_SETUP for the square with this index, which is its seq too.
std::string square(unsigned index)
{
    return fmt::format("15{:04x}{:04x}", index / 28 << 5 | index % 28, index << 6);
}

std::string ack(unsigned index)
{
    return fmt::format("01{:04x}", index);
}

constexpr unsigned squares = 40;

} // namespace

TEST_CASE("acknowledgements from other sockets belong to the game")
{
    const auto [client_host, server_host] =
        GENERATE(table<std::string, std::string>({{"192.0.2.2", "192.0.2.1"}, {"127.0.0.1", "127.0.0.1"}}));
    const Side odd = GENERATE(client, server);
    const unsigned ports_used = GENERATE(1U, squares);
    CAPTURE(client_host, name_of(odd), ports_used);
    const PerSide<Endpoint> own{at(client_host, 40000), at(server_host, 5432)};
    Scene scene;
    for (unsigned i = 0; i < squares; ++i) {
        scene.wait(30ms);
        for (const Side side : both_sides) {
            scene.udp({own[side], own[other(side)]}, square(i));
            Endpoint answerer = own[other(side)];
            answerer.port = other(side) == odd ? 50000 + i % ports_used : answerer.port;
            scene.udp({answerer, own[side]}, ack(i));
        }
    }
    CHECK(scene.findings() == Ids{"no_game", "second_socket"});
    CHECK(scene.finding("second_socket").severity == Severity::note);
    CHECK(scene.finding("second_socket").by[odd]);
    CHECK(scene.analyser.sessions().size() == 1);
    CHECK(scene.seen.links.size() == 2 * squares);
}

TEST_CASE("a second socket is a fault once the peer ignores it")
{
    Scene scene;
    for (int copy = 0; copy < 40; ++copy) {
        scene.wait(100ms);
        scene.udp({on_client(40000), on_server(5432)}, square(0));
        scene.udp({on_server(50000), on_client(40000)}, ack(0));
        scene.udp({on_server(5432), on_client(40000)}, square(copy));
        scene.udp({on_client(40000), on_server(5432)}, ack(copy));
    }
    CHECK(scene.findings(Severity::warning) == Ids{"second_socket"});
    CHECK(scene.finding("second_socket").message ==
          "The server sends from port 5432 as well as from 50000. The client resends messages, so it "
          "probably receives from only one of these ports");
}

TEST_CASE("peers that listen on one socket and send from another play one lawful game")
{
    const unsigned first = GENERATE(0U, 100U);
    Scene scene;
    const PerSide<Route> routes{Route{on_client(40000), on_server(5432)},
                                Route{on_server(50000), on_client(5432)}};
    for (unsigned i = first; i < first + squares; ++i) {
        for (const Side side : both_sides) {
            scene.udp(routes[side], square(i));
            scene.udp(routes[other(side)], ack(i));
        }
    }
    CHECK(scene.findings(Severity::warning).empty());
    CHECK(scene.analyser.sessions().size() == 1);
    CHECK(scene.seen.links.size() == 2 * squares);
}

TEST_CASE("a socket for each datagram makes one session")
{
    Scene scene;
    for (unsigned i = 0; i < squares; ++i) {
        scene.udp({on_client(40000 + i), on_server(5432)}, square(i));
        scene.udp({on_server(5432), on_client(40000 + i)}, ack(i));
    }
    CHECK(scene.findings() == Ids{"no_game", "second_socket"});
    CHECK(scene.analyser.sessions().size() == 1);
    CHECK(scene.seen.links.size() == squares);
}

TEST_CASE("a socket for each resend makes one session, and a warning that the answers are lost")
{
    const bool server_sends_maze = GENERATE(false, true);
    Scene scene;
    for (unsigned copy = 0; copy < 30; ++copy) {
        const Route route{on_client(40000 + copy), on_server(5432)};
        scene.udp(route, square(0));
        scene.udp(route.reversed(), ack(0));
        if (server_sends_maze) {
            scene.udp(route.reversed(), square(0));
        }
        scene.wait(100ms);
    }
    CHECK(scene.finding("second_socket").severity == Severity::warning);
    CHECK(scene.finding("second_socket").message ==
          "The client sends from port 40001 as well as from 40000. It resends messages, so the answers to "
          "those ports probably do not reach it");
    CHECK(scene.analyser.sessions().size() == 1);
}

TEST_CASE("a player that starts while another waits for its answer is no resend")
{
    const Duration head_start = GENERATE(20ms, 98ms, 99ms, 100ms, 2000ms);
    CAPTURE(head_start.count());
    const Route first{on_client(40000), on_server(5432)};
    const Route second{on_client(40001), on_server(5432)};
    Scene scene;
    scene.udp(first, square(0));
    scene.wait(head_start);
    for (unsigned i = 0; i < squares; ++i) {
        for (const Route& route : {second, first}) {
            scene.udp(route, square(i));
            scene.udp(route.reversed(), ack(i));
        }
    }
    CHECK(scene.findings(Severity::warning).empty());
    CHECK(!scene.findings().contains("second_socket"));
    CHECK(scene.analyser.sessions().size() == 2);
}

TEST_CASE("players on one host stay apart")
{
    // From the start; with the second player's start dropped by the capture; and both joined late.
    const auto [first, second] = GENERATE(table<unsigned, unsigned>({{0, 0}, {0, 5}, {100, 300}}));
    CAPTURE(first, second);
    Scene scene;
    for (unsigned i = 0; i < squares; ++i) {
        for (const auto& [port, index] : {std::pair{40000U, first + i}, {40001U, second + i}}) {
            const Route route{on_client(port), on_server(5432)};
            scene.udp(route, square(index));
            scene.udp(route.reversed(), ack(index));
        }
    }
    CHECK(scene.findings(Severity::warning).empty());
    CHECK(!scene.findings().contains("second_socket"));
    REQUIRE(scene.analyser.sessions().size() == 2);
    CHECK(scene.analyser.sessions()[1]->summary().sent[client].messages >= squares - 1);
}

TEST_CASE("hybrid's positions must go to its port")
{
    struct Ports {
        unsigned client_from, client_to, server_to;
        std::string complaint;
    };
    const Ports ports =
        GENERATE(Ports{5433, 5433, 5433, ""}, Ports{61000, 5433, 61000, ""},
                 Ports{5432, 5432, 5432, "The client sends its datagrams to port 5432; expected 5433"},
                 Ports{5433, 5433, 5434, "The server sends its datagrams to port 5434; expected 5433"});
    Scene scene;
    scene.open_game();
    for (unsigned seq = 0; seq < 20; ++seq) {
        const std::string position = fmt::format("{:04x}50230aa3", seq);
        scene.udp({on_client(ports.client_from), on_server(ports.client_to)}, position);
        scene.udp({on_server(ports.client_to), on_client(ports.server_to)}, position);
    }
    CAPTURE(ports.complaint);
    CHECK(scene.findings() == (ports.complaint.empty() ? Ids{} : Ids{"wrong_port"}));
    CHECK(scene.analyser.sessions().size() == 1);
    if (!ports.complaint.empty()) {
        CHECK(scene.finding("wrong_port").message == ports.complaint);
    }
}

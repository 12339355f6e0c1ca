// What the proxy does to bytes, seen from plain sockets on both sides.
#include "pcaptools/proxy/write_shaper.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/peers.hpp"

#include <arpa/inet.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <set>

using namespace pacshark;
using namespace pacshark::test;
using namespace std::chrono_literals;

namespace {

constexpr int patience_ms = 20'000;

class Plain {
public:
    explicit Plain(int descriptor) : m_descriptor(descriptor) {}
    ~Plain() { close(m_descriptor); }
    Plain(const Plain&) = delete;
    Plain& operator=(const Plain&) = delete;

    static Plain bound(int type)
    {
        return Plain(with_address(bind, socket(AF_INET, type | SOCK_CLOEXEC, 0), 0));
    }
    static Plain connected(int type, const std::string& port)
    {
        return Plain(with_address(connect, socket(AF_INET, type | SOCK_CLOEXEC, 0), std::stoi(port)));
    }

    std::string address() const
    {
        sockaddr_in local{};
        socklen_t size = sizeof local;
        getsockname(m_descriptor, reinterpret_cast<sockaddr*>(&local), &size);
        return "127.0.0.1:" + std::to_string(ntohs(local.sin_port));
    }

    int get() const { return m_descriptor; }
    bool is_ready(short event, int wait_ms) const
    {
        pollfd wanted{m_descriptor, event, 0};
        return poll(&wanted, 1, wait_ms) > 0;
    }
    Plain accept() const
    {
        REQUIRE(is_ready(POLLIN, patience_ms));
        return Plain(::accept(m_descriptor, nullptr, nullptr));
    }
    void send(std::string_view bytes) const
    {
        REQUIRE(::send(m_descriptor, bytes.data(), bytes.size(), 0) == std::ssize(bytes));
    }

    /// Empty at the end, and "reset" after one.
    std::string receive()
    {
        REQUIRE(is_ready(POLLIN, patience_ms));
        std::string bytes(65536, '\0');
        socklen_t size = sizeof sender;
        const ssize_t got = recvfrom(m_descriptor, bytes.data(), bytes.size(), 0,
                                     reinterpret_cast<sockaddr*>(&sender), &size);
        return got < 0 ? "reset" : bytes.substr(0, got);
    }
    void answer(std::string_view bytes) const
    {
        sendto(m_descriptor, bytes.data(), bytes.size(), 0, reinterpret_cast<const sockaddr*>(&sender),
               sizeof sender);
    }

    sockaddr_in sender{};

private:
    static int with_address(const auto& call, int descriptor, int port)
    {
        const sockaddr_in address{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
        REQUIRE(call(descriptor, reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0);
        return descriptor;
    }

    int m_descriptor;
};

Arguments proxy_to(const Plain& server, const Arguments& more = {})
{
    listen(server.get(), 8);
    return pacshark_command({"proxy", "--listen", "0", "--to", server.address()}) + more;
}

struct Streams {
    explicit Streams(const Arguments& more = {}) : proxy(proxy_to(listener, more)) {}

    Plain listener = Plain::bound(SOCK_STREAM);
    Listener proxy;
    Plain client = Plain::connected(SOCK_STREAM, proxy.port());
    Plain server = listener.accept();
};

} // namespace

TEST_CASE("unknown bytes pass both ways, and a close leaves the other way open")
{
    const TempDir folder;
    Streams streams({"--once", "-w", folder / "a.pcap"});
    const std::string bytes("\0\xff hello\r\n", 10);
    streams.client.send(bytes);
    CHECK(streams.server.receive() == bytes);
    shutdown(streams.client.get(), SHUT_WR);
    CHECK(streams.server.receive().empty());
    streams.server.send("bye");
    CHECK(streams.client.receive() == "bye");
    shutdown(streams.server.get(), SHUT_WR);
    CHECK(streams.client.receive().empty());

    const Outcome outcome = streams.proxy.wait();
    CHECK(outcome.status == 2);
    CHECK_THAT(outcome.out, contains("no game traffic"));
    CHECK(run({"tshark", "-r", folder / "a.pcap", "-Y", "tcp.len > 0 || tcp.flags.fin == 1", "-T", "fields",
               "-e", "tcp.payload"})
              .out == "00ff2068656c6c6f0d0a\n\n627965\n\n");
}

TEST_CASE("a reset stays a reset, and so does a refusal")
{
    const Plain listener = Plain::bound(SOCK_STREAM);
    Listener proxy(proxy_to(listener));
    Plain client = Plain::connected(SOCK_STREAM, proxy.port());
    {
        Plain server = listener.accept();
        client.send("x");
        server.receive();
        const linger abort{1, 0};
        setsockopt(server.get(), SOL_SOCKET, SO_LINGER, &abort, sizeof abort);
    }
    CHECK(client.receive() == "reset");

    shutdown(listener.get(), SHUT_RD);
    CHECK(Plain::connected(SOCK_STREAM, proxy.port()).receive() == "reset");
    CHECK_THAT(proxy.wait_for("Is the server running?"), contains("Connection refused"));
}

TEST_CASE("a server that does not read makes the client wait, and nothing is lost")
{
    constexpr std::size_t far_past_any_buffer = 256 << 20;
    Streams streams;
    const std::string block(65536, 'x');
    std::size_t sent = 0;
    while (sent < far_past_any_buffer && streams.client.is_ready(POLLOUT, 1000)) {
        sent += std::max<ssize_t>(send(streams.client.get(), block.data(), block.size(), MSG_DONTWAIT), 0);
    }
    CHECK(sent < far_past_any_buffer);
    streams.proxy.wait_for("The server has stopped reading");

    shutdown(streams.client.get(), SHUT_WR);
    std::size_t received = 0;
    for (std::string bytes; !(bytes = streams.server.receive()).empty();) {
        received += bytes.size();
    }
    CHECK(received == sent);
}

TEST_CASE("a connection on which nobody speaks is explained")
{
    Streams streams({"-d", "tcp"});
    CHECK_THAT(unwrapped(streams.proxy.wait_for("PASSWORD_EXCHANGE")), contains("In tcp the client begins"));
}

TEST_CASE("writes are split or joined as asked")
{
    const auto [options, lengths] = GENERATE(table<Arguments, std::string>({
        {{"--split", "4"}, "4\n1\n3\n"},
        {{"--join", "1000"}, "8\n"},
    }));
    const TempDir folder;
    Streams streams(options + Arguments{"-w", folder / "a.pcap"});
    std::string received;
    streams.client.send("abcde");
    while (options[0] == "--split" && received.size() < 5) {
        received += streams.server.receive();
    }
    streams.client.send("fgh");
    while (received.size() < 8) {
        received += streams.server.receive();
    }
    CHECK(received == "abcdefgh");
    streams.proxy.signal(SIGINT);
    streams.proxy.wait();
    CHECK(
        run({"tshark", "-r", folder / "a.pcap", "-Y", "tcp.len > 0", "-T", "fields", "-e", "tcp.len"}).out ==
        lengths);
}

TEST_CASE("pieces are spaced out, but never fall far behind")
{
    proxy::WriteShaper shaper({.split = 1});
    shaper.add(ByteBuffer(3), 1s);
    shaper.add(ByteBuffer(1000), 1s);
    std::vector<Time> times;
    for (; shaper.size() > 0; shaper.take()) {
        times.push_back(shaper.due());
    }
    CHECK(times.size() == 1003);
    CHECK(times[2] == 1s + 4ms);
    CHECK(std::ranges::is_sorted(times));
    CHECK(times.back() <= 1s + proxy::WriteShaper::most_lag);
}

TEST_CASE("datagrams keep their bounds, and each client gets its own answers")
{
    Plain server = Plain::bound(SOCK_DGRAM);
    const Listener proxy(proxy_to(server));
    Plain one = Plain::connected(SOCK_DGRAM, proxy.port());
    Plain other = Plain::connected(SOCK_DGRAM, proxy.port());
    for (const std::string& bytes : {std::string("a"), std::string(), std::string(60'000, 'b')}) {
        for (Plain* client : {&one, &other}) {
            client->send(bytes);
            CHECK((server.receive() == bytes));
            server.answer(client->address());
            CHECK(client->receive() == client->address());
        }
    }
}

TEST_CASE("an answer from a new port reaches the client as one, and the client's reply goes there")
{
    Plain server = Plain::bound(SOCK_DGRAM);
    Plain second = Plain::bound(SOCK_DGRAM);
    Listener proxy(proxy_to(server));
    Plain client = Plain::bound(SOCK_DGRAM);
    client.sender = {AF_INET, htons(std::stoi(proxy.port())), {htonl(INADDR_LOOPBACK)}};
    client.answer("hello");
    CHECK(server.receive() == "hello");
    second.sender = server.sender;
    second.answer("from another port");
    CHECK(client.receive() == "from another port");
    CHECK(std::to_string(ntohs(client.sender.sin_port)) != proxy.port());
    client.answer("reply");
    CHECK(second.receive() == "reply");
    CHECK_THAT(unwrapped(proxy.wait_for("will not hear it")),
               contains("The server sends from " + second.address()));

    // Without a proxy, a connected socket would not hear it either.
    Plain connected = Plain::connected(SOCK_DGRAM, proxy.port());
    connected.send("hello");
    CHECK(server.receive() == "hello");
    second.sender = server.sender;
    second.answer("unheard");
    server.answer("heard");
    CHECK(connected.receive() == "heard");
}

TEST_CASE("datagrams are lost and reordered as asked")
{
    constexpr int count = 100;
    Plain server = Plain::bound(SOCK_DGRAM);
    Listener proxy(proxy_to(server, {"--loss", "0.3", "--reorder", "0.3", "--delay", "10"}));
    const Plain client = Plain::connected(SOCK_DGRAM, proxy.port());
    for (int number = 0; number < count; ++number) {
        client.send(std::to_string(number));
    }
    std::vector<int> numbers;
    while (server.is_ready(POLLIN, numbers.empty() ? patience_ms : 1500)) {
        numbers.push_back(std::stoi(server.receive()));
    }
    CHECK((numbers.size() > 50 && numbers.size() < 90));
    CHECK(std::set(numbers.begin(), numbers.end()).size() == numbers.size());
    CHECK(!std::ranges::is_sorted(numbers));
    proxy.signal(SIGINT);
    CHECK_THAT(proxy.wait().err,
               contains("dropped " + std::to_string(count - numbers.size()) + " of 100 datagrams"));
}

TEST_CASE("a proxy refuses to forward to itself")
{
    const Outcome outcome = run(pacshark_command({"proxy", "--listen", "6543", "--to", "127.0.0.1:6543"}));
    CHECK(outcome.status == 2);
    CHECK_THAT(outcome.err, contains("would talk to itself"));
}

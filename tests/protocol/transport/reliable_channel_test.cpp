#include "protocol/codec/decoder.hpp"
#include "protocol/description/catalogue.hpp"
#include "protocol/transport/reliable_channel.hpp"
#include "tests/support/catch.hpp"

#include <utility>

using namespace pacshark;
using namespace std::chrono_literals;

namespace {

using Sent = std::vector<std::string>;

/// A message is its type and its number. ACK has type 0, and then the type and number that it answers.
struct ChannelUnderTest {
    explicit ChannelUnderTest(const std::string& per)
        : dialect(parse_dialect(R"(format = 1
name = "small"
[udp]
port = 4000
header = "type:8 seq:8"
[sequence]
per = ")" + per + R"("
[acknowledgement]
message = "ACK"
type_field = "acked_type"
seq_field = "acked_seq"
resend_ms = 20
[[message]]
name = "ACK"
type = 0
fields = "acked_type:8 acked_seq:8"
[[message]]
name = "NEWS"
type = 1
acknowledged = true
)",
                                "small.toml")),
          channel(*dialect, counters,
                  [this](const Layout&, Bytes bytes, auto) { wire.push_back(to_hex(bytes)); })
    {
    }

    void send(Time now)
    {
        MessageBuilder news(dialect->layout("NEWS"));
        channel.send(news.layout(), counters.number(news).encode(), 1, now);
    }

    void hear(std::string_view hex, Time now)
    {
        const ByteBuffer bytes = from_hex(hex);
        Message message;
        REQUIRE(read_message(*dialect, Transport::udp, bytes, message).status == ReadStatus::ok);
        message.layout->is_acknowledgement() ? channel.on_acknowledgement(message, now)
                                             : channel.acknowledge(message);
    }

    Sent sent() { return std::exchange(wire, {}); }

    std::unique_ptr<Dialect> dialect;
    SequenceCounters counters{5};
    Sent wire;
    ReliableChannel channel;
};

} // namespace

TEST_CASE("with a counter for each type, a message waits for the answer to the one before")
{
    ChannelUnderTest peer("type");
    peer.send(0ms);
    peer.send(1ms);
    CHECK(peer.sent() == Sent{"0105"});
    CHECK(peer.channel.next_resend() == 20ms);
    peer.channel.resend(20ms);
    CHECK(peer.sent() == Sent{"0105"});

    peer.hear("00 00 01 05", 25ms);
    CHECK(peer.sent() == Sent{"0106"});
    peer.hear("00 01 01 05", 26ms); // answers the resend
    CHECK(peer.channel.unanswered_since(25ms) != nullptr);
    CHECK(peer.channel.unanswered_since(24ms) == nullptr);
    peer.hear("00 02 01 77", 27ms); // from a counter of its own
    CHECK(peer.channel.is_idle());
}

TEST_CASE("with one counter, messages do not wait, and acknowledgements take its numbers too")
{
    ChannelUnderTest peer("sender");
    peer.send(0ms);
    peer.hear("01 63", 1ms);
    peer.send(2ms);
    CHECK(peer.sent() == Sent{"0105", "00060163", "0107"});

    peer.hear("00 64 01 07", 3ms);
    peer.channel.resend(30ms);
    CHECK(peer.sent() == Sent{"0105"});
    peer.channel.give_up();
    CHECK(peer.channel.is_idle());
}

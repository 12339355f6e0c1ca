#include "pcaptools/io/pcap_writer.hpp"
#include "pcaptools/packet/socket_tap.hpp"
#include "protocol/base/text.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/peers.hpp"

using namespace pacshark;
using namespace pacshark::test;
using namespace std::chrono_literals;

TEST_CASE("where acknowledgements share the sender's counter, replay and inject number all from it")
{
    const TempDir folder;
    write_file(folder / "counted.toml", R"(format = 1
name = "counted"
[udp]
port = 4000
header = "type:8 seq:32"
[sequence]
per = "sender"
[acknowledgement]
message = "CHECK"
seq_field = "acked_seq"
resend_ms = 5000
[[message]]
name = "HELLO"
type = 1
fields = "_:64"
opens = true
acknowledged = true
[[message]]
name = "CHECK"
type = 2
fields = "acked_seq:32"
)");
    // The recorded server said HELLO once, and the live one says it twice.
    io::PcapWriter recording(folder / "recorded.pcap");
    packet::SocketTap tap(recording);
    const Route route{{*Address::parse("192.0.2.1"), 50000}, {*Address::parse("192.0.2.2"), 4000}};
    tap.datagram(route, from_hex("01 00000001 0000000000000000"), 1s);
    tap.datagram(route.reversed(), from_hex("01 00000000 0000000000000000"), 1s);
    tap.datagram(route, from_hex("02 00000002 00000000"), 1s);
    tap.datagram(route, from_hex("01 00000003 0000000000000000"), 1200ms);
    recording.commit();

    const Arguments with_dialect{"env", "PACSHARK_DIALECTS=" + folder.path()};
    Listener server(
        with_dialect + pacshark_command({"inject", "-", "--listen", "0", "-w", folder / "live.pcap"}),
        "dialect counted\nacknowledge on\nexpect HELLO\nsend HELLO\nsend HELLO\nexpect CHECK\nexpect "
        "CHECK\nwait 1s\n");
    const Outcome replayed =
        run(with_dialect + pacshark_command({"replay", folder / "recorded.pcap", "--side", "client", "--to",
                                             server.address}));
    CAPTURE(replayed.out, replayed.err);
    CHECK(server.wait().status == 0);

    const auto numbers_of = [&](const std::string& side) {
        std::string numbers;
        for (const std::string& line :
             run(with_dialect + pacshark_command({"dump", "--side", side, folder / "live.pcap"})).lines()) {
            if (const std::size_t at = line.find(" seq="); at != std::string::npos) {
                numbers += split(std::string_view(line).substr(at + 5), ' ').front();
                numbers += ' ';
            }
        }
        return numbers;
    };
    CHECK(numbers_of("client") == "1 2 3 4 ");
    CHECK(numbers_of("server") == "0 1 2 3 ");
}

#include "pcaptools/io/capture_reader.hpp"
#include "pcaptools/io/pcap_writer.hpp"
#include "pcaptools/packet/demultiplexer.hpp"
#include "pcaptools/packet/socket_tap.hpp"
#include "protocol/base/text.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/process.hpp"
#include "tests/support/traffic_log.hpp"

#include <unistd.h>

#include <filesystem>

using namespace pacshark;
using namespace pacshark::io;
using namespace pacshark::packet;
using namespace pacshark::test;
using namespace std::chrono_literals;
namespace fs = std::filesystem;

namespace {

struct Contents {
    TrafficLog log;
    std::uint32_t frames = 0;
    std::vector<std::string> warnings;

    explicit Contents(const std::string& path)
    {
        CaptureReader file(path);
        Demultiplexer demultiplexer(log);
        while (const Frame* frame = file.next()) {
            demultiplexer.frame(*frame);
        }
        demultiplexer.finish();
        frames = file.frames();
        warnings = file.warnings();
    }
};

Endpoint at(std::string_view address, std::uint16_t port)
{
    return {*Address::parse(address), port};
}

void record_sample(const std::string& path)
{
    PcapWriter file(path);
    SocketTap tap(file);
    Time now = 1'790'000'000s;
    for (const Route& route : {Route{at("192.0.2.1", 40000), at("192.0.2.2", 7000)},
                               Route{at("2001:db8::1", 40000), at("2001:db8::2", 7000)}}) {
        SocketTap::Stream connection = tap.connect(route.from, route.to, now += 1s);
        connection.send(Side::client, as_bytes("odd"), now += 1s);
        connection.send(Side::server, ByteBuffer(100'000, 's'), now += 1s);
        connection.close(Side::client, Closing::finished, now += 1s);
        connection.close(Side::server, Closing::finished, now += 1s);
        tap.datagram(route, ByteBuffer(3001, 'u'), now += 1s);
    }
    tap.datagram({at("192.0.2.1", 7001), at("224.129.1.1", 7001)}, as_bytes("all"), now + 1s);
    file.commit();
}

std::string public_capture(const std::string& name)
{
    return shared_path("captures/public/" + name);
}

} // namespace

TEST_CASE("tshark finds nothing wrong with a recording")
{
    const TempDir folder;
    record_sample(folder / "a.pcap.gz");
    CHECK(read_file(folder / "a.pcap.gz").starts_with("\x1f\x8b"));
    const auto shown = [&](const std::string& filter, const std::string& field) {
        return run({"tshark", "-r", folder / "a.pcap.gz", "-oip.check_checksum:TRUE",
                    "-otcp.check_checksum:TRUE", "-oudp.check_checksum:TRUE", "-dudp.port==7000-7001,data",
                    "-dtcp.port==7000,data", "-Y", filter, "-Tfields", "-e", field})
            .out;
    };
    CHECK(shown("tcp.analysis.flags || _ws.expert.severity >= warning", "frame.number").empty());
    CHECK(shown("udp.checksum.status == 1", "udp.length") == "3009\n3009\n11\n");
    CHECK(shown("eth.dst.ig == 1", "eth.dst") == "01:00:5e:01:01:01\n");
}

TEST_CASE("a recording reads back, also when it is cut short")
{
    const TempDir folder;
    record_sample(folder / "a.pcap");
    const Contents whole(folder / "a.pcap");
    REQUIRE(whole.log.connections.size() == 2);
    CHECK(whole.log.connections[1].both == "odd" + std::string(100'000, 's'));
    CHECK(whole.warnings.empty());

    fs::resize_file(folder / "a.pcap", fs::file_size(folder / "a.pcap") - 1);
    const Contents cut(folder / "a.pcap");
    CHECK(cut.frames == whole.frames - 1);
    CHECK_THAT(cut.warnings.at(0), contains("cut short"));
}

TEST_CASE("a capture in a format that is text is read from its first frame")
{
    const TempDir folder;
    record_sample(folder / "a.pcap");
    REQUIRE(run({"editcap", "-F", "k12text", folder / "a.pcap", folder / "a.txt"}).status == 0);
    CHECK(Contents(folder / "a.txt").frames == Contents(folder / "a.pcap").frames);
    CHECK(is_capture(folder / "a.txt"));
}

TEST_CASE("what cannot be read is named")
{
    const TempDir folder;
    write_file(folder / "empty", "");
    write_file(folder / "text", "This is no capture, though it is long enough to be one.\n");
    CHECK_THROWS_WITH(CaptureReader(folder / "absent"), contains("No such file"));
    CHECK_THROWS_WITH(CaptureReader(folder / "empty"), contains("empty"));
    CHECK_THROWS_WITH(CaptureReader(folder / "text"), contains("not a capture"));
    std::string dump;
    for (int line = 0; line < 400; ++line) {
        dump += fmt::format("{:04x}  02 00 00 00 00 01 02 00 00 00 00 02 08 00 45 00   ..............E.\r\n",
                            16 * line);
        write_file(folder / "dump.txt", dump);
        CHECK_THROWS_WITH(CaptureReader(folder / "dump.txt"), contains("text2pcap"));
    }
    CHECK_THROWS_WITH(CaptureReader(folder.path()), contains("folder"));

    PcapWriter file(folder / "user.pcap", static_cast<LinkType>(147));
    file.frame({0s, as_bytes("private")});
    file.commit();
    CHECK_THAT(Contents(folder / "user.pcap").warnings.at(0), contains("unknown link type: USER 0"));
}

TEST_CASE("an output file replaces the old one only on commit")
{
    const TempDir folder;
    write_file(folder / "old", "answer: old\n");
    fs::permissions(folder / "old", fs::perms::owner_read | fs::perms::owner_write);
    fs::create_symlink("old", folder / "link");

    OutputFile(folder / "link", Content::answer).write(std::string(1 << 20, 'x'));
    CHECK(read_file(folder / "old") == "answer: old\n");

    OutputFile file(folder / "link", Content::answer);
    file.write("new");
    file.commit();
    CHECK(read_file(folder / "old") == "new");
    CHECK(fs::status(folder / "old").permissions() == (fs::perms::owner_read | fs::perms::owner_write));
    CHECK(std::distance(fs::directory_iterator(folder.path()), {}) == 2);
}

TEST_CASE("failures to write are named")
{
    const TempDir folder;
    CHECK_THROWS_WITH(OutputFile(folder / "no/such", Content::answer), contains("folder does not exist"));
    CHECK_THROWS_WITH(OutputFile(folder.path(), Content::answer), contains("directory"));
    CHECK_THROWS_WITH(PcapWriter("/dev/full"), contains("the disk is full"));

    std::array<int, 2> ends{};
    REQUIRE(pipe(ends.data()) == 0);
    PcapWriter writer("/dev/fd/" + std::to_string(ends[1]));
    std::array<char, 64> header{};
    CHECK(read(ends[0], header.data(), header.size()) == 24);
    close(ends[0]);
    close(ends[1]);
    CHECK_THROWS_WITH(writer.frame({0s, as_bytes("x")}), contains("closed the pipe"));
}

TEST_CASE("public captures have Wireshark's frame counts", "[shared]")
{
    SKIP_UNLESS(have_shared(), "the public captures are not here");
    Arguments command{"capinfos", "-Trc"};
    for (const auto& entry : fs::recursive_directory_iterator(public_capture(""))) {
        if (entry.path().extension().string().starts_with(".pcap")) {
            command.push_back(entry.path());
        }
    }
    const std::vector<std::string> lines = run(command).lines();
    REQUIRE(lines.size() == command.size() - 2);
    for (const std::string& line : lines) {
        const auto columns = split(line, '\t');
        INFO(line);
        const std::string path(columns.at(0));
        const std::uint32_t frames = Contents(path).frames;
        // capinfos counts packets alone, where Wireshark numbers pcapng's custom blocks too.
        if (std::to_string(frames) != columns.at(1)) {
            CHECK(frames == run({"tshark", "-r", path}).lines().size());
        }
    }
}

TEST_CASE("public captures give their expected streams", "[shared]")
{
    SKIP_UNLESS(have_shared(), "the public captures are not here");
    const auto check = [](const std::string& capture, std::size_t index, const std::string& expected) {
        INFO(capture);
        const Contents contents(public_capture("pcapplusplus/" + capture + ".pcap"));
        CHECK((contents.log.connections.at(index).both ==
               read_file(public_capture("pcapplusplus/" + expected))));
    };
    check("one_tcp_stream", 0, "one_tcp_stream_output.txt");
    check("one_tcp_stream_max_seq", 0, "one_tcp_stream_output.txt");
    check("one_ipv6_http_stream", 0, "one_ipv6_http_stream.txt");
    check("three_http_streams", 0, "three_http_streams_conn_3_output.txt");
    check("three_http_streams", 1, "three_http_streams_conn_1_output.txt");
    check("three_http_streams", 2, "three_http_streams_conn_2_output.txt");
}

TEST_CASE("awkward public captures give the streams that tshark follows", "[shared]")
{
    SKIP_UNLESS(have_shared(), "the public captures are not here");
    const std::string path = public_capture(
        GENERATE("zeek/misc/ssh-dups.pcap", "zeek/misc/missing-syn.pcap", "zeek/misc/handshake-reorder.pcap",
                 "zeek/misc/kerberos_tso.pcapng", "zeek/misc/tcp-http-with-padding.pcap",
                 "zeek/misc/localhost-bad-chksum.pcap"));
    INFO(path);
    std::array<std::string, 2> followed;
    for (const std::string& line : run({"tshark", "-r", path, "-qz", "follow,tcp,raw,0"}).lines()) {
        if (!line.empty() && line.find_first_not_of("\t0123456789abcdef") == std::string::npos) {
            followed[line[0] == '\t' ? 1 : 0] += as_text(from_hex(trimmed(line)));
        }
    }
    const PerSide<std::string> sent = Contents(path).log.connections.at(0).sent;
    CHECK((std::minmax(sent[Side::client], sent[Side::server]) == std::minmax(followed[0], followed[1])));
}

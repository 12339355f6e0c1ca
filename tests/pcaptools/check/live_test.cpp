// check on a capture that is still being written.
#include "tests/support/catch.hpp"
#include "tests/support/literal_capture.hpp"
#include "tests/support/process.hpp"

#include <nlohmann/json.hpp>
#include <sys/stat.h>

#include <csignal>
#include <filesystem>
#include <fstream>
#include <utility>

using namespace pacshark;
using namespace pacshark::test;

namespace {

/// check, reading a FIFO or following a file that the test writes to.
struct LiveCheck {
    explicit LiveCheck(bool is_pipe, const Arguments& more = {})
    {
        is_pipe ? void(mkfifo(path.c_str(), 0600)) : write_file(path, "");
        process.emplace(pacshark_command({"check", path}) + more +
                        (is_pipe ? Arguments() : Arguments{"--follow"}));
        file.open(path, std::ios::app | std::ios::binary);
    }

    /// The capture becomes that of these writes, which go on from the last.
    void grow(const Writes& writes)
    {
        const std::string whole = read_file(write_capture(folder / "whole.pcap", {writes}));
        file << whole.substr(std::exchange(written, whole.size())) << std::flush;
    }

    TempDir folder;
    std::string path = folder / "growing.pcap";
    std::optional<Process> process;
    std::ofstream file;
    std::size_t written = 0;
};

} // namespace

TEST_CASE("a finding is told as it arises, and Ctrl-C gives the report")
{
    LiveCheck live(GENERATE(true, false));
    live.grow(after_handshake({{Side::client, "50230a13"}, {Side::client, "91c00000"}}));
    CHECK_THAT(live.process->wait_for("lives is 7"), !contains("failed"));
    live.process->signal(SIGINT);
    const Outcome outcome = live.process->wait();
    CHECK(outcome.status == 1);
    CHECK_THAT(outcome.out, contains("growing.pcap: failed, 1 error in 12 frames"));
}

TEST_CASE("a stall is explained, and is not held against a game that goes on")
{
    LiveCheck live(GENERATE(true, false), {"--json"});
    live.grow({{Side::client, password_hex}, {Side::server, password_hex}});
    CHECK_THAT(unwrapped(live.process->wait_for("no_game")),
               contains("client is waiting for the server to send MAZE_UPDATE") &&
                   contains("server is waiting for the client to send MAZE_UPDATE"));
    live.grow(after_handshake({{Side::client, "50230a13"}, {Side::server, "50230a13"}}));
    live.process->signal(SIGINT);
    const Outcome outcome = live.process->wait();
    CHECK(outcome.status == 0);
    CHECK(nlohmann::json::parse(outcome.out)["frames"] == 11);
}

TEST_CASE("a stall after more traffic than is kept still says who waits for what")
{
    LiveCheck live(false);
    live.grow({{Side::client, password_hex}, {Side::server, password_hex}});
    // Frames of zeros are not IP, so they cost no time to read.
    const std::string filler = live.folder / "filler.pcap";
    io::PcapWriter writer(filler);
    const ByteBuffer zeros(60'000);
    for (std::size_t size = 0; size <= 8 << 20; size += zeros.size()) {
        writer.frame({std::chrono::seconds(1'790'000'001), zeros});
    }
    writer.commit();
    constexpr std::size_t file_header_size = 24;
    live.file << read_file(filler).substr(file_header_size) << std::flush;

    live.process->wait_for("client to send MAZE_UPDATE");
    live.process->signal(SIGINT);
    const std::string out = unwrapped(live.process->wait().out);
    CHECK_THAT(out, contains("client is waiting for the server to send MAZE_UPDATE"));
    // Only a finished analyser has this finding, so it is in the report alone.
    CHECK(out.find("no_game") > out.find("growing.pcap"));
}

TEST_CASE("a pipe that ends gives what the file gives")
{
    const std::string sample = source_path("samples/fault-little-endian.pcap.gz");
    const Outcome piped =
        run({"sh", "-c", R"(cat "$1" | "$0" check --json -)", build_path("bin/pacshark"), sample});
    const Outcome read = run(pacshark_command({"check", "--json", "-"}), read_file(sample));
    CHECK(piped.status == 1);
    CHECK(piped.out == read.out);
}

TEST_CASE("following ends when a new capture is begun in the file")
{
    LiveCheck live(false);
    live.grow(after_handshake({{Side::client, "91c00000"}}));
    live.process->wait_for("lives is 7");
    write_file(live.path, "");
    CHECK_THAT(live.process->wait().out, contains("a new capture was begun"));
}

TEST_CASE("a followed file that is replaced by a longer one cannot pass")
{
    LiveCheck live(false);
    const Writes play{{Side::client, "50230a13"}, {Side::server, "50230a13"}};
    live.grow({{Side::client, password_hex}, {Side::server, password_hex}});
    live.process->wait_for("no_game");
    live.grow(after_handshake(play));
    const std::string other =
        write_capture(live.folder / "other.pcap", {{{Side::client, maze_hex}}, after_handshake(play)});
    GENERATE(true, false) ? std::filesystem::rename(other, live.path)
                          : write_file(live.path, read_file(other));
    const Outcome outcome = live.process->wait();
    CHECK(outcome.status != 0);
    CHECK_THAT(unwrapped(outcome.out), contains("a new capture was begun"));
}

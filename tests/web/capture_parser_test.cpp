// The page's reader of captures, beside libwiretap.
#include "pcaptools/io/capture_reader.hpp"
#include "protocol/base/error.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/process.hpp"
#include "web/engine/capture_parser.hpp"

#include <fmt/format.h>

#include <filesystem>

using namespace pacshark;
using namespace pacshark::test;
namespace fs = std::filesystem;

namespace {

struct Frames final : packet::FrameSink {
    std::vector<std::string> lines; ///< by frame number
    std::vector<std::string> warnings;
    Time origin{};

    void frame(const packet::Frame& frame) override
    {
        // libwiretap takes a header of its own off some link types that neither reader hands on.
        const bool is_read = frame.link != packet::LinkType::unknown;
        lines.push_back(fmt::format("{} link {} missing {} {}", frame.time.count(),
                                    static_cast<int>(frame.link), is_read ? frame.missing : 0,
                                    is_read ? to_hex(frame.bytes) : ""));
    }
};

Frames by_parser(std::string_view file)
{
    constexpr std::size_t part_size = 1000;
    Frames frames;
    web::CaptureParser parser(frames);
    for (std::size_t at = 0; at < file.size(); at += part_size) {
        parser.read(as_bytes(file.substr(at, part_size)));
    }
    parser.finish();
    frames.warnings = parser.warnings();
    frames.origin = parser.origin();
    return frames;
}

Frames by_wiretap(const std::string& path)
{
    Frames frames;
    io::CaptureReader file(path);
    while (const packet::Frame* frame = file.next()) {
        frames.frame(*frame);
    }
    frames.warnings = file.warnings();
    frames.origin = file.origin();
    return frames;
}

std::string unpacked(const std::string& path)
{
    return path.ends_with(".gz") ? run({"gzip", "-dc", path}).out : read_file(path);
}

/// Returns how many frames the two agree on.
std::size_t require_agreement(const std::string& path)
{
    CAPTURE(path);
    const Frames ours = by_parser(unpacked(path));
    const Frames theirs = by_wiretap(path);
    REQUIRE(ours.lines.size() == theirs.lines.size());
    for (std::size_t index = 0; index < ours.lines.size(); ++index) {
        if (ours.lines[index] != theirs.lines[index]) {
            FAIL("frame " << index + 1 << ": " << ours.lines[index] << " is not " << theirs.lines[index]);
        }
    }
    CHECK(ours.origin == theirs.origin);
    CHECK(ours.warnings.size() == theirs.warnings.size());
    return ours.lines.size();
}

std::string hex_file(const std::string& hex)
{
    return std::string(as_text(from_hex(hex)));
}

const std::string sample = source_path("samples/fault-length-prefix.pcap.gz");
const std::string section = "0a0d0d0a 0000001c 1a2b3c4d 0001 0000 ffffffffffffffff 0000001c";
const std::string ethernet = "00000001 00000014 0001 0000 00000000 00000014";
const std::string one_packet =
    "00000006 00000024 00000000 00000000 00000600 00000003 00000009 01020300 00000024";

} // namespace

TEST_CASE("the page's reader agrees with libwiretap on each format that editcap writes")
{
    const TempDir folder;
    for (const Arguments& options : {Arguments{"-F", "pcap"},
                                     {"-F", "nsecpcap", "-t", "0.000000123"},
                                     {"-F", "modpcap"},
                                     {"-F", "pcapng"},
                                     {"-s", "60", "-a", "3:a comment"},
                                     {"-T", "rawip4"},
                                     {"-T", "loop"},
                                     {"-T", "ppp"},
                                     {"-T", "tr"}}) {
        CAPTURE(options);
        REQUIRE(run(Arguments{"editcap"} + options + Arguments{sample, folder / "copy"}).status == 0);
        CHECK(require_agreement(folder / "copy") > 100);
    }
}

TEST_CASE("it agrees on a file that is cut short, wherever that is")
{
    const TempDir folder;
    for (const char* format : {"pcap", "pcapng"}) {
        REQUIRE(run({"editcap", "-F", format, sample, folder / "whole"}).status == 0);
        const std::string whole = read_file(folder / "whole");
        for (std::size_t size = 2000; size < 2130; ++size) {
            write_file(folder / "cut", whole.substr(0, size));
            CHECK(require_agreement(folder / "cut") > 5);
            CHECK(by_parser(whole.substr(0, size)).warnings == by_wiretap(folder / "cut").warnings);
        }
    }
}

TEST_CASE("an interface's clock has its own resolution and offset")
{
    const std::string interface = "00000001 0000002c 0001 0000 00000000 0009 0001 8a000000"
                                  "000e 0008 0000000000000010 00000000 0000002c";
    // 0x600 ticks of 1/1024 s, after 16 s.
    CHECK(by_parser(hex_file(section + interface + one_packet)).lines ==
          std::vector<std::string>{"17500000000 link 1 missing 6 010203"});
}

TEST_CASE("damage ends the reading, keeps what came before and is named")
{
    const auto [damaged, why] = GENERATE(table<std::string, std::string>({
        {"00000006 7fffffff 00000000", "a block claims to have 2147483648 bytes"},
        {"00000005 00000010 00000000 00000014", "a block's two lengths differ"},
        {"00000006 00000010 00000007 00000010",
         "a frame is from interface 7, which the file does not describe"},
        {"00000003 00000010 00000100 00000010", "a block is too short for what it holds"},
    }));
    const Frames frames = by_parser(hex_file(section + ethernet + one_packet + damaged + one_packet));
    CHECK(frames.lines.size() == 1);
    CHECK(frames.warnings == std::vector{"the file is damaged (" + why + ") after 1 frame"});
}

TEST_CASE("what is no capture is refused by name")
{
    CHECK_THROWS_WITH(by_parser(""), "the file is empty");
    CHECK_THROWS_WITH(by_parser("0000  45 00 00 3c\r\n"), contains("it is text"));
    CHECK_THROWS_WITH(by_parser(hex_file("504b0304") + std::string(600, '\0')), contains("a zip file"));
    CHECK_THROWS_WITH(by_parser(std::string(600, '\1')), contains("not a pcap or pcapng capture"));
    CHECK_THROWS_WITH(by_parser(hex_file("d4c3b2a1 0200")), "the file is cut short");
}

TEST_CASE("it agrees with libwiretap on other people's captures, frame numbers included", "[shared]")
{
    SKIP_UNLESS(have_shared(), "needs ../shared");
    std::size_t files = 0;
    std::size_t frames = 0;
    for (const auto& entry : fs::recursive_directory_iterator(shared_path("captures"))) {
        if (entry.path().filename().string().find(".pcap") != std::string::npos) {
            frames += require_agreement(entry.path());
            ++files;
        }
    }
    CAPTURE(files, frames);
    CHECK(files >= 100);
}

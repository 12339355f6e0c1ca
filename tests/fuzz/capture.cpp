// Capture files, through the reader of the web page.
#include "tests/fuzz/target.hpp"
#include "web/engine/capture_parser.hpp"

#include <algorithm>
#include <tuple>

namespace pacshark::fuzz {
namespace {

struct Reading final : packet::FrameSink {
    std::vector<std::tuple<Time, ByteBuffer, std::size_t, packet::LinkType>> frames;
    std::vector<std::string> warnings;
    bool is_accepted = false;

    Reading(Bytes file, std::size_t part_size)
    {
        web::CaptureParser parser(*this);
        is_accepted = accepts([&] {
            for (std::size_t at = 0; at < file.size(); at += part_size) {
                parser.read(file.subspan(at, std::min(part_size, file.size() - at)));
            }
            parser.finish();
        });
        warnings = parser.warnings();
    }

    void frame(const packet::Frame& frame) override
    {
        require(frame.time >= Time{} && frame.time < std::chrono::years(200), "times cannot overflow");
        frames.emplace_back(frame.time, ByteBuffer(frame.bytes.begin(), frame.bytes.end()), frame.missing,
                            frame.link);
    }
};

void run(Bytes input)
{
    const std::size_t part_size = take_byte(input) + 1;
    const Reading whole(input, input.size());
    const Reading in_parts(input, part_size);
    require(whole.is_accepted == in_parts.is_accepted && whole.frames == in_parts.frames &&
                whole.warnings == in_parts.warnings,
            "a file reads the same in parts of any size");
    require(whole.is_accepted || whole.frames.empty(), "a file with frames is a capture");
    std::ranges::for_each(whole.warnings, require_harmless);
}

Inputs seeds()
{
    const std::string section = "0a0d0d0a 0000001c 1a2b3c4d 0001 0000 ffffffffffffffff 0000001c";
    const std::string interface = "00000001 0000002c 0001 0000 00000003 0009 0001 8a000000"
                                  "000e 0008 0000000000000010 00000000 0000002c";
    const std::string packets =
        "00000006 00000024 00000000 00000001 00000002 00000003 00000009 01020300 00000024"
        "00000002 00000024 00000000 00000001 00000002 00000003 00000009 01020300 00000024"
        "00000003 00000014 00000009 01020300 00000014 00000bad 00000010 00007ed9 00000010";
    const std::string pcap = "0200 0400 00000000 00000000 ffff0000 65000000"
                             "01000000 02000000 02000000 04000000 4500";
    return {from_hex("00" + section + interface + packets + section), from_hex("07 d4c3b2a1" + pcap),
            from_hex("07 4d3cb2a1" + pcap), from_hex("07 34cdb2a1" + pcap + "0000000000000000")};
}

} // namespace

const Target capture_target{"capture", run, seeds};

} // namespace pacshark::fuzz

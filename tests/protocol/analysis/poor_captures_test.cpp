// Valid games, captured badly. Whatever the capture does, the players must not get the blame.
#include "pcaptools/io/capture_reader.hpp"
#include "pcaptools/packet/demultiplexer.hpp"
#include "tests/protocol/scene.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/process.hpp"

#include <algorithm>
#include <filesystem>
#include <fmt/format.h>
#include <functional>
#include <map>
#include <random>

using namespace pacshark;
using namespace pacshark::test;
using namespace std::chrono_literals;

namespace {

struct Packet {
    Time time;
    ByteBuffer bytes;
    std::size_t missing;
    packet::LinkType link;

    // Offsets in an Ethernet frame with IPv4, as the reference game writes them.
    bool is_udp() const { return bytes[23] == 17; }
    bool from_server() const { return bytes[29] == 1; }
    bool is_maze_ack() const { return bytes[42] == 0x01; }
};

using Packets = std::vector<Packet>;

Packets load(const std::string& path)
{
    Packets packets;
    io::CaptureReader file(path);
    while (const packet::Frame* frame = file.next()) {
        packets.push_back(
            {frame->time, {frame->bytes.begin(), frame->bytes.end()}, frame->missing, frame->link});
    }
    return packets;
}

Packets simulate(Arguments arguments)
{
    const TempDir dir;
    arguments.insert(arguments.begin(), {"simulate", "-q", "-w", dir / "game.pcap"});
    REQUIRE(run(game_command(arguments)).status == 0);
    return load(dir / "game.pcap");
}

struct CheckResult {
    std::string complaints;
    std::vector<std::string> dialects;
};

CheckResult check(const Packets& packets, bool diagnose = false)
{
    Observer nobody;
    Analyser analyser(Catalogue::built_in(), {.diagnose = diagnose}, nobody);
    packet::Demultiplexer demultiplexer(analyser);
    for (const Packet& packet : packets) {
        demultiplexer.frame({packet.time, packet.bytes, packet.missing, packet.link});
    }
    demultiplexer.finish();
    analyser.finish();
    CheckResult result{complaints(analyser)};
    for (const Session* session : analyser.sessions()) {
        result.dialects.push_back(session->dialect().name);
    }
    return result;
}

using Random = std::mt19937;

struct Damage {
    std::string name;
    std::function<void(Packets&, Random&)> apply;
};

Damage dropping(unsigned per_thousand)
{
    return {fmt::format("{} in 1000 dropped", per_thousand),
            [per_thousand](Packets& packets, Random& random) {
                std::erase_if(packets, [&](const Packet&) { return random() % 1000 < per_thousand; });
            }};
}

Damage cutting(std::size_t length)
{
    return {fmt::format("snapshot length {}", length), [length](Packets& packets, Random&) {
                for (Packet& packet : packets) {
                    packet.missing = packet.bytes.size() - std::min(length, packet.bytes.size());
                    packet.bytes.resize(packet.bytes.size() - packet.missing);
                }
            }};
}

const std::vector<Damage> damages{
    {"late start",
     [](Packets& packets, Random& random) {
         packets.erase(packets.begin(), packets.begin() + random() % (packets.size() * 3 / 4));
     }},
    {"slightly late start",
     [](Packets& packets, Random& random) {
         packets.erase(packets.begin(), packets.begin() + random() % 14);
     }},
    {"early end",
     [](Packets& packets, Random& random) { packets.resize(20 + random() % (packets.size() - 20)); }},
    {"client only", [](Packets& packets,
                       Random&) { std::erase_if(packets, [](const Packet& p) { return p.from_server(); }); }},
    {"server only",
     [](Packets& packets, Random&) {
         std::erase_if(packets, [](const Packet& p) { return !p.from_server(); });
     }},
    {"one transport",
     [](Packets& packets, Random& random) {
         const bool udp = random() % 2 == 0;
         if (std::any_of(packets.begin(), packets.end(),
                         [&](const Packet& p) { return p.is_udp() != udp; })) {
             std::erase_if(packets, [&](const Packet& p) { return p.is_udp() == udp; });
         }
     }},
    {"one of the opening dropped",
     [](Packets& packets, Random& random) { packets.erase(packets.begin() + random() % 14); }},
    {"bursts dropped",
     [](Packets& packets, Random& random) {
         for (int burst = 0; burst < 4; ++burst) {
             const std::size_t length = 1 + random() % (packets.size() / 16);
             const auto start = packets.begin() + random() % (packets.size() - length);
             packets.erase(start, start + length);
         }
     }},
    {"every frame twice",
     [](Packets& packets, Random&) {
         Packets doubled;
         for (const Packet& packet : packets) {
             doubled.insert(doubled.end(), 2, packet);
         }
         packets = doubled;
     }},
    {"neighbours swapped",
     [](Packets& packets, Random& random) {
         for (std::size_t i = 3 + random() % 20; i + 1 < packets.size(); i += 2 + random() % 20) {
             std::swap(packets[i], packets[i + 1]);
         }
     }},
    {"clock set back",
     [](Packets& packets, Random& random) {
         std::for_each(packets.begin() + random() % packets.size(), packets.end(),
                       [](Packet& packet) { packet.time -= 1h; });
     }},
    dropping(2),
    dropping(30),
    dropping(250),
    cutting(60),
    cutting(96),
    cutting(200),
};

unsigned seeds()
{
    const char* more = std::getenv("PACSHARK_SEEDS");
    return more != nullptr ? std::stoul(more) : 4;
}

} // namespace

TEST_CASE("a poor capture of a lawful game shows nothing above a note")
{
    const std::string dialect = GENERATE("tcp", "hybrid", "udp");
    // Seeds whose damage falls on a tunnel trip, a first answer or a new level's maze.
    const std::map<std::string, std::set<unsigned>> unlucky{
        {"tcp", {}}, {"hybrid", {213}}, {"udp", {11, 26, 50, 71, 72, 185}}};
    std::set<unsigned> chosen = unlucky.at(dialect);
    for (unsigned seed = 1; seed <= seeds(); ++seed) {
        chosen.insert(seed);
    }
    for (const unsigned seed : chosen) {
        Arguments arguments{"-d",         dialect, "--maze", "small", "--seed", std::to_string(seed),
                            "--duration", "100"};
        if (seed % 2 == 0 && dialect != "tcp") {
            arguments.insert(arguments.end(),
                             {"--loss", "0.2", "--reorder", "0.1", "--delay", "5", "--jitter", "10"});
        }
        const Packets game = simulate(arguments);
        Random random(seed);
        for (const Damage& damage : damages) {
            Packets packets = game;
            damage.apply(packets, random);
            const CheckResult result = check(packets);
            const std::string where = fmt::format("{} seed {}, {}: ", dialect, seed, damage.name);
            CHECK(where + result.complaints == where);
            CHECK(where + std::to_string(result.dialects.size()) == where + "1");
        }
    }
}

TEST_CASE("no cause is found in what a snapshot length leaves")
{
    // The start of a tcp maze can pass for text, and one ghost in four for a sequence number of another
    // width.
    const auto [dialect, length] = GENERATE(table<std::string, std::size_t>({{"tcp", 96}, {"udp", 48}}));
    Packets packets = simulate({"-d", dialect, "--duration", "45"});
    Random random;
    cutting(length).apply(packets, random);
    CHECK(check(packets, true).complaints == "");
}

TEST_CASE("a poor capture of a lawful party shows nothing above a note")
{
    const std::string dialect = GENERATE("mazewar", "lab4");
    for (unsigned seed = 1; seed <= seeds(); ++seed) {
        const Packets game = simulate({"-d", dialect, "--seed", std::to_string(seed)});
        Random random(seed);
        for (const Damage& damage : damages) {
            Packets packets = game;
            damage.apply(packets, random);
            const std::string where = fmt::format("{} seed {}, {}: ", dialect, seed, damage.name);
            const CheckResult result = check(packets);
            CHECK(where + result.complaints == where);
            // With no port of their own these games are known by their bytes, and 60 leave too few.
            if (!packets.empty() && damage.name != "snapshot length 60") {
                CAPTURE(where);
                CHECK(std::set(result.dialects.begin(), result.dialects.end()) == std::set{dialect});
            }
        }
    }
}

TEST_CASE("whichever of a game's first frames are dropped, its opening is not blamed")
{
    constexpr unsigned frames = 10;
    const auto [dialect, seconds] =
        GENERATE(table<std::string, std::string>({{"tcp", "1"}, {"hybrid", "1"}, {"lab4", "3"}}));
    const Packets game = simulate({"-d", dialect, "--duration", seconds});
    for (unsigned dropped = 0; dropped < 1U << frames; ++dropped) {
        Packets packets;
        for (std::size_t i = 0; i < game.size(); ++i) {
            if (i >= frames || (dropped >> i & 1) == 0) {
                packets.push_back(game[i]);
            }
        }
        CAPTURE(dialect, dropped);
        REQUIRE(check(packets).complaints.empty());
    }
}

TEST_CASE("a few answers to the maze that the capture dropped are not blamed, once the peer plays")
{
    const Packets game = simulate({"-d", "udp", "--duration", "20", "--delay", GENERATE("0", "5")});
    for (const unsigned count : {3U, 7U, 8U}) {
        Packets packets = game;
        unsigned dropped = 0;
        std::erase_if(packets, [&](const Packet& packet) {
            return packet.from_server() && packet.is_maze_ack() && dropped++ < count;
        });
        CAPTURE(count);
        CHECK(check(packets).complaints.empty() == (count < 8));
    }
}

TEST_CASE("games on the same addresses and ports stay apart")
{
    const Duration shift = GENERATE(0s, 70s);
    Packets packets;
    const std::vector<std::string> dialects{"udp", "udp", "hybrid", "hybrid", "tcp", "hybrid", "udp"};
    for (std::size_t i = 0; i < dialects.size(); ++i) {
        for (Packet& packet : simulate({"-d", dialects[i], "--maze", "small", "--seed", std::to_string(i + 1),
                                        "--duration", "20"})) {
            packet.time += i * shift;
            packets.push_back(std::move(packet));
        }
    }
    const CheckResult result = check(packets);
    CHECK(result.complaints.empty());
    CHECK(result.dialects == dialects);
}

TEST_CASE("other people's traffic is not claimed, wherever the capture starts", "[shared]")
{
    SKIP_UNLESS(have_shared(), "no shared captures");
    std::vector<std::string> paths{shared_path("captures/recorded/postgres-plain.pcap")};
    for (const auto& entry : std::filesystem::recursive_directory_iterator(shared_path("captures/public"))) {
        if (entry.path().extension().string().starts_with(".pcap")) {
            paths.push_back(entry.path());
        }
    }
    REQUIRE(paths.size() > 80);
    for (const std::string& path : paths) {
        for (Packets packets = load(path); !packets.empty(); packets.erase(packets.begin())) {
            if (!check(packets).dialects.empty()) {
                FAIL_CHECK(path << " with " << packets.size() << " frames left");
            }
        }
    }
}

TEST_CASE("the original game is lawful, wherever the capture starts", "[shared]")
{
    SKIP_UNLESS(have_shared(), "no shared captures");
    const Packets game = load(shared_path("captures/recorded/course-direct.pcap"));
    for (std::size_t start = 0; start < game.size() - 100; start += start < 40 ? 1 : 97) {
        CAPTURE(start);
        const CheckResult result = check({game.begin() + start, game.end()});
        CHECK(result.complaints.empty());
        CHECK(result.dialects == std::vector<std::string>{"pickle"});
    }
}

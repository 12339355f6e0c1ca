// Captures as other tools and systems make them: the plugin and `check` must both find the game.
#include "tests/plugin/support.hpp"

#include "pcaptools/io/capture_reader.hpp"
#include "pcaptools/io/pcap_writer.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <functional>

using namespace pacshark;
using namespace pacshark::test;
using namespace std::chrono_literals;
using nlohmann::json;
using packet::LinkType;

namespace {

const std::string macs = "020000000001 020000000002";

/// Makes a frame, in hex, into those that take its place.
using Wrap = std::function<Strings(const std::string& frame)>;

std::string rewritten(const std::string& from, const std::string& to, LinkType link, const Wrap& wrap)
{
    io::CaptureReader reader(from);
    io::PcapWriter file(to, link);
    while (const packet::Frame* frame = reader.next()) {
        Time time = frame->time;
        for (const std::string& hex : wrap(to_hex(frame->bytes))) {
            file.frame({time += 1us, from_hex(hex)});
        }
    }
    file.commit();
    return to;
}

std::string ip_of(const std::string& frame)
{
    return frame.substr(28);
}

std::string in_ipv4(int protocol, const std::string& payload)
{
    return fmt::format("{} 0800 4500{:04x} 00000000 40{:02x}0000 0a090001 0a090002 {}", macs,
                       20 + from_hex(payload).size(), protocol, payload);
}

std::string in_udp(int port, const std::string& payload)
{
    return in_ipv4(17, fmt::format("c350{:04x} {:04x}0000 {}", port, 8 + from_hex(payload).size(), payload));
}

/// What `check` says, without the frame numbers.
json verdict(const std::string& file, const Arguments& options = {})
{
    settings_folder();
    json report = json::parse(run(pacshark_command({"check", "--json", file}) + options).out);
    json brief{{"status", report["status"]}, {"sessions", json::array()}, {"findings", json::array()}};
    for (json& session : report["sessions"]) {
        brief["sessions"].push_back({session["dialect"], session["messages"], session["result"],
                                     session["client"]["resent"], session["client"]["lost"],
                                     session["client"]["rtt"].is_null()});
    }
    for (json& finding : report["findings"]) {
        brief["findings"].push_back({finding["id"], finding["count"]});
    }
    return brief;
}

std::string simulated(const TempDir& folder, const Arguments& options)
{
    REQUIRE(run(game_command({"simulate", "-w", folder / "clean.pcap"}) + options).status == 0);
    return folder / "clean.pcap";
}

} // namespace

TEST_CASE("a game is found inside tunnels and other systems' link headers")
{
    const std::string label = "000101ff"; // the last of the stack
    const std::string erspan_2 = "100088be00000001 1000000100000000";
    const std::string erspan_3 = "100022eb00000001 2000000100000000 0000";
    const std::string pktap = "6c000000 01000000 0c000000" + std::string(2 * 96, '0');
    using Frame = const std::string&;
    const std::vector<std::tuple<std::string, LinkType, std::function<std::string(Frame)>>> forms{
        {"VXLAN", LinkType::ethernet, [](Frame frame) { return in_udp(4789, "0800000000000100" + frame); }},
        {"Geneve", LinkType::ethernet,
         [](Frame frame) { return in_udp(6081, "0100655800000100 ffff0000" + frame); }},
        {"GRE", LinkType::ethernet, [](Frame frame) { return in_ipv4(47, "00000800" + ip_of(frame)); }},
        {"GRE with a key", LinkType::ethernet,
         [](Frame frame) { return in_ipv4(47, "20006558 00000007" + frame); }},
        {"IP in IP", LinkType::ethernet, [](Frame frame) { return in_ipv4(4, ip_of(frame)); }},
        {"IP in IP in GRE", LinkType::ethernet,
         [](Frame frame) {
             return in_ipv4(47, "00000800" + ip_of(to_hex(from_hex(in_ipv4(4, ip_of(frame))))));
         }},
        {"ERSPAN I", LinkType::ethernet, [](Frame frame) { return in_ipv4(47, "000088be" + frame); }},
        {"ERSPAN II", LinkType::ethernet, [&](Frame frame) { return in_ipv4(47, erspan_2 + frame); }},
        {"ERSPAN III", LinkType::ethernet,
         [&](Frame frame) { return in_ipv4(47, erspan_3 + "0000" + frame); }},
        {"ERSPAN III, longer", LinkType::ethernet,
         [&](Frame frame) { return in_ipv4(47, erspan_3 + "0001 0400000000000000" + frame); }},
        {"MPLS", LinkType::ethernet,
         [&](Frame frame) { return macs + "8847 000200ff" + label + ip_of(frame); }},
        {"Ethernet in MPLS", LinkType::ethernet,
         [&](Frame frame) { return macs + "8847" + label + "00000000" + frame; }},
        {"pktap", LinkType::pktap, [&](Frame frame) { return pktap + ip_of(frame); }},
        {"NFLOG", LinkType::nflog,
         [](Frame frame) {
             const std::size_t size = 4 + ip_of(frame).size() / 2;
             return fmt::format("02000000 05000a00 00000000 {:02x}{:02x}0900 {}{}", size & 255, size >> 8,
                                ip_of(frame), std::string(2 * (-size & 3), '0'));
         }},
    };
    const TempDir folder;
    const std::string clean = simulated(folder, {"-d", "hybrid", "--duration", "1"});
    const json expected = verdict(clean);
    const Strings names = values(clean, "pacman.msg");
    REQUIRE(names.size() > 100);
    for (const auto& form : forms) {
        INFO(std::get<0>(form));
        const std::string file = rewritten(clean, folder / "wrapped.pcap", std::get<1>(form),
                                           [&](Frame frame) { return Strings{std::get<2>(form)(frame)}; });
        CHECK(verdict(file) == expected);
        CHECK((values(file, "pacman.msg") == names));
    }
}

TEST_CASE("a capture that has each packet several times gets the clean one's verdict, and one note")
{
    const auto [game, fault] = GENERATE(table<std::string, std::string>({{"udp", "none"},
                                                                         {"udp", "no_retransmission"},
                                                                         {"mazewar", "hit_copies"},
                                                                         {"hybrid", "none"},
                                                                         {"tcp", "none"}}));
    const int times = GENERATE(2, 3);
    CAPTURE(game, fault, times);
    const TempDir folder;
    const std::string clean =
        simulated(folder, {"-d", game, "--fault", fault, "--duration", game == "tcp" ? "2" : "20"});
    // As tcpdump -i any has them: on the way in to a bridge, and out again.
    const std::string file =
        rewritten(clean, folder / "any.pcap", LinkType::linux_cooked, [&](const std::string& frame) {
            Strings copies;
            for (int copy = 0; copy < times; ++copy) {
                copies.push_back(
                    fmt::format("000{} 0001 0006 0200000000010000 {}", 2 + copy, frame.substr(24)));
            }
            return copies;
        });
    const json expected = verdict(clean);
    CHECK((fault == "none" || expected["findings"][0][0] == fault));
    json actual = verdict(file);
    json& found = actual["findings"];
    const auto note = std::find(found.begin(), found.end(), json{"capture_copies", 1});
    REQUIRE(note != found.end());
    found.erase(note);
    CHECK(actual == expected);

    const std::string protocol = game == "mazewar" ? game : "pacman";
    CHECK((values(file, protocol + ".msg") == values(clean, protocol + ".msg")));
    CHECK(frames(file, protocol + ".finding.capture_copies", {"-2"}).size() == 1);
}

TEST_CASE("a forced dialect takes what fits nothing, unless the capture has a game")
{
    Capture capture(7777);
    capture.send(Side::client, "ffeeddccbbaa");
    const Outcome unforced = run(pacshark_command({"check", capture.save()}));
    CHECK(unforced.status == 2);
    const std::string error =
        json::parse(run(pacshark_command({"check", "--json", capture.save()})).out)["error"];
    CHECK_THAT(error, contains("TCP port 7777 fits no dialect") && contains("the byte ff.") &&
                          contains("--dialect tcp") && contains("needs a description"));
    CHECK(verdict(capture.save(), {"--dialect", "tcp"})["findings"][0][0] == "unknown_type");

    Capture web(443);
    web.send(Side::client, "ffeeddccbbaa");
    CHECK(verdict(web.save(), {"--dialect", "tcp"})["status"] == 2);

    capture.datagram(Side::client, "0000" + pacman_at(280), 5433);
    const json forced = verdict(capture.save(), {"--dialect", "hybrid"});
    CHECK(forced["sessions"].size() == 1);
    CHECK(forced["findings"].empty());
}

TEST_CASE("students' protocols fit no built-in dialect, and each finds its own description", "[shared]")
{
    SKIP_UNLESS(have_shared(), "no ../shared");
    Strings names{"by-columns", "combined",  "counted-maze", "floats",
                  "small-maze", "text-maze", "two-counters"};
    const auto in_folder = [](const std::string& name, const char* file) {
        return shared_path("student-dialects/" + name + '/' + file);
    };
    for (const std::string& name : names + Strings{"lines"}) {
        CAPTURE(name);
        CHECK(verdict(in_folder(name, "game.pcap.gz"))["status"] == 2);
        CHECK(frames(in_folder(name, "game.pcap.gz"), "pacman.msg", {"-2"}).empty());
    }
    const json tcp = verdict(source_path("samples/tcp.pcap.gz"));
    for (int order = 0; order < 2; ++order, std::ranges::reverse(names)) {
        std::string all = shared_path("cases/captures/like-postgres.toml");
        for (const std::string& name : names) {
            all += ':' + in_folder(name, "format-1.toml");
        }
        setenv("PACSHARK_DIALECTS", all.c_str(), 1);
        for (const std::string& name : names) {
            const json sessions = verdict(in_folder(name, "game.pcap.gz"))["sessions"];
            CHECK((sessions.size() == 1 && sessions[0][0] == name));
        }
        CHECK(verdict(source_path("samples/tcp.pcap.gz")) == tcp);
        CHECK(verdict(shared_path("cases/captures/like-postgres.pcap"),
                      {"--dialect", "mine"})["sessions"][0][1] == 3);
        CHECK(values(shared_path("cases/captures/like-postgres.pcap"), "pacman.msg") ==
              Strings{"HELLO", "MOVE", "MOVE"});
        unsetenv("PACSHARK_DIALECTS");
    }
}

TEST_CASE("the shared cases of tunnels and of clients at one address", "[shared]")
{
    SKIP_UNLESS(have_shared(), "no ../shared");
    for (const std::string name : {"vxlan", "pktap"}) {
        CHECK(verdict(shared_path("cases/captures/" + name + ".pcap.gz"))["sessions"][0][1] == 2547);
    }
    const std::string two = shared_path("cases/captures/two-clients-one-address.pcap.gz");
    CHECK(verdict(two)["sessions"].size() == 2);
    CHECK(verdict(two)["findings"].empty());
    CHECK(findings(two).empty());
}

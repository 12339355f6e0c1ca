// Students' protocols, as other people's encoders wrote them, in the real tshark and in `check`.
#include "protocol/base/text.hpp"
#include "tests/plugin/support.hpp"
#include "tests/support/designs.hpp"

#include <nlohmann/json.hpp>

#include <cmath>
#include <filesystem>
#include <fmt/format.h>
#include <map>

using namespace pacshark;
using namespace pacshark::test;
using nlohmann::json;

namespace {

std::string student_path(const std::string& name, const std::string& file)
{
    return shared_path("student-dialects/" + name + '/' + file);
}

/// The ids of the findings above a note.
Strings complaints(const std::string& description, const std::string& capture)
{
    const Outcome outcome = run(pacshark_command({"check", "--json", "--dialect", description, capture}));
    const json report = json::parse(outcome.out);
    REQUIRE(report["sessions"].size() == 1);
    Strings ids;
    for (const json& finding : report["findings"]) {
        if (finding["severity"] != "note") {
            ids.push_back(finding["id"]);
        }
    }
    return ids;
}

/// "column row maze score lives food_left" after each frame, by its sender.
std::map<std::string, std::map<int, std::string>> states_in(const std::string& capture)
{
    Arguments options{"-Y", "pacman.state.column", "-T", "fields",       "-E", "occurrence=l",
                      "-E", "separator=/s",        "-e", "frame.number", "-e", "pacman.from"};
    for (const std::string field : {"column", "row", "maze", "score", "lives", "food_left"}) {
        options = options + Arguments{"-e", "pacman.state." + field};
    }
    std::map<std::string, std::map<int, std::string>> states;
    const std::string table = shown(capture, options);
    for (const std::string_view line : split(trimmed(table), '\n')) {
        const std::vector<std::string_view> words = split(line, ' ');
        states[std::string(words[1])][std::stoi(std::string(words[0]))] =
            line.substr(words[2].data() - line.data());
    }
    return states;
}

} // namespace

TEST_CASE("each student's game is rebuilt, position by position", "[shared]")
{
    SKIP_UNLESS(have_shared(), "no ../shared");
    const std::string name = GENERATE(from_range(student_designs));
    const Loaded loaded(source_path("samples/dialects"));
    const auto states = states_in(student_path(name, "game.pcap.gz"));
    const Strings truths = run({"gzip", "-dc", student_path(name, "game.state.jsonl.gz")}).lines();
    REQUIRE(truths.size() > 100);
    for (const std::string& line : truths) {
        const json truth = json::parse(line);
        const std::string from = truth["from"];
        // The coordinates of `lines` stop a square short of the tunnels, so its wire cannot tell more.
        const double x = name == "lines" ? std::clamp<double>(truth["x"], 1, 26) : truth["x"].get<double>();
        const std::string expected =
            fmt::format("{} {} {} {} {} {}", std::lround(x), std::lround(truth["y"].get<double>()),
                        (from == "client") == (truth["away"] == 0) ? "client" : "server",
                        truth["score"].dump(), truth["lives"].dump(), truth["food_left"].dump());
        CAPTURE(name, line);
        REQUIRE(std::prev(states.at(from).upper_bound(truth["frame"]))->second == expected);
    }
}

TEST_CASE("each student's valid game passes, and its planted faults are caught", "[shared]")
{
    SKIP_UNLESS(have_shared(), "no ../shared");
    const std::string name = GENERATE(from_range(student_designs));
    CAPTURE(name);
    CHECK(complaints(design_path(name), student_path(name, "game.pcap.gz")).empty());
    const TempDir folder;
    for (const auto& [variant, finding] :
         {std::pair("range", "out_of_range"), std::pair("wall", "in_wall")}) {
        REQUIRE(run({"python3", "-B", student_path(name, "encoder.py"), variant, folder / variant}).status ==
                0);
        CHECK(complaints(design_path(name), folder / variant + ".pcap.gz") == Strings{finding});
    }
}

TEST_CASE("each student's messages decode as logged, by its format 1 file too", "[shared]")
{
    SKIP_UNLESS(have_shared(), "no ../shared");
    const std::string name = GENERATE(from_range(student_designs));
    const std::string description =
        GENERATE(true, false) ? design_path(name) : student_path(name, "format-1.toml");
    if (!std::filesystem::exists(description)) {
        return;
    }
    const Strings logged = run({"gzip", "-dc", student_path(name, "game.messages.jsonl.gz")}).lines();
    const Strings dumped = run(pacshark_command({"dump", "--json", "--dialect", description,
                                                 student_path(name, "game.pcap.gz")}))
                               .lines();
    CAPTURE(description);
    CHECK(run(pacshark_command({"check", "--dialect", description, student_path(name, "game.pcap.gz")}))
              .status == 0);
    REQUIRE(dumped.size() == logged.size());
    for (std::size_t index = 0; index < logged.size(); ++index) {
        const json expected = json::parse(logged[index]);
        const json actual = json::parse(dumped[index]);
        CAPTURE(logged[index].substr(0, 300), dumped[index].substr(0, 300));
        REQUIRE((actual["msg"] == expected["msg"] && actual["frame"] == expected["frame"]));
        for (const auto& [field, value] : expected["fields"].items()) {
            REQUIRE((!value.is_number() || !actual["fields"].contains(field) ||
                     std::abs(actual["fields"][field].get<double>() - value.get<double>()) < 1e-3));
        }
    }
}

TEST_CASE("a line's values are fields of the tree, each on its own characters")
{
    const Loaded loaded(design_path("lines"));
    Capture capture;
    capture.send(Side::client, as_bytes("INIT: password=waka\nSCORE_UPD"));
    capture.send(Side::client, as_bytes("ATE: Score=120\nLIVES_UPDATE: Lives=9\n"));
    const std::string file = capture.save();
    CHECK(values(file, "pacman.msg") == Strings{"INIT", "SCORE_UPDATE", "LIVES_UPDATE"});
    CHECK(values(file, "pacman.score") == Strings{"120"});
    CHECK(findings(file) == Strings{"out_of_range"});
    CHECK_THAT(shown(file, {"-T", "pdml"}), contains(R"(show="9" value="39")"));
}

TEST_CASE("a game that is not Pacman has a protocol of its own")
{
    const auto [wanted, given] =
        GENERATE(table<std::string, std::string>({{"Snake", "snake"}, {"http", "http_game"}}));
    const TempDir folder;
    write_file(folder / "own.toml",
               "format = 1\nname = 'own'\nprotocol = '" + wanted +
                   "'\n[udp]\nport = 7010\nheader = 'type:8'\n[[message]]\nname = 'GROW'\ntype = 9\nfields = "
                   "'tail:16 _:8'\nopens = true\nfield.tail.range = [0, 400]");
    const Loaded loaded(folder / "own.toml");
    Capture capture;
    for (const char* hex : {"09012c00", "09012d00", "09012e00", "0901f400"}) {
        capture.datagram(Side::client, hex, 7010);
    }
    const std::string file = capture.save();
    CHECK(values(file, given + ".tail") == Strings{"300", "301", "302", "500"});
    CHECK(frames(file, given + ".finding.out_of_range") == Strings{"4"});
    CHECK(frames(file, "pacman").empty());
}

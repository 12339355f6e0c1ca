// Whole games: agreement with `pacshark check`, acknowledgements, statistics, exported mazes and the profile.
#include "protocol/base/text.hpp"
#include "protocol/games/pacman/maze.hpp"
#include "tests/plugin/support.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <filesystem>
#include <map>
#include <random>

using namespace pacshark;
using namespace pacshark::test;
using nlohmann::json;

namespace {

using Tally = std::map<std::string, std::size_t>;

std::string simulated(const TempDir& folder, const std::string& dialect, const std::string& loss = "0")
{
    std::string file = folder / (dialect + ".pcap");
    REQUIRE(
        run(game_command({"simulate", "--dialect", dialect, "--duration", "4", "--loss", loss, "-w", file}))
            .status == 0);
    return file;
}

Strings samples()
{
    Strings files;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(source_path("samples"))) {
        if (entry.path().filename().string().find(".pcap") != std::string::npos) {
            files.push_back(entry.path());
        }
    }
    std::sort(files.begin(), files.end());
    return files;
}

/// The counts in a branch of -z PROTOCOL,tree, by name.
Tally branch(const std::string& statistics, const std::string& name)
{
    Tally counts;
    bool inside = false;
    for (const std::string_view line : split(statistics, '\n')) {
        inside = line.starts_with(' ') ? inside : line.starts_with(name + "  ");
        if (inside) {
            const std::string_view row = trimmed(line);
            const std::size_t gap = row.find("  ");
            counts[std::string(row.substr(0, gap))] += std::stoul(std::string(row.substr(gap)));
        }
    }
    return counts;
}

/// Sends requests to sharkd, which opens files and selects packets as the GUI does, and returns its results.
std::vector<json> ask_sharkd(const std::vector<std::pair<std::string, json>>& requests)
{
    settings_folder();
    std::string input;
    int id = 0;
    for (const auto& [method, parameters] : requests) {
        input +=
            json{{"jsonrpc", "2.0"}, {"id", ++id}, {"method", method}, {"params", parameters}}.dump() + '\n';
    }
    std::vector<json> results;
    for (const std::string& line :
         run({"env", "PACSHARK_WIRESHARK=sharkd", source_path("scripts/tshark"), "-"}, input).lines()) {
        if (!line.empty()) {
            results.push_back(json::parse(line).at("result"));
        }
    }
    REQUIRE(results.size() == requests.size());
    return results;
}

} // namespace

TEST_CASE("the plugin and pacshark check agree on every sample")
{
    const Strings files = samples();
    REQUIRE(!files.empty());
    for (const std::string& file : files) {
        INFO(file);
        settings_folder();
        const json report = json::parse(run(pacshark_command({"check", "--json", file})).out);
        Tally expected;
        for (const json& finding : report["findings"]) {
            for (const std::string& name : {std::string("Findings"), finding["severity"].get<std::string>(),
                                            finding["id"].get<std::string>()}) {
                expected[name] += finding["count"].get<std::size_t>();
            }
        }
        expected["Findings"] += 0;
        std::size_t messages = 0;
        for (const json& session : report["sessions"]) {
            messages += session["messages"].get<std::size_t>();
        }

        const std::string statistics =
            shown(file, {"-2", "-q", "-z", "pacman,tree", "-z", "mazewar,tree", "-z", "lab4,tree"});
        CHECK(branch(statistics, "Findings") == expected);
        CHECK(branch(statistics, "Messages")["Messages"] == messages);
    }
}

TEST_CASE("a message and its acknowledgement point to each other")
{
    Capture capture;
    capture.datagram(Side::client, "1000000040");
    capture.datagram(Side::client, "1000010080");
    capture.datagram(Side::server, "010001");
    capture.datagram(Side::server, "010002");
    const std::string file = capture.save();
    const Arguments options{"-2", "-d", "udp.port==5432,pacman"};
    CHECK(values(file, "pacman.ack_in", options) == Strings{"3", "4"});
    CHECK(values(file, "pacman.ack_for", options) == Strings{"1", "2"});
    CHECK(values(file, "pacman.rtt", options) == Strings(2, "0.020000000"));
    CHECK_THAT(shown(file, {"-q", "-d", "udp.port==5432,pacman", "-z", "pacman,srt"}),
               contains("MAZE_SETUP                  2   0.020000   0.020000   0.020000"));
}

TEST_CASE("an acknowledgement between two strange ports is found by its game")
{
    Capture capture;
    capture.datagram(Side::client, "1000000040", 40000, 5432);
    capture.datagram(Side::server, "1000000040", 5432, 40000);
    capture.datagram(Side::server, "010001", 50000, 40000);
    const std::string file = capture.save();
    CHECK(values(file, "pacman.ack_for") == Strings{"1"});
    CHECK(values(file, "pacman.session", {"-2"}) == Strings(3, "1"));
    CHECK(frames(file, "pacman.finding.second_socket") == Strings{"3"});
}

TEST_CASE("each side's maze is exported once, as a maze file")
{
    const TempDir folder;
    Strings mazes;
    for (const std::string dialect : {"tcp", "hybrid", "udp"}) {
        INFO(dialect);
        const std::string objects = folder / dialect;
        shown(simulated(folder, dialect), {"-q", "--export-objects", "pacman," + objects});
        CHECK(std::distance(std::filesystem::directory_iterator(objects), {}) == 2);
        mazes.push_back(read_file(objects + "/session1-client-maze1.txt"));
        CHECK(pacman::parse_maze(mazes.back(), "export").food_left() > 100);
        CHECK(mazes.back() == mazes.front());
    }
}

TEST_CASE("the profile's columns, colours and buttons work")
{
    const std::string profile = settings_folder() + "/profiles/Pacshark";
    std::filesystem::create_directories(profile);
    std::filesystem::copy(source_path("plugin/profile"), profile);
    Capture capture;
    capture.open_game();
    capture.send(Side::client, pacman_at(280) + lives_and_score);
    capture.send(Side::client, "91c00078");
    const std::string file = capture.save();

    const Outcome list = tshark({"-C", "Pacshark", "--color", "-r", file, "-T", "tabs"});
    CHECK_THAT(list.out, contains("\tCHASE\t5\t120\tPACMAN_UPDATE"));
    CHECK_THAT(list.err, !contains("tshark:"));
    const Strings colours =
        values(file, "frame.coloring_rule.name", {"-C", "Pacshark", "--color", "-Y", "pacman"});
    CHECK(colours.front() == "Handshake");
    CHECK(colours.back() == "Game error");

    const std::string buttons = read_file(profile + "/dfilter_buttons");
    std::string all = "frame";
    for (const std::string_view line : split(buttons, '\n')) {
        if (line.starts_with('"')) {
            all += " || (" + std::string(split(line, '"').at(5)) + ')';
        }
    }
    for (std::size_t quote = 0; (quote = all.find("\\x22")) != std::string::npos;) {
        all.replace(quote, 4, "\"");
    }
    CHECK(!frames(file, all).empty());
}

TEST_CASE("packets look the same in any order, and after another file", "[sharkd]")
{
    SKIP_UNLESS(run({"sh", "-c", "command -v sharkd"}).status == 0, "sharkd is not installed");
    const TempDir folder;
    const std::string game = simulated(folder, "hybrid", "0.1");
    std::vector<int> order{4, 6, 8, 12, 40, 41, 90, 150, 151, 200};
    const auto click_through = [&](const Strings& files) {
        std::vector<std::pair<std::string, json>> requests;
        for (const std::string& file : files) {
            requests.emplace_back("load", json{{"file", file}});
        }
        for (const int frame : order) {
            requests.emplace_back("frame", json{{"frame", frame}, {"proto", true}});
        }
        const std::vector<json> results = ask_sharkd(requests);
        std::map<int, std::string> trees;
        for (std::size_t i = 0; i < order.size(); ++i) {
            trees[order[i]] = results[files.size() + i]["tree"].back().dump();
        }
        return trees;
    };
    const std::map<int, std::string> forwards = click_through({game});
    CHECK_THAT(forwards.at(4), contains("Dialect: hybrid"));
    std::shuffle(order.begin(), order.end(), std::mt19937(1));
    CHECK(click_through({game}) == forwards);
    CHECK(click_through({simulated(folder, "udp"), game}) == forwards);
}

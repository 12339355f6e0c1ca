// `pacshark-game review` on a sound design, and on that design with one flaw planted.
#include "protocol/base/text.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/designs.hpp"
#include "tests/support/process.hpp"

#include <nlohmann/json.hpp>

#include <set>

using namespace pacshark::test;
using nlohmann::json;

namespace {

using Edits = std::vector<std::pair<std::string, std::string>>;
using Kinds = std::set<std::string>;

/// Then which maze an EAT is about depends on where its sender's Pacman is.
const Edits::value_type visitor_reports{"[pacman]", "[pacman]\nvisitors_food = \"visitor\""};

struct Reviewed {
    Reviewed(const std::string& dialect, const Edits& edits)
    {
        std::string text = read_file(source_path("protocol/dialects/" + dialect + ".toml"));
        for (const auto& [from, to] : edits) {
            REQUIRE(text.find(from) != std::string::npos);
            text.replace(text.find(from), from.size(), to);
        }
        write_file(folder / "my design.toml", text);
        const Outcome outcome =
            run(game_command({"review", "--json", "--dialect", folder / "my design.toml"}));
        INFO(outcome.err);
        REQUIRE(outcome.status < 2);
        status = outcome.status;
        report = json::parse(outcome.out);
    }

    Kinds kinds(const std::string& list, const std::string& key) const
    {
        Kinds found;
        for (const json& entry : report[list]) {
            found.insert(entry.value(key, ""));
        }
        return found;
    }

    TempDir folder;
    int status;
    json report;
};

} // namespace

TEST_CASE("a sound design has no flaw, and its cost stands beside the built-in ones")
{
    const Reviewed sound(GENERATE("tcp", "hybrid", "udp"), {});
    CAPTURE(sound.report.dump());
    CHECK(sound.status == 0);
    CHECK(sound.report["missing"].empty());
    CHECK(sound.report["divergences"].empty());
    CHECK(sound.kinds("cost", "dialect") == Kinds{"tcp", "hybrid", "udp", "pickle"});
}

TEST_CASE("the cost is what the rates and sizes add up to")
{
    // Each side sends 100 positions of 6 bytes a second, and a few events.
    const json cost = Reviewed("hybrid", {}).report["cost"][0];
    CHECK((cost["message_bytes_per_second"] > 1200 && cost["message_bytes_per_second"] < 1400));
    CHECK((cost["packets_per_second"] > 80 && cost["packets_per_second"] < 120));
}

TEST_CASE("what a design cannot say is named")
{
    const auto [from, to, kind] = GENERATE(table<std::string, std::string, std::string>({
        {R"(says = ["lives", "score"])", R"(says = "lives")", "score"},
        {R"(, "NEXT_LEVEL_WAIT", "READY_TO_RESTART"])", R"(, "NEXT_LEVEL_WAIT"])", "restart"},
        {R"(says = "mode")", "says = \"mode\"\nfrom = \"server\"", "one_way"},
        {"says = \"maze\"\nafter = [", "says = \"maze\"\nafter = [\"server SYNC_START\", ", "handshake"},
    }));
    const Reviewed flawed("hybrid", {{from, to}});
    CHECK(flawed.status == 1);
    CHECK(flawed.kinds("missing", "kind") == Kinds{kind});
}

TEST_CASE("a field that is too narrow is named")
{
    const auto [from, to, field] = GENERATE(table<std::string, std::string, std::string>({
        {"lives:3 score:22", "lives:3 score:10 _:12", "score"},
        {"_:5 x:10 y:10", "_:6 x:10 y:9", "y"},
        {"\"seq:16 type:4", "\"_:12 seq:4 type:4", "seq"},
    }));
    const Reviewed flawed("hybrid", {{from, to}});
    CAPTURE(flawed.report.dump());
    CHECK(flawed.kinds("missing", "kind") == Kinds{"too_narrow"});
    CHECK(flawed.kinds("missing", "field") == Kinds{field});
}

TEST_CASE("a divergence is traced to its message and network, and its command makes the capture")
{
    const auto [dialect, edits, network, cause, message] =
        GENERATE(table<std::string, Edits, std::string, std::string, std::string>({
            {"hybrid", {{"type = 8\nbytes = 5", "type = 8\ntransport = \"udp\""}}, "lossy", "lost", "EAT"},
            {"udp",
             {{"says = \"life_lost\"\nacknowledged = true", "says = \"life_lost\""}},
             "lossy",
             "lost",
             "LIVES_UPDATE"},
            {"hybrid",
             {visitor_reports,
              {"_:5 x:10", "_:4 away:1 x:10"},
              {R"(says = "pacman")", R"(says = ["pacman", "away"])"},
              {R"("away=foreign", )", ""}},
             "reordering",
             "overtaken",
             "EAT"},
            {"hybrid",
             {visitor_reports, {"type = 8\nbytes = 5", "type = 8\ntransport = \"udp\"\ncopies = 8"}},
             "UDP overtaking TCP",
             "overtaken",
             "EAT"},
            {"hybrid",
             {{"food:2 x:10 y:10", "food:2 away:1 _:19"}, {"}({x},{y})", "}"}},
             "lossy",
             "unsaid",
             "EAT"},
        }));
    const Reviewed flawed(dialect, edits);
    CAPTURE(flawed.report.dump());
    CHECK(flawed.report["missing"].empty());
    CHECK(flawed.kinds("divergences", "msg") == Kinds{message});
    const json& all = flawed.report["divergences"];
    const auto found =
        std::find_if(all.begin(), all.end(), [&, &on = network, &why = cause](const json& each) {
            return each["network"] == on && each["cause"] == why;
        });
    REQUIRE(found != all.end());

    const Outcome made = run({"sh", "-c",
                              "cd \"$0\" && PATH=$1:$PATH && " + (*found)["command"].get<std::string>() +
                                  " && pacshark dump --json --dialect 'my design.toml' *.pcap",
                              flawed.folder.path(), build_path("bin")});
    CHECK(made.status == 0);
    CHECK(made.out.find("\"msg\":\"" + message + '"') != std::string::npos);
}

TEST_CASE("a counter that wraps within one maze gets a square discarded")
{
    const Outcome outcome = run(
        game_command({"review", "--json", "--dialect", source_path("samples/dialects/two-counters.toml")}));
    const json divergences = json::parse(outcome.out)["divergences"];
    CHECK(std::any_of(divergences.begin(), divergences.end(), [](const json& each) {
        return each["network"] == "reordering" && each["cause"] == "discarded" &&
               each["msg"] == "MAZE_UPDATE";
    }));
}

TEST_CASE("a game that is not Pacman is refused")
{
    const Outcome outcome = run(game_command({"review", "--dialect", "lab4"}));
    CHECK(outcome.status == 2);
    CHECK_THAT(outcome.err, contains("review is for designs of Pacman"));
}

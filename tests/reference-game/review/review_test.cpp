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

    /// What `pacshark COMMAND` says of the capture that a divergence's command makes.
    std::string capture_of(const json& divergence, const std::string& command) const
    {
        return run({"sh", "-c",
                    "cd \"$0\" && PATH=$1:$PATH && " + divergence["command"].get<std::string>() +
                        " && pacshark " + command + " --dialect 'my design.toml' *.pcap",
                    folder.path(), build_path("bin")})
            .out;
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
    CHECK_THAT(sound.report["tried"].get<std::string>(),
               contains("included a visit, a new level and a restart"));
    CHECK(sound.kinds("cost", "dialect") == Kinds{"tcp", "hybrid", "udp", "pickle"});
}

TEST_CASE("the cost is what the rates and sizes add up to")
{
    // Each side sends 100 positions of 6 bytes a second, and a few events.
    const json cost = Reviewed("hybrid", {}).report["cost"][0];
    CHECK((cost["message_bytes_per_second"] > 1200 && cost["message_bytes_per_second"] < 1400));
    CHECK((cost["packets_per_second"] > 80 && cost["packets_per_second"] < 120));
}

TEST_CASE("what a design cannot say, or does not fit, is named")
{
    const auto [from, to, kind] = GENERATE(table<std::string, std::string, std::string>({
        {R"(says = ["lives", "score"])", R"(says = "lives")", "score"},
        {R"(, "NEXT_LEVEL_WAIT", "READY_TO_RESTART"])", R"(, "NEXT_LEVEL_WAIT"])", "restart"},
        {R"(says = "mode")", "says = \"mode\"\nfrom = \"server\"", "one_way"},
        {"says = \"maze\"\nafter = [", "says = \"maze\"\nafter = [\"server SYNC_START\", ", "handshake"},
        {R"(says = "mode")", "says = \"mode\"\nonce = true", "once"},
        {R"(says = ["lives", "score"])", "says = [\"died\", \"lives\", \"score\"]\nrate = 10", "nothing"},
        {"[pacman]", "[pacman]\nlives = 3", "life_count"},
        {"bytes = 2\nfields = \"_:8 foreign", "fields = \"_:2 foreign", "not_whole_bytes"},
        {R"(labels = ["Blinky", "Pinky", "Inky", "Clyde"])", R"(labels = ["red", "blue", "yellow", "pink"])",
         "not_understood"},
    }));
    const Reviewed flawed("hybrid", {{from, to}});
    CHECK(flawed.status == 1);
    CAPTURE(flawed.report.dump());
    CHECK(flawed.kinds("missing", "kind") == Kinds{kind});
    CHECK(flawed.report["divergences"].empty());
}

TEST_CASE("a field that is too narrow is named")
{
    const auto [from, to, field] = GENERATE(table<std::string, std::string, std::string>({
        {"lives:3 score:22", "lives:3 score:10 _:12", "score"},
        {"lives:3 score:22", "lives:3 score:14 _:8", "score"},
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

    CHECK(flawed.capture_of(*found, "dump --json").find("\"msg\":\"" + message + '"') != std::string::npos);
}

TEST_CASE("a design is held to the course's maze, and to what a network carries")
{
    const auto [dialect, edits, kind, words] = GENERATE(table<std::string, Edits, std::string, std::string>({
        {"tcp",
         {{"[pacman]", "[maze]\nsize = [25, 24]\n[pacman]"}, {"bytes = 435\n", ""}, {"[868]", "[600]"}},
         "maze_size",
         "25 by 24"},
        {"udp",
         {{"bytes = 11\nfields = \"seq:12", "fields = \"?:4 extra:8[1500] ?:4 seq:12"}},
         "fragmented",
         "1512 bytes"},
        {"hybrid",
         {{"type = 1\nbytes = 17\nfields = \"_:4 password:text[16]\"",
           "preamble = true\nfrom = \"client\"\nfields = \"password:text[]\""},
          {"terminated = true\nzero_filled = true", ""}},
         "framing",
         "where PASSWORD_EXCHANGE ends"},
    }));
    const Reviewed flawed(dialect, edits);
    CAPTURE(flawed.report.dump());
    CHECK(flawed.kinds("missing", "kind") == Kinds{kind});
    CHECK_THAT(flawed.report["missing"].dump(), contains(words));
}

TEST_CASE("a counter that wraps within a game is a note, and no flaw")
{
    const Reviewed wrapping("hybrid", {{"\"seq:16 type:4", "\"_:4 seq:12 type:4"}});
    CHECK(wrapping.status == 0);
    CHECK_THAT(wrapping.report["notes"].dump(), contains("wraps from 4095 to 0 after 41 s"));
}

TEST_CASE("ghosts that take turns over UDP are mixed up, unless the program is clever")
{
    const Reviewed flawed("hybrid",
                          {{"\"ghost:2 x:10", "\"_:2 x:10"},
                           {"{ghost} ", ""},
                           {"[field.ghost]\nlabels = [\"Blinky\", \"Pinky\", \"Inky\", \"Clyde\"]", ""}});
    REQUIRE(flawed.report["divergences"].size() == 1);
    const json& found = flawed.report["divergences"][0];
    CHECK(found["players"] == "literal");
    CHECK(found["about"] == "ghosts");
    CHECK(found["msg"] == "GHOST_POSITION");
}

TEST_CASE("a choice that is left open is played both ways")
{
    const Reviewed open("hybrid", {{"other_readings = [\"tunnel-of-arrival\"]", ""}});
    CHECK(open.status == 1);
    CHECK(open.kinds("divergences", "cause") == Kinds{"reading"});
    CHECK_THAT(open.capture_of(open.report["divergences"].at(0), "check"), contains("reading"));
    CHECK_THAT(Reviewed("tcp", {}).report["notes"].dump(), contains("must agree"));
}

TEST_CASE("the capture of a loss has the lost datagram, marked so")
{
    const Reviewed flawed("hybrid", {{"type = 8\nbytes = 5", "type = 8\ntransport = \"udp\""}});
    const json& found = flawed.report["divergences"].at(0);
    REQUIRE(found["cause"] == "lost");
    const std::string dumped = flawed.capture_of(found, "dump --json");
    const auto is_it = [&](std::string_view line) {
        const json message = json::parse(line);
        return message["msg"] == "EAT" && message["from"] != found["receiver"] &&
               message.value("lost", false) &&
               std::abs(message["time"].get<double>() - found["time"].get<double>()) < 0.002;
    };
    CHECK(std::ranges::any_of(pacshark::split(pacshark::trimmed(dumped), '\n'), is_it));
    const Outcome marked = run({"tshark", "-r", flawed.folder / "food.pcap", "-Y", "ip.ttl == 0", "-T",
                                "fields", "-e", "frame.number"});
    CHECK_THAT(dumped, contains("{\"frame\":" + marked.lines().at(0) + ','));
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

TEST_CASE("designs that others found flaws in", "[shared]")
{
    SKIP_UNLESS(have_shared(), "no ../shared");
    const auto [name, words] = GENERATE(table<std::string, std::string>({
        {"ghosts-by-turn", "go to the wrong ghosts"},
        {"maze-25", "28 by 31 does not fit"},
        {"big-datagram", "sent in fragments"},
        {"ten-bits", "CATCH has 10 bits"},
        {"rate-with-eat", "cannot say that nothing happened"},
        {"yellow-ghost", "the label \"yellow\""},
        {"mode-once", "never hears of FRIGHTEN or GAME_OVER"},
    }));
    const Outcome outcome = run(game_command({"review", shared_path("cases/designs/" + name + ".toml")}));
    CHECK(outcome.status == 1);
    CHECK_THAT(unwrapped(outcome.out),
               contains(words) && !contains("widen") && !contains("see different games"));
}

TEST_CASE("a game that is not Pacman is refused")
{
    const Outcome outcome = run(game_command({"review", "--dialect", "lab4"}));
    CHECK(outcome.status == 2);
    CHECK_THAT(outcome.err, contains("review is for designs of Pacman"));
}

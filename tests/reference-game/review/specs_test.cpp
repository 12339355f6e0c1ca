// pacshark-game review, on written specs and on folders.
#include "tests/support/catch.hpp"
#include "tests/support/process.hpp"

#include <nlohmann/json.hpp>

#include <filesystem>

using namespace pacshark::test;

namespace {

const std::string sample_spec = source_path("samples/specs/first-try.md");

} // namespace

TEST_CASE("a spec is drafted, played, and reported under three headings")
{
    const Outcome outcome = run(game_command({"review", sample_spec}));
    CHECK(outcome.status == 1);
    CHECK_THAT(
        unwrapped(outcome.out),
        contains("games were played") && contains("Correctness - Line 25: PACMAN is said to be 3 bytes") &&
            contains("Unambiguousness") && contains("Completeness") &&
            contains("Pacman has died. The other player sees him stand still. (This rests on a guess.)"));
    const auto problems =
        nlohmann::json::parse(run(game_command({"review", sample_spec, "--json"})).out)["problems"];
    CHECK(problems[0]["heading"] == "correctness");
    CHECK(problems[0]["line"] == 25);
    CHECK(problems[0]["guess"] == false);
    CHECK(problems.back()["guess"] == true);
}

TEST_CASE("a folder gives a row for each file, whatever is in it")
{
    const TempDir folder;
    std::filesystem::create_directory(folder / "ann");
    write_file(folder / "ann/spec.md", read_file(sample_spec));
    write_file(folder / "=bob.png", "\x89PNG\r\n");
    write_file(folder / "cho.toml", run(pacshark_command({"dialects", "tcp"})).out);
    write_file(folder / "dee.txt", "MOVE message\ntype: 8 bits, value 1\nx: enough\ny: 8 bits\n");
    const Outcome outcome = run(Arguments{"env", "-C", folder.path()} +
                                game_command({"review", "--csv", "=bob.png", "ann", "cho.toml", "dee.txt"}));
    CHECK(outcome.status == 2);
    const std::vector<std::string> rows = outcome.lines();
    REQUIRE(rows.size() == 5);
    CHECK_THAT(rows[0], contains("file,result,correctness,unambiguousness,completeness,"));
    CHECK_THAT(rows[1], contains("'=bob.png,not checked,,") && contains("this is a picture"));
    CHECK_THAT(rows[2], contains("ann/spec.md,problems found,3,0,0,") && contains(",6,6,0,6,\"Line 25: "));
    CHECK_THAT(rows[3], contains("cho.toml,nothing found,0,0,0,0,0,0,,,,"));
    CHECK_THAT(rows[4], contains("dee.txt,not checked,0,0,0,") && contains(",1,0,1,0,\"Line 3: No width"));
}

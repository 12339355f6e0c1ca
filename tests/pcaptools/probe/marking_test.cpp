// probe --each.
#include "tests/support/catch.hpp"
#include "tests/support/network_namespace.hpp"

#include <nlohmann/json.hpp>

#include <regex>

using namespace pacshark::test;

namespace {

const std::string handing_in = R"(
    hand_in() { mkdir -- "$1"; echo "$2" >"$1/run"; }
    probe="$as_user pacshark probe -d hybrid --play 2"
    )";

} // namespace

TEST_CASE("a class is marked at once, and no submission affects another", "[namespace]")
{
    SKIP_UNLESS(have_isolation(), "cannot make linked network namespaces");
    const Outcome outcome = in_namespace(handing_in + R"(
        hand_in good "$student server"
        hand_in floods "$student server flood"
        hand_in hangs 'trap "" TERM; sleep 600'
        hand_in looks 'sleep 3; echo "sees $(pgrep -c python3) others"; exit 1'
        hand_in lives "$student server lives"
        hand_in typo 'python3 -c "import sokcet"'
        hand_in last "$student server"
        $probe --exec 'sh run' --json --jobs 4 --wait 600 --time-limit 40 -w run.pcap \
            --each good floods hangs looks lives typo missing last || echo "status $?" >&2
        ls */run.pcap >&2)");
    CAPTURE(outcome.out, outcome.err);
    std::vector<nlohmann::json> rows;
    std::string results;
    for (const std::string& line : outcome.lines()) {
        const nlohmann::json& row = rows.emplace_back(nlohmann::json::parse(line));
        results += row.value("folder", "") + ' ' + row.value("result", "") + ", ";
    }
    REQUIRE(results == "good passed, floods failed, hangs not checked, looks not checked, lives failed, "
                       "typo not checked, missing not checked, last passed, ");
    CHECK(rows[0]["passed"] == 23);
    CHECK(rows[0]["cases"].size() == 23);
    CHECK(rows[2]["problem"] == "stopped at the time limit of 40 s");
    CHECK_THAT(rows[3].value("problem", ""), contains("sees 0 others"));
    CHECK(rows[4]["failed_cases"] == nlohmann::json{"2.1", "7.1"});
    CHECK_THAT(rows[4].value("problem", ""), contains("lives is 7"));
    CHECK_THAT(rows[5].value("problem", ""), contains("No module named 'sokcet'"));
    CHECK_THAT(outcome.err, contains("status 2") && contains("2 passed, 2 failed, 4 not checked") &&
                                contains("good/run.pcap"));
}

TEST_CASE("the rows open in a spreadsheet, with or without isolation", "[namespace]")
{
    SKIP_UNLESS(have_isolation(), "cannot make linked network namespaces");
    const bool is_allowed = GENERATE(true, false);
    const Outcome outcome = in_namespace((is_allowed ? "" : "as_user='unshare --user'") + handing_in + R"(
        hand_in =1+1 "$student server"
        hand_in b 'echo "@x"; exit 1'
        $probe 1.1 1.2 --exec 'sh run' --csv --each =1+1 b)");
    CAPTURE(outcome.err);
    const std::vector<std::string> rows = outcome.lines();
    REQUIRE(rows.size() == 3);
    CHECK(
        rows[0] ==
        "\uFEFFfolder,result,status,passed,failed,skipped,failed_cases,seconds,problem,case 1.1,case 1.2\r");
    CHECK(std::regex_match(rows[1], std::regex("'=1\\+1,passed,0,2,0,0,,\\d+,,pass,pass\r")));
    CHECK(rows[2].starts_with("b,not checked,2,0,0,2,"));
    CHECK((outcome.err.find("one at a time") == std::string::npos) == is_allowed);
}

TEST_CASE("a process that one student leaves behind earns the next no marks", "[namespace]")
{
    SKIP_UNLESS(have_namespace(), "cannot make a network namespace");
    const Outcome outcome = in_namespace("as_user='unshare --user'" + handing_in + R"(
        hand_in leaves '(setsid pacshark-game serve -q -d hybrid >/dev/null 2>&1 &); sleep 600'
        hand_in idle 'sleep 600'
        hand_in good 'pacshark-game serve -q -d hybrid'
        $probe 1.1 --exec 'sh run' --wait 3 --csv --each leaves idle good | cut -d, -f1,2)");
    CAPTURE(outcome.err);
    CHECK(outcome.out == "\uFEFFfolder,result\nleaves,passed\nidle,not checked\ngood,passed\n");
}

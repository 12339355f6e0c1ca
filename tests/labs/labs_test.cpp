// Does each lab as a student would, in one shell, and then its answers.
//
// Every `sh` block must succeed. In an answer's `console` block, each command after "$ " must print the lines
// under it, and whatever the answer puts in bold must be among them.
#include "protocol/base/text.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/process.hpp"

#include <algorithm>
#include <set>

using namespace pacshark;
using namespace pacshark::test;

namespace {

const std::vector<std::string> lab_pages{"1-bits.md", "2-stream.md", "3-loss.md",
                                         "4-cost.md", "5-bug.md",    "6-describe.md"};

struct Block {
    std::string language; ///< empty for the prose between two fences
    std::string text;
};

std::vector<Block> blocks_of(const std::string& page)
{
    const std::string markdown = read_file(source_path("docs/labs/" + page));
    std::vector<Block> blocks(1);
    std::size_t indent = 0;
    for (const std::string_view line : split(markdown, '\n')) {
        if (trimmed(line).starts_with("```")) {
            blocks.push_back({std::string(trimmed(line).substr(3)), ""});
            indent = line.find('`');
        } else {
            const std::size_t margin = blocks.back().language.empty() ? 0 : std::min(indent, line.size());
            blocks.back().text.append(line.substr(margin)).append("\n");
        }
    }
    return blocks;
}

/// A shell script, and all that it should print.
struct Transcript {
    std::string script;
    std::string output;

    void add(const std::string& page)
    {
        for (const Block& block : blocks_of(page)) {
            if (block.language == "sh") {
                script += "{\n" + block.text + "} >/dev/null\n";
            } else if (block.language == "console") {
                add_console(block.text);
            }
        }
    }

    void add_console(std::string_view text)
    {
        text.remove_suffix(1);
        for (const std::string_view line : split(text, '\n')) {
            // An answer may show a command that fails, and is checked by what it prints.
            if (line.starts_with("$ ")) {
                script.append("{ ").append(line.substr(2)).append("; } || true\n");
            } else {
                output.append(line).append("\n");
            }
        }
    }
};

/// The first block of the index is the set-up for every lab.
Transcript prepared_shell()
{
    return {blocks_of("README.md").at(1).text, ""};
}

Outcome run_transcript(const Transcript& transcript)
{
    const TempDir folder;
    // Status 1 from `check` says that it found the fault that a lab put there.
    const std::string start = "set -e -o pipefail; cd \"$1\"; export TMPDIR=$2\n"
                              "pacshark() { command pacshark \"$@\" || [[ $? == 1 && $1 == check ]]; }\n";
    Outcome outcome = run({"bash", "-c", start + transcript.script, "lab", source_path(""), folder.path()});
    INFO(outcome.err);
    CHECK(outcome.status == 0);
    return outcome;
}

void check_transcript(const Transcript& transcript)
{
    CHECK(run_transcript(transcript).out == transcript.output);
}

std::string own_capture_commands(const std::string& page)
{
    const std::vector<Block> blocks = blocks_of(page);
    const auto heading = std::ranges::find_if(blocks, [](const Block& block) {
        return block.text.find("## Your own capture") != std::string::npos;
    });
    REQUIRE(blocks.end() - heading > 1);
    return std::next(heading)->text;
}

void check_bold_claims(const std::string& page)
{
    std::string prose;
    std::size_t claims = 0;
    for (const Block& block : blocks_of(page)) {
        if (block.language.empty()) {
            prose += block.text;
        } else if (block.language == "console") {
            Transcript shown;
            shown.add_console(block.text);
            const std::vector<std::string_view> parts = split(prose, '*');
            for (std::size_t bold = 2; bold < parts.size(); bold += 4, ++claims) {
                CHECK_THAT(shown.output, contains(std::string(parts[bold])));
            }
            prose.clear();
        }
    }
    CHECK(claims > 0);
    CHECK_THAT(prose, !contains("**"));
}

} // namespace

TEST_CASE("A lab's commands work, and its answers are right")
{
    const std::string lab = GENERATE(from_range(lab_pages));
    INFO(lab);
    Transcript transcript = prepared_shell();
    transcript.add(lab);
    transcript.add("answers/" + lab);
    check_transcript(transcript);
    check_bold_claims("answers/" + lab);
}

TEST_CASE("Thirty seeds give at least 25 different answers")
{
    const std::string lab = GENERATE(from_range(lab_pages));
    INFO(lab);
    Transcript transcript = prepared_shell();
    transcript.add(lab);
    transcript.add("answers/" + lab);
    const std::string task = own_capture_commands(lab);
    REQUIRE(task.starts_with("seed=1"));
    // The student's tshark takes time and changes nothing.
    transcript.script += "tshark() { :; }; echo; for seed in $(seq 30); do {" + task.substr(task.find('\n')) +
                         "} >/dev/null; {\n" + own_capture_commands("answers/" + lab) +
                         "} | tr '\\n' ' ' | sed 's/^/answer /'; echo; done";
    std::multiset<std::string> answers;
    for (const std::string& line : run_transcript(transcript).lines()) {
        if (line.starts_with("answer ")) {
            answers.insert(line);
        }
    }
    CHECK(answers.size() == 30);
    const std::size_t different = std::set(answers.begin(), answers.end()).size();
    WARN(lab << " has " << different << " different answers");
    CHECK(different >= 25);
}

TEST_CASE("Lab 5's handout names no fault")
{
    const std::string handout = read_file(source_path("docs/labs/5-bug.md"));
    CHECK_THAT(handout, !contains("--fault list") && !contains("--key") && !contains("cause_"));
}

TEST_CASE("The teacher's recipe gives each student a different fault")
{
    Transcript transcript;
    transcript.add("README.md");
    transcript.add_console("$ cut -d : -f 3- key.txt | sort -u | wc -l\n3\n");
    check_transcript(transcript);
}

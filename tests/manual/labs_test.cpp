// Does each lab as a student would, in one shell, and then its answers.
//
// Every `sh` block must succeed. In an answer's `console` block, each command after "$ " must print the lines
// under it, and whatever the answer puts in bold must be among them.
#include "protocol/base/text.hpp"
#include "tests/manual/markdown.hpp"
#include "tests/manual/transcript.hpp"
#include "tests/support/catch.hpp"

#include <algorithm>
#include <set>

using namespace pacshark;
using namespace pacshark::test;

namespace {

const std::vector<std::string> lab_pages{"1-bits.md", "2-stream.md", "3-loss.md",
                                         "4-cost.md", "5-bug.md",    "6-describe.md"};

std::vector<Block> lab_blocks(const std::string& page)
{
    return blocks_of("docs/labs/" + page);
}

void add_page(Transcript& transcript, const std::string& page)
{
    for (const Block& block : lab_blocks(page)) {
        if (block.language == "sh") {
            transcript.add_script(block.text);
        } else if (block.language == "console") {
            transcript.add_console(block.text);
        }
    }
}

Transcript lab_with_answers(const std::string& lab)
{
    Transcript transcript;
    // Status 1 from `check` says that it found the fault that a lab put there.
    transcript.add_script(R"(pacshark() { command pacshark "$@" || [[ $? == 1 && $1 == check ]]; })");
    // The first block of the index is the set-up for every lab.
    transcript.add_script(lab_blocks("README.md").at(1).text);
    add_page(transcript, lab);
    add_page(transcript, "answers/" + lab);
    return transcript;
}

std::string own_capture_commands(const std::string& page)
{
    const std::vector<Block> blocks = lab_blocks(page);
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
    for (const Block& block : lab_blocks(page)) {
        if (block.language.empty()) {
            prose += block.text;
        } else if (block.language == "console") {
            Transcript answer;
            answer.add_console(block.text);
            const std::vector<std::string_view> parts = split(prose, '*');
            for (std::size_t bold = 2; bold < parts.size(); bold += 4, ++claims) {
                CHECK_THAT(answer.shown(), contains(std::string(parts[bold])));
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
    lab_with_answers(lab).check();
    check_bold_claims("answers/" + lab);
}

TEST_CASE("Thirty seeds give at least 25 different answers")
{
    const std::string lab = GENERATE(from_range(lab_pages));
    INFO(lab);
    const std::string task = own_capture_commands(lab);
    REQUIRE(task.starts_with("seed=1"));
    // The student's tshark takes time and changes nothing.
    const std::string every_seed = "tshark() { :; }; echo; for seed in $(seq 30); do {" +
                                   task.substr(task.find('\n')) + "} >/dev/null; {\n" +
                                   own_capture_commands("answers/" + lab) +
                                   "} | tr '\\n' ' ' | sed 's/^/answer /'; echo; done";
    std::multiset<std::string> answers;
    for (const std::string& line : lab_with_answers(lab).check(every_seed).lines()) {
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
    add_page(transcript, "README.md");
    transcript.add_console("$ cut -d : -f 3- key.txt | sort -u | wc -l\n3\n");
    transcript.check();
}

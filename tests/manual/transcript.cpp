#include "tests/manual/transcript.hpp"

#include "protocol/base/text.hpp"
#include "tests/support/catch.hpp"

#include <span>

namespace pacshark::test {

namespace {

using Lines = std::span<const std::string>;

/// The shell prints this after each example's output.
constexpr char separator = '\x1e';

bool lines_fit(Lines shown, Lines printed)
{
    for (; !shown.empty() && trimmed(shown.front()) != "..."; shown = shown.subspan(1)) {
        if (printed.empty() || printed.front() != shown.front()) {
            return false;
        }
        printed = printed.subspan(1);
    }
    if (shown.empty()) {
        return printed.empty();
    }
    for (std::size_t skipped = 0; skipped <= printed.size(); ++skipped) {
        if (lines_fit(shown.subspan(1), printed.subspan(skipped))) {
            return true;
        }
    }
    return false;
}

std::vector<std::string> lines_of(std::string_view text)
{
    return Outcome{0, std::string(text), ""}.lines();
}

} // namespace

bool fits(std::string_view shown, std::string_view printed)
{
    return lines_fit(lines_of(shown), lines_of(printed));
}

void Transcript::add_script(std::string_view script)
{
    m_script.append("{\n").append(script).append("\n} >/dev/null\n");
}

void Transcript::add_console(std::string_view text)
{
    REQUIRE(text.starts_with("$ "));
    for (const std::string& line : lines_of(text)) {
        if (line.starts_with("$ ")) {
            m_examples.push_back({line, ""});
            m_script += "{ " + line.substr(2) + "\n} 2>&1 || true; printf " + separator + '\n';
        } else {
            m_examples.back().shown += line + '\n';
        }
    }
}

std::string Transcript::shown() const
{
    std::string all;
    for (const Example& example : m_examples) {
        all += example.shown;
    }
    return all;
}

Outcome Transcript::check(const std::string& more) const
{
    const TempDir folder;
    const std::string start = "set -e -o pipefail; cd \"$1\"; export TMPDIR=$2\n";
    Outcome outcome = run({"bash", "-c", start + m_script + more, "page", source_path(""), folder.path()});
    INFO(outcome.err);
    REQUIRE(outcome.status == 0);

    const std::vector<std::string_view> printed = split(outcome.out, separator);
    REQUIRE(printed.size() == m_examples.size() + 1);
    for (std::size_t index = 0; index < m_examples.size(); ++index) {
        constexpr std::size_t longest_quote = 4000;
        const auto& [command, shown] = m_examples[index];
        INFO(command << "\nThe page shows:\n"
                     << shown << "It prints:\n"
                     << printed[index].substr(0, longest_quote));
        const bool is_as_shown = fits(shown, printed[index]);
        CHECK(is_as_shown);
    }
    outcome.out = std::string(printed.back());
    return outcome;
}

} // namespace pacshark::test

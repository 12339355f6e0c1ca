// Runs every `console` block of the README and of docs/*.md, so that no quoted output goes stale.
//
// A page's blocks share one shell, and a whole description in a `toml` block is saved there as NAME.toml. An
// example that needs a peer, root or another file of the reader's is not a `console` block: it is `text` if
// it shows output, and otherwise `sh`.
#include "tests/manual/markdown.hpp"
#include "tests/manual/transcript.hpp"
#include "tests/support/catch.hpp"

using namespace pacshark::test;

namespace {

/// Leaves the shell in an empty folder that looks like a checkout, with the commands as if installed.
constexpr std::string_view scratch_checkout = R"(
    ln -s "$PWD"/{samples,scripts,plugin} "$TMPDIR"
    ln -s "$PACSHARK_BUILD" "$TMPDIR/build"
    cd "$TMPDIR"
    export HOME=$PWD PATH=$PWD/build/bin:$PATH
    unset XDG_CONFIG_HOME WIRESHARK_CONFIG_DIR PACSHARK_DIALECTS
)";

/// The command that saves a whole description under its dialect's name, or one that does nothing.
std::string saving(const std::string& toml)
{
    constexpr std::string_view before_name = "format = 1\nname = \"";
    const std::size_t found = toml.find(before_name);
    if (found == std::string::npos) {
        return ":";
    }
    const std::size_t name = found + before_name.size();
    return "cat > " + toml.substr(name, toml.find('"', name) - name) + ".toml <<'END'\n" + toml + "END";
}

} // namespace

TEST_CASE("Output must be as shown, except where the page has three dots")
{
    CHECK(fits("a\nb\n", "a\nb\n"));
    CHECK(fits("a\n...\nb\n", "a\nb\n"));
    CHECK(fits("...\nb\nc\n  ...\n", "a\nb\nb\nc\nd\n"));
    CHECK_FALSE(fits("a\n", "a\nb\n"));
    CHECK_FALSE(fits("b\n", "a\nb\n"));
    CHECK_FALSE(fits("a\nc\n", "a\nb\nc\n"));
    CHECK_FALSE(fits("...\nb\n...\na\n...\n", "a\nb\n"));
    CHECK_FALSE(fits("...\na\n", "ab\n"));
}

TEST_CASE("The manual's examples print what it shows")
{
    std::vector<std::string> pages = pages_in("docs");
    pages.emplace_back("README.md");
    std::size_t examples = 0;
    for (const std::string& page : pages) {
        INFO(page);
        Transcript transcript;
        transcript.add_script(scratch_checkout);
        for (const Block& block : blocks_of(page)) {
            if (block.language == "console") {
                transcript.add_console(block.text);
                ++examples;
            } else if (block.language == "toml") {
                transcript.add_script(saving(block.text));
            }
        }
        transcript.check();
    }
    CHECK(examples > 0);
}

// pacshark dialects, and the pages that depend on it.
#include "protocol/description/meaning/facts.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/process.hpp"

#include <filesystem>
#include <regex>

using namespace pacshark::test;

namespace {

Outcome dialects(Arguments arguments, std::string_view input = {})
{
    arguments.insert(arguments.begin(), "dialects");
    return run(pacshark_command(arguments), input);
}

/// Runs pacshark with one more variable in its environment.
Outcome pacshark_with(const std::string& setting, const Arguments& arguments)
{
    Arguments command = pacshark_command(arguments);
    command.insert(command.begin(), {"env", "-u", "XDG_CONFIG_HOME", "-u", "WIRESHARK_CONFIG_DIR", setting});
    return run(command);
}

std::string guide_block(const std::string& language)
{
    const std::string guide = read_file(source_path("docs/own-dialect.md"));
    const std::string fence = "```" + language + '\n';
    const std::size_t start = guide.find(fence) + fence.size();
    return guide.substr(start, guide.find("```", start) - start);
}

} // namespace

TEST_CASE("docs/protocols.md is what `pacshark dialects --markdown` writes")
{
    CHECK((dialects({"--markdown"}).out == read_file(source_path("docs/protocols.md"))));
}

TEST_CASE("a user's text stays text in Markdown")
{
    const Outcome page = dialects(
        {"--markdown", "-"}, "format = 1\nname = 'mine'\n[udp]\nport = 1\nheader = 'type:8'\n[[message]]\n"
                             "name = 'A'\ntype = 7\nfields = 'x:8'\nabout = '2*x*y, _z_, "
                             "[here](http://a.example), ![b](c), www.d.example, <b> & &amp; and `a*b`'\n");
    CHECK_THAT(
        unwrapped(run({"cmark-gfm", "-e", "table", "-e", "autolink"}, page.out).out),
        contains(
            "2*x*y, _z_, [here](http://a.example), ![b](c), www.d.example, &lt;b&gt; &amp; &amp;amp; and") &&
            contains("<code>a*b</code>"));
}

TEST_CASE("a printed dialect is its file, and is valid")
{
    const std::string name = GENERATE("tcp", "hybrid", "udp", "mazewar", "lab4", "pickle");
    CHECK_THAT(dialects({}).out, contains('\n' + name + ' '));
    const Outcome printed = dialects({name});
    CHECK(printed.out == read_file(source_path("protocol/dialects/" + name + ".toml")));
    const Outcome checked = dialects({"-"}, printed.out);
    CHECK(checked.status == 0);
    CHECK_THAT(checked.out, contains("A built-in dialect is called " + name));
}

TEST_CASE("a file is drawn, with notes on what may surprise its author")
{
    const Outcome outcome =
        dialects({"-"}, "format = 1\nname = 'mine'\n[udp]\nport = 1\nheader = 'type:8'\n[[message]]\n"
                        "name = 'A'\ntype = 7\nfields = 'seq:32 score:text x:int16'\n");
    CHECK(outcome.status == 0);
    CHECK_THAT(outcome.out, contains("+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+\n"
                                     "|    type=7     |                      seq                      |\n"
                                     "+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+\n"
                                     "|      seq      |                     score                     |\n"
                                     "+-+-+-+-+-+-+-+-+                                               +\n"
                                     ":                             score                             :\n"
                                     "+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+\n"
                                     "|               x               |\n"
                                     "+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+\n"));
    CHECK_THAT(outcome.out, contains("pacman.mine.score") && !contains("pacman.mine.x"));
    CHECK_THAT(outcome.out, contains("seq is not checked") && contains("opens = true"));
}

TEST_CASE("a wrong name, a missing file and a mistake all give status 2")
{
    const auto error = [](const std::string& subject, std::string_view input = {}) {
        const Outcome outcome = dialects({subject}, input);
        CHECK(outcome.status == 2);
        CHECK(outcome.out.empty());
        return outcome.err;
    };
    CHECK_THAT(error("hybird"), contains("did you mean hybrid?"));
    CHECK_THAT(error("missing.toml"), contains("missing.toml: cannot be read"));
    CHECK_THAT(error("/dev/zero"), contains("too big"));
    CHECK_THAT(error("-", "format = 1\nnmae = 'x'"), contains(":2: unknown key \"nmae\""));
}

TEST_CASE("the user's dialects are listed, and a broken one is reported beside them")
{
    const TempDir home;
    const std::string folder = home / ".config/wireshark/pacshark";
    std::filesystem::create_directories(folder);
    write_file(folder + "/broken.toml", "format = 1\n\nname = mine");
    write_file(folder + "/mine.toml", guide_block("toml"));
    const Outcome personal = pacshark_with("HOME=" + home.path(), {"dialects"});
    CHECK(personal.status == 0);
    CHECK_THAT(personal.out, contains("\nmine "));
    CHECK_THAT(personal.err, contains("broken.toml:3: "));

    const Outcome samples =
        pacshark_with("PACSHARK_DIALECTS=" + source_path("samples/dialects"), {"dialects"});
    CHECK_THAT(samples.out, contains("\nlength-prefixed ") && contains("\nmazewar-authors "));
    CHECK(samples.err.empty());
}

TEST_CASE("the guide leads from its spec to a game")
{
    const TempDir folder;
    write_file(folder / "mine.toml", guide_block("toml"));
    std::filesystem::create_directory_symlink(source_path("scripts"), folder / "scripts");
    const std::string guide = read_file(source_path("docs/own-dialect.md"));
    const std::regex step("```sh\n([^`]*)```[^`]*```output\n([^`]*)```");
    const std::string prose_apart = std::regex_replace(guide, std::regex("([^`])`[^`\n]+`"), "$1");
    int steps = 0;
    for (std::sregex_iterator match(prose_apart.begin(), prose_apart.end(), step);
         match != std::sregex_iterator(); ++match, ++steps) {
        const Outcome outcome =
            run({"env", "PACSHARK_BUILD=" + build_path(""), "sh", "-c",
                 "cd \"$0\"; PATH=$1:$PATH\n" + (*match)[1].str(), folder.path(), build_path("bin")});
        const std::regex blanks("\\s+");
        for (const std::string& line : Outcome{0, (*match)[2]}.lines()) {
            CHECK_THAT(std::regex_replace(outcome.out + outcome.err, blanks, " "),
                       contains(std::regex_replace(line, blanks, " ")));
        }
    }
    CHECK(steps == 5);
    CHECK(std::filesystem::file_size(folder / "mine.html") > 10'000);
}

TEST_CASE("what was not understood is said, with the checks that are off")
{
    const Outcome outcome = dialects(
        {"-"}, "format = 1\nname = 'mine'\ngame = 'pacman'\n[udp]\nport = 1\nheader = "
               "'type:8'\n[[message]]\nname = 'A'\ntype = 7\nfields = 'pos_x:16 pos_y:16'\nrole = 'pacman'");
    CHECK(outcome.status == 0);
    CHECK_THAT(std::regex_replace(outcome.out, std::regex("\\s+"), " "),
               contains(":11: the role of A is not used") && contains("says = \"pacman x=FIELD\"") &&
                   contains("off or weaker: in_wall, teleport, tunnel"));
}

TEST_CASE("the reference lists every fact with all its values")
{
    const std::string reference = read_file(source_path("docs/descriptions.md"));
    for (const std::string& name : pacshark::pacman::fact_names()) {
        const std::size_t row = reference.find("\n| `" + name + "` |", reference.find("\n## Facts"));
        CAPTURE(name);
        REQUIRE(row != std::string::npos);
        for (const std::string& slot : slot_names(*pacshark::pacman::find_fact(name))) {
            CHECK_THAT(reference.substr(row, reference.find('\n', row + 1) - row),
                       contains('`' + slot + '`'));
        }
    }
}

TEST_CASE("a description is loaded as Notepad saves it, and one under another name is pointed out")
{
    const TempDir folder;
    write_file(folder / "mine.toml.txt", guide_block("toml"));
    write_file(folder / "other.txt", guide_block("toml"));
    write_file(folder / "mine.toml.bak", guide_block("toml"));
    write_file(folder / "notes.txt", "Ask about the maze.");
    const Outcome outcome = pacshark_with("PACSHARK_DIALECTS=" + folder.path(), {"dialects"});
    CHECK_THAT(outcome.out, contains("\nmine "));
    CHECK_THAT(outcome.err,
               contains("other.txt: its name must end in .toml") && !contains("mine") && !contains("notes"));
}

TEST_CASE("udp's FOREIGN_PACMAN_ATE_GHOST is told of as the maze's owner sends it")
{
    CHECK_THAT(dialects({"udp"}).out,
               contains("The receiver's Pacman, on a visit, has eaten one of the sender's ghosts."));
}

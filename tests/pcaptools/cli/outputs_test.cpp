// No option of any command can destroy a user's file. The options are taken from --help, so a new one is
// tried too.
#include "tests/support/catch.hpp"
#include "tests/support/network_namespace.hpp"

#include <fmt/format.h>

#include <filesystem>
#include <map>
#include <regex>

using namespace pacshark::test;

namespace {

std::vector<std::string> all_in(const std::string& text, const std::string& pattern)
{
    const std::regex wanted(pattern);
    return {std::sregex_token_iterator(text.begin(), text.end(), wanted, 1), {}};
}

/// What each command needs besides to get as far as writing. A new command must be added.
const std::map<std::string, std::string> usual_arguments{
    {"pacshark check", "game.pcap"},
    {"pacshark dump", "game.pcap"},
    {"pacshark view", "game.pcap"},
    {"pacshark replay", "game.pcap --topspeed --to 127.0.0.1"},
    {"pacshark inject", "game.script"},
    {"pacshark probe", "-d tcp --to 127.0.0.1 1.1"},
    {"pacshark proxy", "--listen 0 --to 127.0.0.1"},
    {"pacshark dialects", ""},
    {"pacshark draft", "spec.md"},
    {"pacshark tests", ""},
    {"pacshark lua", ""},
    {"pacshark doctor", ""},
    {"pacshark-game simulate", "-d mine.toml --duration 1 --fault random"},
    {"pacshark-game selfplay", "-d mine.toml --duration 1 --speed 10"},
    {"pacshark-game serve", "-d mine.toml --listen 0"},
    {"pacshark-game connect", "-d mine.toml 127.0.0.1"},
    {"pacshark-game relay", "-d mine.toml --listen 0"},
    {"pacshark-game review", ""},
};

/// `try` runs a command in a fresh copy of the files, and names those that it changed.
const std::string files_and_try = R"(
    mkdir files; cd files
    zcat "$samples/fault-little-endian.pcap.gz" >game.pcap
    cp game.pcap other.pcap
    cp "$samples/specs/first-try.md" spec.md
    pacshark dialects tcp >mine.toml
    echo 'dialect tcp
send PASSWORD_EXCHANGE password=waka' >game.script
    echo 'print("my work")' >work.py
    cd ..
    pacshark-game serve -q -d tcp >/dev/null 2>&1 & started=$!
    try() {
        copy=$(mktemp -d -p .); cp files/* "$copy"
        (cd "$copy"; timeout -s INT 1 "$@" >/dev/null 2>&1 </dev/null || :)
        for file in $(ls files); do cmp -s "files/$file" "$copy/$file" || echo "$file lost to $*"; done
        rm -r "$copy"
    }
    )";

Outcome simulate(const TempDir& folder, const Arguments& more)
{
    return run(Arguments{"env", "-C", folder.path()} +
               game_command({"simulate", "-d", "tcp", "--duration", "1", "--fault", "random"}) + more);
}

} // namespace

TEST_CASE("no option replaces an input, or a file of another kind", "[namespace]")
{
    SKIP_UNLESS(have_namespace(), "cannot make a network namespace");
    std::string script = files_and_try;
    std::size_t options = 0;
    for (const std::string program : {"pacshark", "pacshark-game"}) {
        const std::string path = build_path("bin/" + program);
        for (const std::string& command : all_in(run({path, "--help"}).out, "\n  ([a-z]+)  ")) {
            const std::string name = fmt::format("{} {}", program, command);
            CAPTURE(name);
            const std::string& usual = usual_arguments.at(name);
            // Those that take a value. An address would be looked up, and a command would be run.
            for (const std::string& option :
                 all_in(run({path, command, "--help"}).out,
                        "\n  (?:-.,)?(--[a-z-]+) (?!HOST|\\[?ADDR|COMMAND|PROGRAM)[^ \n]")) {
                ++options;
                for (const std::string victim :
                     {"game.pcap", "other.pcap", "mine.toml", "game.script", "spec.md", "work.py"}) {
                    // Replacing a capture that it does not read is what --write is for.
                    if (option != "--write" || !victim.ends_with(".pcap") ||
                        usual.find(victim) != usual.npos) {
                        const char* more = command == "simulate" && option != "--write" ? " -w new.pcap" : "";
                        script += fmt::format("try {} {} {} {}{} & jobs=\"$jobs $!\"\n", name, usual, option,
                                              victim, more);
                    }
                }
                script += options % 4 == 0 ? "wait $jobs; jobs=\n" : "";
            }
        }
    }
    REQUIRE(options > 100);
    const TempDir folder;
    write_file(folder / "walk", script + "[ -z \"$jobs\" ] || wait $jobs\ntry cp game.pcap work.py\n");
    CHECK(in_namespace(". '" + folder / "walk" + "'").out == "work.py lost to cp game.pcap work.py\n");
}

TEST_CASE("two outputs cannot share a file, by any name")
{
    const TempDir folder;
    std::filesystem::create_symlink("out", folder / "link");
    const Outcome outcome = simulate(folder, {"-w", "out", "--key", GENERATE("out", "./out", "link")});
    CHECK(outcome.status == 2);
    CHECK_THAT(outcome.err, contains("another output of this command goes there too"));
    CHECK(!std::filesystem::exists(folder / "out"));
    CHECK(simulate(folder, {"-w", "-", "--key", "-"}).status == 2);
}

TEST_CASE("a command replaces its own earlier outputs")
{
    const TempDir folder;
    for (const char* seed : {"1", "2"}) {
        CHECK(simulate(folder, {"--seed", seed, "-w", "a.dat", "--key", "a.answer"}).status == 0);
    }
    const Outcome refused = run(Arguments{"env", "-C", folder.path()} +
                                pacshark_command({"check", "--as-built", "a.dat",
                                                  source_path("samples/fault-little-endian.pcap.gz")}));
    CHECK(refused.status == 2);
    CHECK_THAT(refused.err, contains("cannot write a.dat: it is a capture"));
}

// The Lua dissector shows the plugin's fields, labels, Info column and findings.
#include "tests/plugin/lua_support.hpp"
#include "tests/support/designs.hpp"

#include <filesystem>
#include <random>
#include <regex>
#include <set>

using namespace pacshark;
using namespace pacshark::test;

namespace {

Strings differences_in(const std::string& description, const std::string& capture,
                       const Arguments& options = {})
{
    const Loaded loaded(description);
    return LuaDissector({description}).differences(capture, options);
}

Strings files_in(const std::string& folder, const std::string& extension)
{
    Strings names;
    for (const auto& entry : std::filesystem::directory_iterator(source_path(folder))) {
        if (entry.path().extension() == extension) {
            names.push_back(entry.path().filename());
        }
    }
    std::ranges::sort(names);
    return names;
}

/// Frames before the plugin is sure, which it leaves to TCP and the Lua dissector calls possibly a game.
Strings early_frames(const std::string& design)
{
    return design == "floats" ? Strings{"4"} : Strings{};
}

} // namespace

TEST_CASE("plugin/lua/pacshark.lua is what `pacshark lua` writes")
{
    INFO("run: build/bin/pacshark lua > plugin/lua/pacshark.lua");
    CHECK((read_file(LuaDissector().path()) == read_file(source_path("plugin/lua/pacshark.lua"))));
}

// Lua reads a name that is missing as nil, and fails only when it comes to use it.
TEST_CASE("the runtime uses just those constants of the engine that are generated")
{
    const auto names_in = [](const std::string& text, const std::regex& pattern) {
        return std::set<std::string>(std::sregex_token_iterator(text.begin(), text.end(), pattern, 1), {});
    };
    const std::string whole = read_file(LuaDissector().path());
    const std::size_t start = whole.find("function modules.engine()");
    const std::string table = whole.substr(start, whole.find("\nend\n", start) - start);
    const std::string outermost = std::regex_replace(table, std::regex(R"(\{[^{}\n]*\})"), "");
    CHECK(names_in(whole, std::regex(R"(\bengine\.(\w+))")) == names_in(outermost, std::regex(R"((\w+) =)")));
}

TEST_CASE("the samples look as they do with the plugin")
{
    // Here the plugin guesses, and Lua says that it cannot tell: the dialect just after a reconnection, and
    // what follows the first swapped words.
    std::map<std::string, Strings> in_doubt{{"hybrid-reconnect.pcap.gz", {"358"}},
                                            {"fault-little-endian.pcap.gz", {"8", "10", "12"}}};
    const std::string name = GENERATE(from_range(files_in("samples", ".gz")));
    CAPTURE(name);
    // The `tcp` dialect has a maze in every frame, and `udp` takes 3,500 frames to begin.
    const Arguments part = name == "udp.pcap.gz" ? Arguments{"-c", "3560", "-Y", "frame.number > 3460"}
                           : name == "hybrid-reconnect.pcap.gz"
                               ? Arguments{"-c", "380", "-Y", "frame.number > 340"}
                               : Arguments{"-c", "40"};
    // The plugin searches for a cause and then reads the game again, so it needs two passes and has more to
    // say.
    const bool has_cause = name.starts_with("fault-l");
    CHECK(LuaDissector().differences(source_path("samples/" + name),
                                     has_cause ? part + Arguments{"-2"} : part, has_cause) == in_doubt[name]);
}

TEST_CASE("a game of each sample description looks as it does with the plugin")
{
    const std::string name =
        std::filesystem::path(GENERATE(from_range(files_in("samples/dialects", ".toml")))).stem();
    CAPTURE(name);
    const TempDir folder;
    if (read_file(design_path(name)).find("game = \"pacman\"") != std::string::npos) {
        REQUIRE(run(game_command({"simulate", "-d", design_path(name), "--seed", "1", "--duration", "1.5",
                                  "-w", folder / "game.pcap"}))
                    .status == 0);
        CHECK(differences_in(design_path(name), folder / "game.pcap", {"-c", "30"}) == early_frames(name));
    } else {
        CHECK_THAT(LuaDissector({design_path(name)}).shown(source_path("samples/tcp.pcap.gz"), {"-c", "4"}),
                   contains("SYN"));
    }
}

TEST_CASE("other people's games look as they do with the plugin", "[shared]")
{
    SKIP_UNLESS(have_shared(), "no ../shared");
    for (const std::string& name : student_designs) {
        CAPTURE(name);
        CHECK(differences_in(design_path(name), shared_path("student-dialects/" + name + "/game.pcap.gz"),
                             {"-c", "24"}) == early_frames(name));
    }
    CHECK(
        differences_in(design_path("mazewar-authors"), shared_path("captures/recorded/mazewar-authors.pcap"))
            .empty());
    CHECK(LuaDissector().differences(shared_path("cases/captures/vxlan.pcap.gz"), {"-c", "40"}).empty());
}

TEST_CASE("each kind of binary field has the plugin's value, whatever its bits are")
{
    const TempDir folder;
    write_file(folder / "kinds.toml", R"(
        format = 1
        name = "kinds"
        [udp]
        port = 7010
        header = "magic:32=0xfeedbeef type:8"
        [record]
        pair = "left:int5 right:3"
        [field]
        when.display = "any_time"
        since.display = "unix_time"
        right.labels = ["a", "b", "c", "d", "e", "f", "g", "7"]
        [[message]]
        name = "WIDE"
        type = 0
        fields = "?:3 huge:64 signed:int64 odd:int53 swapped:40le few:int16le"
        opens = true
        [[message]]
        name = "REAL"
        type = 1
        fields = "single:float32 double:float64 back:float32le[1] x:int9 ?:7 score:bytes[4]"
        [[message]]
        name = "TIMES"
        type = 2
        fields = "when:64 since:32 msg:text[12]"
        [[message]]
        name = "LISTS"
        type = 3
        fields = "n:2 one:pair pairs:pair[n] digits:3[2] rest:int8[]"
        brief = "{n?{pairs} and {one}|none} {digits} {rest}"
    )");
    constexpr std::array sizes{31U, 22U, 24U, 9U};
    std::mt19937 random(1); // NOLINT(cert-msc32-c,cert-msc51-cpp): the same bytes each time
    Capture capture;
    for (std::uint8_t count = 0; count < 160; ++count) {
        ByteBuffer bytes{0xfe, 0xed, 0xbe, 0xef, static_cast<std::uint8_t>(count % 4)};
        // Leading zeros and ones give numbers of every size.
        const unsigned leading = random() % 6;
        for (unsigned at = 0; at < sizes[count % 4]; ++at) {
            bytes.push_back(at % 8 < leading ? (count % 3 == 0 ? 0xff : 0) : random());
        }
        capture.datagram(Side::client, to_hex(bytes), 7010);
    }
    CHECK(differences_in(folder / "kinds.toml", capture.save()).empty());
}

TEST_CASE("faults in binary messages have the plugin's findings")
{
    Capture capture;
    capture.open_game();
    capture.send(Side::client, pacman_at(280) + "602308c000000000" + pacman_at(279) + lives_and_score);
    std::string maze = open_maze();
    maze.replace(100, 3, "fef");
    for (const std::string& hex : Strings{"91c00078", "49", "602308c07fc00000", "58228aa3", maze}) {
        capture.send(Side::client, hex);
    }
    capture.send(Side::server, "1077616b61000000000000000000000100");
    const LuaDissector lua;
    CHECK(lua.differences(capture.save(), {"-o", "pacman.dialect:tcp"}).empty());

    capture.send(Side::client, "f0");
    capture.send(Side::server, "5022");
    capture.close(Side::server);
    const std::string errors = lua.shown(capture.save(), {"-q", "-z", "expert,error"});
    CHECK_THAT(errors, contains("Errors (8)"));
    CHECK_THAT(errors, contains("the bytes f0 are not a valid message: type 15 does not exist"));
    CHECK_THAT(errors, contains("The stream was closed inside PACMAN_UPDATE, after 2 of its 4 bytes"));

    Capture datagrams;
    for (const char* hex : {"1500000000", "1500000040", "1500000080", "15000000c0", "150000", "f0", "3000",
                            "1500000100ff", "30000001ffc0"}) {
        datagrams.datagram(Side::client, hex);
    }
    CHECK(lua.differences(datagrams.save(), {"-o", "pacman.dialect:udp"}).empty());
}

TEST_CASE("lines have the plugin's values and findings")
{
    const TempDir folder;
    write_file(folder / "words.toml", R"(
        format = 1
        name = "words"
        encoding = "lines"
        line = "KEYWORD: key=value;key=value\n"
        [tcp]
        port = 7011
        [record]
        spot = "across:int down:float"
        [field]
        way = { labels = ["U", "D"], words = true }
        list.list = "[N, N]"
        [[message]]
        name = "HELLO"
        fields = "who:text big:uint64"
        opens = true
        [[message]]
        name = "GO"
        fields = "way:uint small:4"
        [[message]]
        name = "MANY"
        fields = "list:uint[2] spots:spot[]"
    )");
    Capture capture(7011);
    for (const char* text :
         {"HELLO: who=a;b \"c\";big=18446744073709551615\n", "GO: small= 3 ;way=D\r\nGO:way=U;sm", "all=15\n",
          "MANY: list=[1, 2];across=-4;down=1e-7;across=5.0;down=.25\n", "GO: way=X;small=16\n",
          "GO: way=U\n", "GO: way=U;small=1;more=2\n", "GO: way=U;oops\n", "MANY: list=[1,x]\n",
          "MANY: list=1\n", "MANY: list=[1,2,3]\n", "MANY: list=[1,2];across=0x10;down=2\n",
          "HELLO: who=\xc3\xa9\x1b[2J%s;big=1\n", "GO way=U\n"}) {
        capture.send(Side::client, as_bytes(text));
    }
    CHECK(differences_in(folder / "words.toml", capture.save()).empty());
}

// The rules of docs/development.md about what may include what, and about names.
#include "protocol/base/text.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/process.hpp"

#include <algorithm>
#include <filesystem>
#include <map>
#include <regex>
#include <set>

using namespace pacshark;
using namespace pacshark::test;
namespace fs = std::filesystem;

namespace {

/// Each may include only itself and those before it.
const std::vector<std::string> folders{
    "protocol/base/",
    "protocol/description/",
    "protocol/spec/text/",
    "protocol/spec/spec.",
    "protocol/spec/fields/",
    "protocol/spec/messages/",
    "protocol/spec/plan/",
    "protocol/spec/",
    "protocol/codec/",
    "protocol/transport/",
    "protocol/framing/",
    "protocol/detection/",
    "protocol/games/",
    "protocol/findings/",
    "protocol/checks/",
    "protocol/diagnosis/",
    "protocol/analysis/",
    "pcaptools/packet/",
    "pcaptools/io/",
    "pcaptools/cli/",
    "pcaptools/live/",
    "pcaptools/script/",
    "pcaptools/inspect/",
    "pcaptools/check/",
    "pcaptools/dump/",
    "pcaptools/view/",
    "pcaptools/replay/",
    "pcaptools/inject/",
    "pcaptools/probe/",
    "pcaptools/proxy/",
    "pcaptools/dialects/",
    "pcaptools/draft/",
    "pcaptools/tests/",
    "pcaptools/lua/",
    "pcaptools/doctor/",
    "pcaptools/main.cpp",
    "reference-game/network/",
    "reference-game/pacman/",
    "reference-game/mazewar/",
    "reference-game/lab4/",
    "reference-game/faults/",
    "reference-game/setup/",
    "reference-game/review/",
    "reference-game/commands/",
    "reference-game/main.cpp",
    "plugin/",
    "web/engine/",
};

std::size_t rank_of(const std::string& path)
{
    return std::find_if(folders.begin(), folders.end(),
                        [&](const std::string& folder) { return path.starts_with(folder); }) -
           folders.begin();
}

/// What is wrong with including `header` from `path`; empty if nothing is.
std::string objection(const std::string& path, const std::string& header)
{
    static const std::regex library(R"(<(fmt/.*|toml\+\+/.*|[a-z_]+)>)");
    static const std::regex portable(R"(<(CLI/.*|glib\.h|zlib\.h)>)");
    static const std::regex world("<(filesystem|fstream|iostream|cstdio|ctime|csignal|thread)>");
    if (header.starts_with('"')) {
        return rank_of(header.substr(1)) > rank_of(path) ? "points back" : "";
    }
    if (path.starts_with("protocol/")) {
        return std::regex_match(header, library) && !std::regex_match(header, world)
                   ? ""
                   : "is more than protocol/ may need";
    }
    const bool may_be_platform = path.starts_with("pcaptools/io/") || path.starts_with("plugin/");
    const bool is_platform =
        header == "<csignal>" || !(std::regex_match(header, library) || std::regex_match(header, portable));
    return is_platform && !may_be_platform ? "belongs in pcaptools/io" : "";
}

/// The text of each source file, by its path.
std::map<std::string, std::string> sources()
{
    std::map<std::string, std::string> texts;
    for (const char* top : {"protocol", "pcaptools", "reference-game", "plugin", "web"}) {
        for (const auto& entry : fs::recursive_directory_iterator(source_path(top))) {
            if (entry.path().extension() == ".cpp" || entry.path().extension() == ".hpp") {
                texts[fs::relative(entry.path(), source_path(""))] = read_file(entry.path());
            }
        }
    }
    REQUIRE(texts.size() > 100);
    return texts;
}

} // namespace

TEST_CASE("the rules refuse what they should")
{
    CHECK(objection("protocol/codec/a.cpp", "\"protocol/checks/b.hpp\"") == "points back");
    CHECK(objection("protocol/codec/a.cpp", "\"tests/b.hpp\"") == "points back");
    CHECK(objection("protocol/codec/a.cpp", "<filesystem>") == "is more than protocol/ may need");
    CHECK(objection("pcaptools/dump/a.cpp", "<unistd.h>") == "belongs in pcaptools/io");
}

TEST_CASE("includes point one way, and platform headers stay in pcaptools/io")
{
    for (const auto& [path, text] : sources()) {
        CAPTURE(path);
        CHECK(rank_of(path) < folders.size());
        for (const std::string_view line : split(text, '\n')) {
            if (line.starts_with("#include ")) {
                const std::string header(split(line, ' ').at(1));
                CAPTURE(header);
                CHECK(objection(path, header).empty());
                CHECK(header != "<fmt/core.h>"); // which lacks fmt::format from fmt 12.2 on
            }
        }
    }
}

TEST_CASE("only OutputFile makes files, so no output can be without its guard")
{
    std::set<std::string> writers;
    for (const auto& [path, text] : sources()) {
        for (const char* sign : {"O_CREAT", "O_TRUNC", "ofstream", "std::fstream", "\"w\")", "\"wb\")",
                                 "output_file(", "_dump_open", "rename(", "copy_file("}) {
            if (text.find(sign) != std::string::npos) {
                writers.insert(path);
            }
        }
    }
    CHECK(writers == std::set<std::string>{"pcaptools/io/output_file.cpp"});
}

TEST_CASE("no two headers give one name to different types")
{
    const std::regex definition(R"((class|struct|enum class) (\w+)( final)?( :[^:].*)? \{.*)");
    std::map<std::string, std::string> homes;
    for (const auto& [path, text] : sources()) {
        for (const std::string_view line :
             split(path.ends_with(".hpp") ? std::string_view(text) : "", '\n')) {
            if (std::cmatch found;
                line.find('{') != std::string_view::npos &&
                std::regex_match(line.data(), line.data() + line.size(), found, definition)) {
                CAPTURE(line);
                CHECK(homes.try_emplace(found[2], path).first->second == path);
            }
        }
    }
    CHECK(homes.size() > 100);
}

TEST_CASE("protocol/ configures by itself, with no other package to be found")
{
    const TempDir folder;
    fs::copy(source_path("protocol"), folder / "protocol", fs::copy_options::recursive);
    const Outcome configured = run({CMAKE, "-G", "Ninja", "-S", folder / "protocol", "-B", folder / "build",
                                    "-DCMAKE_DISABLE_FIND_PACKAGE_PkgConfig=ON"});
    CAPTURE(configured.err);
    REQUIRE(configured.status == 0);
    // The test above shows that the other sources need no more than this one, which uses both libraries.
    const Outcome built = run({CMAKE, "--build", folder / "build", "--target",
                               "CMakeFiles/pacshark_protocol.dir/description/document.cpp.o"});
    CAPTURE(built.out);
    CHECK(built.status == 0);
}

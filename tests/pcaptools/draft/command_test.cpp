// pacshark draft.
#include "tests/support/catch.hpp"
#include "tests/support/process.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <filesystem>
#include <set>

using namespace pacshark::test;
using nlohmann::json;

namespace {

Outcome draft(const Arguments& arguments, std::string_view input = {})
{
    return run(pacshark_command(Arguments{"draft"} + arguments), input);
}

const std::string sample = source_path("samples/specs/first-try.md");
const std::string clean_spec =
    "MOVE message\ntype: 8 bits, value 1\nx: 8 bits\n\nQUIT message\ntype: 8 bits, value 2\nwhy: 8 bits\n";

/// A PDF of one page. Readers rebuild the table of offsets that it lacks.
std::string pdf_of(const std::vector<std::string>& lines)
{
    std::string page = "BT /F 10 Tf 12 TL 50 750 Td\n";
    for (const std::string& line : lines) {
        page += '(' + line + ") '\n";
    }
    return fmt::format(
        "%PDF-1.4\n1 0 obj <</Type/Catalog/Pages 2 0 R>> endobj\n"
        "2 0 obj <</Type/Pages/Kids[3 0 R]/Count 1>> endobj\n"
        "3 0 obj <</Type/Page/Parent 2 0 R/MediaBox[0 0 612 792]/Contents 4 0 R/Resources"
        "<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Courier>>>>>>>> endobj\n"
        "4 0 obj <</Length {}>> stream\n{}ET\nendstream endobj\ntrailer <</Root 1 0 R>>\n%%EOF\n",
        page.size() + 2, page);
}

std::multiset<std::string> layouts_in(const json& result)
{
    std::multiset<std::string> all;
    for (const json& message : result["messages"]) {
        all.insert(message["type"].dump() + message.value("widths", message.value("keys", json())).dump());
    }
    return all;
}

std::multiset<std::string> kinds_in(const json& result)
{
    std::multiset<std::string> all;
    for (const json& defect : result["defects"]) {
        all.insert(defect["kind"].get<std::string>());
    }
    return all;
}

/// For each message of a capture, its numbers in the order of sending.
std::vector<std::string> values_in(const std::string& capture, const std::string& dialect)
{
    std::vector<std::string> all;
    for (const std::string& line :
         run(pacshark_command({"dump", "--json", "-d", dialect, capture})).lines()) {
        const auto message = nlohmann::ordered_json::parse(line);
        std::string& values = all.emplace_back(message["frame"].dump());
        for (const auto& value : message["fields"]) {
            values += ' ' + value.dump();
        }
    }
    return all;
}

} // namespace

TEST_CASE("defects are listed as FILE:LINE, apart from a description that loads")
{
    const Outcome outcome = draft({sample});
    CHECK(outcome.status == 1);
    CHECK_THAT(outcome.err,
               contains(sample + ":25: defect: PACMAN is said to be 3 bytes, but 4+10+10+2+1+5") &&
                   contains(":35: question: ") && contains("read 6 messages, and found 3 defects"));
    CHECK(run(pacshark_command({"dialects", "-"}), outcome.out).status == 0);
}

TEST_CASE("--json, and the exit status")
{
    const json result = json::parse(draft({sample, "--json"}).out);
    CHECK(result["messages"][2] ==
          json{{"name", "PACMAN"}, {"line", 23}, {"type", 3}, {"widths", {4, 10, 10, 2, 1, 5}}});
    CHECK(result["defects"][2] == json{{"msg", "STATUS"},
                                       {"kind", "type_reused"},
                                       {"line", 62},
                                       {"message", "STATUS has type 5, which line 54 gives to EAT"}});
    CHECK(result["questions"][0]["guess"] == "pixels");
    CHECK(result["unread"].empty());
    CHECK(draft({"-"}, clean_spec).status == 0);
    const Outcome none = draft({"-", "--json"}, "Dear diary.");
    CHECK(none.status == 2);
    CHECK(json::parse(none.out)["messages"].empty());
    CHECK_THAT(none.err, contains("no message was found"));
}

TEST_CASE("a spec that was partly read is not called clean")
{
    CHECK_THAT(draft({"-"}, clean_spec + "owner: me\n").err,
               contains(":8: unread: ") && contains("only partly read: 1 of 2 messages") &&
                   !contains("found no defect"));
}

TEST_CASE("a new draft replaces an old one only if that was not edited")
{
    const TempDir folder;
    const std::string file = folder / "mine.toml";
    draft({"-", "-o", file}, clean_spec);
    CHECK(draft({sample, "-o", file}).status == 1);
    const std::string edited = "# my work\n" + read_file(file);
    CHECK_THAT(edited, contains("PACMAN"));
    write_file(file, edited);
    CHECK(draft({sample, "-o", file}).status == 2);
    CHECK(read_file(file) == edited);
}

TEST_CASE("a PDF is read, and a scan or a broken one is called that")
{
    const TempDir folder;
    const auto draft_of_pdf = [&](const std::string& bytes) {
        write_file(folder / "spec.pdf", bytes);
        return draft({folder / "spec.pdf", "--json"});
    };
    const Outcome read = draft_of_pdf(pdf_of(
        {"MOVE message", "It is 4 bytes long, and tells the other player where Pacman is.",
         "type: 8 bits, value 1", "x: 16 bits", "", "QUIT message", "type: 8 bits, value 2", "why: 8 bits"}));
    CHECK(layouts_in(json::parse(read.out)) == std::multiset<std::string>{"1[8,16]", "2[8,8]"});
    CHECK(kinds_in(json::parse(read.out)) == std::multiset<std::string>{"size"});
    CHECK_THAT(draft_of_pdf(pdf_of({"1"})).err, contains("probably a scan"));
    CHECK_THAT(draft_of_pdf("%PDF-1.4\n").err, contains("damaged"));
    CHECK_THAT(draft_of_pdf("\xff\xd8\xff" + std::string(1 << 20, 'x')).err, contains("a picture"));
    CHECK_THAT(draft_of_pdf(std::string(1 << 20, 'x')).err, contains("too big"));
}

TEST_CASE("specs that others labelled", "[shared]")
{
    SKIP_UNLESS(have_shared(), "no ../shared");
    std::vector<std::pair<std::string, std::string>> cases;
    for (const auto& entry : std::filesystem::directory_iterator(shared_path("cases/specs"))) {
        if (entry.is_regular_file() && entry.path().extension() != ".json") {
            cases.emplace_back(entry.path(), std::filesystem::path(entry.path()).replace_extension(".json"));
        }
    }
    REQUIRE(cases.size() >= 7);
    for (const std::string name : {"tcp", "hybrid", "udp"}) {
        cases.emplace_back(shared_path("specs/pacman-" + name + ".txt"),
                           shared_path("cases/specs/public/pacman-" + name + ".json"));
    }
    for (const auto& [spec, answers] : cases) {
        CAPTURE(spec);
        const json found = json::parse(draft({spec, "--json"}).out);
        const json right = json::parse(read_file(answers));
        CHECK(layouts_in(found) == layouts_in(right));
        CHECK(kinds_in(found) == kinds_in(right));
    }
}

TEST_CASE("the drafts of the built-in dialects' specs decode our samples to the same values", "[shared]")
{
    SKIP_UNLESS(have_shared(), "no ../shared");
    const std::string name = GENERATE("tcp", "hybrid", "udp");
    CAPTURE(name);
    const TempDir folder;
    draft({shared_path("specs/pacman-" + name + ".txt"), "-o", folder / "draft.toml"});
    const std::string capture = source_path("samples/" + name + ".pcap.gz");
    const std::vector<std::string> ours = values_in(capture, name);
    const std::vector<std::string> drafted = values_in(capture, folder / "draft.toml");
    REQUIRE(ours.size() > 1000);
    REQUIRE(drafted.size() == ours.size());
    for (std::size_t index = 0; index < ours.size(); ++index) {
        REQUIRE(drafted[index] == ours[index]);
    }
}

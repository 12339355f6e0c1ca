// The description that is drafted from a spec.
#include "protocol/base/error.hpp"
#include "protocol/spec/draft.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/places.hpp"

#include <random>
#include <regex>

using namespace pacshark;
using namespace pacshark::spec;
using namespace pacshark::test;

namespace {

std::string sample()
{
    return read_file(source_path("samples/specs/first-try.md"));
}

std::string with_single_spaces(const std::string& text)
{
    return std::regex_replace(text, std::regex(" +"), " ");
}

} // namespace

TEST_CASE("a draft has layouts, conduct and meaning, each with its line")
{
    const Draft draft = draft_of(sample(), "First Try");
    REQUIRE(draft.dialect);
    CHECK(draft.dialect->name == "first_try-draft");
    const std::string text = with_single_spaces(draft.description);
    for (const char* entry :
         {"port = 5432 # line 5\n", "header = \"type:4\" # line 11\n",
          "fields = \"_:4 password:text[8]\" # line 12 to 13\n", "from = \"client\"", "rate = 20 # line 25\n",
          "says = [\"pacman\", \"away\"]", "labels = [\"up\", \"left\", \"right\", \"down\"] # line 36\n",
          "field.lives.range = [0, 5] # line 64\n", "unit = \"pixels\" # GUESS, line 35\n",
          "type = 0 # GUESS\n"}) {
        CHECK_THAT(text, contains(entry));
    }
    CHECK(draft.questions.at(0).text == "Are x and y pixels or squares?");
    CHECK(draft.questions.at(0).guess == "pixels");
}

TEST_CASE("a message's transport is not taken from a sentence about another")
{
    const Draft draft =
        draft_of("MAZE is vital, so it goes over TCP. MOVE is frequent, so it is sent using UDP.\n\n"
                 "## MAZE\n- type: 8 bits, value 1\n- x: 8 bits\n\n"
                 "## MOVE\nUnlike MAZE, it may be lost.\n- type: 8 bits, value 2\n- x: 8 bits\n",
                 "mine");
    CHECK(draft.spec.messages.at(0).transport.value().value == Transport::tcp);
    CHECK(draft.spec.messages.at(1).transport.value().value == Transport::udp);
}

TEST_CASE("a spec gives the same draft however it was saved")
{
    const std::string clean = sample();
    const auto replaced = [&](const char* from, const char* to) {
        return std::regex_replace(clean, std::regex(from), to);
    };
    std::string utf16 = "\xff\xfe";
    for (const char letter : clean) {
        utf16 += {letter, '\0'};
    }
    for (const std::string& saved :
         {replaced("\n", "\r\n"), "\xef\xbb\xbf" + clean, utf16,
          replaced(" bits", "\xc2\xa0"
                            "bits"),
          replaced("\n- ", "\n\xe2\x80\xa2 "), replaced(" x 4", " \xc3\x97 4"), replaced("\n", "  \n")}) {
        CHECK(draft_of(saved, "mine").description == draft_of(clean, "mine").description);
    }
}

TEST_CASE("a spec's words stay text in the description")
{
    const Draft draft = draft_of("## A\"B\\ message\n- type: 8 bits, value 1\n"
                                 "- x\"] = 1 #: 8 bits. 0 is \"a\", 1 is b\\n, 2 is \x1b[31mc\n\n"
                                 "## QUIT\n- type: 8 bits, value 2\n- why: 8 bits\n",
                                 "\"\n[x]");
    REQUIRE(draft.dialect);
    CHECK(draft.dialect->layouts.size() == 2);
    CHECK(draft.description.find('\x1b') == std::string::npos);
    CHECK_THAT(draft.description, !contains("Left out"));
}

TEST_CASE("a spec with lines missing still gives a draft that loads")
{
    std::mt19937 random(28);
    const std::string clean = sample();
    for (int round = 0; round < 20; ++round) {
        std::string text;
        for (std::size_t from = 0, to = 0; from < clean.size(); from = to) {
            to = clean.find('\n', from) + 1;
            text += random() % 6 == 0 ? "" : clean.substr(from, to - from);
        }
        CAPTURE(text);
        CHECK(draft_of(text, "mine").dialect);
    }
}

TEST_CASE("what is not a spec's text is refused, and its kind is named")
{
    CHECK_THROWS_WITH(draft_of("\x89PNG\r\n", "mine"), contains("a picture"));
    CHECK_THROWS_WITH(draft_of("PK\x03\x04", "mine"), contains("a Word file"));
    CHECK_THROWS_WITH(draft_of(std::string("\x7f"
                                           "ELF\0\0\1",
                                           7),
                               "mine"),
                      contains("not text"));
    CHECK_THROWS_WITH(draft_of(std::string(max_spec_size + 1, 'a'), "mine"), contains("too big"));
    CHECK(draft_of("Dear diary.", "mine").description.empty());
}

// Whole specs: their messages, their defects, and what is left unread.
#include "protocol/spec/draft.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/places.hpp"

#include <fmt/format.h>

using namespace pacshark::spec;
using namespace pacshark::test;

namespace {

/// "MOVE 3: 4 10 10; ..."
std::string messages_in(const Draft& draft)
{
    std::string text;
    for (const SpecMessage& message : draft.spec.messages) {
        text += fmt::format("{}{} {}:", text.empty() ? "" : "; ", message.name,
                            message.type ? std::to_string(message.type->value) : "-");
        for (const SpecField& field : message.fields) {
            text += ' ' + (field.bits ? std::to_string(*field.bits) : field.name);
        }
    }
    return text;
}

/// "17 size; ..."
std::string defects_in(const Draft& draft)
{
    std::string text;
    for (const Defect& defect : draft.defects) {
        text += fmt::format("{}{} {}", text.empty() ? "" : "; ", defect.line,
                            defect_names.at(static_cast<std::size_t>(defect.kind)));
    }
    return text;
}

// Lines 1 to 8.
const std::string two_good_messages = "## JOIN\n- type: 4 bits, value 1\n- version: 4 bits\n\n"
                                      "## QUIT\n- type: 4 bits, value 2\n- reason: 4 bits\n\n";

Draft with_move(const std::string& from_line_10)
{
    return draft_of(two_good_messages + "## MOVE\n" + from_line_10, "mine");
}

} // namespace

TEST_CASE("specs in several styles")
{
    const auto [file, messages, defects] = GENERATE(table<std::string, std::string, std::string>({
        {"header-once.md", "JOIN 1: 8 16 64 8; MOVE 2: 8 16 16 16 8; MAP 3: 8 16 8 6944; QUIT 4: 8 16", ""},
        {"keywords.txt", "HELLO -: name pass; POS -: x y; QUIT -:", ""},
        {"lists.txt", "POSITION 1: 4 10 10 2 6; SCORE 2: 4 3 24; EAT 3: 4 5 4 3",
         "17 size; 17 not_whole_bytes; 25 range"},
        {"numbered.txt",
         "Player position 3: 8 16 16; Score update 4: 8 24; Ghost state 5: 4 2 10 10 6; Eat 6: 8 8 8", ""},
        {"one-line.txt", "JOIN 0: 4 4 16; MOVE 1: 4 10 10; MOVE2 -: 4 10 10; SCORE 5: 4 20; DIE 6: 4 4",
         "8 type_missing"},
        {"sentences.txt", "hello 1: 8 16 64 8; move 2: 8 16 10 10 2 2; Ghost 3: 8 16 10 10 2 2; Bye 4: 8 16",
         "12 range"},
    }));
    CAPTURE(file);
    const Draft draft = draft_of(read_file(source_path("tests/protocol/spec/styles/" + file)), "mine");
    CHECK(messages_in(draft) == messages);
    CHECK(defects_in(draft) == defects);
    CHECK(draft.spec.unread.empty());
    CHECK(draft.dialect);
}

TEST_CASE("each kind of defect is found on its line, with the arithmetic")
{
    const std::string border = "+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+\n";
    const std::string picture = border + "| type  |     x     |     y     |\n" + border + '\n';
    const auto [text, defects, words] = GENERATE_COPY(table<std::string, std::string, std::string>({
        {"It is 3 bytes long.\n- type: 4 bits, value 3\n- x: 12 bits", "10 size",
         "MOVE is said to be 3 bytes, but 4+12 is 16 bits"},
        {"- type: 4 bits, value 3\n- x: 10 bits", "9 not_whole_bytes", "4+10 is 14 bits"},
        {"- type: 4 bits, value 2\n- x: 12 bits", "10 type_reused", "which line 6 gives to QUIT"},
        {"- type: 4 bits\n- x: 12 bits", "9 type_missing", "MOVE has no type number"},
        {"- type: 4 bits, value 16\n- x: 12 bits", "10 range", "4 bits can hold only 0 to 15"},
        {"- type: 4 bits, value 3\n- x: 4 bits, 0 to 27", "11 range", "That needs 5 bits"},
        {picture + "- type: 4 bits, value 3\n- x: 6 bits\n- y: 14 bits", "16 width",
         "y in MOVE is said to be 14 bits, but the diagram gives it 6"},

        {border + "| type  |   x   |   y   | glow  |\n" + border +
             "\n- type: 4 bits, value 3\n- x: 4 bits\n- y: 4 bits",
         "11 undefined_field", "What is glow in MOVE?"},
    }));
    CAPTURE(text);
    const Draft draft = with_move(text);
    CHECK(defects_in(draft) == defects);
    CHECK_THAT(draft.defects.empty() ? "" : draft.defects[0].text, contains(words));
    REQUIRE(draft.dialect);
}

TEST_CASE("a message that was not read in full has no defects, and is listed as unread")
{
    const std::string text =
        GENERATE("It is 9 bytes long.\n- type: 4 bits, value 2\n- x: as wide as needed\n- y: 4 bits, 0 to 99",
                 "It is 9 bytes long.\n- type: 4 bits, value 3\n- x, y: 20 bits",
                 "+---+---+---+\n| type | x | P |\n+---+---+---+\n\n- type: 4 bits, value 3\n- x: 3 bits\n- "
                 "S: 3 bits\n- M: 1 bit");
    CAPTURE(text);
    const Draft draft = with_move(text);
    CHECK(defects_in(draft).empty());
    CHECK(draft.spec.messages_read_in_full() == 2);
    REQUIRE(!draft.spec.unread.empty());
    CHECK_THAT(draft.spec.unread[0].text, contains(" bits\""));
}

TEST_CASE("in a spec that is mostly unread, a contradiction is not called a defect")
{
    const Draft draft =
        draft_of("## JOIN\nIt is 3 bytes long.\n- type: 4 bits, value 1\n- version: 4 bits\n\n"
                 "## MOVE\n- type: 4 bits, value 2\n- x: enough\n- y: 4 bits\n\n"
                 "## EAT\n- type: 4 bits, value 3\n- x: enough\n- y: 4 bits\n",
                 "mine");
    CHECK(draft.defects.empty());
    CHECK_THAT(draft.spec.unread.at(0).text, contains("Too little") && contains("4+4 is 8 bits"));
}

TEST_CASE("numbers in a form that we cannot read are not said to be missing")
{
    const Draft draft =
        draft_of("## JOIN\nIts code, as agreed, will be 1.\n- type: 8 bits\n- version: 8 bits\n\n"
                 "## QUIT\nIts code, as agreed, will be 2.\n- type: 8 bits\n- reason: 8 bits\n",
                 "mine");
    CHECK(draft.defects.empty());
    CHECK_THAT(draft.spec.unread.at(0).text, contains("No type number was found for JOIN"));
}

TEST_CASE("two messages may share a number if they cannot meet")
{
    const std::string layout = "- type: 8 bits, value 1\n- x: 8 bits\n\n";
    CHECK(defects_in(
              draft_of("## A1\nIt is sent over TCP.\n" + layout + "## B1\nIt is sent over UDP.\n" + layout,
                       "mine"))
              .empty());
    CHECK(defects_in(draft_of(
              "## A1\nIt is sent over TCP.\n" + layout + "## B1\nIt is sent over TCP.\n" + layout, "mine")) ==
          "8 type_reused");
}

TEST_CASE("a spec inside a Python file")
{
    const std::string comments =
        "import struct\n\n# MOVE message\n#   type: 1 byte, value 1\n#   x: 2 bytes\n#\n"
        "# QUIT message\n#   type: 1 byte, value 2\n#   why: 1 byte\n\ndef send(): pass\n";
    CHECK(messages_in(draft_of(comments, "mine")) == "MOVE 1: 8 16; QUIT 2: 8 8");
}

// The first stages of reading a spec: lines, widths, and runs of fields with their diagrams.
#include "protocol/spec/fields/runs.hpp"
#include "protocol/spec/fields/sizes.hpp"
#include "protocol/spec/messages/values.hpp"
#include "tests/support/catch.hpp"

#include <fmt/format.h>

using namespace pacshark::spec;

namespace {

std::string plain_lines(std::string_view saved)
{
    std::string text;
    for (const SpecLine& line : lines_of(saved)) {
        text += line.text.empty() ? "" : fmt::format("{} {}\n", line.number, line.text);
    }
    return text;
}

/// Each run on a line, as "x:10 y:10".
std::string runs_in(std::string_view saved)
{
    std::string text;
    for (const FieldRun& run : runs_of(passages_of(lines_of(saved)))) {
        text += text.empty() ? "" : "\n";
        for (const SpecField& field : run.fields) {
            text += fmt::format("{}{}:{}", &field == run.fields.data() ? "" : " ", field.name,
                                field.bits ? std::to_string(*field.bits) : "?");
        }
    }
    return text;
}

} // namespace

TEST_CASE("a line keeps its number, and loses what an editor added")
{
    CHECK(plain_lines("\xef\xbb\xbfone\r\n\r\n\xe2\x80\x9ctwo\xe2\x80\x9d\xc2\xa0\xe2\x80\x93 2\r\n") ==
          "1 one\n3 \"two\" - 2\n");
    CHECK(plain_lines("## MOVE\n**x**: `10` bits\n") == "1 MOVE\n2 x: 10 bits\n");
    CHECK(plain_lines("x\t10") == "1 x       10\n");
    CHECK(lines_of("MOVE\n====\ntext")[0].heading != 0);
}

TEST_CASE("a PDF's page headers and numbers are dropped")
{
    CHECK(plain_lines("Coursework 2\nx: 1 bit\n1\n\fCoursework 2\ny: 2 bits\n2\n\f") ==
          "2 x: 1 bit\n5 y: 2 bits\n");
}

TEST_CASE("widths as people write them")
{
    const auto [text, bits] = GENERATE(table<std::string, std::uint64_t>({
        {"10 bits", 10},
        {"a 4-bit number", 4},
        {"two bytes", 16},
        {"thirty-two bits", 32},
        {"half a byte", 4},
        {"a single bit", 1},
        {"uint16", 16},
        {"bits 4-13", 10},
        {"bytes 1 to 3", 24},
        {"868 x 4 bits", 3472},
        {"868 squares, 2 bits each", 1736},
        {"two unsigned 5 bit numbers", 10},
        {"u32 rows[31]", 992},
        {"u16 x      0-650", 16},
    }));
    CAPTURE(text);
    CHECK(field_width(Phrase(text, 1)).value().bits == bits);
}

TEST_CASE("what only looks like a width is none")
{
    CHECK_FALSE(field_width(Phrase("this is a bit slow, at 20 a second", 1)));
    CHECK_FALSE(field_width(Phrase("up to 16 bytes", 1)).value().bits);
}

TEST_CASE("a message's size is told from other numbers of bytes")
{
    for (const char* text :
         {"MOVE messages consist of three bytes", "Total = 24 bits", "It is 3 bytes long."}) {
        CAPTURE(text);
        CHECK(size_stated_in(Phrase(text, 1)).value().bits == 24);
    }
    for (const char* text : {"The header is 3 bytes", "A message has at most 3 bytes", "It saves 3 bytes",
                             "total_segments: a number of 3 bytes"}) {
        CAPTURE(text);
        CHECK_FALSE(size_stated_in(Phrase(text, 1)));
    }
}

TEST_CASE("one layout, in each of the forms that people write")
{
    const std::string text = GENERATE(
        "type: 4 bits\nx: 10 bits\ndir: 2 bits", "- type - 4 bits\n- x - 10 bits\n- dir - two bits",
        "1. type (4 bits)\n2. x [10 bits]\n3. dir (2 bits), the way he faces",
        "type   4 bits\nx      10 bits\ndir    2 bits", "Bits 0-3: type\nBits 4-13: x\nBits 14-15: dir",
        "[type:4][x:10][dir:2]", "type (4) | x (10) |\ndir (2)",
        "| Field | Bits |\n|---|---|\n| type | 4 |\n| x | 10 |\n| dir | 2 |",
        "| type | x | dir |\n|---|---|---|\n| 4 bits | 10 bits | 2 bits |",
        "| 0 - 3 | 4 - 13 | 14 - 15 |\n|---|---|---|\n| type | x | dir |",
        "Four bits for the type\nTen bits for x\nTwo bits for dir",
        "+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+\n| type  |         x         "
        "|dir|\n+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+",
        " 0 1 2 3 | 4 5 6 7 8 9 10 11 12 13 | 14 15\n+--------+-----+-----+\n| type | x | dir "
        "|\n+--------+-----+-----+");
    CAPTURE(text);
    CHECK(runs_in(text) == "type:4 x:10 dir:2");
}

TEST_CASE("the order is the diagram's, the widths are the list's, and a split field is joined")
{
    CHECK(runs_in("+---+-----+----+\n| T | Dir | X  |\n+---+-----+----+\n| X (cont.) |\n+-----------+\n\n"
                  "X position: 10 bits\nT: 4 bits\nDirection: 2 bits") == "T:4 Direction:2 X position:10");
}

TEST_CASE("a diagram is measured only if it is drawn to scale")
{
    CHECK(runs_in("+------+----+\n| type | x  |\n+------+----+") == "type:? x:?");
    CHECK(runs_in("0   4   8       72\n+---+---+-------+\n| t | v | name  |\n+---+---+-------+") ==
          "t:? v:? name:?");
    CHECK(runs_in("+-+-+-+-+-+-+-+-+\n|     type      |\n+-+-+-+-+-+-+-+-+\n|               |\n"
                  "+     time      +\n|               |\n+-+-+-+-+-+-+-+-+") == "type:8 time:16");
}

TEST_CASE("ranges and the names of values")
{
    CHECK(range_in(Phrase("10 bits, between 0 and 650", 1)).value().value.high == 650);
    CHECK(range_in(Phrase("from -3 to 3", 1)).value().value.low == -3);
    CHECK_FALSE(range_in(Phrase("1 to 256, sent minus one", 1)));
    for (const char* text :
         {"0 is up, 1 is left, 2 is down", "UP = 0, LEFT = 1, down = 2", "00: up, 01: left, 10: down"}) {
        CAPTURE(text);
        const std::vector<ValueName> labels = labels_in(Phrase(text, 1), 2);
        REQUIRE(labels.size() == 3);
        CHECK(labels[2].value == 2);
        CHECK(labels[2].words == "down");
    }
}

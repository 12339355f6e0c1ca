// Lines of text, against literal ones.
#include "protocol/base/error.hpp"
#include "tests/protocol/codec/codec_support.hpp"

using namespace pacshark;
using namespace pacshark::test;

namespace {

std::unique_ptr<Dialect> dialect_with(const std::string& line, const std::string& fields,
                                      const std::string& more = "")
{
    return parse_dialect("format = 1\nname = 'mine'\nencoding = 'lines'\nline = \"" + line +
                             "\"\n[tcp]\nport = 1\n[[message]]\nname = 'MOVE'\nfields = '" + fields + "'\n" +
                             more,
                         "mine.toml");
}

Decoded decoded(const Dialect& dialect, std::string_view line)
{
    return {dialect, to_hex(as_bytes(line))};
}

const std::string usual = R"(KEYWORD: key=value key=value\n)";

} // namespace

TEST_CASE("a line reads as its fields, and is written back the same")
{
    const auto [format, fields, more, line,
                values] = GENERATE(table<std::string, std::string, std::string, std::string, std::string>({
        {usual, "x:uint y:int v:float", "", "MOVE: x=3 y=-4 v=0.5\n", "x=3 y=-4 v=0.5"},
        {usual, "", "", "MOVE: \n", ""},
        {usual, "who:text x:8", "field.x.key = 'X-pos'", "MOVE: who=Ada L X-pos=7\n", "who=Ada L x=7"},
        {R"(KEYWORD value,value\r\n)", "x:8 way:2", "field.way = {labels = ['U', 'D'], words = true}",
         "MOVE 12,D\r\n", "x=12 way=D"},
        {R"(KEYWORD|key:value|key:value;)", "n:8 v:8[n]", "keyword = 'mv'", "mv|n:2|v:5|v:60;", "n=2 v=5,60"},
        {usual, "v:8[3]", "field.v.list = '[N,N]'", "MOVE: v=[1,20,3]\n", "v=1,20,3"},
    }));
    CAPTURE(line);
    const auto dialect = dialect_with(format, fields, more);
    const Decoded read = decoded(*dialect, line + "MO");
    REQUIRE(read.result.status == ReadStatus::ok);
    CHECK(read.result.size == line.size());
    CHECK(read.fields().ends_with(values));
    CHECK(as_text(MessageBuilder(read.message).encode()) == line);
}

TEST_CASE("keys may come in any order or repeat, and a value knows its place")
{
    const auto dialect = dialect_with(usual, "ghosts:ghost[2] n:8", "[record]\nghost = 'x:uint y:uint'");
    const Decoded read = decoded(*dialect, "MOVE: n=15 x=1 y=2 y=4 x=3\r\n");
    REQUIRE(read.result.status == ReadStatus::ok);
    CHECK(read.message.record(read.message["ghosts"], 1)[0].raw == 3);
    CHECK(read.message.record(read.message["ghosts"], 1)[1].raw == 4);
    CHECK(std::pair(read.message["n"].bit, read.message["n"].bits) == std::pair(64U, 16U));
}

TEST_CASE("what is wrong with a line is said")
{
    const auto dialect = dialect_with(usual, "x:8 y:8");
    CHECK(decoded(*dialect, "MOVE: x=1 y").result.status == ReadStatus::need_more);
    CHECK(decoded(*dialect, "MOV").result.status == ReadStatus::need_more);
    CHECK_THAT(decoded(*dialect, "MOVE: x=1\n").failure(), contains("MOVE lacks y="));
    CHECK_THAT(decoded(*dialect, "MOVE: x=1 y=2 z=3\n").failure(), contains("the key \"z\" too many"));
    CHECK_THAT(decoded(*dialect, "MOVE: x=1 2\n").failure(), contains("where key=value belongs"));
    CHECK_THAT(decoded(*dialect, "MOOVE: x=1 y=2\n").failure(), contains("did you mean MOVE?"));
    CHECK_THAT(decoded(*dialect, "MOVE: x=256 y=2\n").fault(), contains("x is \"256\""));
    CHECK_THAT(decoded(*dialect, "MOVE: x=1 y=\x1b[2J\n").fault(), contains("y is \"\\x1b[2J\""));
    CHECK_THAT(decoded(*dialect, "MOVE: " + std::string(70'000, 'x')).failure(),
               contains("no end in 65551 bytes"));
}

TEST_CASE("mistakes in a description of lines")
{
    CHECK_THROWS_WITH(dialect_with("key=value", "x:8"), contains("mine.toml:4: line shows a message"));
    CHECK_THROWS_WITH(dialect_with("KEYWORD value,value", "x:8"),
                      contains("mine.toml:4: on TCP a line needs an end"));
    CHECK_THROWS_WITH(dialect_with(usual, "x:8", "type = 1"),
                      contains("mine.toml:10: a line is known by its keyword"));
    CHECK_THROWS_WITH(
        MessageBuilder(dialect_with(usual, "s:text")->layout("MOVE")).set_text("s", "a\nb").encode(),
        contains("would end the line"));
}

// What `says` makes of literal bytes, both ways, and what its author is told about mistakes.
#include "protocol/base/error.hpp"
#include "protocol/games/pacman/event_reader.hpp"
#include "protocol/games/pacman/handshake.hpp"
#include "protocol/games/pacman/maze_messages.hpp"
#include "protocol/games/pacman/omissions.hpp"
#include "tests/protocol/codec/codec_support.hpp"

#include <fmt/ranges.h>

using namespace pacshark;
using namespace pacshark::pacman;
using namespace pacshark::test;

namespace {

// Lines 1 to 6.
const std::string top = "format = 1\nname = 'mine'\ngame = 'pacman'\n[tcp]\nport = 7000\nheader = 'type:8'\n";

/// `meaning` is on line 11.
std::unique_ptr<Dialect> one_message(const std::string& fields, const std::string& meaning,
                                     const std::string& more = "")
{
    return parse_dialect(top + "[[message]]\nname = 'A'\ntype = 1\nfields = '" + fields + "'\n" + meaning +
                             '\n' + more,
                         "mine.toml");
}

std::string text_of(const Event& event)
{
    std::string text(name_of(event.fact));
    for (const SlotSpec& spec : spec_of(event.fact).slots) {
        if (event.has(spec.slot)) {
            const std::int64_t value = event.get(spec.slot);
            text += fmt::format(" {}={}", spec.name,
                                has_words(spec.slot) ? std::string(word_of_value(spec.slot, value))
                                                     : std::to_string(value));
        }
    }
    return text;
}

/// What one sender's messages say, in the game's own terms.
std::string said(const Dialect& dialect, std::initializer_list<std::string_view> messages)
{
    EventReader reader;
    std::string text;
    for (const std::string_view hex : messages) {
        const Decoded decoded(dialect, hex);
        REQUIRE(decoded.result.status == ReadStatus::ok);
        for (const Event& event : reader.read(decoded.message)) {
            text += (text.empty() ? "" : "; ") + text_of(event);
        }
    }
    return text;
}

std::string written(const Dialect& dialect, const Event& event)
{
    EventWriter writer(dialect, Side::client);
    return to_hex(writer.write(*writer.layout_for(event), &event).encode());
}

std::string problems_of(const Dialect& dialect)
{
    std::string text;
    for (const Problem& problem : dialect.meaning.problems) {
        text += fmt::format("{}: {}\n", problem.line, problem.text);
    }
    return text;
}

Maze maze_in(const Dialect& dialect, std::initializer_list<std::string> messages)
{
    MazeCollector collector;
    for (const std::string& hex : messages) {
        CHECK_FALSE(collector.complete());
        collector.add(Decoded(dialect, hex).message);
    }
    REQUIRE(collector.complete());
    return collector.maze();
}

std::string maze_hex(const Dialect& dialect, const Maze& maze)
{
    std::string hex;
    for (const MessageBuilder& part :
         EventWriter(dialect, Side::client).write_maze(dialect.layouts[0], maze)) {
        hex += to_hex(part.encode());
    }
    return hex;
}

std::string handshake_of(const std::string& messages)
{
    std::string text;
    const auto dialect = parse_dialect(top + messages, "mine.toml");
    for (const HandshakeStep& step : plan_handshake(*dialect, Side::client)) {
        text += fmt::format("{} {}, ", name_of(step.sender), step.layout->name);
    }
    return text;
}

const std::string small = "[maze]\nsize = [11, 11]\n";
const std::string squares = "[field.maze]\nlabels = ['wall', 'empty', 'food', 'pill']\n";

} // namespace

TEST_CASE("positions in the author's names, units and origins")
{
    const auto [fields, says, rules, hex] =
        GENERATE(table<std::string, std::string, std::string, std::string>({
            {"x:16 y:16", "pacman", "", "0101180154"},
            {"a:16 b:16", "pacman x=b y=a", "", "0101540118"},
            {"x:5 y:5 _:6", "pacman", "", "017440"},
            {"x:8 y:8", "pacman", "x = {unit = 'squares', origin = 1}\ny = {unit = 'squares', origin = 1}",
             "010f12"},
            {"x:16 y:16", "pacman", "x = {origin = 60, scale = 10}\ny = {origin = 400, scale = -10}",
             "0100c800e6"},
            {"x:float32 y:float32", "pacman", "x.unit = 'squares'\ny.unit = 'squares'", "014160000041880000"},
            {"at:16[2]", "pacman x=at[0] y=at[1]", "", "0101180154"},
        }));
    CAPTURE(fields, rules);
    const auto dialect = one_message(fields, "says = '" + says + "'", "[field]\n" + rules);
    CHECK(said(*dialect, {hex}) == "pacman x=280 y=340");
    CHECK(written(*dialect, Event(Fact::pacman).place({280, 340})) == hex);
}

TEST_CASE("a coordinate made of a square and an offset")
{
    const auto dialect = one_message("c:8 dx:8 r:8 dy:int8", "says = 'pacman x=c+dx y=r+dy'",
                                     "[field]\nc.unit = 'squares'\nr.unit = 'squares'");
    CHECK(said(*dialect, {"01 0e0d 12f9"}) == "pacman x=293 y=353");
    CHECK(written(*dialect, Event(Fact::pacman).place({293, 353})) == "010e0d12f9");
}

TEST_CASE("several facts in a message, flags of either sense, and values that mean nothing")
{
    const auto dialect =
        one_message("x:16 y:16 home:1 out:1 lives:6",
                    "says = ['eat unless x=0 and y=0', 'away=!home', 'go_home if out', 'lives']");
    CHECK(said(*dialect, {"01 0000 0000 83"}) == "away away=no; lives lives=3");
    CHECK(said(*dialect, {"01 0000 0014 42"}) == "away away=yes; go_home; eat x=0 y=20; lives lives=2");
    CHECK(written(*dialect, Event(Fact::go_home)) == "0100000000c5");
    CHECK(written(*dialect, Event(Fact::eat).place({20, 40})) == "010014002885");
}

TEST_CASE("an event that is said by a change")
{
    const auto dialect = one_message("x:16 y:16", "says = 'eat if changed'");
    CHECK(said(*dialect, {"0100000000", "0100140014", "0100140014", "0100280014"}) ==
          "eat x=20 y=20; eat x=40 y=20");
}

TEST_CASE("ghosts in an array, in turn, or numbered from 1")
{
    CHECK(said(*one_message("all:one[2]", "says = 'ghost in all'", "[record]\none = 'x:4 y:4'"),
               {"011234"}) == "ghost ghost=Blinky x=20 y=40; ghost ghost=Pinky x=60 y=80");
    CHECK(said(*one_message("x:4 y:4", "says = 'ghost'"), {"0112", "0134"}) ==
          "ghost ghost=Blinky x=20 y=40; ghost ghost=Pinky x=60 y=80");
    CHECK(said(*one_message("ghost:8 x:4 y:4", "says = 'ghost'", "field.ghost.range = [1, 4]"), {"010412"}) ==
          "ghost ghost=Clyde x=20 y=40");
    CHECK(said(*one_message("_:4 gone:1[4]", "says = 'ate_ghost if gone'"), {"0105"}) ==
          "ate_ghost ghost=Pinky; ate_ghost ghost=Clyde");
}

TEST_CASE("labels are read by their words and not by their numbers")
{
    const auto reordered =
        one_message("foreign:8", "role = 'event'",
                    "field.foreign.labels = ['away by right tunnel', 'at home', 'away by left tunnel']");
    CHECK(said(*reordered, {"0100", "0101"}) == "away away=away by right tunnel; away away=no");

    const auto own =
        one_message("m:8", "says = 'mode=m'",
                    "field.m = {labels = ['fin', 'jeu'], means = {fin = 'GAME_OVER', jeu = 'CHASE'}}");
    CHECK(said(*own, {"0100", "0101"}) == "mode mode=GAME_OVER; mode mode=CHASE");
    CHECK(problems_of(*own).empty());
}

TEST_CASE("a maze by columns, in parts, in runs, as text, and with its size")
{
    // One food at column 2 of row 1, and walls elsewhere.
    const auto check_maze = [](const std::unique_ptr<Dialect>& dialect,
                               std::initializer_list<std::string> messages) {
        CAPTURE(dialect->source);
        const Maze maze = maze_in(*dialect, messages);
        CHECK(maze.food_left() == 1);
        CHECK(maze[{2, 1}] == Square::food);
        CHECK(is_wall(maze[{1, 2}]));
        CHECK(maze_hex(*dialect, maze) == fmt::format("{}", fmt::join(messages, "")));
    };
    const auto bytes = [](std::size_t before, std::size_t after) {
        return repeated("00", before) + "02" + repeated("00", after);
    };
    check_maze(one_message("maze:8[121]", "says = 'maze'", small + squares), {"01" + bytes(13, 107)});
    check_maze(one_message("maze:8[121]", "says = 'maze'", small + "order = 'columns'\n" + squares),
               {"01" + bytes(23, 97)});
    check_maze(one_message("part:8 maze:8[61]", "says = 'maze'", small + squares),
               {"0100" + bytes(13, 47), "0101" + repeated("00", 61)});
    check_maze(one_message("width:8 height:8 maze:8[width*height]", "says = 'maze'", small + squares),
               {"010b0b" + bytes(13, 107)});
    check_maze(one_message("n:8 runs:run[n]", "says = 'maze squares=runs.maze run=runs.size'",
                           "[record]\nrun = 'maze:2 size:6'\n" + small + squares),
               {"01040d813f2c"});
    const std::string text = repeated("#", 11) + "|##.########" + repeated("|###########", 9);
    check_maze(one_message("maze:text", "says = 'maze'",
                           small + "text = 'ROW|ROW'\nglyphs = {'#' = 'wall', '.' = 'food'}"),
               {"01" + to_hex(as_bytes(text)) + "00"});
}

TEST_CASE("the handshake goes by after, and otherwise in the usual order")
{
    const std::string password =
        "[[message]]\nname = 'P'\ntype = 1\nfields = 'password:text'\nsays = 'password'\nfrom = 'client'\n";
    const std::string maze = "[[message]]\nname = 'M'\ntype = 2\nfields = 'maze:8[868]'\nsays = 'maze'\n";
    const std::string start = "[[message]]\nname = 'S'\ntype = 3\nsays = 'start'\n";
    CHECK(handshake_of(start + maze + password) == "client P, client M, server M, server S, ");
    CHECK(handshake_of(password + start + maze + "after = ['server S']") ==
          "client P, server S, client M, server M, ");
    CHECK_THROWS_WITH(handshake_of(start + "after = ['both M']\n" + maze + "after = ['server S']"),
                      contains("each wait for the other"));
}

TEST_CASE("a type for each direction, a preamble, and a message of ten bits")
{
    const auto dialect =
        parse_dialect("format = 1\nname = 'mine'\n[tcp]\nport = 1\nheader = 'type:4'\n"
                      "[[message]]\nname = 'OK'\nfields = 'reply:line=OK'\npreamble = true\nfrom = 'server'\n"
                      "[[message]]\nname = 'ASK'\ntype = 1\nfields = 'a:6'\nbits = 10\nfrom = 'client'\n"
                      "[[message]]\nname = 'TELL'\ntype = 1\nfields = 'b:4'\nfrom = 'server'\n",
                      "mine.toml");
    const ByteBuffer bytes = from_hex("1440");
    Message message;
    CHECK(read_message(*dialect, Transport::tcp, bytes, message, Side::client).size == 2);
    CHECK(message.number("a") == 17);
    CHECK(read_message(*dialect, Transport::tcp, bytes, message, Side::server).size == 1);
    CHECK(message.number("b") == 4);
    CHECK(to_hex(MessageBuilder(dialect->layout("OK")).encode()) == "4f4b0a");
}

TEST_CASE("what cannot be used is pointed out, with its line and a fix")
{
    const auto renamed = one_message("pos_x:16 pos_y:16", "role = 'pacman'");
    CHECK_THAT(problems_of(*renamed), contains("11: the role of A is not used") &&
                                          contains("says = \"pacman x=FIELD\"") && contains("pos_x"));
    CHECK_THAT(
        problems_of(*one_message("maze:4[868]", "says = 'maze'", "[field.maze]\nlabels = ['brick', 'food']")),
        contains("13: the game does not know the label \"brick\"") && contains("means = "));
    CHECK_THAT(problems_of(*one_message("mode:8", "says = 'mode'")), contains("11: mode has no labels"));

    const std::vector<Omission> omissions = omissions_of(*renamed);
    const auto position = std::ranges::find(omissions, "pacman", &Omission::id);
    REQUIRE(position != omissions.end());
    CHECK(position->checks == "in_wall, teleport, tunnel");
    CHECK(omissions_of(built_in("hybrid")).empty());
}

TEST_CASE("mistakes in says")
{
    const auto [says, words] = GENERATE(table<std::string, std::string>({
        {"'packman'", "did you mean pacman?"},
        {"'pacman'", "no field of it is known to be the x"},
        {"'pacman x=pos_z y=pos_y'", "has no field \"pos_z\""},
        {"'pacman x=pos_x x=pos_y'", "x is given twice"},
        {"'pacman x=!pos_x y=pos_y'", "only a yes or no"},
        {"'pacman z=pos_x'", "no value called \"z\""},
        {"'score=name'", "must be a number"},
        {"'died=pos_x'", "died if FIELD"},
        {"'died if'", "a condition is"},
        {"'died if pos_x=70000'", "cannot be \"70000\""},
        {"'ghost in name'", "holds records"},
        {"'maze=cells'", "a maze of 28 by 31 takes 868"},
        {"'score=cells[9]'", "not an element"},
        {"''", "1 to 64 words"},
        {"'died if " + repeated("pos_x and ", 40) + "pos_x'", "1 to 64 words"},
        {"[" + repeated("'died',", 33) + "]", "may say 32 things"},
    }));
    CAPTURE(says);
    CHECK_THROWS_WITH(one_message("pos_x:16 pos_y:16 name:text cells:8[9]", "says = " + says),
                      contains("mine.toml:11: ") && contains(words));
    CHECK_THROWS_WITH(one_message("a:8", "", "[maze]\nsize = [29, 31]"),
                      contains("mine.toml:13: ") && contains("11 to 28"));
}

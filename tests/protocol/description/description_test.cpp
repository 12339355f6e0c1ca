// What a description can express, and what its author is told about each kind of mistake.
#include "pcaptools/io/dialect_files.hpp"
#include "protocol/description/description_error.hpp"
#include "tests/protocol/codec/codec_support.hpp"
#include "tests/support/places.hpp"

#include <sys/stat.h>

#include <cstdlib>
#include <filesystem>

using namespace pacshark;
using namespace pacshark::test;

namespace {

// Lines 1 to 5.
const std::string top = "format = 1\nname = \"mine\"\n[tcp]\nport = 7000\nheader = \"type:8\"\n";

// Lines 6 to 8.
const std::string one = top + "[[message]]\nname = \"A\"\ntype = 1\n";

/// The fields are on line 9.
std::string with_fields(const std::string& fields, const std::string& more = "")
{
    return one + "fields = \"" + fields + "\"\n" + more;
}

std::string replaced(std::string text, std::string_view from, std::string_view to)
{
    return text.replace(text.find(from), from.size(), to);
}

std::unique_ptr<Dialect> parse(const std::string& text)
{
    return parse_dialect(text, "mine.toml");
}

void check_both_ways(const std::string& description, const std::string& hex, const std::string& fields)
{
    CAPTURE(description);
    const auto dialect = parse(description);
    const Decoded decoded(*dialect, hex);
    REQUIRE(decoded.result.status == ReadStatus::ok);
    CHECK(decoded.result.size == decoded.bytes.size());
    CHECK(decoded.fields() == fields);
    CHECK(MessageBuilder(decoded.message).encode() == decoded.bytes);
}

void check_mistake(const std::string& description, int line, const std::string& words)
{
    CAPTURE(description.substr(0, 400));
    CHECK_THROWS_WITH(parse(description),
                      contains("mine.toml:" + std::to_string(line) + ": ") && contains(words));
}

} // namespace

TEST_CASE("numbers of any width, offset, sign and byte order")
{
    check_both_ways(with_fields("a:1 b:64 c:7"), "01 c000000000000000 85", "a=1 b=9223372036854775809 c=5");
    check_both_ways(with_fields("a:int1 b:int7 c:int64"), "01 c0 8000000000000000",
                    "a=-1 b=-64 c=-9223372036854775808");
    check_both_ways(with_fields("a:16le b:int24le c:uint16"), "01 0201 feffff 0201", "a=258 b=-2 c=513");
    check_both_ways(with_fields("a:4 b:16le c:4"), "01 102013", "a=1 b=258 c=3");
    check_both_ways(with_fields("a:float32le, b:float64"), "01 cdcccc3d c004000000000000", "a=0.1 b=-2.5");
    check_both_ways("byte_order = \"little\"\n" + with_fields("a:16 b:16be c:3 d:5"), "01 0100 0100 21",
                    "a=1 b=256 c=1 d=1");
    check_both_ways(with_fields("a:3", "bytes = 2"), "01 bf", "a=5");
    check_both_ways(with_fields("?:72 a:8"), "01" + repeated("cc", 9) + "07", "a=7");
}

TEST_CASE("strings, bytes and arrays")
{
    check_both_ways(with_fields("s:text[4] a:8"), "01 686900cc 07", "s=hi a=7");
    check_both_ways(with_fields("n:8 s:text[n] a:8"), "01 02 6869 07", "n=2 s=hi a=7");
    check_both_ways(with_fields("s:text t:text"), "01 686900 00", "s=hi t=");
    check_both_ways(with_fields("n:8 b:bytes[n]"), "01 02 00ff", "n=2 b=00ff");
    check_both_ways(with_fields("v:int12[2]"), "01 fff801", "v=-1,-2047");
    check_both_ways(with_fields("n:4 v:2[n]"), "01 3d80", "n=3 v=312");
    check_both_ways(replaced(with_fields("v:16[]"), "tcp", "udp"), "01 0001 0002", "v=1,2");
}

TEST_CASE("arrays of records")
{
    const auto dialect =
        parse(with_fields("n:8 rats:rat[n] end:8", "[record]\nrat = \"x:4 y:4 size:8 name:text[size]\"\n"
                                                   "[field.x]\nrange = [0, 9]\n"));
    MessageBuilder builder(dialect->layout("A"));
    builder.assign("rats[1].name", "bo").assign("rats[0].y", "2").assign("rats[1].x", "10").set("end", 9);
    CHECK(builder.encode() == from_hex("01 02 0200 a002626f 09"));
    CHECK_THROWS_WITH(builder.assign("rats", "1"), contains("as in rats[0].x"));
    CHECK_THROWS_WITH(builder.assign("rats[0].nam", "a"), contains("did you mean name?"));
    CHECK_THROWS_WITH(builder.assign("rats[4000000000].x", "1"), contains("rats holds"));
    CHECK_THROWS_WITH(builder.assign("rats[256].x", "1").encode(), contains("n would be 257"));

    const Decoded decoded(*dialect, "01 02 0200 a002626f 09");
    REQUIRE(decoded.result.size == 9);
    CHECK(decoded.message.text(decoded.message.record(decoded.message["rats"], 1)[3]) == "bo");
    CHECK(decoded.message.number("end") == 9);
    CHECK(decoded.fault() == "rats[1]: x is 10; the range is 0 to 9");
}

TEST_CASE("a length counts the message, the rest or the body")
{
    const auto framed = [](const std::string& counts, const std::string& fields) {
        return replaced(with_fields(fields), "\"type:8\"",
                        "\"type:8 length:8 flags:8\"\nlength_counts = " + counts);
    };
    check_both_ways(framed("\"message\"", "b:bytes"), "01 05 00 aabb", "flags=0 b=aabb");
    check_both_ways(framed("\"rest\"", "b:bytes"), "01 03 00 aabb", "flags=0 b=aabb");
    check_both_ways(framed("\"body\"", "b:bytes"), "01 02 00 aabb", "flags=0 b=aabb");

    const auto counted = parse(framed("\"body\"", "n:8 s:text[n]"));
    CHECK(Decoded(*counted, "01 03 00 05").result.status == ReadStatus::bad_length);
    CHECK(Decoded(*counted, "01 03 00 01 61").failure() ==
          "length is 3, which is not where the fields of this A end");

    const auto padded = parse(framed("\"body\"\npadding = true", "a:8"));
    CHECK(Decoded(*padded, "01 03 00 07").result.status == ReadStatus::need_more);
    CHECK(Decoded(*padded, "01 03 00 07 0000 01").result.size == 6);
}

TEST_CASE("a count past the size limit is refused at once")
{
    const auto dialect = parse(with_fields("n:64 v:64[n]"));
    CHECK(Decoded(*dialect, "01 0400000000000000").failure() ==
          "A would be longer than the limit of 65551 bytes");
}

TEST_CASE("a wide type anywhere in the header, and a selector")
{
    const std::string description =
        "format = 1\nname = \"mine\"\n[udp]\nport = 1\nheader = \"id:3 type:32 _:5\"\n"
        "[[message]]\nname = \"A\"\ntype = 0x80000001\nfields = \"kind:8=1 a:8\"\n"
        "[[message]]\nname = \"B\"\ntype = 0x80000001\nfields = \"kind:8=2 b:8\"\n";
    check_both_ways(description, "3000000020 01 07", "id=1 a=7");
    check_both_ways(description, "3000000020 02 07", "id=1 b=7");
}

TEST_CASE("rules for values")
{
    const auto dialect =
        parse(with_fields("a:8 b:int8 c:float32", "field.a.range = [0, 5]\n"
                                                  "[field.a]\nrange = [0, 1]\nlabels = { 0xff = \"none\" }\n"
                                                  "[field.b]\nlabels = { 1 = \"on\", -1 = \"back\" }\n"
                                                  "[field.c]\nrange = [0, 0.1]\n"));
    CHECK(Decoded(*dialect, "01 05 ff 3dcccccd").fault().empty());
    CHECK(Decoded(*dialect, "01 ff ff 00000000").fields() == "a=none b=back c=0");
    CHECK(Decoded(*dialect, "01 06").fault() == "a is 6; it must be 0 to 5 or 255 (none)");
    CHECK(Decoded(*dialect, "01 00 00").fault() == "b is 0; it must be -1 (back) or 1 (on)");
}

TEST_CASE("sequence and acknowledgement rules reach the layouts")
{
    const Dialect& udp = built_in("udp");
    CHECK(udp.sequence.per_type);
    CHECK(udp.acknowledgement->resend_after == std::chrono::milliseconds(100));
    CHECK_FALSE(udp.layout("ACKNOWLEDGEMENT").seq_field);
    CHECK(udp.layout("STATUS_UPDATE").seq_field == 2U);
    CHECK(built_in("mazewar").layout("LEAVE_GAME").sender_field == 0U);
    CHECK_FALSE(built_in("hybrid").layout("EAT").seq_field);
    CHECK(parse(with_fields("n:8", "[sequence]\nfield = \"n\""))->layouts[0].seq_field == 1U);
    CHECK_FALSE(parse(with_fields("seq:8", "sequence = false\n[sequence]"))->layouts[0].seq_field);
}

TEST_CASE("mistakes in the file's outline")
{
    check_mistake("", 1, "add a line such as format = 1");
    check_mistake(replaced(one, "format = 1", "format = 2"), 1, "reads format 1, not 2");
    check_mistake(replaced(one, "\"mine\"", "mine"), 2, "with text in \"quotes\"");
    check_mistake(replaced(one, "\"mine\"", "\u201cmine\u201d"), 2, "straight quotes");
    check_mistake(replaced(one, "mine", "my dialect"), 2, "cannot name a dialect");
    check_mistake(replaced(one, "mine", "auto"), 2, "cannot name a dialect");
    check_mistake("# one\ntitle = 'caf\xe9'\n" + one, 2, "save the file as UTF-8");
    check_mistake("title = \"\\u001b\"\n" + one, 1, "no control characters");
    check_mistake("byte_order = \"litle\"\n" + one, 1, "did you mean little?");
    check_mistake(repeated("a.", 100'000) + "a = 1", 1, "dots");
    check_mistake(replaced(one, "port", "prot"), 4, "unknown key \"prot\" in [tcp]; did you mean port?");
    check_mistake(replaced(one, "7000", "70000"), 4, "it must be 1 to 65535");
    check_mistake(replaced(one, "7000", "\"7000\""), 4, "without quotes");
    check_mistake(replaced(one, "type:8", "kind:8"), 5, "no field called type");
    check_mistake(replaced(one, "type:8", "type:40"), 5, "at most 32 bits");
    check_mistake(replaced(one, "type:8", "type:8 s:text"), 5, "fixed size");
    check_mistake(replaced(one, "type:8", "length:8 type:8"), 5, "say what the length counts");
    check_mistake(top + "length_counts = \"rest\"", 6, "no field called length");
    check_mistake(top + "padding = true", 6, "only a length field");
    check_mistake(top + "group = \"224.1.1.1\"", 6, "under [udp]");
    check_mistake("format = 1\nname = \"mine\"", 1, "no [tcp] or [udp]");
    check_mistake(top, 1, "no messages");
    check_mistake(replaced(one, "[[message]]", "[message]"), 6, "two brackets");
    check_mistake(one + "[udp]\nport = 1\nheader = \"type:8\"", 9, "no message travels on [udp]");
    check_mistake(one + "byte_order = \"little\"", 9, "move it above the first [section]");
}

TEST_CASE("mistakes in a message")
{
    check_mistake(with_fields("x:10 y:10", "bytes = 3"), 10,
                  "its fields add up to 28 bits, 8 of them in the header; write bytes = 4");
    check_mistake(with_fields("x:10", "bytes = 4"), 10, "or add _:14");
    check_mistake(replaced(one, "type = 1\n", ""), 6, "has no type");
    check_mistake(replaced(one, "type = 1", "type = 256"), 8, "holds 0 to 255");
    check_mistake(replaced(one, "\"A\"", "\"A B\""), 7, "cannot name a message");
    check_mistake(one + "[[message]]\nname = \"a\"\ntype = 2", 10, "already a message");
    check_mistake(one + "[[message]]\nname = \"B\"\ntype = 1", 11, "A and B both have type 1");
    check_mistake(one + "name = \"B\"", 9, "begin each message with [[message]]");
    check_mistake(one + "transport = \"udp\"", 9, "no [udp] section");
    check_mistake(one + "field = \"x:8\"", 9, "did you mean fields?");
    check_mistake(one + "rate = 0", 9, "above 0");
    check_mistake(one + "from = \"clinet\"", 9, "did you mean client?");
    check_mistake(one + "role = \"maze\"", 9, "a role needs a game");
    check_mistake("game = \"mazewar\"\n" + one + "role = \"maze\"", 10, "the choices are rat, hit or leave");
    check_mistake(one + "after = [\"B\"]", 9, "a sender and a message");
    check_mistake(one + "after = [\"client B\"]", 9, "no message \"B\"");
    check_mistake(one + "after = [\"client A\"]", 9, "after itself");
    check_mistake(with_fields("score:8", "brief = \"{scor}\""), 10, "did you mean score?");
    check_mistake(with_fields("x:8", "brief = \"{x}}\""), 10, "do not pair up");
    check_mistake(one + "acknowledged = true", 9, "add an [acknowledgement] section");
    check_mistake(with_fields("seq:8", "acknowledged = true\n[acknowledgement]\nmessage = \"A\""), 10,
                  "no number to acknowledge");
    check_mistake(one + "[acknowledgement]\nmessage = \"A\"", 9, "set seq_field");
    check_mistake(one + "[sequence]", 9, "no message has a field \"seq\"");
    check_mistake(with_fields("seq:text", "[sequence]"), 10, "must be an unsigned number");
}

TEST_CASE("mistakes in a list of fields")
{
    const auto [fields, words] = GENERATE(table<std::string, std::string>({
        {"x", "it has no size"},
        {"x: 10", "with no spaces"},
        {"x:0", "1 to 64 bits"},
        {"password:128", "password:text[16]"},
        {"x:flaot32", "did you mean float32?"},
        {"x:float16", "float32 or float64"},
        {"x:10le", "whole bytes"},
        {"2x:8", "a name is a letter"},
        {"x:8 x:8", "already a field called x"},
        {"type:8", "in the header"},
        {"_:8[2]", "plain size"},
        {"v:8[2", "end the field with ]"},
        {"v:8[0]", "from 1 to 65535"},
        {"v:8[n] n:8", "no earlier field"},
        {"n:int8 v:8[n]", "cannot be a count"},
        {"v:64[65535]", "limit of 65551 bytes"},
        {"a:4 s:text[4]", "put _:4 before it"},
        {"n:8 v:4[n] s:text", "may end inside a byte"},
        {"b:bytes a:8", "must come last"},
        {"b:bytes", "needs a length field"},
        {"kind:2=4", "from 0 to 3"},
        {"kind:int8=1", "only an unsigned number"},
        {"s:text kind:8=1", "before any field whose size varies"},
    }));
    check_mistake(with_fields(fields), 9, words);
}

TEST_CASE("mistakes in a field's rules")
{
    const auto [rule, words] = GENERATE(table<std::string, std::string>({
        {"lables = []", "did you mean labels?"},
        {R"(labels = ["a", "b", "c", "d", "e"])", "has 2 bits and holds 0 to 3"},
        {R"(labels = ["a", "A"])", "repeats another"},
        {R"(labels = { up = "0" })", "write the number first"},
        {"labels = { up = 0 }", "write the number first"},
        {"range = [0, 4]", "holds 0 to 3"},
        {"range = [3, 0]", "least value and then the greatest"},
        {"range = [0, 0.5]", "whole numbers"},
        {"range = 3", "a list"},
        {"printable = true", "only for text"},
        {R"(display = "maze")", "an array of squares"},
    }));
    check_mistake(with_fields("mode:2", "[field.mode]\n" + rule), 11, words);
}

TEST_CASE("mistakes in records, and rules for no field")
{
    check_mistake(with_fields("mode:8", "[field.mdoe]\nunit = \"m\""), 10, "did you mean mode?");
    check_mistake(with_fields("p:a", "[record]\na = \"x:8\"\nb = \"y:a\""), 12, "cannot hold another record");
    check_mistake(with_fields("p:a", "[record]\na = \"\""), 11, "1 to 32 fields");
    check_mistake(with_fields("p:a[2]", "[record]\na = \"s:text[1] x:4\""), 9, "whole bytes");
}

TEST_CASE("a file saved on Windows loads, with its lines counted alike")
{
    std::string utf16 = "\xff\xfe";
    for (const char character : with_fields("x:8", "bytes = 2")) {
        utf16 += character == '\n' ? std::string("\r\0\n\0", 4) : std::string{character, '\0'};
    }
    CHECK(parse(utf16)->layouts[0].size == 2);
    check_mistake(replaced(utf16, "2", "3"), 10, "16 bits");
}

TEST_CASE("a comment in a code page, a no-break space and capitals do no harm")
{
    const auto dialect =
        parse("# l'\xe9t\xe9\ntitle\xc2\xa0= \"\\\" #1\" # \xe9\nreadings = ['''#2'''', '\\'] # \xe9\n" +
              with_fields("x:4\xc2\xa0y:4", "transport = 'TCP'\nfrom = 'Server'"));
    CHECK(dialect->title == "\" #1");
    CHECK(dialect->readings == std::vector<std::string>{"#2'", "\\"});
    CHECK(dialect->layouts[0].from == Side::server);
}

TEST_CASE("a user's files are found, and a bad one costs only itself")
{
    const TempDir home;
    std::filesystem::create_directory(home / "pacshark");
    write_file(home / "pacshark/a.toml", "format = 1\nname = 3");
    write_file(home / "pacshark/b.TOML", one);
    write_file(home / "pacshark/c.toml", replaced(one, "mine", "tcp"));
    write_file(home / "pacshark/notes.txt", "not a description");
    write_file(home / "other", replaced(one, "mine", "other"));
    REQUIRE(mkfifo((home / "pipe").c_str(), 0600) == 0);
    const std::string places =
        home / "other" + "::" + home / "pacshark/b.TOML" + ':' + home / "pipe" + ':' + home / "gone";
    setenv("PACSHARK_DIALECTS", places.c_str(), 1);
    Catalogue catalogue;
    const std::vector<std::string> errors = io::add_user_dialects(catalogue, home.path());
    unsetenv("PACSHARK_DIALECTS");

    CHECK(catalogue.names() ==
          std::vector<std::string>{"tcp", "hybrid", "udp", "mazewar", "lab4", "pickle", "mine", "other"});
    CHECK(catalogue.all()[catalogue.dialect("other").index]->path == home / "other");
    REQUIRE(errors.size() == 4);
    CHECK_THAT(errors[0], contains("pipe: is not an ordinary file"));
    CHECK_THAT(errors[1], contains("a.toml:2: name must be text"));
    CHECK_THAT(errors[2], contains("c.toml:2: the name \"tcp\" is taken by a built-in dialect"));
    CHECK_THAT(errors[3], contains("gone: cannot be read"));
    CHECK_THROWS_WITH(catalogue.dialect("hybird"), contains("did you mean hybrid?"));
}

TEST_CASE("all of a description's mistakes are told at once, and none that only follows from another")
{
    const auto lines_of_mistakes = [](const std::string& description) {
        std::vector<unsigned> lines;
        try {
            parse(description);
        } catch (const DescriptionError& error) {
            std::ranges::transform(error.mistakes, std::back_inserter(lines), &LocatedMistake::line);
        }
        return lines;
    };
    using Lines = std::vector<unsigned>;
    const std::string other = "[[message]]\nname = \"B\"\n";
    CHECK(lines_of_mistakes(with_fields("x:8", "bytes = 3\nfield.x.range = [0, 256]\n" + other +
                                                   "type = 1\n[[message]]\ncolour = 1\n")) ==
          Lines{10, 11, 14, 16});
    CHECK(lines_of_mistakes(with_fields("x:8", "about = \"open\n\n\n" + other + "type = 300\n")) ==
          Lines{10, 15});
    // Without its fields, A's size and its rule for x would be wrong too.
    CHECK(lines_of_mistakes(with_fields("x:eight", "bytes = 2\nfield.x.range = [0, 9]\n" + other +
                                                       "type = 2\n")) == Lines{9});
    CHECK(lines_of_mistakes(replaced(with_fields("x:8", "bytes = 2\n"), "type:8", "type")) == Lines{5});
}

// The long hex strings were made by Python 3.11's pickle.dumps(), with a length put in front.
#include "protocol/base/text.hpp"
#include "protocol/games/pacman/maze.hpp"
#include "tests/protocol/codec/codec_support.hpp"

using namespace pacshark;
using namespace pacshark::test;

namespace {

Decoded decode(std::string_view hex)
{
    return {built_in("pickle"), hex};
}

/// Opcodes between PROTO 4 and STOP, with their length.
std::string framed(const std::string& opcodes)
{
    const std::size_t size = from_hex(opcodes).size() + 3;
    return to_hex(ByteBuffer{static_cast<std::uint8_t>(size >> 8), static_cast<std::uint8_t>(size)}) +
           "8004" + opcodes + "2e";
}

const std::string score_seven = "001d80049512000000000000005d94288c0573636f7265945d944b0761652e";

// Two levels, all of "###" but for row 14 of the second, which is in use. The lines repeat through the memo.
const std::string maze_hex =
    "01858004957a010000000000005d94288c046d617a65948c0870615f6d6f64656c948c044d617a659493942981947d94288c0d"
    "5f4d617a655f5f6c6576656c73945d94285d94288c55" +
    repeated("232323", 28) + "0a94" + repeated("680a", 30) + "655d9428" + repeated("680a", 14) +
    "8c55204120" + repeated("202e20", 26) + "2042200a94" + repeated("680a", 16) +
    "65658c097573655f6c6576656c944b017562652e";

} // namespace

TEST_CASE("an enum reads the same by name and by value, in protocols 3 to 5")
{
    const char* hex = GENERATE(
        "00a680035d710028580500000067686f737471015d7102284b024740740800000000004d2c01867103636275696c7469"
        "6e730a676574617474720a71046370615f73657474696e67730a446972656374696f6e0a71055804000000444f574e71"
        "06867107527108473fe999999999999a68046370615f6d6f64656c0a47686f73744d6f64650a71095810000000465249"
        "474854454e5f54524150504544710a86710b52710c65652e",
        "00a58004959a000000000000005d94288c0567686f7374945d94284b024740740800000000004d2c0186948c08627569"
        "6c74696e73948c07676574617474729493948c0b70615f73657474696e6773948c09446972656374696f6e9493948c04"
        "444f574e9486945294473fe999999999999a68068c0870615f6d6f64656c948c0947686f73744d6f64659493948c1046"
        "5249474854454e5f54524150504544948694529465652e",
        "007280035d710028580500000067686f737471015d7102284b024740740800000000004d2c018671036370615f736574"
        "74696e67730a446972656374696f6e0a71044b03857105527106473fe999999999999a6370615f6d6f64656c0a47686f"
        "73744d6f64650a71074b0385710852710965652e",
        "00768005956b000000000000005d94288c0567686f7374945d94284b024740740800000000004d2c0186948c0b70615f"
        "73657474696e6773948c09446972656374696f6e9493944b0385945294473fe999999999999a8c0870615f6d6f64656c"
        "948c0947686f73744d6f64659493944b038594529465652e");
    const Decoded ghost = decode(hex);
    REQUIRE(ghost.result.status == ReadStatus::ok);
    CHECK(ghost.result.size == ghost.bytes.size());
    CHECK(ghost.fields() == "ghost=Inky x=320.5 y=300 direction=down speed=0.8 ghost_mode=frighten trapped");
    CHECK(ghost.message.foreign_global.empty());
    CHECK(to_hex(ghost.message.octets(ghost.message["x"])) == "4074080000000000");
    CHECK(to_hex(ghost.message.octets(ghost.message["y"])) == "2c01");
}

TEST_CASE("every small pickled message decodes, and survives our encoder")
{
    const auto [hex, brief] = GENERATE(table<std::string, std::string>({
        {"4f4b0a", "OK"},
        {"004b80049540000000000000005d94288c067061636d616e945d94284afeffffff4d540186948c0b70615f7365747469"
         "6e6773948c09446972656374696f6e9493944b04859452944b0065652e",
         "PACMAN (-2,340) none stopped"},
        {"003a8004952f000000000000005d94288c06737461747573945d948c0870615f6d6f64656c948c0847616d654d6f6465"
         "9493944b048594529461652e",
         "STATUS GAME_OVER"},
        {"002280049517000000000000005d94288c03656174945d94284b0f4b118694888965652e", "EAT away food (15,17)"},
        {"002280049517000000000000005d94288c0a67686f7374656174656e945d944b0361652e", "GHOSTEATEN Clyde"},
        {"002080049515000000000000005d94288c0573636f7265945d944a7011010061652e", "SCORE 70000"},
        {"002280049517000000000000005d94288c0573636f7265945d948a05000000800061652e", "SCORE 2147483648"},
        {"001d80049512000000000000005d94288c056c69766573945d944b0461652e", "LIVES 4"},
        {"001e80049513000000000000005d94288c096e65777061636d616e945d94652e", "NEWPACMAN"},
        {"001f80049514000000000000005d94288c0a7061636d616e6c656674945d94652e", "PACMANLEFT"},
        {"001f80049514000000000000005d94288c0a7061636d616e64696564945d94652e", "PACMANDIED"},
        {"001f80049514000000000000005d94288c0a7061636d616e686f6d65945d94652e", "PACMANHOME"},

    }));
    const Decoded decoded = decode(hex + "0000");
    REQUIRE(decoded.result.status == ReadStatus::ok);
    CHECK(decoded.result.size == hex.size() / 2);
    CHECK(brief_text(decoded.message) == brief);
    CHECK(decode(to_hex(MessageBuilder(decoded.message).encode())).fields() == decoded.fields());
    for (std::size_t digits = 0; digits < hex.size(); digits += 2) {
        REQUIRE(decode(hex.substr(0, digits)).result.status == ReadStatus::need_more);
    }
}

TEST_CASE("a pickled maze gives the squares of the level in use")
{
    const Decoded maze = decode(maze_hex);
    REQUIRE(maze.result.status == ReadStatus::ok);
    const std::string squares =
        repeated("6", 14 * 28) + 'a' + repeated("8", 26) + 'b' + repeated("6", 16 * 28);
    CHECK(maze.fields() == "maze=" + squares);
    CHECK(decode(to_hex(MessageBuilder(maze.message).encode())).message.unpacked == maze.message.unpacked);

    const Decoded begun = decode(maze_hex.substr(0, 60));
    CHECK(begun.failure() == "MAZE ends after 30 of its 391 bytes");

    std::string odd_glyph = maze_hex;
    CHECK(decode(odd_glyph.replace(odd_glyph.find("204120"), 6, "207820")).fault() ==
          "maze square (0,14) is 12; the range is 0 to 11");
    std::string no_level = maze_hex;
    CHECK_THAT(decode(no_level.replace(no_level.find("4b0175"), 4, "4b02")).failure(),
               contains("is not a Maze with 31 lines"));
}

TEST_CASE("the password and its answer are bare text")
{
    const Layout& password = built_in("pickle").layout("PASSWORD");
    Message message;
    CHECK(decode_as(password, as_bytes("quiet"), message) == 5U);
    CHECK(message.text("password") == "quiet");
    CHECK(as_text(MessageBuilder(password).set_text("password", "quiet").encode()) == "quiet");
    CHECK(as_text(MessageBuilder(built_in("pickle").layout("OK")).encode()) == "OK\n");
    CHECK(decode(to_hex(as_bytes("quiet"))).result.status == ReadStatus::unknown_type);
}

TEST_CASE("a pickle that is not one of the game's messages is explained, and can be skipped")
{
    const auto [hex, status, words] = GENERATE(table<std::string, ReadStatus, std::string>({
        {"001f80049514000000000000005d94288c0463686174945d948c0268699461652e", ReadStatus::unknown_type,
         "no message has the tag \"chat\""},
        {"000580044b072e", ReadStatus::unknown_type, "not a list of a tag and a payload"},
        {"002080049515000000000000005d94288c0573636f7265945d944affffffff61652e", ReadStatus::bad_length,
         "whole number from 0 to 4294967295 for its score"},
        {"001a8004950f000000000000005d94288c0573636f7265945d94652e", ReadStatus::bad_length,
         "ends before its score"},
        {"002080049515000000000000005d94288c0573636f7265945d94284b014b0265652e", ReadStatus::bad_length,
         "more than 1 value"},
        {"001a8004950f000000000000005d94288c0573636f7265946800652e", ReadStatus::bad_length,
         "\"score\" for its score"},
        {framed("ff"), ReadStatus::bad_length, "0xff is not an opcode"},
        {framed("4e2e"), ReadStatus::bad_length, "stops before its stated length"},
        {framed("8dffffffffffffffff"), ReadStatus::bad_length, "past its stated length"},
        {framed("4e86"), ReadStatus::bad_length, "lacks its operands"},
        {framed("5d65"), ReadStatus::bad_length, "lacks its MARK"},
        {framed("4e4e61"), ReadStatus::bad_length, "holds none"},
        {framed("6805"), ReadStatus::bad_length, "never stored"},
        {framed("4e72ffffffff"), ReadStatus::bad_length, "memo has more than 4096"},
        {framed(repeated("28", 33)), ReadStatus::bad_length, "nested more than 32 deep"},
        {framed(repeated("4e", 5000)), ReadStatus::bad_length, "more than 4096 values"},
        {framed("4e" + repeated("85", 60'000)), ReadStatus::unknown_type, "not a list of a tag"},
    }));
    const Decoded decoded = decode(hex + score_seven);
    CHECK(decoded.result.status == status);
    CHECK(decoded.result.size == hex.size() / 2);
    CHECK_THAT(decoded.failure(), contains(words));
}

TEST_CASE("a value that breaks its rule is a fault, as in any dialect")
{
    CHECK(decode("001d80049512000000000000005d94288c056c69766573945d944b0761652e").fault() ==
          "lives is 7; the range is 0 to 5");
}

TEST_CASE("a global that the game does not use is named")
{
    const auto global = [](std::string_view hex) { return decode(hex).message.foreign_global; };
    CHECK(global(score_seven).empty());
    CHECK(global("0017800363706f7369780a6765746377640a7100295271012e") == "posix.getcwd");
    CHECK(global("003c80049531000000000000005d94288c0573636f7265945d948c0b636f6c6c656374696f6e73948c0b4f72646"
                 "572656444"
                 "69637494939429529461652e") == "collections.OrderedDict");
    // getattr(Direction, "__init__")
    CHECK(global("005e80049553000000000000005d94288c06737461747573945d948c086275696c74696e73948c0767657461747"
                 "4729493"
                 "948c0b70615f73657474696e6773948c09446972656374696f6e9493948c085f5f696e69745f5f9486945294616"
                 "52e") == "builtins.getattr");
    // Thrown away before a sound message, where Python would still import it.
    const Decoded hidden = decode(framed("636f730a1b0a30 8c0573636f7265 4b07 86"));
    CHECK(hidden.fields() == "score=7");
    CHECK(hidden.message.foreign_global == R"(os.\x1b)");
}

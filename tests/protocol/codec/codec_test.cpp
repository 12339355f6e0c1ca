// The built-in bit-field dialects, against bytes packed apart from our encoder.
#include "protocol/base/text.hpp"
#include "protocol/codec/timestamp.hpp"
#include "tests/protocol/codec/codec_support.hpp"

#include <cmath>
#include <set>

using namespace pacshark;
using namespace pacshark::test;

namespace {

struct Example {
    const char* dialect;
    const char* message;
    const char* hex;
    const char* fields;
};

const std::vector<Example> examples{
    {"tcp", "PASSWORD_EXCHANGE", "106669667465656e2d6c65747465727300", "password=fifteen-letters"},
    {"tcp", "SYNC_START", "206553f100", "start_time=1700000000"},
    {"tcp", "GAME_MODE_UPDATE", "45", "mode=READY_TO_RESTART"},
    {"tcp", "EAT", "80187259ca", "food=food x=540 y=601 ghost_eaten=Inky foreign_ghost_eaten=Blinky"},
    {"tcp", "LIVES_SCORE_UPDATE", "91600001", "lives=5 score=2097153"},
    {"hybrid", "PASSWORD_EXCHANGE", "106669667465656e2d6c65747465727300", "password=fifteen-letters"},
    {"hybrid", "SYNC_START", "206553f100", "start_time=1700000000"},
    {"hybrid", "GAME_MODE_UPDATE", "45", "mode=READY_TO_RESTART"},
    {"hybrid", "EAT", "8018725931", "food=food x=540 y=601 ghost_eaten=Inky foreign_ghost_eaten=Blinky"},
    {"hybrid", "LIVES_SCORE_UPDATE", "91600001", "lives=5 score=2097153"},
    {"tcp", "PACMAN_UPDATE", "50230aad", "x=280 y=341 direction=right moving=1"},
    {"tcp", "GHOST_UPDATE", "66c029643f666666",
     "ghost=Clyde direction=left x=513 y=300 ghost_mode=eyes speed=0.9"},
    {"tcp", "PACMAN_UPDATE_2", "7002", "foreign=at home alive=1 go_home=0"},
    {"hybrid", "PACMAN_POSITION", "fffe50230aae", "seq=65534 x=280 y=341 direction=down moving=0"},
    {"hybrid", "GHOST_POSITION", "010266014b11",
     "seq=258 ghost=Pinky x=513 y=300 ghost_mode=frighten direction=up moving=1"},
    {"hybrid", "PACMAN_EVENT", "7009", "foreign=away by right tunnel died=0 go_home=1"},
    {"udp", "ACKNOWLEDGEMENT", "090201", "acked_type=EAT seq=513"},
    {"udp", "MAZE_SETUP", "1801dbd8c0", "object=tunnel B row=14 column=27 seq=867"},
    {"udp", "SYNC", "28018000000000000001a0", "seq=2049 timestamp=9223372036854775809 delay=5"},
    {"udp", "PACMAN_UPDATE", "38000001dfb8", "seq=134217729 x=27 y=30 heading=west away=1"},
    {"udp", "PACMAN_ARRIVED", "4804", "seq=2052"},
    {"udp", "PACMAN_LEFT", "5805", "seq=2053"},
    {"udp", "PACMAN_GO_HOME", "7807", "seq=2055"},
    {"udp", "PACMAN_DIED", "6a", "seq=5"},
    {"udp", "LIVES_UPDATE", "ce", "seq=7"},
    {"udp", "GHOST_UPDATE", "8000004da214", "seq=77 ghost=Inky x=17 y=1 heading=east"},
    {"udp", "EAT", "9000000381b8", "seq=3 eaten=away pill x=1 y=23"},
    {"udp", "FOREIGN_PACMAN_ATE_GHOST", "a601", "ghost=Pinky seq=513"},
    {"udp", "SCORE_UPDATE", "b0000009800001", "seq=9 score=8388609"},
    {"udp", "STATUS_UPDATE", "d901", "mode=NEXT_LEVEL_WAIT seq=257"},
    {"mazewar", "STATE_UPDATE", "0000004d00000003000000007369787465656e2d6c657474657273211f0f0201fffffff9",
     "player_id=77 seq=3 name=sixteen-letters! x=31 y=15 direction=west cloaked=1 score=-7"},
    {"mazewar", "MISSILE_HIT", "0000004d000000030000000152656d7900000000000000000000000080000000",
     "player_id=77 seq=3 name=Remy victim_id=2147483648"},
    {"mazewar", "LEAVE_GAME", "0000004d000000030000000252656d79000000000000000000000000",
     "player_id=77 seq=3 name=Remy"},
    {"lab4", "JOIN",
     "3800000005000000020100000000000001000000020000004164610000000000000000000000000000000000000000000000000"
     "000000000",
     "seq=5 id=258 desc=non-human form=pyramid name=Ada"},
    {"lab4", "JOIN_REPLY", "10000000050000000201000000000000", "seq=5 id=258"},
    {"lab4", "LEAVE", "10000000050000000201000001000000", "seq=5 id=258"},
    {"lab4", "NEW_PLAYER",
     "3c00000005000000020100000200000000000000000000000100000041646100000000000000000000000000000000000000000"
     "00000000000000000",
     "seq=5 id=258 desc=human form=sphere name=Ada"},
    {"lab4", "PLAYER_LEAVE", "1400000005000000020100000200000001000000", "seq=5 id=258"},
    {"lab4", "NEW_PLAYER_POSITION",
     "2400000005000000020100000200000002000000640000009dffffff01000000ffffffff",
     "seq=5 id=258 x=100 y=-99 dir_x=1 dir_y=-1"},
    {"lab4", "MOVE", "2400000005000000020100000300000000000000640000009dffffff01000000ffffffff",
     "seq=5 id=258 x=100 y=-99 dir_x=1 dir_y=-1"},
    {"lab4", "TEXT_MESSAGE", "1400000005000000020100000400000068656a00", "seq=5 id=258 text=hej"},
};

const std::string maze_hex = "30" + repeated("0123456789ab", 72) + "ba98";

std::string lab4_header(std::string_view length, std::string_view type)
{
    return std::string(length) + "00000000 00000000" + std::string(type);
}

} // namespace

TEST_CASE("every message type decodes from literal bytes, and encodes to them")
{
    std::set<const Layout*> covered;
    for (const Example& example : examples) {
        CAPTURE(example.dialect, example.message);
        const Layout& layout = built_in(example.dialect).layout(example.message);
        const Decoded decoded(*layout.dialect, layout.transport,
                              std::string(example.hex) + "ffffffffffffffff");
        REQUIRE(decoded.result.status == ReadStatus::ok);
        CHECK(decoded.name() == example.message);
        CHECK(to_hex(decoded.message.bytes) == example.hex);
        CHECK(decoded.fields() == example.fields);
        CHECK_FALSE(decoded.message.faulty);

        MessageBuilder builder(layout);
        for (const Value& value : decoded.message.values) {
            if (!value.field->is_filler() && !value.field->constant && value.field->name != "length") {
                builder.assign(value.field->name, value_text(decoded.message, value));
            }
        }
        CHECK(to_hex(builder.encode()) == example.hex);
        covered.insert(&layout);
    }
    for (const char* name : {"tcp", "hybrid", "udp", "mazewar", "lab4"}) {
        for (const Layout& layout : built_in(name).layouts) {
            CAPTURE(name, layout.name);
            CHECK((covered.contains(&layout) || layout.says(pacman::Fact::maze)));
        }
    }
}

TEST_CASE("every proper prefix of a message needs more, and is not blamed")
{
    for (const Example& example : examples) {
        const Layout& layout = built_in(example.dialect).layout(example.message);
        const std::string_view hex = example.hex;
        for (std::size_t digits = 0; digits < hex.size(); digits += 2) {
            CAPTURE(example.message, digits);
            const Decoded decoded(*layout.dialect, layout.transport, hex.substr(0, digits));
            REQUIRE(decoded.result.status == ReadStatus::need_more);
            CHECK((decoded.message.layout == nullptr || decoded.message.layout == &layout));
            CHECK((decoded.result.size == 0 || decoded.result.size == hex.size() / 2));
            CHECK_FALSE(decoded.message.faulty);
        }
    }
}

TEST_CASE("an array's elements are read together as they are one by one")
{
    const auto elements_of = [](const std::string& fields, const std::string& hex) {
        const auto dialect =
            parse_dialect("format = 1\nname = 'arrays'\n[udp]\nport = 7000\nheader = 'type:4'\n"
                          "[[message]]\nname = 'A'\ntype = 1\nfields = '" +
                              fields + "'\n",
                          "arrays");
        const Decoded decoded(*dialect, hex);
        REQUIRE(decoded.result.status == ReadStatus::ok);
        const Value& array = decoded.message["v"];
        std::vector<std::uint32_t> raws(array.raw);
        decoded.message.read_elements(array, raws);
        for (std::size_t index = 0; index < raws.size(); ++index) {
            CHECK(raws[index] ==
                  std::min<std::uint64_t>(decoded.message.element(array, index).raw, UINT32_MAX));
        }
        return raws;
    };
    using Raws = std::vector<std::uint32_t>;
    CHECK(elements_of("v:3[4]", "129c") == Raws{1, 2, 3, 4});
    CHECK(elements_of("_:4 v:16le[2]", "1001000002") == Raws{1, 512});
    CHECK(elements_of("v:36[1]", "1100000000") == Raws{UINT32_MAX});

    std::string noise = "1";
    for (int copies = 0; copies < 20; ++copies) {
        noise += "9e3779b97f4a7c15f";
    }
    for (int bits = 1; bits <= 33; ++bits) {
        for (int skipped = 1; skipped <= 8; ++skipped) {
            elements_of("?:" + std::to_string(skipped) + " v:" + std::to_string(bits) + "[37]", noise + "0");
        }
    }
}

TEST_CASE("a maze is 868 nibbles")
{
    const Dialect& dialect = built_in(GENERATE("tcp", "hybrid"));
    const Decoded decoded(dialect, maze_hex);
    REQUIRE(decoded.result.size == 435);
    CHECK(decoded.fields() == "maze=" + maze_hex.substr(2));
    CHECK(decoded.message.element(decoded.message["maze"], 867).raw == 8);
    CHECK_FALSE(decoded.message.faulty);
    CHECK(to_hex(MessageBuilder(dialect.layout("MAZE_UPDATE")).assign("maze", maze_hex.substr(2)).encode()) ==
          maze_hex);
}

TEST_CASE("a bad square is found wherever it is, even in a maze that is cut off")
{
    for (std::size_t square = 0; square < 868; ++square) {
        std::string hex = maze_hex;
        hex[2 + square] = "cdef"[square % 4];
        CAPTURE(square);
        REQUIRE(Decoded(built_in("tcp"), hex).message.faulty);
        REQUIRE(Decoded(built_in("tcp"), hex.substr(0, 4 + square / 2 * 2)).message.faulty);
    }
    std::string hex = maze_hex;
    hex[2 + 30] = hex[2 + 99] = 'c';
    CHECK(Decoded(built_in("tcp"), hex).fault() ==
          "maze square (2,1) is 12; the range is 0 to 11 (and 1 more)");
}

TEST_CASE("a field that breaks its rule is named, with what was expected")
{
    const auto fault = [](std::string_view dialect, const std::string& hex) {
        const Decoded decoded(built_in(dialect), hex);
        CHECK(decoded.result.status == ReadStatus::ok);
        CHECK(decoded.message.faulty);
        return decoded.fault();
    };
    CHECK(fault("tcp", "91c00000") == "lives is 7; the range is 0 to 5");
    CHECK(fault("tcp", "48") == "unused bit 4 is 1; it must be zero");
    CHECK(fault("tcp", "5a000000") == "unused bits 4 to 8 are 10100; they must be zero");
    CHECK(fault("tcp", "8000000010") == "ghost_eaten is 1; it must be 0 (none) or 10 to 13");
    CHECK(fault("hybrid", "80000000a0") == "ghost_eaten is 10; the range is 0 to 4");
    CHECK(fault("tcp", "60000000 3fc00000") == "speed is 1.5; the range is 0 to 1");
    CHECK(fault("tcp", "60000000 7fc00000") == "speed is nan; the range is 0 to 1");
    CHECK(fault("tcp", "60000000 bf000000") == "speed is -0.5; the range is 0 to 1");
    CHECK(fault("udp", "2000 0000000000000000 60") == "delay is 3; it must be 5");
    CHECK(fault("tcp", "10" + repeated("61", 16)) ==
          "password fills its 16 bytes with no NUL; it must end with one");
    CHECK_THAT(fault("tcp", "10611b" + repeated("00", 14)),
               contains("byte 0x1b at position 1; it must be printable"));
    CHECK_THAT(fault("tcp", "10610062" + repeated("00", 13)), contains("0x62 at position 2, after its NUL"));
    CHECK(fault("lab4", lab4_header("24000000", "03000000") + "00000000 9bffffff" + repeated("00", 12)) ==
          "x is -101; the range is -100 to 100");
    CHECK_THAT(fault("lab4", lab4_header("12000000", "04000000") + "6869"), contains("no NUL"));
}

TEST_CASE("a message that is cut off keeps the values and faults so far")
{
    const Decoded ghost(built_in("tcp"), "68 8c");
    CHECK(ghost.fields() == "ghost=Blinky direction=left");
    CHECK(ghost.message.faulty);
    CHECK(ghost.failure() == "GHOST_UPDATE ends after 2 of its 8 bytes");
    CHECK(brief_text(ghost.message) == "GHOST_UPDATE Blinky (?,?) left ?");
    CHECK(Decoded(built_in("tcp"), "10 61 07").message.faulty);
    CHECK(Decoded(built_in("mazewar"), "0102").failure() ==
          "a message ends after 2 bytes, inside its header");
}

TEST_CASE("types that are unassigned, or on the wrong transport")
{
    const Decoded unknown(built_in("tcp"), "f0");
    CHECK(unknown.result.status == ReadStatus::unknown_type);
    CHECK(unknown.result.size == 0);
    CHECK(unknown.failure() == "type 15 does not exist; the TCP types of dialect tcp are 1 to 9");

    const Decoded misplaced(built_in("hybrid"), "50000000");
    CHECK(misplaced.result.status == ReadStatus::wrong_transport);
    CHECK(misplaced.message.values.empty());
    CHECK(misplaced.failure() == "type 5 is PACMAN_POSITION, which belongs on UDP, not TCP");

    const Decoded selector(built_in("lab4"), lab4_header("14000000", "02000000") + "07000000");
    CHECK(selector.result.status == ReadStatus::unknown_type);
    CHECK(selector.result.size == 20);
    CHECK(selector.failure() == "no message of type 2 has change = 7");
}

TEST_CASE("a length field is held to its message")
{
    const Dialect& lab4 = built_in("lab4");

    const Decoded long_join(lab4, lab4_header("3c000000", "00000000") + "01000000");
    CHECK(long_join.result.status == ReadStatus::bad_length);
    CHECK(long_join.result.size == 60);
    CHECK(long_join.fields() == "seq=0 id=0 desc=non-human");
    CHECK(long_join.failure() == "length is 60; for JOIN it must be 56");

    const Decoded no_room(lab4, lab4_header("10000000", "02000000") + "ffffffff");
    CHECK(no_room.failure() == "length is 16; for PLAYER_LEAVE it must be 20");
    CHECK(no_room.message.bytes.size() == 16);

    const Decoded far(lab4, lab4_header("00800000", "01000000"));
    CHECK(far.result.status == ReadStatus::bad_length);
    CHECK(far.result.size == 0);

    for (const char* impossible : {"00000000", "0f000000", "00000001"}) {
        const Decoded decoded(lab4, impossible);
        CHECK(decoded.result.status == ReadStatus::bad_length);
        CHECK(decoded.result.size == 0);
    }
}

TEST_CASE("Lab 4 allows bytes after a NUL, and either byte order")
{
    const Decoded text(built_in("lab4"), lab4_header("16000000", "04000000") + "6869 00 cccccc");
    CHECK(text.result.size == 22);
    CHECK_FALSE(text.message.faulty);
    CHECK(brief_text(text.message) == R"(TEXT_MESSAGE to all "hi")");

    const Decoded leave(*built_in("lab4").twin, "00000010 00000002 00000007 00000001");
    CHECK(leave.name() == "LEAVE");
    CHECK(leave.fields() == "seq=2 id=7");
}

TEST_CASE("brief forms")
{
    const auto brief = [](const std::string& hex) {
        return brief_text(Decoded(built_in("tcp"), hex).message);
    };
    CHECK(brief("50230aa3") == "PACMAN_UPDATE (280,340) left");
    CHECK(brief("50230aa2") == "PACMAN_UPDATE (280,340) left stopped");
    CHECK(brief("8014615400") == "EAT food (280,340)");
    CHECK(brief("80046154b0") == "EAT Pinky (280,340)");
    CHECK(brief("206553f100") == "SYNC_START 2023-11-14 22:13:20 UTC");
    CHECK(brief("10221b" + repeated("00", 14)) == R"(PASSWORD_EXCHANGE "\"\x1b")");
    CHECK(brief(maze_hex) == "MAZE_UPDATE");
}

TEST_CASE("a draft writes what fits, lawful or not, and refuses the rest")
{
    MessageBuilder status(built_in("tcp").layout("lives-score-update"));
    CHECK(to_hex(status.assign("lives", "0b111").assign("score", "0x10").encode()) == "91c00010");
    CHECK(to_hex(status.assign("type", "15").assign("_", "1").encode()) == "f3c00010");
    CHECK_THROWS_WITH(status.set("lives", 8), "8 does not fit in lives, which has 3 bits and holds 0 to 7");
    CHECK_THROWS_WITH(status.assign("lives", "-1"), contains("-1 does not fit"));
    CHECK_THROWS_WITH(status.assign("lives", "many"), contains("give a number from 0 to 7"));
    CHECK_THROWS_WITH(status.assign("scroe", "1"), contains("did you mean score?"));

    MessageBuilder ghost(built_in("tcp").layout("GHOST_UPDATE"));
    CHECK(to_hex(ghost.assign("ghost_mode", "Frighten_Trapped").assign("speed", "0.5").encode()) ==
          "600000033f000000");
    CHECK_THROWS_WITH(ghost.assign("direction", "lfet"), contains("did you mean left?"));
    CHECK_THROWS_WITH(ghost.assign("speed", "1e39"), contains("does not fit"));
    CHECK_THROWS_WITH(ghost.assign("speed", "0,5"), contains("give a number"));

    MessageBuilder password(built_in("tcp").layout("PASSWORD_EXCHANGE"));
    CHECK(to_hex(password.assign("password", R"(a\x00\\)").encode()) == "1061005c" + repeated("00", 13));
    CHECK_THROWS_WITH(password.set_text("password", repeated("a", 17)), "password holds 16 bytes, not 17");
}

TEST_CASE("a draft's length follows its content unless it is given")
{
    const Decoded original(built_in("lab4"), lab4_header("12000000", "04000000") + "6100");
    MessageBuilder builder(original.message);
    CHECK(builder.set_text("text", "abc").encode() ==
          from_hex(lab4_header("14000000", "04000000") + "61626300"));
    CHECK(builder.set("length", 99).encode() == from_hex(lab4_header("63000000", "04000000") + "61626300"));
}

TEST_CASE("evidence is the bits that random bytes must get right")
{
    const auto evidence = [](std::string_view dialect, std::string_view name) {
        return built_in(dialect).layout(name).evidence;
    };
    CHECK(evidence("tcp", "PACMAN_UPDATE") == 4 + 5);
    CHECK(std::abs(evidence("tcp", "MAZE_UPDATE") - (8 + 868 * std::log2(16.0 / 12))) < 1e-6);
    CHECK(evidence("lab4", "PLAYER_LEAVE") == 3 * 32);
    CHECK(evidence("tcp", "PASSWORD_EXCHANGE") > 30);
}

TEST_CASE("a timestamp's scale is told by its size")
{
    const Field& field = built_in("udp").layout("SYNC").field("timestamp");
    const auto date = [&](std::uint64_t raw) { return date_text(decode_time(raw, scale_of(field, raw))); };
    CHECK(date(1'700'000'000) == "2023-11-14 22:13:20 UTC");
    for (const std::uint64_t raw : {1'700'000'000'250ULL, 1'700'000'000'250'000ULL,
                                    1'700'000'000'250'000'000ULL, 0xe8fe6f80'40000000ULL}) {
        CHECK(date(raw) == "2023-11-14 22:13:20.250 UTC");
    }
    CHECK(encode_time(std::chrono::milliseconds(1'700'000'000'250), TimeScale::ntp) == 0xe8fe6f80'40000000);
    CHECK_THAT(date(99'999'999'999), contains("2262-"));
}

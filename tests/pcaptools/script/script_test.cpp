#include "pcaptools/script/runner.hpp"
#include "pcaptools/script/transcript.hpp"
#include "pcaptools/script/words.hpp"
#include "protocol/base/text.hpp"
#include "tests/support/catch.hpp"

#include <random>

using namespace pacshark;
using namespace pacshark::script;
using namespace std::chrono_literals;
using test::contains;
using Lines = std::vector<std::string>;

namespace {

constexpr Time start_time = 1'800'000'000s;

/// Notes each write as hex, with its time if that is not the start.
struct Notebook final : Backend {
    Lines writes;
    Time clock = start_time;

    Time now() const override { return clock; }
    void wait_until(Time time) override { clock = time; }
    void write(Side, Transport, Bytes bytes) override
    {
        writes.push_back(to_hex(bytes) +
                         (clock == start_time ? "" : " at " + duration_text(clock - start_time)));
    }
    void deliver(Side from, const Message& message) override { write(from, Transport::udp, message.bytes); }
    void control(Side, Control) override {}
    void acknowledge(const Acknowledge&) override {}
    void expect(const Expect&, Variables&) override {}
};

Lines writes_of(const std::string& text, const Catalogue& catalogue = Catalogue::built_in(),
                const ParseOptions& options = {})
{
    const Script parsed = parse_script(normalised_text(text), "s", catalogue, options);
    Notebook notebook;
    ScriptRunner(*parsed.dialect, notebook).run(parsed.steps);
    return notebook.writes;
}

std::string times(std::size_t count, const std::string& text)
{
    std::string all;
    while (count-- > 0) {
        all += text;
    }
    return all;
}

} // namespace

TEST_CASE("a script sends the bytes that the specification gives")
{
    CHECK(writes_of(R"(dialect hybrid
                       send PASSWORD_EXCHANGE password="waka"
                       expect PASSWORD_EXCHANGE within 2s
                       wait 50ms
                       send PACMAN_POSITION x=280 y=340 direction=left moving=1
                       raw tcp 4f
                       expect close)") ==
          Lines{"1077616b61000000000000000000000000", "000050230aa3 at 50ms", "4f at 50ms"});
    CHECK(writes_of("dialect tcp\nsend LIVES_SCORE_UPDATE lives=7 score=0x10") == Lines{"91c00010"});
    CHECK(writes_of("dialect tcp\nsend SYNC_START start_time=now+1s") == Lines{"206b49d201"});
    CHECK(writes_of("dialect tcp\nraw 01:02 \"a #\\n\" ff  # a comment") == Lines{"01026120230aff"});
    CHECK(writes_of("dialect lab4\nsend TEXT_MESSAGE id=2 text=\"hi\"") ==
          Lines{"13000000000000000200000004000000686900"});
    CHECK(writes_of("dialect mazewar\nsend LEAVE_GAME player_id=7 name=\"rat\"") ==
          Lines{"000000070000000000000002726174" + times(13, "00")});
}

TEST_CASE("scripts survive the way people type and save them")
{
    const Lines expected{"41", "41 at 1.5s"};
    CHECK(writes_of("\xef\xbb\xbf"
                    "Dialect tcp\r\n\tSEND game_mode_update mode = chase\r\nwait 1.5 s\r\nraw\xc2\xa0"
                    "41") == expected);
    std::string utf16 = "\xff\xfe";
    for (const char c : std::string("dialect tcp\r\nraw 41\r\nwait 1500ms\r\nraw 41\r\n")) {
        utf16 += {c, '\0'};
    }
    CHECK(writes_of(utf16) == expected);
}

TEST_CASE("sequence numbers count by the dialect's rule, go on from a given one, and wrap")
{
    CHECK(writes_of("dialect hybrid\nsend PACMAN_POSITION seq=65535\nsend GHOST_POSITION\n"
                    "send PACMAN_POSITION seq=last\nsend PACMAN_POSITION seq=last-2") ==
          Lines{"ffff50000000", "000060000000", "000050000000", "fffe50000000"});
    CHECK(writes_of("dialect udp\nsend PACMAN_LEFT\nsend PACMAN_ARRIVED\nsend PACMAN_LEFT as m\n"
                    "send ACKNOWLEDGEMENT acked_type=$m.type seq=$m.seq") ==
          Lines{"5000", "4000", "5001", "050001"});
    const Lines rats =
        writes_of("dialect mazewar\nrepeat 2\nrepeat 2 as i\nsend LEAVE_GAME player_id=$i\nend\nend");
    CHECK(rats.at(1).starts_with("0000000100000000"));
    CHECK(rats.at(3).starts_with("0000000100000001"));
}

TEST_CASE("blocks repeat, join and split")
{
    CHECK(writes_of("dialect tcp\nrepeat 3 every 20ms as i\nsend GAME_MODE_UPDATE mode=$i+1\nend") ==
          Lines{"41", "42 at 20ms", "43 at 40ms"});
    CHECK(writes_of("dialect tcp\njoin\nraw 01\nrepeat 2\nraw 02\nend\nend") == Lines{"010202"});
    CHECK(writes_of("dialect tcp\nsplit 2 every 5ms\nraw 010203\nraw 0405\nend") ==
          Lines{"0102", "0304 at 5ms", "05 at 10ms"});
    CHECK(writes_of("dialect tcp\nmaze").at(0).size() == 2 * 435);
    CHECK(writes_of("dialect udp\nmaze").size() == 868);
}

TEST_CASE("a variable from the command line wins, and stays text")
{
    const std::string text = "dialect tcp\nset p=\"a\"\nsend PASSWORD_EXCHANGE password=$p";
    CHECK(writes_of(text).at(0).starts_with("106100"));
    CHECK(writes_of(text, Catalogue::built_in(), {.variables = {{"p", "\"\\n $"}}})
              .at(0)
              .starts_with("10225c6e202400"));
}

TEST_CASE("a user's dialect with records can be scripted and transcribed")
{
    Catalogue catalogue;
    const Dialect& dialect = catalogue.add(parse_dialect(R"(format = 1
name = "mine"
[udp]
port = 9000
header = "type:8"
[record]
spot = "x:int8 y:8"
[[message]]
name = "SPOTS"
type = 3
fields = "count:8 spots:spot[count]"
)",
                                                         "mine.toml"));
    CHECK(writes_of("dialect mine\nsend SPOTS spots[0].x=-1 spots[1].y=9", catalogue) ==
          Lines{"0302ff000009"});
    const ByteBuffer bytes = from_hex("0301fe05");
    CHECK(Transcript(dialect, Side::client).write(Transport::udp, std::array{Bytes(bytes)}, start_time) ==
          "send SPOTS count=1 spots[0].x=-2 spots[0].y=5\n");
}

TEST_CASE("a mistake names its line and the valid choices")
{
    const auto [text, complaint] = GENERATE(table<std::string, std::string>({
        {"sned EAT", "did you mean send?"},
        {"send EATT", "did you mean EAT?"},
        {"send EAT z=1", "foreign_ghost_eaten"},
        {"send PACMAN_POSITION direction=lfet", "did you mean left?"},
        {"send PACMAN_POSITION x=1024", "0 to 1023"},
        {"send EAT x=1 x=2", "x is given twice"},
        {"send EAT x= y=2", "has no value"},
        {"send EAT x>1", "only expect compares"},
        {"send EAT x=now", "cannot hold a time"},
        {"send EAT x=$nothing", "is not defined"},
        {"send PASSWORD_EXCHANGE password=\"waka", "closing \" is missing"},
        {"send PASSWORD_EXCHANGE password=\u201cwaka\u201d", "plain double quotes"},
        {"send PASSWORD_EXCHANGE password='waka'", "plain double quotes"},
        {"send PASSWORD_EXCHANGE password=two words", "quotes around a value"},
        {"raw tcp 4", "hex"},
        {"wait 50", "ms, s or min"},
        {"wait -1s", "not a time"},
        {"wait 1e99s", "24 hours"},
        {"expect 9..3 EAT", "LEAST..MOST"},
        {"expect EAT|SYNC_START x=1", "start_time"},
        {"expect no EAT as m", "no message"},
        {"acknowledge on", "no acknowledgements"},
        {"repeat 2", "has no \"end\""},
        {"end", "no repeat, join or split"},
        {"dialect tcp", "one dialect"},
    }));
    CAPTURE(text);
    CHECK_THROWS_WITH(writes_of("dialect hybrid\n\n" + text), contains("s:3: ") && contains(complaint));
}

TEST_CASE("what could not run is refused before anything is sent")
{
    const auto [text, complaint] = GENERATE(table<std::string, std::string>({
        {"", "no steps"},
        {"repeat 9 as i\nsend GAME_MODE_UPDATE mode=$i\nend", "8 does not fit in mode"},
        {"join\nsend EAT\nsend PACMAN_POSITION\nend", "both TCP and UDP"},
        {"join\nwait 1s\nend", "cannot be inside"},
        {"join\nrepeat 20000\nsend PACMAN_POSITION\nend\nend", "at most 65507"},
        {"repeat 100000\nrepeat 100000\nraw 00\nend\nend", "at most 100000000 steps"},
        {"repeat 100000\nwait 1440min\nend", "a year"},
        {times(17, "repeat 1\n"), "16 deep"},
        {"raw " + std::string(max_line_bytes, '0'), "a line may have"},
        {std::string(max_lines, '\n'), "2000000 lines"},
    }));
    CHECK_THROWS_WITH(parse_script("dialect hybrid\n" + text, "s", Catalogue::built_in()),
                      contains(complaint));
    CHECK_THROWS_WITH(parse_script("raw 00", "s", Catalogue::built_in()), contains("name the dialect first"));
}

TEST_CASE("a transcript reads well, and keeps the pace")
{
    Transcript transcript(Catalogue::built_in().dialect("tcp"), Side::server);
    const ByteBuffer chase = from_hex("41");
    const ByteBuffer unused_bit = from_hex("49");
    CHECK(transcript.heading() == "dialect tcp\nside server\n");
    CHECK(transcript.write(Transport::tcp, std::array{Bytes(chase)}, start_time) ==
          "send GAME_MODE_UPDATE mode=CHASE\n");
    CHECK_THAT(
        transcript.write(Transport::tcp, std::array{Bytes(chase), Bytes(unused_bit)}, start_time + 16667us),
        contains("wait 16.667ms\njoin\n  send GAME_MODE_UPDATE mode=CHASE\n  raw tcp 49  # "));
    CHECK(transcript.close(Closing::reset, start_time + 2s) == "wait 1.983333s\nreset\n");
}

TEST_CASE("a transcript sends the same bytes, however damaged they are")
{
    std::mt19937 random(5432);
    for (const Dialect* dialect : Catalogue::built_in().all()) {
        for (const Layout& layout : dialect->layouts) {
            Transcript transcript(*dialect, Side::client);
            std::string text = transcript.heading();
            Lines expected;
            for (unsigned round = 0; round < 60; ++round) {
                ByteBuffer bytes = MessageBuilder(layout).encode();
                for (unsigned changes = round % 6; changes > 0 && !bytes.empty(); --changes) {
                    bytes[random() % bytes.size()] = static_cast<std::uint8_t>(random());
                }
                text += transcript.write(layout.transport, std::array{Bytes(bytes)}, start_time);
                expected.push_back(to_hex(bytes));
            }
            CAPTURE(dialect->name, layout.name);
            // A bare password is whatever comes first, so only `raw` can be sure of it.
            CHECK((text.find("\nsend " + layout.name) != std::string::npos || layout.name == "PASSWORD"));
            CHECK(writes_of(text) == expected);
        }
    }
}

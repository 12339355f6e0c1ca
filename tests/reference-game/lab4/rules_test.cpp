// The analyser's rules for Lab 4, against literal messages.
#include "reference-game/network/simulated.hpp"
#include "tests/reference-game/multiplayer_analysis.hpp"
#include "tests/reference-game/multiplayer_bytes.hpp"
#include "tests/support/catch.hpp"

#include <map>

using namespace pacshark;
using namespace pacshark::game;
using namespace pacshark::test;
using namespace std::chrono_literals;

namespace {

struct Line {
    std::size_t client;
    Side from;
    std::string hex;
};

CheckResult checked(const std::vector<Line>& lines)
{
    Check check;
    std::map<std::size_t, std::unique_ptr<StreamSink>> streams;
    std::uint32_t frame = 0;
    for (const Line& line : lines) {
        const Stamp stamp{++frame, 1'700'000'000s + frame * 10ms};
        if (!streams.contains(line.client)) {
            streams[line.client] = check.connect(
                {{simulated_address(line.client), 40000}, {simulated_address(0), 7777}, true}, stamp);
        }
        streams[line.client]->data(line.from, {from_hex(line.hex)}, stamp);
    }
    streams.clear();
    return check.result();
}

} // namespace

TEST_CASE("Lab 4's rules")
{
    constexpr Side client = Side::client;
    constexpr Side server = Side::server;
    const Lab4Bytes wire{GENERATE(false, true)};
    CAPTURE(wire.big_endian);
    const auto after_handshake = [&](const std::vector<Line>& more) {
        std::vector<Line> lines{{1, client, wire.join("Ann")},
                                {1, server, wire.reply(0, 7) + wire.new_player(1, 7, "Ann")}};
        lines.insert(lines.end(), more.begin(), more.end());
        return checked(lines);
    };

    const CheckResult valid =
        after_handshake({{1, client, wire.move(5, 7, -100, 100) + wire.text(6, 0, "hi")},
                         {1, server, wire.position(9, 7, -100, 100)},
                         {1, client, wire.leave(7, 7)},
                         {2, client, wire.join("Bob")},
                         {2, server, wire.reply(0, 7) + wire.new_player(1, 7, "Bob (2)")}});
    CHECK(valid.results.size() == 2);
    CHECK(valid.text == "");

    check_only(after_handshake({{2, client, wire.join("Bob", 0, 3)}, {2, server, wire.reply(0, 8)}}),
               "wrong_id", "JOIN has id 3");
    check_only(after_handshake({{2, client, wire.join("Bob", 1, 0)}, {2, server, wire.reply(0, 8)}}),
               "out_of_range", "seq is 1; it must be 0");
    check_only(after_handshake({{2, client, wire.join("Bob")}, {2, server, wire.reply(0, 0)}}), "wrong_id",
               "gave out id 0");
    check_only(after_handshake({{2, client, wire.join("Bob")}, {2, server, wire.reply(0, 7)}}), "wrong_id",
               "gave out id 7, which the client at 192.0.2.2:40000 still holds");
    check_only(
        after_handshake(
            {{2, client, wire.join("Bob")},
             {2, server, wire.reply(0, 8) + wire.new_player(1, 8, "Ann") + wire.new_player(2, 8, "Bob")}}),
        "wrong_id", R"(announces "Ann" under the id of "Bob", 8; its own id is 7)");
    check_only(after_handshake({{1, server, wire.new_player(2, 9, "Cy") + wire.new_player(3, 9, "Di")}}),
               "wrong_id", R"("Di" as player 9, who is already "Cy")");
    check_only(after_handshake({{1, server, wire.new_player(2, 7, "")}}), "wrong_id", "with no name");
    check_only(after_handshake({{1, server, wire.position(2, 9, 0, 0)}}), "wrong_id", "moves player 9");
    check_only(after_handshake({{1, client, wire.move(1, 8, 0, 0)}}), "wrong_id", "MOVE has id 8");
    check_only(after_handshake({{1, client, wire.move(0, 7, 0, 0)}}), "seq_stuck", "seq 0");
    check_only(after_handshake({{1, client, wire.move(1, 7, 0, -101)}}), "out_of_range", "y is -101");
    check_only(after_handshake({{1, client, wire.words({40, 1, 7, 3, 0, 0, 0, 0, 0}) + wire.leave(2, 7)}}),
               "bad_length", "length is 40; for MOVE it must be 36");
    check_only(after_handshake({{1, client, wire.leave(1, 7) + wire.move(2, 7, 0, 0)}}), "handshake_order",
               "MOVE after it had left");
    check_only(after_handshake({{1, server, wire.leave(2, 7)}}), "handshake_order",
               "only the client may send");
    check_only(after_handshake({{2, client, wire.join("Bob")}, {2, server, wire.new_player(0, 7, "Ann")}}),
               "handshake_order", "before the server had sent JOIN_REPLY");
}

TEST_CASE("a Lab 4 client's story says whether it got an id")
{
    const Lab4Bytes wire{false};
    const CheckResult result = checked(std::vector<Line>{{1, Side::client, wire.join("Ann")},
                                                         {1, Side::server, wire.reply(0, 7)},
                                                         {1, Side::client, wire.move(1, 7, 0, 0)},
                                                         {1, Side::client, wire.leave(2, 7)},
                                                         {2, Side::client, wire.join("Bob")}});
    CHECK(result.results ==
          std::vector<std::string>{
              R"("Ann" joined as player 7, asked for 1 move and left)",
              R"("Bob" was not seen to get an id, asked for 0 moves and did not say that it left)"});
}

// The analyser's rules for Mazewar and Lab 4: against literal messages, and against whole simulated games.
#include "protocol/analysis/analyser.hpp"
#include "reference-game/network/simulated.hpp"
#include "reference-game/party.hpp"
#include "tests/game/party_bytes.hpp"
#include "tests/support/catch.hpp"

#include <set>

using namespace pacshark;
using namespace pacshark::game;
using namespace pacshark::test;
using namespace std::chrono_literals;

namespace {

using Names = std::set<std::string>;

const Weather calm{.delay = 500us};
const Weather stormy{.loss = 0.2, .duplication = 0.02, .reordering = 0.1, .delay = 2ms, .jitter = 10ms};

struct Judgement {
    std::size_t sessions = 0;
    Names messages;
    Names findings; ///< above a note
    std::string text;
    std::vector<std::string> results;
};

/// An analyser whose capture of datagrams may start late.
class Judge : public TrafficSink {
public:
    explicit Judge(Duration blind_for = {}) : m_blind_for(blind_for) {}

    std::unique_ptr<StreamSink> connect(const ConnectionInfo& info, Stamp stamp) override
    {
        return m_analyser.connect(info, stamp);
    }

    Verdict datagram(const Datagram& datagram, Stamp stamp) override
    {
        m_first = m_first.value_or(stamp.time);
        return stamp.time - *m_first < m_blind_for ? Verdict::ours : m_analyser.datagram(datagram, stamp);
    }

    Judgement judgement()
    {
        m_analyser.finish();
        Judgement result;
        for (const Session* session : m_analyser.sessions()) {
            ++result.sessions;
            result.results.push_back(session->result());
            for (const Finding& finding : session->findings()) {
                if (finding.severity != Severity::note) {
                    result.findings.insert(kind_of(finding.id).name);
                    result.text += finding.message + '\n';
                }
            }
            for (const SideTotals& totals : session->summary().sent) {
                for (std::size_t index = 0; index < totals.by_layout.size(); ++index) {
                    if (totals.by_layout[index].count > 0) {
                        result.messages.insert(session->dialect().layouts[index].name);
                    }
                }
            }
        }
        return result;
    }

private:
    Observer m_observer;
    Analyser m_analyser{Catalogue::built_in(), {}, m_observer};
    Duration m_blind_for;
    std::optional<Time> m_first;
};

struct Play {
    std::string_view dialect;
    std::uint64_t seed = 1;
    Weather weather = calm;
    std::string_view fault;
    std::optional<std::size_t> players;
    Duration late{};
    Duration duration = 60s;
    bool big_endian = false;
};

Judgement judged(const Play& play)
{
    const Dialect& dialect = Catalogue::built_in().dialect(play.dialect);
    const Party party({.dialect = play.big_endian ? dialect.twin.get() : &dialect,
                       .seed = play.seed,
                       .duration = play.duration},
                      play.players, play.fault.empty() ? nullptr : &find_fault(play.fault, dialect),
                      Party::Company::ours_alone);
    Judge judge(play.late);
    auto network = simulated_network({play.seed, play.weather, &judge});
    party.add_simulated(*network);
    const Ending ending = network->run();
    CHECK((ending == Ending::fine || !play.fault.empty()));
    network.reset();
    return judge.judgement();
}

/// Datagrams to the group, each at its time in seconds.
using Timeline = std::multimap<double, std::string>;

Judgement judged(const Timeline& timeline)
{
    Judge judge;
    std::uint32_t frame = 0;
    for (const auto& [seconds, hex] : timeline) {
        const Route route{{simulated_address(1), 5002}, {*Address::parse("224.1.1.1"), 5002}};
        judge.datagram({route, from_hex(hex)}, {++frame, 1'700'000'000s + from_seconds(seconds)});
    }
    Judgement result = judge.judgement();
    REQUIRE(result.sessions == 1);
    return result;
}

/// Writes one rat's messages into a timeline, numbered in turn.
struct Pen {
    Timeline& timeline;
    std::uint32_t id;
    std::string name;
    RatState state{.x = id};
    std::uint32_t seq = 0;

    /// A STATE_UPDATE at each second from `from` to `until`.
    void beat(double from, double until)
    {
        for (int second = 0; from + second <= until; ++second) {
            timeline.emplace(from + second, state_update(id, seq++, name, state));
        }
    }

    void hit(double seconds, std::uint32_t victim, int copies = 2)
    {
        for (int copy = 0; copy < copies; ++copy) {
            timeline.emplace(seconds, missile_hit(id, seq, name, victim));
        }
        ++seq;
    }

    void leave(double seconds) { timeline.emplace(seconds, leave_game(id, seq++, name)); }
};

struct Line {
    std::size_t client;
    Side from;
    std::string hex;
};

Judgement judged(const std::vector<Line>& lines)
{
    Judge judge;
    std::map<std::size_t, std::unique_ptr<StreamSink>> streams;
    std::uint32_t frame = 0;
    for (const Line& line : lines) {
        const Stamp stamp{++frame, 1'700'000'000s + frame * 10ms};
        if (!streams.contains(line.client)) {
            streams[line.client] = judge.connect(
                {{simulated_address(line.client), 40000}, {simulated_address(0), 7777}, true}, stamp);
        }
        streams[line.client]->data(line.from, from_hex(line.hex), stamp);
    }
    streams.clear();
    return judge.judgement();
}

void check_only(const Judgement& judgement, const std::string& finding, const std::string& words)
{
    CAPTURE(judgement.text);
    CHECK(judgement.findings == Names{finding});
    CHECK_THAT(judgement.text, contains(words));
}

} // namespace

TEST_CASE("lawful Mazewar shows nothing above a note")
{
    for (std::uint64_t seed = 1; seed <= 100; ++seed) {
        CAPTURE(seed);
        const Judgement whole = judged(Play{"mazewar", seed});
        CHECK(whole.text == "");
        CHECK(whole.messages == Names{"STATE_UPDATE", "MISSILE_HIT", "LEAVE_GAME"});
        const Duration late = seed * 337ms;
        for (const Play& play :
             {Play{"mazewar", seed, stormy}, Play{.dialect = "mazewar", .seed = seed, .late = late},
              Play{"mazewar", seed, stormy, "", 1 + seed % 4, late},
              Play{"mazewar", seed, {.delay = 40ms, .jitter = 40ms}}}) {
            const Judgement judgement = judged(play);
            CAPTURE(play.weather.loss, to_seconds(play.late));
            CHECK(judgement.sessions == 1);
            CHECK(judgement.text == "");
        }
    }
}

TEST_CASE("lawful Lab 4 shows nothing above a note, in either byte order")
{
    for (std::uint64_t seed = 1; seed <= 100; ++seed) {
        CAPTURE(seed);
        const std::size_t players = 2 + seed % 6;
        const Judgement judgement = judged(Play{"lab4", seed, seed % 3 == 0 ? Weather{.jitter = 300ms} : calm,
                                                "", players, 0s, 10s, seed % 2 == 0});
        CHECK(judgement.sessions == players);
        CHECK(judgement.text == "");
        CHECK(judgement.messages.size() == Catalogue::built_in().dialect("lab4").layouts.size());
    }
}

TEST_CASE("each Mazewar and Lab 4 fault yields its finding")
{
    for (const std::span<const game::Fault> table : {mazewar_faults(), lab4_faults()}) {
        for (const game::Fault& fault : table) {
            for (std::uint64_t seed = 1; seed <= 20; ++seed) {
                const Judgement judgement = judged(Play{fault.dialects, seed, calm, fault.name});
                CAPTURE(fault.dialects, fault.name, seed, judgement.text);
                CHECK(judgement.findings == Names{std::string(fault.finding)});
            }
        }
    }
}

TEST_CASE("hits that never come twice show through loss")
{
    const Play play{.dialect = "mazewar", .weather = stormy, .fault = "hit_copies", .duration = 200s};
    check_only(judged(play), "hit_copies", "Nibbles sent this hit only once");
}

TEST_CASE("Mazewar's rules of time")
{
    Timeline timeline;
    Pen ann{timeline, 1, "Ann"};
    ann.beat(0, 2);
    SECTION("a late heartbeat")
    {
        ann.beat(4, 5);
        check_only(judged(timeline), "heartbeat", "Ann sent no state for 2.0 s");
    }
    SECTION("heartbeats that were lost")
    {
        ann.seq += 12;
        ann.beat(15, 16);
        CHECK(judged(timeline).text == "");
    }
    SECTION("a late heartbeat, long after a stray datagram")
    {
        timeline.emplace(2.5, "0102");
        ann.beat(3, 5);
        ann.beat(8, 9);
        CHECK(judged(timeline).findings.contains("heartbeat"));
    }
    SECTION("coming back after the time-out")
    {
        ann.beat(14, 15);
        check_only(judged(timeline), "timeout", "Ann was silent for 12.0 s");
    }
    SECTION("shooting a rat that has timed out")
    {
        Pen bob{timeline, 2, "Bob"};
        bob.beat(0.1, 14);
        bob.hit(13.5, 1);
        check_only(judged(timeline), "timeout", "Bob hit Ann");
    }
    SECTION("playing on after leaving")
    {
        ann.leave(2.5);
        ann.beat(3, 4);
        check_only(judged(timeline), "handshake_order", "Ann sent STATE_UPDATE after it had left");
    }
    SECTION("cloaks")
    {
        const auto [shown_at, again_at, words] =
            GENERATE(table<int, int, std::string>({{8, 13, ""},
                                                   {10, 15, "Ann has been cloaked for 6.0 s"},
                                                   {8, 11, "Ann cloaked again after 3.0 s"}}));
        ann.state.cloaked = 1;
        ann.beat(3, shown_at - 1);
        ann.state.cloaked = 0;
        ann.beat(shown_at, again_at - 1);
        ann.state.cloaked = 1;
        ann.beat(again_at, again_at + 1);
        const Judgement judgement = judged(timeline);
        CHECK(judgement.findings == (words.empty() ? Names{} : Names{"cloak"}));
        CHECK_THAT(judgement.text, contains(words));
    }
    SECTION("a stuck number is no missed heartbeat")
    {
        for (const std::uint32_t second : {3, 4, 5, 6}) {
            timeline.emplace(second, state_update(1, 2, "Ann", {.x = second / 6 + 1}));
        }
        check_only(judged(timeline), "seq_stuck", "seq 2");
    }
}

TEST_CASE("Mazewar's rules of hits")
{
    Timeline timeline;
    Pen ann{timeline, 1, "Ann"};
    Pen bob{timeline, 2, "Bob"};
    ann.beat(0, 2);
    SECTION("penalties")
    {
        const auto [cloaked, score, words] = GENERATE(table<std::uint32_t, int, std::string>({
            {0, -5, ""},
            {1, -7, ""},
            {0, -7, "Bob was hit while visible, and its score changed by -7; expected -5"},
            {1, -5, "Bob was hit while cloaked, and its score changed by -5; expected -7"},
            {0, 0, "Bob was hit, but its score did not change"},
        }));
        bob.state.cloaked = cloaked;
        bob.beat(0.1, 2.2);
        ann.hit(2.5, 2);
        ann.beat(3, 5);
        bob.state.score = score;
        bob.beat(2.6, 5);
        const Judgement judgement = judged(timeline);
        CHECK(judgement.findings == (words.empty() ? Names{} : Names{"penalty"}));
        CHECK_THAT(judgement.text, contains(words));
    }
    SECTION("a penalty that is captured before its hit")
    {
        bob.beat(0.1, 2.2);
        bob.state.score = -5;
        bob.beat(2.45, 6);
        ann.hit(2.5, 2);
        ann.beat(3, 6);
        CHECK(judged(timeline).text == "");
    }
    SECTION("one copy, beside a rat that sends two")
    {
        bob.beat(0.1, 2.2);
        bob.hit(2.2, 9);
        ann.hit(2.5, 9, 1);
        ann.beat(3, 5);
        check_only(judged(timeline), "hit_copies", "Ann sent this hit only once");
    }
    SECTION("one copy, on a network that loses datagrams")
    {
        ann.hit(2.5, 9, 1);
        ann.beat(3, 5);
        ++ann.seq;
        ann.beat(7, 8);
        CHECK(judged(timeline).text == "");
    }
    SECTION("two copies with two numbers")
    {
        ann.hit(2.5, 9, 1);
        ann.hit(2.501, 9, 1);
        ann.beat(3, 5);
        check_only(judged(timeline), "hit_copies", "with a new number");
    }
}

TEST_CASE("Mazewar's rules of company")
{
    Timeline timeline;
    SECTION("a shared square")
    {
        const bool steps_back = GENERATE(true, false);
        Pen ann{timeline, 1, "Ann"};
        Pen bob{timeline, 2, "Bob"};
        ann.beat(0, 5);
        bob.beat(0.1, 1.2);
        bob.state.x = 1;
        bob.beat(1.5, 1.5);
        bob.state.x = steps_back ? 2 : 1;
        bob.beat(1.6, 5);
        CHECK(judged(timeline).findings == (steps_back ? Names{} : Names{"shared_square"}));
    }
    SECTION("a fifth rat")
    {
        const bool one_left = GENERATE(true, false);
        for (std::uint32_t id = 1; id <= 4; ++id) {
            Pen rat{timeline, id, "Rat"};
            rat.beat(0, 2);
            id == 1 && one_left ? rat.leave(2.1) : rat.beat(3, 4);
        }
        Pen{timeline, 5, "Eve"}.beat(2.5, 4);
        const Judgement judgement = judged(timeline);
        CHECK(judgement.findings == (one_left ? Names{} : Names{"player_limit"}));
        CHECK_THAT(judgement.text, contains(one_left ? "" : "Eve joined while 4 others were playing"));
    }
}

TEST_CASE("Lab 4's rules")
{
    constexpr Side client = Side::client;
    constexpr Side server = Side::server;
    const Lab4Bytes wire{GENERATE(false, true)};
    CAPTURE(wire.big_endian);
    const auto after_opening = [&](const std::vector<Line>& more) {
        std::vector<Line> lines{{1, client, wire.join("Ann")},
                                {1, server, wire.reply(0, 7) + wire.new_player(1, 7, "Ann")}};
        lines.insert(lines.end(), more.begin(), more.end());
        return judged(lines);
    };

    const Judgement lawful =
        after_opening({{1, client, wire.move(5, 7, -100, 100) + wire.text(6, 0, "hi")},
                       {1, server, wire.position(9, 7, -100, 100)},
                       {1, client, wire.leave(7, 7)},
                       {2, client, wire.join("Bob")},
                       {2, server, wire.reply(0, 7) + wire.new_player(1, 7, "Bob (2)")}});
    CHECK(lawful.sessions == 2);
    CHECK(lawful.text == "");

    check_only(after_opening({{2, client, wire.join("Bob", 0, 3)}, {2, server, wire.reply(0, 8)}}),
               "wrong_id", "JOIN has id 3");
    check_only(after_opening({{2, client, wire.join("Bob", 1, 0)}, {2, server, wire.reply(0, 8)}}),
               "out_of_range", "seq is 1; it must be 0");
    check_only(after_opening({{2, client, wire.join("Bob")}, {2, server, wire.reply(0, 0)}}), "wrong_id",
               "gave out id 0");
    check_only(after_opening({{2, client, wire.join("Bob")}, {2, server, wire.reply(0, 7)}}), "wrong_id",
               "gave out id 7, which the client at 192.0.2.2:40000 still holds");
    check_only(
        after_opening(
            {{2, client, wire.join("Bob")},
             {2, server, wire.reply(0, 8) + wire.new_player(1, 8, "Ann") + wire.new_player(2, 8, "Bob")}}),
        "wrong_id", R"(announces "Ann" under the id of "Bob", 8; its own id is 7)");
    check_only(after_opening({{1, server, wire.new_player(2, 9, "Cy") + wire.new_player(3, 9, "Di")}}),
               "wrong_id", R"("Di" as player 9, who is already "Cy")");
    check_only(after_opening({{1, server, wire.new_player(2, 7, "")}}), "wrong_id", "with no name");
    check_only(after_opening({{1, server, wire.position(2, 9, 0, 0)}}), "wrong_id", "moves player 9");
    check_only(after_opening({{1, client, wire.move(1, 8, 0, 0)}}), "wrong_id", "MOVE has id 8");
    check_only(after_opening({{1, client, wire.move(0, 7, 0, 0)}}), "seq_stuck", "seq 0");
    check_only(after_opening({{1, client, wire.move(1, 7, 0, -101)}}), "out_of_range", "y is -101");
    check_only(after_opening({{1, client, wire.words({40, 1, 7, 3, 0, 0, 0, 0, 0}) + wire.leave(2, 7)}}),
               "bad_length", "length is 40; for MOVE it must be 36");
    check_only(after_opening({{1, client, wire.leave(1, 7) + wire.move(2, 7, 0, 0)}}), "handshake_order",
               "MOVE after it had left");
    check_only(after_opening({{1, server, wire.leave(2, 7)}}), "handshake_order", "only the client may send");
    check_only(after_opening({{2, client, wire.join("Bob")}, {2, server, wire.new_player(0, 7, "Ann")}}),
               "handshake_order", "before the server had sent JOIN_REPLY");
}

TEST_CASE("a Lab 4 client's story says whether it got an id")
{
    const Lab4Bytes wire{false};
    const Judgement judgement = judged(std::vector<Line>{{1, Side::client, wire.join("Ann")},
                                                         {1, Side::server, wire.reply(0, 7)},
                                                         {1, Side::client, wire.move(1, 7, 0, 0)},
                                                         {1, Side::client, wire.leave(2, 7)},
                                                         {2, Side::client, wire.join("Bob")}});
    CHECK(judgement.results ==
          std::vector<std::string>{
              R"("Ann" joined as player 7, asked for 1 move and left)",
              R"("Bob" was not seen to get an id, asked for 0 moves and did not say that it left)"});
}

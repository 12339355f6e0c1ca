// The analyser's rules for Mazewar, against literal messages.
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

/// Datagrams to the group, each at its time in seconds.
using Timeline = std::multimap<double, std::string>;

CheckResult checked(const Timeline& timeline)
{
    Check check;
    std::uint32_t frame = 0;
    for (const auto& [seconds, hex] : timeline) {
        const Route route{{simulated_address(1), 5002}, {*Address::parse("224.1.1.1"), 5002}};
        check.datagram({route, from_hex(hex)}, {++frame, 1'700'000'000s + from_seconds(seconds)});
    }
    CheckResult result = check.result();
    REQUIRE(result.results.size() == 1);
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

} // namespace

TEST_CASE("Mazewar's rules of time")
{
    Timeline timeline;
    Pen ann{timeline, 1, "Ann"};
    ann.beat(0, 2);
    SECTION("a late heartbeat")
    {
        ann.beat(4, 5);
        check_only(checked(timeline), "heartbeat", "Ann sent no state for 2.0 s");
    }
    SECTION("heartbeats that were lost")
    {
        ann.seq += 12;
        ann.beat(15, 16);
        CHECK(checked(timeline).text == "");
    }
    SECTION("a late heartbeat, long after a stray datagram")
    {
        timeline.emplace(2.5, "0102");
        ann.beat(3, 5);
        ann.beat(8, 9);
        CHECK(checked(timeline).findings.contains("heartbeat"));
    }
    SECTION("coming back after the time-out")
    {
        ann.beat(14, 15);
        check_only(checked(timeline), "timeout", "Ann was silent for 12.0 s");
    }
    SECTION("shooting a rat that has timed out")
    {
        Pen bob{timeline, 2, "Bob"};
        bob.beat(0.1, 14);
        bob.hit(13.5, 1);
        check_only(checked(timeline), "timeout", "Bob hit Ann");
    }
    SECTION("playing on after leaving")
    {
        ann.leave(2.5);
        ann.beat(3, 4);
        check_only(checked(timeline), "handshake_order", "Ann sent STATE_UPDATE after it had left");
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
        const CheckResult result = checked(timeline);
        CHECK(result.findings == (words.empty() ? Names{} : Names{"cloak"}));
        CHECK_THAT(result.text, contains(words));
    }
    SECTION("a stuck number is no missed heartbeat")
    {
        for (const std::uint32_t second : {3, 4, 5, 6}) {
            timeline.emplace(second, state_update(1, 2, "Ann", {.x = second / 6 + 1}));
        }
        check_only(checked(timeline), "seq_stuck", "seq 2");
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
        const CheckResult result = checked(timeline);
        CHECK(result.findings == (words.empty() ? Names{} : Names{"penalty"}));
        CHECK_THAT(result.text, contains(words));
    }
    SECTION("a penalty that is captured before its hit")
    {
        bob.beat(0.1, 2.2);
        bob.state.score = -5;
        bob.beat(2.45, 6);
        ann.hit(2.5, 2);
        ann.beat(3, 6);
        CHECK(checked(timeline).text == "");
    }
    SECTION("one copy, beside a rat that sends two")
    {
        bob.beat(0.1, 2.2);
        bob.hit(2.2, 9);
        ann.hit(2.5, 9, 1);
        ann.beat(3, 5);
        check_only(checked(timeline), "hit_copies", "Ann sent this hit only once");
    }
    SECTION("one copy, on a network that loses datagrams")
    {
        ann.hit(2.5, 9, 1);
        ann.beat(3, 5);
        ++ann.seq;
        ann.beat(7, 8);
        CHECK(checked(timeline).text == "");
    }
    SECTION("two copies with two numbers")
    {
        ann.hit(2.5, 9, 1);
        ann.hit(2.501, 9, 1);
        ann.beat(3, 5);
        check_only(checked(timeline), "hit_copies", "with a new number");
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
        CHECK(checked(timeline).findings == (steps_back ? Names{} : Names{"shared_square"}));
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
        const CheckResult result = checked(timeline);
        CHECK(result.findings == (one_left ? Names{} : Names{"player_limit"}));
        CHECK_THAT(result.text, contains(one_left ? "" : "Eve joined while 4 others were playing"));
    }
}

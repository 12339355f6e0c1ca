// Whole simulated games of Mazewar and Lab 4, lawful and faulty, before the analyser.
#include "reference-game/network/simulated.hpp"
#include "reference-game/party.hpp"
#include "tests/game/party_judge.hpp"
#include "tests/support/catch.hpp"

using namespace pacshark;
using namespace pacshark::game;
using namespace pacshark::test;
using namespace std::chrono_literals;

namespace {

const Weather calm{.delay = 500us};
const Weather stormy{.loss = 0.2, .duplication = 0.02, .reordering = 0.1, .delay = 2ms, .jitter = 10ms};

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
            CHECK(judgement.results.size() == 1);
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
        CHECK(judgement.results.size() == players);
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

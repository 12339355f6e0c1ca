// Whole simulated games of Mazewar and Lab 4, valid and faulty, before the analyser.
#include "pcaptools/packet/demultiplexer.hpp"
#include "reference-game/network/simulated.hpp"
#include "reference-game/setup/multiplayer.hpp"
#include "tests/reference-game/multiplayer_analysis.hpp"
#include "tests/support/catch.hpp"

using namespace pacshark;
using namespace pacshark::game;
using namespace pacshark::test;
using namespace std::chrono_literals;

namespace {

const Impairment calm{.delay = 500us};
const Impairment stormy{.loss = 0.2, .duplication = 0.02, .reordering = 0.1, .delay = 2ms, .jitter = 10ms};

struct Play {
    std::string_view dialect;
    std::uint64_t seed = 1;
    Impairment impairment = calm;
    std::string_view fault;
    std::optional<std::size_t> players;
    Duration late{};
    Duration duration = 60s;
    bool big_endian = false;
};

CheckResult checked(const Play& play)
{
    const Dialect& dialect = Catalogue::built_in().dialect(play.dialect);
    const MultiplayerSetup multiplayer({.dialect = play.big_endian ? dialect.twin.get() : &dialect,
                                        .seed = play.seed,
                                        .duration = play.duration},
                                       play.players,
                                       play.fault.empty() ? nullptr : &find_fault(play.fault, dialect),
                                       MultiplayerSetup::Opponents::ours_alone);
    Check check(play.late);
    packet::Demultiplexer capture(check);
    packet::SocketTap tap(capture);
    const auto network = simulated_network({play.seed, play.impairment, &tap});
    multiplayer.add_simulated(*network);
    const Ending ending = network->run();
    CHECK((ending == Ending::fine || !play.fault.empty()));
    capture.finish();
    return check.result();
}

} // namespace

TEST_CASE("lawful Mazewar shows nothing above a note")
{
    for (std::uint64_t seed = 1; seed <= 100; ++seed) {
        CAPTURE(seed);
        const CheckResult whole = checked(Play{"mazewar", seed});
        CHECK(whole.text == "");
        CHECK(whole.messages == Names{"STATE_UPDATE", "MISSILE_HIT", "LEAVE_GAME"});
        const Duration late = seed * 337ms;
        for (const Play& play :
             {Play{"mazewar", seed, stormy}, Play{.dialect = "mazewar", .seed = seed, .late = late},
              Play{"mazewar", seed, stormy, "", 1 + seed % 4, late},
              Play{"mazewar", seed, {.delay = 40ms, .jitter = 40ms}}}) {
            const CheckResult result = checked(play);
            CAPTURE(play.impairment.loss, to_seconds(play.late));
            CHECK(result.results.size() == 1);
            CHECK(result.text == "");
        }
    }
}

TEST_CASE("lawful Lab 4 shows nothing above a note, in either byte order")
{
    for (std::uint64_t seed = 1; seed <= 100; ++seed) {
        CAPTURE(seed);
        const std::size_t players = 2 + seed % 6;
        const CheckResult result =
            checked(Play{"lab4", seed, seed % 3 == 0 ? Impairment{.jitter = 300ms} : calm, "", players, 0s,
                         10s, seed % 2 == 0});
        CHECK(result.results.size() == players);
        CHECK(result.text == "");
        CHECK(result.messages.size() == Catalogue::built_in().dialect("lab4").layouts.size());
    }
}

TEST_CASE("each Mazewar and Lab 4 fault yields its finding")
{
    for (const std::span<const game::Fault> table : {mazewar_faults(), lab4_faults()}) {
        for (const game::Fault& fault : table) {
            for (std::uint64_t seed = 1; seed <= 20; ++seed) {
                const CheckResult result = checked(Play{fault.game, seed, calm, fault.name});
                CAPTURE(fault.game, fault.name, seed, result.text);
                CHECK(result.findings == Names{std::string(fault.finding)});
            }
        }
    }
}

TEST_CASE("hits that never come twice show through loss")
{
    const Play play{.dialect = "mazewar", .impairment = stormy, .fault = "hit_copies", .duration = 200s};
    check_only(checked(play), "hit_copies", "Nibbles sent this hit only once");
}

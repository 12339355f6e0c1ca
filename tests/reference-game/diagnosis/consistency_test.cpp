// Messages that are each well formed, but contradict one another; and games in which none does.
#include "protocol/games/pacman/event_writer.hpp"
#include "reference-game/faults/traits.hpp"
#include "tests/reference-game/recorded_game.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/focus_log.hpp"

#include <random>

#include <fmt/ranges.h>

using namespace pacshark;
using namespace pacshark::game;
using namespace pacshark::test;
using namespace std::chrono_literals;

namespace {

const Dialect& built_in(std::string_view name)
{
    return Catalogue::built_in().dialect(name);
}

std::vector<Finding> faults_of(const RecordedGame& game,
                               const std::function<bool(std::size_t)>& is_captured = {})
{
    Observer nobody;
    Analyser analyser(Catalogue::built_in(), {.diagnose = true}, nobody);
    game.show(analyser, is_captured);
    REQUIRE(!analyser.sessions().empty());
    return faults_in(analyser);
}

template <Fact fact, Slot slot, auto value>
void always(Tampering& t)
{
    if (const Event* event = t.said(fact)) {
        t.say_instead(Event(*event).set(slot, value));
    }
}

template <Fact fact>
void never_said(Tampering& t)
{
    drop_if(t, t.said(fact) != nullptr);
}

void no_frighten(Tampering& t)
{
    drop_if(t, t.said(Fact::mode) != nullptr && t.get("mode") == 2);
}

void stale_maze(Tampering& t)
{
    static ByteBuffer first;
    if (t.said(Fact::maze) != nullptr) {
        t.bytes = first = t.count == 0 ? t.bytes : first;
    }
}

void three_ghosts(Tampering& t)
{
    drop_if(t, t.said(Fact::ghost) != nullptr && t.get("ghost") == 3);
}

template <Fact fact>
void once_too_often(Tampering& t)
{
    if (is_position(t) && t.count == 30) {
        t.send(t.message_for(Event(fact).set(Slot::ghost, 1).set(Slot::place, Place::home)));
    }
}

} // namespace

TEST_CASE("each contradiction between messages has its finding")
{
    const auto [tamper, id, blamed,
                focus] = GENERATE(table<Fault::Hook, std::string, std::string, std::string>({
        {always<Fact::pacman, Slot::direction, Direction::up>, "direction", "PACMAN_UPDATE direction",
         "direction @ client (21,25)"},
        {always<Fact::ghost, Slot::direction, Direction::up>, "direction", "GHOST_UPDATE direction",
         "direction @ client (14,13)"},
        {always<Fact::pacman, Slot::moving, false>, "moving", "PACMAN_UPDATE moving",
         "moving @ client (18,23)"},
        {three_ghosts, "ghosts_missing", "GHOST_UPDATE ghost", "ghost"},
        {never_said<Fact::eat>, "eat_missing", "EAT ", "@ client (18,22)"},
        {stale_maze, "maze_stale", "MAZE_UPDATE maze", "maze @ client (18,18)"},
        {always<Fact::score, Slot::score, 0>, "score_stuck", "LIVES_SCORE_UPDATE score", "@ client score"},
        {no_frighten, "frighten", "GAME_MODE_UPDATE mode", "food @ client (25,21)"},
        {always<Fact::ghost, Slot::ghost_mode, GhostMode::chase>, "frighten", "GHOST_UPDATE ghost_mode",
         "food @ client (25,21)"},
        {once_too_often<Fact::ate_ghost>, "frighten", "EAT ghost_eaten", "ghost_eaten @ client (17,17)"},
        {always<Fact::alive, Slot::alive, true>, "death", "PACMAN_UPDATE_2 alive", "lives @ client lives"},
        {always<Fact::lives, Slot::lives, 5>, "death", "LIVES_SCORE_UPDATE lives", "alive @ client lives"},
        {once_too_often<Fact::visitor_ate_ghost>, "no_visitor", "EAT foreign_ghost_eaten",
         "foreign_ghost_eaten @ server (15,19)"},
    }));
    const game::Fault fault{.send = tamper, .understood = true};
    FocusLog seen;
    Analyser analyser(Catalogue::built_in(), {.diagnose = true}, seen);
    RecordedGame(MatchSetup(game_of(built_in("tcp"), 1), &fault)).show(analyser);
    const std::vector<Finding> faults = faults_in(analyser);
    INFO(text_of(faults));
    REQUIRE(!faults.empty());
    CHECK(kind_of(faults[0].id).name == id);
    CHECK(faults[0].by == PerSide<bool>{{true, false}});
    CHECK(fmt::format("{} {}", faults[0].layout->name, fmt::join(faults[0].fields, " ")) == blamed);
    CHECK(seen.focus_of(id) == focus);
}

TEST_CASE("a faulty first datagram still shows that the capture has the whole game")
{
    const Fault::Hook length_prefix = [](Tampering& t) {
        t.bytes.insert(t.bytes.begin(), {0, static_cast<std::uint8_t>(t.bytes.size())});
    };
    const Fault::Hook count_from_one = [](Tampering& t) {
        if (t.said(Fact::square) != nullptr) {
            t.set("column", t.get("column") + 1);
        }
    };
    const game::Fault fault{.send = GENERATE_COPY(length_prefix, count_from_one), .understood = true};
    const RecordedGame game(MatchSetup(game_of(built_in("udp"), 1, 5s), &fault));
    for (const std::size_t first : {0, 40}) {
        Observer nobody;
        Analyser analyser(Catalogue::built_in(), {.diagnose = true}, nobody);
        game.show(analyser, [&](std::size_t frame) { return frame >= first; });
        REQUIRE(analyser.sessions().size() == 1);
        CHECK(kind_of(faults_in(analyser).at(0).id).is_cause());
        CHECK(analyser.sessions()[0]->summary().from_start == (first == 0));
    }
}

TEST_CASE("either reading is valid alone, and the two together are one finding")
{
    using pacman::Reading;
    const auto [dialect, reading] = GENERATE(table<std::string, Reading>(
        {{"tcp", Reading::visitor_reports_eating}, {"hybrid", Reading::tunnel_of_arrival}}));
    for (std::uint64_t seed = 1; seed <= 5; ++seed) {
        CAPTURE(dialect, seed);
        MatchSetup match(game_of(built_in(dialect), seed), nullptr);
        match.settings[Side::client].reading = reading;
        const std::vector<Finding> faults = faults_of(RecordedGame(match));
        INFO(text_of(faults));
        REQUIRE(!faults.empty());
        // If only the server goes visiting, all that shows is that nobody reports its eating.
        CHECK(faults.size() == 1);
        CHECK_THAT(faults[0].message, contains("both ways"));
        CHECK((faults[0].id == FindingId::reading || seed == 5));

        match.settings[Side::server].reading = reading;
        CHECK(text_of(faults_of(RecordedGame(match))) == "");
    }
}

TEST_CASE("a valid game stays valid when the network loses, or the capture starts late or drops packets")
{
    const std::string dialect = GENERATE("tcp", "hybrid", "udp");
    for (std::uint64_t seed = 1; seed <= 100; ++seed) {
        CAPTURE(dialect, seed);
        std::mt19937_64 random(seed);
        const Impairment network{.loss = seed % 2 == 0 ? 0.1 : 0,
                                 .reordering = seed % 4 == 0 ? 0.05 : 0,
                                 .delay = 2ms,
                                 .jitter = 5ms};
        const RecordedGame game(MatchSetup(game_of(built_in(dialect), seed, {}, "small"), nullptr), network);
        const std::size_t start = random() % (game.size() * 3 / 4);
        CHECK(text_of(faults_of(game, [&](std::size_t frame) { return frame >= start; })) == "");
        CHECK(text_of(faults_of(game, [&](std::size_t) { return random() % 50 != 0; })) == "");
    }
}

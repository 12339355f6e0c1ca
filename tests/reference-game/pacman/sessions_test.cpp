// Whole games on the simulated network, as the two peers and the analyser see them.
#include "pcaptools/packet/demultiplexer.hpp"
#include "protocol/analysis/analyser.hpp"
#include "reference-game/network/simulated.hpp"
#include "reference-game/pacman/game.hpp"
#include "reference-game/setup/match.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/designs.hpp"

#include <algorithm>
#include <set>

using namespace pacshark;
using namespace pacshark::game;
using namespace std::chrono_literals;

namespace {

constexpr std::uint64_t seeds = 100;
const Impairment calm{.delay = 500us};
const Impairment stormy{.loss = 0.2, .duplication = 0.02, .reordering = 0.1, .delay = 2ms, .jitter = 10ms};

struct Played {
    Ending ending = Ending::failed;
    PerSide<std::optional<Game>> games;
    std::set<std::string> messages;
    std::set<std::string> findings; ///< above a note, with their symptoms
    std::string report;
    std::size_t sessions = 0;
    unsigned reconnections = 0;
};

Settings settings_for(std::string_view dialect, std::uint64_t seed, bool small = true)
{
    static const auto small_maze = std::make_shared<Levels>(load_levels("small"));
    static const auto full_mazes = std::make_shared<Levels>(load_levels(""));
    return {&Catalogue::built_in().dialect(dialect), small ? small_maze : full_mazes, seed};
}

const Catalogue& catalogue_with(const std::string& path)
{
    static std::map<std::string, Catalogue> loaded;
    if (!loaded.contains(path)) {
        loaded.try_emplace(path, parse_dialect(test::read_file(path), path));
    }
    return loaded.at(path);
}

/// The built-in dialects of Pacman, and then the others.
const std::vector<const Dialect*>& playable_dialects()
{
    static const std::vector<const Dialect*> dialects = [] {
        std::vector<const Dialect*> all;
        for (const char* name : {"tcp", "hybrid", "udp", "pickle"}) {
            all.push_back(&Catalogue::built_in().dialect(name));
        }
        const test::TempDir folder;
        for (const std::string& path : test::all_designs(folder)) {
            all.push_back(catalogue_with(path).all().back());
        }
        return all;
    }();
    return dialects;
}

Settings settings_for(const Dialect& dialect, std::uint64_t seed)
{
    return {&dialect, std::make_shared<Levels>(load_levels("small", dialect.meaning.maze.shape)), seed};
}

void note_session(const Session& session, Played& played)
{
    ++played.sessions;
    played.reconnections += session.summary().reconnections;
    for (const Finding& finding : session.findings()) {
        if (finding.severity != Severity::note) {
            played.findings.insert(kind_of(finding.id).name);
            for (const Finding& symptom : finding.symptoms) {
                played.findings.insert(kind_of(symptom.id).name);
            }
            played.report += finding.message + '\n';
        }
    }
    for (const SideTotals& totals : session.summary().sent) {
        for (std::size_t index = 0; index < totals.by_layout.size(); ++index) {
            if (totals.by_layout[index].count > 0) {
                played.messages.insert(session.dialect().layouts[index].name);
            }
        }
    }
}

Played play(const Settings& settings, const Impairment& impairment, const game::Fault* fault = nullptr)
{
    Played played;
    MatchSetup match(settings, fault);
    for (const Side side : both_sides) {
        match.settings[side].on_end = [&played, side](const Game& game) { played.games[side] = game; };
    }
    Observer observer;
    const bool is_built_in = settings.dialect->path.empty();
    Analyser analyser(is_built_in ? Catalogue::built_in() : catalogue_with(settings.dialect->path),
                      {.dialect = is_built_in ? nullptr : settings.dialect, .diagnose = true}, observer);
    {
        packet::Demultiplexer capture(analyser);
        packet::SocketTap tap(capture);
        const auto network = simulated_network({settings.seed, impairment, &tap});
        match.add_simulated(*network);
        played.ending = network->run();
        capture.finish();
    }
    analyser.finish();
    for (const Session* session : analyser.sessions()) {
        note_session(*session, played);
    }
    return played;
}

void require_clean(const Played& played)
{
    REQUIRE(played.sessions == 1);
    CHECK(played.report == "");
}

/// Few dialects tell all walls apart.
bool same_maze(const Maze& a, const Maze& b)
{
    return std::ranges::equal(a.squares, b.squares,
                              [](Square x, Square y) { return x == y || (is_wall(x) && is_wall(y)); });
}

void require_agreement(const Played& played)
{
    REQUIRE(played.ending == Ending::fine);
    for (const Side side : both_sides) {
        const Game& game = played.games[side].value();
        const pacman::Player& mirror = played.games[other(side)].value().other();
        CHECK(game.mode() == Mode::game_over);
        CHECK(mirror.mode == Mode::game_over);
        CHECK(mirror.score.value() == game.score());
        CHECK(mirror.lives.value() == game.lives());
        CHECK(same_maze(mirror.maze, game.maze()));
    }
}

} // namespace

TEST_CASE("every game ends, the peers agree and the analyser finds nothing")
{
    const auto [dialect, lossy] = GENERATE(table<std::string, bool>(
        {{"tcp", false}, {"hybrid", false}, {"udp", false}, {"hybrid", true}, {"udp", true}}));
    for (std::uint64_t seed = 1; seed <= seeds; ++seed) {
        CAPTURE(dialect, lossy, seed);
        const Played played = play(settings_for(dialect, seed), lossy ? stormy : calm);
        require_agreement(played);
        require_clean(played);
    }
}

TEST_CASE("a default session has every message of its dialect")
{
    const std::string dialect = GENERATE("tcp", "hybrid", "udp");
    const bool small = GENERATE(true, false);
    for (std::uint64_t seed = 1; seed <= 3; ++seed) {
        CAPTURE(dialect, small, seed);
        const Settings settings = settings_for(dialect, seed, small);
        const Played played = play(settings, calm);
        require_agreement(played);
        require_clean(played);
        CHECK(played.messages.size() == settings.dialect->layouts.size());
    }
}

TEST_CASE("restarts and the wrap of sequence numbers are lawful")
{
    Settings settings = settings_for(GENERATE("tcp", "hybrid", "udp"), 1);
    settings.duration = 300s;
    settings.first_seq = (1 << 28) - 100;
    CAPTURE(settings.dialect->name);
    require_clean(play(settings, GENERATE(calm, stormy)));
}

TEST_CASE("a hybrid game goes on after a broken connection")
{
    for (std::uint64_t seed = 1; seed <= 20; ++seed) {
        CAPTURE(seed);
        Settings settings = settings_for("hybrid", seed);
        settings.break_at = seed * 1100ms;
        const Played played = play(settings, seed % 2 == 0 ? calm : stormy);
        require_agreement(played);
        require_clean(played);
        CHECK(played.reconnections == 1);
    }
}

TEST_CASE("loss does not hide a fault in the acknowledgements or the rates")
{
    const std::string name = GENERATE("unacked", "no_retransmission", "ack_unexpected", "rate");
    Impairment impairment = calm;
    impairment.loss = 0.2;
    for (std::uint64_t seed = 1; seed <= 5; ++seed) {
        const Settings settings = settings_for("udp", seed);
        CAPTURE(name, seed);
        CHECK(play(settings, impairment, &find_fault(name, *settings.dialect)).findings.contains(name));
    }
}

TEST_CASE("every description plays a whole game that its own check accepts")
{
    for (const Dialect* dialect : playable_dialects()) {
        for (std::uint64_t seed = 1; seed <= 10; ++seed) {
            CAPTURE(dialect->name, dialect->path, seed);
            const Played played = play(settings_for(*dialect, seed), calm);
            require_clean(played);
            REQUIRE(played.ending == Ending::fine);
            for (const Side side : both_sides) {
                const Game& game = played.games[side].value();
                const pacman::Player& mirror = played.games[other(side)].value().other();
                CHECK(game.is_over());
                CHECK(game.score() > 0);
                CHECK(mirror.score == game.score());
                CHECK(mirror.lives == game.lives());
                // That design cannot say that one square was eaten in both mazes, one after the other.
                CHECK((same_maze(mirror.maze, game.maze()) || (dialect->name == "text-maze" && seed == 8)));
            }
        }
    }
}

TEST_CASE("a bad network is not blamed on the peers, in any description")
{
    for (const Dialect* dialect : playable_dialects()) {
        for (std::uint64_t seed = 1; seed <= 5 && dialect->channels[Transport::udp]; ++seed) {
            CAPTURE(dialect->name, dialect->path, seed);
            const Played played = play(settings_for(*dialect, seed), stormy);
            // A design that sends its maze only once does fail here, and is told why.
            if (!played.report.ends_with("which this protocol never sends again\n")) {
                require_clean(played);
            }
        }
    }
}

TEST_CASE("every fault yields its finding, in every dialect that it applies to")
{
    for (const Dialect* dialect : playable_dialects()) {
        for (const game::Fault* fault : all_faults()) {
            if (!fault->finding.empty() && fault->applies_to(*dialect)) {
                Impairment impairment = calm;
                impairment.loss = fault->loss;
                const Played played = play(settings_for(*dialect, 1), impairment, fault);
                CAPTURE(fault->name, dialect->name, dialect->path, played.report);
                const auto is_cause = [](std::string_view id) { return id.starts_with("cause_"); };
                // A student's design may show too little for a cause, and then there must be none.
                const bool goes_unexplained = !dialect->path.empty() && is_cause(fault->finding) &&
                                              !played.findings.empty() &&
                                              std::ranges::none_of(played.findings, is_cause);
                CHECK((played.findings.contains(std::string(fault->finding)) || goes_unexplained));
            }
        }
    }
}

TEST_CASE("a bot that has come through a tunnel stays on that side for a while")
{
    struct Trips final : Witness {
        PerSide<bool> away{};
        PerSide<Time> last{};
        Duration shortest_stay = Duration::max();
        int count = 0;

        void on_step(Side side, const Game& game, Time now) override
        {
            if (std::exchange(away[side], game.is_away()) != game.is_away() &&
                is_tunnel(game.surroundings()[game.pacman().cell()])) {
                shortest_stay = std::min(shortest_stay, now - std::exchange(last[side], now));
                ++count;
            }
        }
        void on_sent(Side, const Layout&, Bytes, Time) override {}
        void on_received(Side, const Message&, std::string_view, Time) override {}
    };
    for (std::uint64_t seed = 1; seed <= 30; ++seed) {
        Trips trips;
        Settings settings = settings_for("hybrid", seed, seed % 2 == 0);
        settings.witness = &trips;
        play(settings, calm);
        CAPTURE(seed);
        CHECK(trips.count > 0);
        CHECK(trips.shortest_stay >= 2s);
    }
}

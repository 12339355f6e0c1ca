#include "protocol/findings/finding_log.hpp"
#include "tests/support/catch.hpp"

#include "protocol/base/random.hpp"
#include "protocol/description/catalogue.hpp"

#include <fmt/ranges.h>

#include <cmath>

using namespace pacshark;
using namespace std::chrono_literals;
using enum FindingId;

namespace {

constexpr Side client = Side::client;
constexpr Side server = Side::server;

/// Frame n comes at n seconds.
Stamp frame(std::uint32_t number)
{
    return {number, std::chrono::seconds(number)};
}

struct LogUnderTest : FindingLog {
    LogUnderTest() : FindingLog([](const Occurrence&) {}, false) {}

    void see(std::uint32_t number, const Observation& seen)
    {
        move_to({frame(number)});
        report(seen, [&] { return std::to_string(number); });
    }

    std::string standing() const
    {
        std::string text;
        for (const Finding& finding : summary({})) {
            text += std::string(kind_of(finding.id).name) + '@' + finding.message + 'x' +
                    std::to_string(finding.count) + ' ';
        }
        return text;
    }
};

} // namespace

TEST_CASE("a gap takes out the occurrences that relied on its time, before and after it shows")
{
    LogUnderTest log;
    const auto jump = [&](std::uint32_t at) {
        log.see(
            at,
            {.rule = teleport, .by = client, .premise = Premise{client, Transport::tcp, frame(at - 2).time}});
    };
    jump(10);
    jump(20);
    log.see(21, {in_wall, client});
    log.add_gap({server, Transport::tcp, frame(1), 22s});
    log.add_gap({client, Transport::udp, frame(1), 22s});
    CHECK(log.standing() == "teleport@10x2 in_wall@21x1 ");

    log.add_gap({client, Transport::tcp, frame(15), 22s});
    jump(23);
    CHECK(log.standing() == "teleport@10x1 in_wall@21x1 ");
    jump(25);
    CHECK(log.standing() == "teleport@10x2 in_wall@21x1 ");
    log.add_gap({client, {}, frame(5), 9s});
    CHECK(log.standing() == "teleport@25x1 in_wall@21x1 ");
}

TEST_CASE("each kind of premise minds its own kinds of gap")
{
    const auto is_covered = [](GapKind gap, GapKind premise) {
        CaptureCoverage coverage;
        coverage.add({.from = frame(1), .until = 2s, .kind = gap});
        return coverage.covers({.kind = premise});
    };
    CHECK(is_covered(GapKind::seen, GapKind::unseen));
    CHECK(is_covered(GapKind::unseen, GapKind::outage));
    CHECK_FALSE(is_covered(GapKind::outage, GapKind::unseen));

    CaptureCoverage late;
    late.add({.from = {0, game_start}, .until = capture_start});
    CHECK(late.covers({client}));
    CHECK_FALSE(late.covers({client, {}, game_start}));
}

TEST_CASE("evidence is the surprise in the worst run of tests")
{
    static constexpr Rule habit{.id = direction, .miss_rate = 0.25};
    const auto bits = [](std::string_view outcomes) {
        Tests tests;
        Evidence evidence;
        for (const char outcome : outcomes) {
            tests.misses(outcome == '.') ? evidence.add_miss(tests.of(habit)) : void();
        }
        return evidence.bits();
    };
    CHECK(bits("....") == 0);
    CHECK(bits("xxxxxxxxxx") == Approx(20));
    CHECK(bits("xx.xx.xx") == Approx(6 * std::log2(3) + 2 * std::log2(1.0 / 3)));
    // A late start pays to say when, and what came before does not dilute it.
    CHECK(bits("x" + std::string(1022, '.') + std::string(20, 'x')) == Approx(40 - 10));

    const auto seed = GENERATE(range(1, 21));
    Random random(seed);
    std::string valid;
    for (int test = 0; test < 20'000; ++test) {
        valid += random.below(5) == 0 ? 'x' : '.';
    }
    CHECK(bits(valid) < Evidence::convincing);
}

namespace {

using pacman::Fact;
using pacman::Slot;

const Dialect& tcp_dialect()
{
    return *Catalogue::built_in().find("tcp");
}

/// "client GHOST_UPDATE x in_wall<teleport", for each suspect.
std::string suspects_after(const std::vector<std::tuple<const Rule*, Side, std::string, int>>& misses)
{
    LogUnderTest log;
    for (const auto& [rule, side, message, times] : misses) {
        for (int time = 0; time < times; ++time) {
            log.see(1, {.rule = *rule, .by = side, .layout = &tcp_dialect().layout(message)});
        }
    }
    std::string text;
    for (const Finding& finding : log.summary({})) {
        text +=
            fmt::format("{}{} {} {} {}", text.empty() ? "" : "; ", finding.by[client] ? "client" : "server",
                        finding.layout->name, fmt::join(finding.fields, ","), kind_of(finding.id).name);
        for (const Finding& symptom : finding.symptoms) {
            text += fmt::format("<{}", kind_of(symptom.id).name);
        }
    }
    return text;
}

} // namespace

TEST_CASE("a suspect explains the rules that are about it or trust it, and no others")
{
    static constexpr Rule x_inside{.id = in_wall, .about = Slot::x};
    static constexpr Rule no_wall{
        .id = in_wall, .about = {Slot::x, Slot::y}, .uses_peers = {Fact::maze, Slot::square}};
    static constexpr Rule way{.id = direction, .about = Slot::direction, .also = {Slot::x, Slot::y}};
    static constexpr Rule eats{.id = eat_missing, .flaw = Flaw::absence, .uses = {Fact::pacman, Slot::x}};
    static constexpr Rule maze{.id = bad_maze, .about = Slot::square};
    static constexpr Rule rises{.id = score_decrease, .about = Slot::score};

    CHECK(suspects_after({{&no_wall, client, "PACMAN_UPDATE", 9}}) == "client PACMAN_UPDATE x,y in_wall");
    CHECK(suspects_after({{&eats, client, "EAT", 90},
                          {&way, client, "PACMAN_UPDATE", 50},
                          {&no_wall, client, "PACMAN_UPDATE", 9},
                          {&x_inside, client, "PACMAN_UPDATE", 1}}) ==
          "client PACMAN_UPDATE x in_wall<eat_missing<direction");
    // x would explain these two, but nothing is about it.
    CHECK(suspects_after({{&eats, client, "EAT", 9}, {&way, client, "PACMAN_UPDATE", 5}}) ==
          "client EAT  eat_missing; client PACMAN_UPDATE direction direction");
    CHECK(suspects_after({{&no_wall, client, "PACMAN_UPDATE", 500},
                          {&maze, server, "MAZE_UPDATE", 1},
                          {&rises, client, "LIVES_SCORE_UPDATE", 1}}) ==
          "server MAZE_UPDATE maze bad_maze<in_wall; client LIVES_SCORE_UPDATE score score_decrease");
}

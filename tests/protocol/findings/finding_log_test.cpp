#include "protocol/findings/finding_log.hpp"
#include "tests/support/catch.hpp"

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
            {.id = teleport, .by = client, .premise = Premise{client, Transport::tcp, frame(at - 2).time}});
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
    CHECK(log.standing() == "in_wall@21x1 teleport@25x1 ");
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

TEST_CASE("a cause explains its sender's layers from one up, and the other side's order and conduct")
{
    LogUnderTest log;
    const auto see_all = [&](Side side) {
        for (const FindingId id : {unknown_type, out_of_range, handshake_order, rate, capture_gap}) {
            log.see(side == client ? 1 : 2, {id, side, static_cast<std::uint32_t>(side)});
        }
    };
    see_all(client);
    log.see(3, {.id = cause_length_prefix, .by = client, .explains = Layer::field});
    see_all(server);
    log.see(4, {.id = cause_little_endian, .by = client, .explains = Layer::framing});
    CHECK(log.standing() == "cause_length_prefix@3x1 unknown_type@1x1 unknown_type@2x1 out_of_range@2x1 "
                            "capture_gap@1x1 capture_gap@2x1 ");
}

TEST_CASE("a cause in one field explains only what rests on that field")
{
    LogUnderTest log;
    log.see(1, {.id = out_of_range, .by = client, .subject = 1, .about = "mode"});
    log.see(2, {.id = out_of_range, .by = client, .subject = 2, .about = "x"});
    log.see(3, {.id = cause_mode_numbering, .by = client, .about = "mode", .explains = Layer::field});
    log.see(4, {mode_transition, client});
    log.see(5, {mode_transition, server});
    CHECK(log.standing() == "cause_mode_numbering@3x1 out_of_range@2x1 mode_transition@5x1 ");
}

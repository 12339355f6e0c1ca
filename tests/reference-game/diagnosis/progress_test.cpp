// Games in which something that is due stops coming, and games in which it only seems to.
#include "reference-game/faults/traits.hpp"
#include "tests/reference-game/recorded_game.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/designs.hpp"

#include <map>
#include <random>

using namespace pacshark;
using namespace pacshark::game;
using namespace pacshark::test;
using namespace std::chrono_literals;

namespace {

const Impairment calm{.delay = 500us};
const Impairment lossy{.loss = 0.1, .reordering = 0.05, .delay = 2ms, .jitter = 5ms};

/// Every description of Pacman that we ship and can play.
std::vector<std::string> shipped_dialects()
{
    std::vector<std::string> names{"tcp", "hybrid", "udp", "pickle", "runs", "kept-password"};
    names.insert(names.end(), student_designs.begin(), student_designs.end());
    return names;
}

const Catalogue& catalogue_for(const std::string& name)
{
    static std::map<std::string, Catalogue> catalogues;
    if (std::ranges::count(Catalogue::built_in().names(), name) > 0) {
        return Catalogue::built_in();
    }
    return catalogues.try_emplace(name, parse_dialect(read_file(design_path(name)), design_path(name)))
        .first->second;
}

const Dialect& dialect_named(const std::string& name)
{
    return catalogue_for(name).dialect(name);
}

/// A design that never resends its maze has no valid game on a network that loses some of it.
const Impairment& worst_network_for(const std::string& name)
{
    const Layout& maze = *dialect_named(name).saying_maze();
    return maze.transport == Transport::tcp || maze.acknowledged ? lossy : calm;
}

/// A process that is stopped for a while: its connection stays open, and what came meanwhile is still there.
class Stoppable final : public Peer {
public:
    Stoppable(Host& host, std::unique_ptr<Peer> peer, Time from, Time until)
        : m_host(host), m_peer(std::move(peer)), m_from(from), m_until(until)
    {
    }

    Time next_time() const override
    {
        const Time next = m_waiting.empty() ? m_peer->next_time() : m_until;
        return next >= m_from && next < m_until ? m_until : next;
    }
    void on_time() override
    {
        for (const auto& call : std::exchange(m_waiting, {})) {
            call();
        }
        m_peer->on_time();
    }
    void on_connected(ConnectionId id, const Endpoint& remote) override
    {
        pass([=, this] { m_peer->on_connected(id, remote); });
    }
    void on_data(ConnectionId id, Bytes bytes) override
    {
        pass([=, this, kept = ByteBuffer(bytes.begin(), bytes.end())] { m_peer->on_data(id, kept); });
    }
    void on_closed(ConnectionId id, std::string_view failure) override
    {
        pass([=, this, kept = std::string(failure)] { m_peer->on_closed(id, kept); });
    }
    void on_datagram(const Endpoint& from, Bytes bytes) override
    {
        pass([=, this, kept = ByteBuffer(bytes.begin(), bytes.end())] { m_peer->on_datagram(from, kept); });
    }

private:
    void pass(const std::function<void()>& call)
    {
        m_host.now() >= m_from&& m_host.now() < m_until ? m_waiting.push_back(call) : call();
    }

    Host& m_host;
    std::unique_ptr<Peer> m_peer;
    Time m_from;
    Time m_until;
    std::vector<std::function<void()>> m_waiting;
};

class StoppingNetwork final : public Network {
public:
    StoppingNetwork(Network& network, Side side, Time from, Time until)
        : m_network(network), m_side(side), m_from(from), m_until(until)
    {
    }

    Host& add(HostPlan plan, const PeerMaker& make) override
    {
        if (plan.name != name_of(m_side)) {
            return m_network.add(plan, make);
        }
        plan.awaited = m_until != never;
        return m_network.add(
            plan, [&](Host& host) { return std::make_unique<Stoppable>(host, make(host), m_from, m_until); });
    }
    Ending run() override { return m_network.run(); }

private:
    Network& m_network;
    Side m_side;
    Time m_from;
    Time m_until;
};

/// Without a length, the side never goes on.
RecordedGame game_with_stop(const std::string& name, std::uint64_t seed, const Impairment& impairment,
                            Side side, Duration at, std::optional<Duration> length = {})
{
    const MatchSetup match(game_of(dialect_named(name), seed, 40s), nullptr);
    const auto add_peers = [&](Network& network) {
        const Time from = simulated_epoch + at;
        StoppingNetwork stopping(network, side, from, length ? from + *length : never);
        match.add_simulated(stopping);
    };
    return {add_peers, seed, impairment};
}

struct Judged {
    PerSide<std::string> stalls; ///< their words
    std::string errors;          ///< but for guesses at a cause
    std::string doubt;
    PerSide<bool> has_left{};
};

Judged judged(const std::string& name, const RecordedGame& game,
              const std::function<bool(std::size_t)>& is_captured = {}, std::optional<Side> stayed = {})
{
    Observer nobody;
    const Catalogue& catalogue = catalogue_for(name);
    Analyser analyser(catalogue,
                      {.dialect = &catalogue == &Catalogue::built_in() ? nullptr : &dialect_named(name)},
                      nobody);
    game.show(analyser, is_captured, stayed);
    REQUIRE(analyser.sessions().size() == 1);
    const Session& session = *analyser.sessions().front();
    Judged result{.doubt = session.doubt()};
    for (const Side side : both_sides) {
        result.has_left[side] = session.has_left(side);
        for (const Finding& finding : session.findings_by(side)) {
            result.stalls[side] += finding.id == FindingId::stalled ? finding.message : "";
            result.errors += finding.severity == Severity::error && !kind_of(finding.id).is_cause()
                                 ? text_of({finding})
                                 : "";
        }
    }
    return result;
}

// Offsets in an Ethernet frame with IPv4, as the reference game writes them.
bool is_udp(Bytes frame)
{
    return frame[23] == 17;
}

Side sender_of(Bytes frame)
{
    return frame[29] == 1 ? Side::server : Side::client;
}

} // namespace

TEST_CASE("each side is caught when it freezes, in every dialect")
{
    const std::string name = GENERATE(from_range(shipped_dialects()));
    const bool has_connection = dialect_named(name).channels[Transport::tcp].has_value();
    for (std::uint64_t seed = 1; seed <= 12; ++seed) {
        std::mt19937_64 random(seed);
        const Side side = both_sides[seed % 2];
        // Some freeze in the handshake or the countdown, where there is one.
        const Duration at = 10ms + std::chrono::milliseconds(random() % (seed <= 4 ? 1000 : 25'000));
        CAPTURE(name, seed, name_of(side), to_seconds(at));
        const RecordedGame game =
            game_with_stop(name, seed, seed % 3 == 0 ? worst_network_for(name) : calm, side, at);
        Judged result = judged(name, game);
        CHECK(result.stalls[other(side)] == "");
        // With no connection, a capture cannot tell this from quitting, and the probe can.
        if (!has_connection && result.has_left[side]) {
            CHECK(result.errors == "");
            result = judged(name, game, {}, side);
        }
        CAPTURE(result.errors, result.doubt);
        CHECK_THAT(result.stalls[side], contains("The last message that it sent was"));
    }
}

TEST_CASE("a pause of a few seconds is no stall, and a long one is")
{
    const std::string name = GENERATE(from_range(shipped_dialects()));
    for (const Side side : both_sides) {
        CAPTURE(name, name_of(side));
        const Judged paused = judged(name, game_with_stop(name, 1, calm, side, 9s, 5s));
        CHECK(paused.stalls == PerSide<std::string>{});
        CHECK(paused.doubt == "");
        const Judged stuck = judged(name, game_with_stop(name, 1, calm, side, 9s, 9s));
        CHECK_THAT(stuck.stalls[side], contains("stopped sending") && contains("in the next 9 s"));
        CHECK(stuck.stalls[other(side)] == "");
    }
}

TEST_CASE("valid games pass, on a bad network and in a late capture too")
{
    const std::string name = GENERATE(from_range(shipped_dialects()));
    for (std::uint64_t seed = 1; seed <= 100; ++seed) {
        CAPTURE(name, seed);
        // A few are whole games with a restart, for all the times at which nothing is due.
        const bool is_long = seed % 20 < 2;
        const bool fits = dialect_named(name).meaning.maze.shape == pacman::MazeShape();
        const MatchSetup match(
            game_of(dialect_named(name), seed, is_long ? 200s : 15s, is_long && fits ? "small" : ""),
            nullptr);
        const RecordedGame game(match, seed % 2 == 0 ? worst_network_for(name) : calm);
        const std::size_t start = seed % 3 == 0 ? std::mt19937_64(seed)() % (game.size() * 3 / 4) : 0;
        const Judged result = judged(name, game, [&](std::size_t frame) { return frame >= start; });
        CHECK(result.errors == "");
        CHECK(result.doubt == "");
    }
}

TEST_CASE("one transport that stops is a stall, and an outage that numbers prove is none")
{
    const RecordedGame game(MatchSetup(game_of(dialect_named("hybrid"), 1, 40s), nullptr));
    const auto without = [&](bool udp, std::optional<Side> side, Duration from, Duration until) {
        return judged("hybrid", game, [&](std::size_t frame) {
            const Bytes bytes = game.bytes_of(frame);
            return is_udp(bytes) != udp || sender_of(bytes) != side.value_or(sender_of(bytes)) ||
                   game.time_of(frame) < from || game.time_of(frame) > until;
        });
    };
    CHECK_THAT(without(true, Side::server, 10s, 1h).stalls[Side::server],
               contains("stopped sending PACMAN_POSITION and GHOST_POSITION"));
    CHECK_THAT(without(true, Side::client, 0s, 1h).stalls[Side::client], contains("never played"));
    CHECK_THAT(without(false, {}, 2s, 1h).stalls[Side::client], contains("sent no EAT"));
    CHECK(without(true, {}, 10s, 25s).stalls == PerSide<std::string>{});

    const Judged filtered = without(true, {}, 0s, 1h);
    CHECK(filtered.errors == "");
    CHECK_THAT(filtered.doubt, contains("capture filter left out UDP port 5433"));
}

TEST_CASE("one kind of message that stops is a stall")
{
    const auto [name, drop, words] = GENERATE(table<std::string, Fault::Hook, std::string>({
        {"pickle", [](Tampering& t) { drop_if(t, t.said(Fact::ghost) && t.count > 500); }, "sending GHOST "},
        {"tcp", [](Tampering& t) { drop_if(t, t.said(Fact::pacman) && t.count > 200); },
         "sending PACMAN_UPDATE "},
        {"udp", [](Tampering& t) { drop_if(t, t.said(Fact::score) && t.count > 200); },
         "sending SCORE_UPDATE "},
    }));
    const game::Fault fault{.send = drop};
    const Judged result =
        judged(name, RecordedGame(MatchSetup(game_of(dialect_named(name), 1, 20s), &fault)));
    CHECK_THAT(result.stalls[Side::client], contains(words));
    CHECK(result.stalls[Side::server] == "");
}

TEST_CASE("a maze that is never completed is a stall")
{
    const auto [name, fault] = GENERATE(table<std::string, std::string>(
        {{"pickle", "no_maze"}, {"udp", "no_maze"}, {"udp", "misses_last_ack"}}));
    CAPTURE(name, fault);
    const Dialect& dialect = dialect_named(name);
    const Judged result =
        judged(name, RecordedGame(MatchSetup(game_of(dialect, 1), &find_fault(fault, dialect))));
    CHECK(result.stalls[Side::client] != "");
    CHECK(result.stalls[Side::server] == "");
}

TEST_CASE("a capture that is stopped early neither passes nor fails")
{
    const std::string name = GENERATE("tcp", "hybrid", "udp", "pickle");
    const RecordedGame game(MatchSetup(game_of(dialect_named(name), 1, 3s), nullptr));
    const Duration start = name == "udp" ? 5s : 400ms;
    for (std::size_t end = name == "udp" ? 20 : 5; game.time_of(end - 1) < start; end += end < 40 ? 1 : 97) {
        CAPTURE(name, end);
        const Judged result = judged(name, game, [&](std::size_t frame) { return frame < end; });
        CHECK(result.errors == "");
        CHECK_THAT(result.doubt, contains("the capture ends before either side had played"));
    }
}

// Every case must fail against a peer that breaks its rule, and at the step that tests that rule.
#include "tests/support/catch.hpp"
#include "tests/support/peers.hpp"

#include <nlohmann/json.hpp>

#include <atomic>
#include <future>
#include <map>
#include <regex>

using namespace pacshark::test;

namespace {

struct Fault {
    std::string name;
    /// A regular expression for "expected | actual". It names the step that must fail and, where that is a
    /// time-out, what shows that the peer was there.
    std::string symptom;
};

/// By a case's number, or by its number and the kind of peer.
using Faults = std::map<std::string, Fault>;

const std::string visitor_ignored = R"(^EAT x>.* \| timed out.*last of that kind was EAT)";
const std::string stream_plays_on =
    R"(^GAME_MODE_UPDATE mode=GAME_OVER .* \| timed out.*(mode=CHASE|PACMAN_))";
const std::string hangs_up = R"(stay open.* \| the other side closed)";
const std::string udp_plays_on = R"(^STATUS_UPDATE mode=GAME_OVER .* \| timed out.*PACMAN_UPDATE)";
const std::string falls_silent = R"(^PACMAN_UPDATE, GHOST.* \| timed out.*nothing more came)";
const std::string takes_stale_mode = R"(^no .* \| STATUS_UPDATE mode=GAME_OVER)";

const Faults stream_faults{
    {"1.1", {"password_mismatch", R"(\| PASSWORD_EXCHANGE with another password: both have 4 characters$)"}},
    {"1.2", {"no_maze", R"(^a whole maze .* \| timed out.*(nothing more came|what came was))"}},
    {"1.3", {"any_password", R"(^no .* \| MAZE_UPDATE|^the other side to close.* \| timed out.*still open)"}},
    {"1.4", {"no_password", R"(^no .* \| MAZE_UPDATE)"}},
    {"1.5 server", {"early_sync", R"(^no .* \| SYNC_START)"}},
    {"1.5 client", {"handshake_order", R"(^no .* \| EAT)"}},
    {"1.6 server", {"wrong_start", "^SYNC_START time>.*last of that kind was SYNC_START"}},
    {"1.6 client", {"no_countdown", R"(^no .* \| GAME_MODE_UPDATE mode=CHASE)"}},
    {"1.7", {"silent_start", R"(^GAME_MODE_UPDATE mode=CHASE .* \| timed out.*(PACMAN_|FRIGHTEN))"}},
    {"2.1", {"unused_bits", "unused bits"}},
    {"2.2", {"rate", R"( of PACMAN_.* \| [1-9]\d? came)"}},
    {"2.3", {"rate", R"( of GHOST_.* \| [1-9]\d? came)"}},
    {"2.4", {"slow_state", R"( of MAZE_UPDATE.* \| [1-9]\d? came)"}},
    {"2.5", {"slow_state", R"( of LIVES_SCORE.* \| [1-9]\d? came)"}},
    {"2.6", {"ignores_visitor", visitor_ignored}},
    {"2.7", {"plays_on", stream_plays_on}},
    {"3.1 server", {"short_reads", "^(PASSWORD_EXCHANGE|a whole maze) .*; nothing (more )?came"}},
    {"3.1 client", {"short_reads", "^PACMAN_.* or EAT .*; what came was 1 MAZE_UPDATE"}},
    {"3.2", {"short_reads", R"(^no .* \| GAME_MODE_UPDATE mode=GAME_OVER)"}},
    {"3.3", {"one_per_read", stream_plays_on}},
    {"3.4", {"one_per_read", visitor_ignored}},
    {"4.1", {"fragile_framing", hangs_up}},
    {"4.2", {"fragile_framing", hangs_up}},
    {"4.3", {"fragile_values", hangs_up}},
    {"5.1", {"seq_stuck", R"(seq=1 next.* \| \w+ seq=0)"}},
    {"5.2", {"no_seq_check", R"(^no EAT.* \| EAT)"}},
    {"5.3", {"no_wrap", visitor_ignored}},
    {"6.1", {"no_reconnection", "^a new connection.*no client came"}},
    {"7.1", {"in_wall", R"(^no error or warning \| \d error)"}},
};

const Faults udp_faults{
    {"1.1", {"no_maze_acks", R"(^an acknowledgement of MAZE_SETUP.*it was sent \d+ times)"}},
    {"1.2", {"no_maze", "840 of its 868 squares came"}},
    {"1.3", {"no_maze_resend", R"(of MAZE_SETUP seq=0.* \| 0 came)"}},
    {"1.4", {"misses_last_ack", R"(^0 to 2 of MAZE_SETUP.* \| \d+ came)"}},
    {"1.5", {"early_sync", R"(^no SYNC.* \| SYNC)"}},
    {"1.6", {"ack_once", "^ACKNOWLEDGEMENT acked_type=MAZE_SETUP.*(nothing more came|what came was)"}},
    {"1.7 server", {"wrong_start", "^SYNC time>.*last of that kind was SYNC"}},
    {"1.7 client", {"no_sync_ack", R"(^an acknowledgement of SYNC.*it was sent \d+ times)"}},
    {"1.8", {"false_start", R"(^no .* \| PACMAN_UPDATE)"}},
    {"1.9", {"no_range_check", R"(^no SYNC.* \| SYNC)"}},
    {"2.1", {"unused_bits", "unused bits"}},
    {"2.2", {"rate", R"( of PACMAN_.* \| [1-9]\d? came)"}},
    {"2.3", {"rate", R"( of GHOST_.* \| [1-9]\d? came)"}},
    {"2.4", {"slow_state", R"( of SCORE_.* \| [1-9]\d? came)"}},
    {"2.5", {"unacked", R"(^an acknowledgement of EAT.*it was sent \d+ times)"}},
    {"2.6", {"plays_on", udp_plays_on}},
    {"3.1", {"one_per_read", "^ACKNOWLEDGEMENT acked_type=EAT.*PACMAN_UPDATE"}},
    {"4.1", {"fragile_framing", falls_silent}},
    {"4.2", {"fragile_framing", falls_silent}},
    {"4.3", {"fragile_values", falls_silent}},
    {"5.1", {"seq_stuck", "^PACMAN_UPDATE seq=1.*was PACMAN_UPDATE seq=0"}},
    {"5.2", {"no_seq_check", takes_stale_mode}},
    {"5.3", {"no_seq_check", takes_stale_mode}},
    {"5.4", {"no_wrap", udp_plays_on}},
    {"7.1", {"in_wall", R"(^no error or warning \| \d error)"}},
};

struct Trial {
    std::string dialect;
    std::string peer;
    std::string number;
    Fault fault;
    Outcome outcome;
};

std::vector<Trial> all_trials()
{
    std::vector<Trial> trials;
    for (const std::string dialect : {"udp", "hybrid", "tcp"}) {
        const Faults& faults = dialect == "udp" ? udp_faults : stream_faults;
        for (const std::string peer : {"server", "client"}) {
            const Outcome list =
                run(pacshark_command({"probe", "-d", dialect, "--peer", peer, "--list", "--json"}));
            REQUIRE(list.lines().size() > 10);
            for (const std::string& line : list.lines()) {
                const std::size_t start = line.find(':') + 2;
                const std::string number = line.substr(start, line.find('"', start) - start);
                const auto special = faults.find(std::string(number).append(" ").append(peer));
                trials.push_back(
                    {dialect, peer, number, special != faults.end() ? special->second : faults.at(number)});
            }
        }
    }
    return trials;
}

/// The reference client always reconnects, so a script plays the one that does not.
Outcome probe_quitter(const std::string& number)
{
    const std::string client = "'" + build_path("bin/pacshark") + "' inject '" +
                               source_path("samples/scripts/hybrid-client.script") +
                               "' --to localhost:$PACSHARK_PORT";
    return run(
        pacshark_command({"probe", "-d", "hybrid", "--listen", "0", "--json", number, "--exec", client}));
}

} // namespace

TEST_CASE("every case fails against a peer with its fault")
{
    // A trial spends nearly all of its time waiting.
    constexpr int trials_at_once = 6;
    std::vector<Trial> trials = all_trials();
    std::atomic<std::size_t> next = 0;
    std::vector<std::future<void>> workers(trials_at_once);
    for (auto& worker : workers) {
        worker = std::async(std::launch::async, [&] {
            for (std::size_t index = next++; index < trials.size(); index = next++) {
                Trial& trial = trials[index];
                trial.outcome =
                    trial.fault.name == "no_reconnection"
                        ? probe_quitter(trial.number)
                        : probe_game(trial.dialect, trial.peer, trial.fault.name, {"--json", trial.number});
            }
        });
    }
    for (auto& worker : workers) {
        worker.get();
    }
    for (const Trial& trial : trials) {
        CAPTURE(trial.dialect, trial.peer, trial.number, trial.fault.name, trial.outcome.out,
                trial.outcome.err);
        REQUIRE(trial.outcome.status == 1);
        const auto result = nlohmann::json::parse(trial.outcome.out);
        CHECK(result["result"] == "fail");
        CHECK(std::regex_search(result.value("expected", "") + " | " + result.value("actual", ""),
                                std::regex(trial.fault.symptom)));
    }
}

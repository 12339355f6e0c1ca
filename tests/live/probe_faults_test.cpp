// Every case must fail against a peer that breaks its rule.
#include "tests/live/peers.hpp"
#include "tests/support/catch.hpp"

#include <atomic>
#include <future>
#include <map>

using namespace pacshark::test;

namespace {

/// By a case's number, or by its number and the kind of peer.
using Faults = std::map<std::string, std::string>;

const Faults stream_faults{
    {"1.1", "password_mismatch"},
    {"1.2", "no_maze"},
    {"1.3", "any_password"},
    {"1.4", "no_password"},
    {"1.5 server", "early_sync"},
    {"1.5 client", "handshake_order"},
    {"1.6 server", "wrong_start"},
    {"1.6 client", "no_countdown"},
    {"1.7", "silent_start"},
    {"2.1", "unused_bits"},
    {"2.2", "rate"},
    {"2.3", "rate"},
    {"2.4", "slow_state"},
    {"2.5", "slow_state"},
    {"2.6", "ignores_visitor"},
    {"2.7", "plays_on"},
    {"3.1", "short_reads"},
    {"3.2", "short_reads"},
    {"3.3", "one_per_read"},
    {"3.4", "one_per_read"},
    {"4.1", "fragile_framing"},
    {"4.2", "fragile_framing"},
    {"4.3", "fragile_values"},
    {"5.1", "seq_stuck"},
    {"5.2", "no_seq_check"},
    {"5.3", "no_wrap"},
    {"6.1", "no_reconnection"},
};

const Faults udp_faults{
    {"1.1", "no_maze_acks"},
    {"1.2", "no_maze"},
    {"1.3", "no_maze_resend"},
    {"1.4", "misses_last_ack"},
    {"1.5", "early_sync"},
    {"1.6", "ack_once"},
    {"1.7 server", "wrong_start"},
    {"1.7 client", "no_sync_ack"},
    {"1.8", "false_start"},
    {"1.9", "no_range_check"},
    {"2.1", "unused_bits"},
    {"2.2", "rate"},
    {"2.3", "rate"},
    {"2.4", "slow_state"},
    {"2.5", "unacked"},
    {"2.6", "plays_on"},
    {"3.1", "one_per_read"},
    {"4.1", "fragile_framing"},
    {"4.2", "fragile_framing"},
    {"4.3", "fragile_values"},
    {"5.1", "seq_stuck"},
    {"5.2", "no_seq_check"},
    {"5.3", "no_seq_check"},
    {"5.4", "no_wrap"},
};

struct Trial {
    std::string dialect;
    std::string peer;
    std::string number;
    std::string fault;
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
    constexpr int trials_at_once = 16;
    std::vector<Trial> trials = all_trials();
    std::atomic<std::size_t> next = 0;
    std::vector<std::future<void>> workers(trials_at_once);
    for (auto& worker : workers) {
        worker = std::async(std::launch::async, [&] {
            for (std::size_t index = next++; index < trials.size(); index = next++) {
                Trial& trial = trials[index];
                trial.outcome =
                    trial.fault == "no_reconnection"
                        ? probe_quitter(trial.number)
                        : probe_game(trial.dialect, trial.peer, trial.fault, {"--json", trial.number});
            }
        });
    }
    for (auto& worker : workers) {
        worker.get();
    }
    for (const Trial& trial : trials) {
        CAPTURE(trial.dialect, trial.peer, trial.number, trial.fault, trial.outcome.err);
        CHECK_THAT(trial.outcome.out, contains("\"result\":\"fail\""));
        CHECK(trial.outcome.status == 1);
    }
}

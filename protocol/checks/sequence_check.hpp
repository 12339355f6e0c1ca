// Follows sequence numbers through wraps, and tells new messages from late and repeated ones.
#pragma once

#include "protocol/checks/game_check.hpp"
#include "protocol/checks/totals.hpp"
#include "protocol/transport/sequence.hpp"

#include <map>

namespace pacshark {

class SequenceCheck {
public:
    SequenceCheck(FindingLog& log, SessionSummary& summary)
        : m_log(log), m_totals(summary.sent), m_from_start(summary.from_start)
    {
    }

    /// Sets the arrival's novelty and missed count, and tells the log of gaps. Its layout must have a
    /// sequence field.
    void on_message(Arrival& arrival);

    /// The next number on this transport follows none.
    void forget(Side from, Transport transport);
    /// This side has a counter for each type, or one for all, whatever its dialect says.
    void count_per_type(Side from, std::optional<bool> per_type) { m_per_type[from] = per_type; }

private:
    struct Counter {
        Transport transport = Transport::tcp;
        bool started = false;
        bool stuck = false;
        std::uint8_t older_run = 0;
        std::uint32_t steps_of_one = 0;
        std::uint32_t copies = 0; ///< of the highest number
        std::uint64_t highest = 0;
        std::uint64_t seen = 0;   ///< bit n: highest - n has arrived
        std::uint64_t digest = 0; ///< of the message with the highest number
        std::uint64_t last_step = 0;
        Tests steps, arrivals;
        Time last_copy{};
        Stamp heard{0, game_start};
    };

    struct Step {
        Arrival& arrival;
        Counter& counter;
        std::uint64_t number;
        std::uint64_t mask;
    };

    Counter* counter_for(const Arrival& arrival);
    void note_gap(const Arrival& arrival, Stamp previous);
    void restart(const Step& step);
    void advance(const Step& step, std::uint64_t distance);
    void same_number(const Step& step);
    void older_number(const Step& step, std::uint64_t distance);
    void report_repeat(const Step& step);
    void report_stuck(const Step& step);

    FindingLog& m_log;
    PerSide<SideTotals>& m_totals;
    bool m_from_start;
    PerSide<std::optional<bool>> m_per_type;
    PerSide<std::vector<Counter>> m_counters;
    std::map<std::pair<Side, CounterKey>, Counter> m_keyed_counters; ///< those that a field picks
};

} // namespace pacshark

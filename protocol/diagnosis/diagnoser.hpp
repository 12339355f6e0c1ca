// Keeps a session's traffic, and says when it is worth searching for causes.
//
// It keeps the start of the session, which can then be read again in the light of a cause. If that fills up
// with no fault in it, it waits for one and keeps what follows.
#pragma once

#include "protocol/diagnosis/search.hpp"

namespace pacshark {

/// What all the searches in one capture may use up together.
struct DiagnosisBudget {
    std::int64_t bytes = 32 << 20;
    std::int64_t work = 2'400'000; ///< messages read
};

struct Diagnosis : SearchResult {
    std::vector<const Dialect*> candidates; ///< that the repair holds for
    std::string closing;                    ///< see FindingLog::set_remarks()
};

class Diagnoser {
public:
    static constexpr std::size_t most_bytes = 4 << 20;

    Diagnoser(DiagnosisBudget& budget, std::span<const Dialect* const> known_dialects,
              const ConnectionInfo& info)
        : m_budget(budget), m_known_dialects(known_dialects), m_kept(info)
    {
    }
    ~Diagnoser() { m_budget.bytes += static_cast<std::int64_t>(m_charged); }
    Diagnoser(const Diagnoser&) = delete;
    Diagnoser& operator=(const Diagnoser&) = delete;

    /// Null while it waits for a fault.
    KeptTraffic* kept() { return m_is_waiting ? nullptr : &m_kept; }
    bool has_the_start() const { return m_has_the_start; }

    // Call these in turn, between packets.
    bool is_due(const ReadingRecord& record, bool is_last, bool on_probation, bool ends_inside_a_message);
    Diagnosis diagnose(const ReadingRecord& record, const SessionEnd& end);
    /// False once there is no more to do.
    bool goes_on(const ReadingRecord& record);
    /// It keeps nothing, and has no fault to look into.
    bool is_idle(const ReadingRecord& record) const
    {
        return m_is_waiting && m_charged == 0 && !record.log.first_fault();
    }

private:
    bool is_full() const { return m_kept.size() >= most_bytes || m_budget.bytes <= 0; }

    DiagnosisBudget& m_budget;
    std::span<const Dialect* const> m_known_dialects;
    KeptTraffic m_kept;
    std::size_t m_charged = 0;          ///< to the budget's bytes
    std::size_t m_packets_at_fault = 0; ///< the first
    Time m_fault_time{};
    std::size_t m_next_quick_search = 0; ///< in packets since that fault
    bool m_is_quick = false;
    bool m_is_ending = false; ///< no more will be kept
    bool m_is_last = false;
    bool m_has_searched = false;
    bool m_has_the_start = true;
    bool m_is_waiting = false;
};

} // namespace pacshark

#include "protocol/diagnosis/diagnoser.hpp"

#include <algorithm>

namespace pacshark {

namespace {

/// A live capture gets its causes after this much faulty play, and need not wait for the end.
constexpr Duration time_to_gather = std::chrono::seconds(12);
/// Until then a stream that is misframed shows nothing, so its framing is searched at once, and a few times
/// more.
constexpr std::size_t last_quick_search = 64;

/// Whether the edits mean the same in both dialects.
bool holds_in(const Repair& repair, const Dialect& searched, const Dialect& rival)
{
    return std::ranges::all_of(repair.built, [&](const AsBuilt& built) {
        return std::ranges::all_of(built.layouts, [&](const auto& entry) {
            const Layout& layout = searched.layouts[entry.first];
            return entry.first < rival.layouts.size() && rival.layouts[entry.first].name == layout.name &&
                   as_described(rival.layouts[entry.first].fields) == as_described(layout.fields);
        });
    });
}

} // namespace

bool Diagnoser::is_due(const ReadingRecord& record, bool is_last, bool on_probation,
                       bool ends_inside_a_message)
{
    m_budget.bytes += static_cast<std::int64_t>(std::exchange(m_charged, m_kept.size())) -
                      static_cast<std::int64_t>(m_kept.size());
    const std::optional<Anchor>& fault = record.log.first_fault();
    m_is_ending = is_last || is_full();
    if (m_is_waiting) {
        return false;
    }
    m_is_last = is_last;
    m_is_quick = false;
    if (m_is_ending) {
        return fault || ends_inside_a_message || !record.repair.causes.empty();
    }
    if ((!fault && record.repair.causes.empty()) || m_has_searched) {
        return false;
    }
    if (m_packets_at_fault == 0) {
        m_packets_at_fault = m_kept.packets();
        m_fault_time = record.log.here().stamp.time;
    }
    if (!on_probation && record.log.here().stamp.time - m_fault_time >= time_to_gather) {
        return true;
    }
    const std::size_t packets = m_kept.packets() - m_packets_at_fault;
    m_is_quick = m_has_the_start && fault && packets >= m_next_quick_search &&
                 m_next_quick_search <= last_quick_search;
    m_next_quick_search = m_is_quick ? 2 * packets + 1 : m_next_quick_search;
    return m_is_quick;
}

Diagnosis Diagnoser::diagnose(const ReadingRecord& record, const SessionEnd& end)
{
    const Dialect& dialect = record.choice.best();
    SessionSummary summary = record.summary;
    summary.from_start = summary.from_start && m_has_the_start;
    // The last search sees the most, so it must not be starved.
    const std::int64_t granted = m_is_ending ? m_budget.work : m_budget.work / (m_is_quick ? 32 : 3);
    std::int64_t left = granted;
    Judge judge(m_kept, dialect, summary, end, left);
    const bool could_search = !judge.is_spent();
    Diagnosis diagnosis{could_search ? search(judge, {m_known_dialects, record.repair.built, m_has_searched,
                                                      m_is_quick, m_is_last && m_has_the_start})
                                     : SearchResult()};
    m_budget.work -= granted - left;
    const bool had_searched = std::exchange(m_has_searched, m_has_searched || !m_is_quick);

    const std::vector<const Dialect*>& candidates = record.choice.candidates();
    std::ranges::copy_if(candidates, std::back_inserter(diagnosis.candidates),
                         [&](const Dialect* rival) { return holds_in(diagnosis.repair, dialect, *rival); });
    // A search that was cut short has not disproved a full one, and a quick one must not choose the
    // dialect.
    if ((judge.is_spent() && (had_searched || m_is_quick) &&
         diagnosis.repair.causes.size() <= record.repair.causes.size()) ||
        (m_is_quick && diagnosis.candidates.size() < candidates.size())) {
        diagnosis.repair = record.repair;
    }
    diagnosis.closing =
        judge.is_spent() ? ". The search for a cause reached its limit before it had tried everything" : "";
    return diagnosis;
}

bool Diagnoser::goes_on(const ReadingRecord& record)
{
    const bool has_fault = record.log.first_fault() || !record.repair.causes.empty();
    if (m_is_waiting) {
        m_is_waiting = !has_fault;
    } else if (is_full() && m_has_the_start && !has_fault) {
        m_kept.clear();
        m_has_the_start = false;
        m_is_waiting = true;
    }
    return m_is_waiting || !(is_full() || (m_has_searched && !m_has_the_start));
}

} // namespace pacshark

#include "protocol/analysis/finding_log.hpp"

#include <algorithm>

namespace pacshark {

namespace {

constexpr std::uint64_t bit_of(FindingId id)
{
    return 1ULL << static_cast<unsigned>(id);
}

auto order_key(const Finding& finding)
{
    return std::tuple(!kind_of(finding.id).is_cause(), -static_cast<int>(finding.severity),
                      finding.first.frame, finding.id);
}

} // namespace

Finding* FindingLog::count(const Report& report)
{
    if ((m_muted[report.by] & bit_of(report.id)) != 0) {
        return nullptr;
    }
    const Severity severity = report.severity.value_or(kind_of(report.id).severity);
    auto found = std::find_if(m_findings.begin(), m_findings.end(), [&](const Finding& finding) {
        return finding.id == report.id && finding.subject == report.subject && finding.by[report.by] &&
               finding.severity == severity;
    });
    if (found == m_findings.end()) {
        found = m_findings.insert(found, {.id = report.id,
                                          .severity = severity,
                                          .first = as_captured(report.at.value_or(m_here).stamp),
                                          .subject = report.subject});
        found->by[report.by] = true;
    }
    ++found->count;
    return &*found;
}

void FindingLog::publish(Finding& finding, const Report& report, const std::string& words)
{
    if (finding.count == 1) {
        finding.message = words;
    }
    const Anchor anchor = report.at.value_or(m_here);
    m_observer.on_finding(
        {&finding, &m_session, words, as_captured(anchor.stamp), anchor.piece, report.field});
}

void FindingLog::withdraw(FindingId id, Side by, std::optional<std::uint32_t> subject)
{
    for (auto next = m_findings.begin(); next != m_findings.end();) {
        const auto finding = next++;
        if (finding->id == id && finding->by[by] && finding->subject == subject.value_or(finding->subject)) {
            finding->withdrawn = true;
            m_withdrawn.splice(m_withdrawn.end(), m_findings, finding);
        }
    }
}

void FindingLog::mute(Side by, std::initializer_list<FindingId> ids)
{
    for (const FindingId id : ids) {
        if ((m_muted[by] & bit_of(id)) == 0) {
            m_muted[by] |= bit_of(id);
            withdraw(id, by);
        }
    }
}

void FindingLog::mute_conduct()
{
    using enum FindingId;
    if ((m_muted[Side::client] & m_muted[Side::server] & bit_of(rate)) != 0) {
        return;
    }
    for (const Side side : both_sides) {
        mute(side, {cause_mode_numbering,
                    cause_grid_coordinates,
                    cause_alive_bit,
                    handshake_order,
                    seq_stuck,
                    password_mismatch,
                    unacked,
                    ack_unexpected,
                    no_retransmission,
                    rate,
                    mode_transition,
                    in_wall,
                    teleport,
                    eat_empty,
                    score_decrease,
                    lives,
                    tunnel,
                    seq_gap,
                    seq_reordered,
                    retransmission,
                    start_time,
                    position_scale});
    }
}

void FindingLog::absorb(const FindingLog& other, bool sides_swapped)
{
    for (Finding finding : other.m_findings) {
        if (sides_swapped) {
            std::swap(finding.by[Side::client], finding.by[Side::server]);
        }
        m_findings.push_back(std::move(finding));
    }
}

std::vector<Finding> FindingLog::summary(std::optional<Side> only) const
{
    std::vector<Finding> sorted(m_findings.begin(), m_findings.end());
    std::erase_if(sorted, [&](const Finding& finding) { return only && !finding.by[*only]; });
    std::stable_sort(sorted.begin(), sorted.end(),
                     [](const Finding& a, const Finding& b) { return order_key(a) < order_key(b); });
    std::vector<Finding> merged;
    for (Finding& finding : sorted) {
        const auto same = std::find_if(merged.begin(), merged.end(), [&](const Finding& earlier) {
            return earlier.id == finding.id && earlier.subject == finding.subject &&
                   earlier.severity == finding.severity;
        });
        if (same == merged.end()) {
            merged.push_back(std::move(finding));
            continue;
        }
        same->count += finding.count;
        for (const Side side : both_sides) {
            same->by[side] = same->by[side] || finding.by[side];
        }
    }
    return merged;
}

} // namespace pacshark

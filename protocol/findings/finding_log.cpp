#include "protocol/findings/finding_log.hpp"

#include <algorithm>
#include <tuple>

namespace pacshark {

namespace {

/// Past this many, a finding's occurrences share the last entry, and its premise grows to hold them all.
constexpr std::size_t most_entries_per_finding = 32;

auto order_key(const Finding& finding)
{
    return std::tuple(!kind_of(finding.id).is_cause(), -static_cast<int>(finding.severity),
                      finding.first.frame, finding.id);
}

/// Adds a finding to the first one like it, or else to the end.
void merge_into(std::vector<Finding>& merged, const Finding& finding, bool across_sides)
{
    for (Finding& same : merged) {
        if (same.id == finding.id && same.subject == finding.subject && same.severity == finding.severity &&
            (across_sides || same.by == finding.by)) {
            same.count += finding.count;
            for (const Side side : both_sides) {
                same.by[side] = same.by[side] || finding.by[side];
            }
            return;
        }
    }
    merged.push_back(finding);
}

} // namespace

bool FindingLog::Cause::explains(FindingId symptom, Side sender, std::string_view field) const
{
    const FindingKind& kind = kind_of(symptom);
    if (kind.is_cause() && (symptom <= id || layer == Layer::peer)) {
        return false;
    }
    if (!about.empty()) {
        return sender == by && symptom != id && field == about && kind.layer >= layer;
    }
    return kind.layer >= (sender == by ? layer : Layer::order);
}

void FindingLog::add_cause(const Cause& cause)
{
    if (std::find(m_causes.begin(), m_causes.end(), cause) == m_causes.end()) {
        m_causes.push_back(cause);
        withdraw_if([&](const Entry& entry) {
            return cause.explains(entry.id, entry.by[Side::client] ? Side::client : Side::server,
                                  entry.about);
        });
    }
}

void FindingLog::add_gap(const Gap& gap)
{
    m_coverage.add(gap);
    withdraw_if([&](const Entry& entry) {
        return entry.premise && entry.premise->is_overturned_by(gap, entry.stated);
    });
}

void FindingLog::disprove(FindingId id, Side by, std::optional<std::uint32_t> subject)
{
    withdraw_if([&](const Entry& entry) {
        return entry.id == id && entry.by[by] && entry.subject == subject.value_or(entry.subject);
    });
}

void FindingLog::raise(FindingId id)
{
    for (Entry& entry : m_entries) {
        entry.severity = entry.id == id ? Severity::error : entry.severity;
    }
}

bool FindingLog::has(FindingId id) const
{
    return std::ranges::count(m_entries, id, &Entry::id) > 0;
}

bool FindingLog::has_error() const
{
    return std::ranges::count(m_entries, Severity::error, &Entry::severity) > 0;
}

void FindingLog::start_again()
{
    withdraw_if([](const Entry& entry) {
        return entry.id != FindingId::capture_copies && entry.id != FindingId::second_socket;
    });
    m_here = {};
    m_skew = {};
    m_coverage = {};
    m_causes.clear();
    m_reworded = {};
    m_first_fault.reset();
}

void FindingLog::withdraw_if(const std::function<bool(const Entry&)>& test)
{
    for (auto next = m_entries.begin(); next != m_entries.end();) {
        if (const auto entry = next++; test(*entry)) {
            entry->withdrawn = true;
            m_withdrawn.splice(m_withdrawn.end(), m_entries, entry);
        }
    }
}

Finding* FindingLog::count(const Observation& seen)
{
    const FindingKind& kind = kind_of(seen.id);
    const std::string_view about = seen.about.empty() ? kind.about : seen.about;
    const auto explains_it = [&](const Cause& cause) { return cause.explains(seen.id, seen.by, about); };
    if ((seen.premise && !covers(*seen.premise)) ||
        (kind.is_cause() && !seen.proven && !may_guess(seen.id, seen.by)) ||
        (!seen.proven && std::any_of(m_causes.begin(), m_causes.end(), explains_it))) {
        return nullptr;
    }
    if (seen.explains && !m_on_trial) {
        add_cause({seen.id, seen.by, *seen.explains, about});
    }

    const Severity severity = seen.severity.value_or(kind.severity);
    if ((severity > Severity::note || seen.id == FindingId::position_scale) && !seen.proven) {
        m_faults_counted += kind.is_cause() ? 0 : 1;
        m_first_fault = m_first_fault.value_or(m_here.stamp.time);
    }
    Entry* last = nullptr;
    std::size_t entries = 0;
    for (Entry& entry : m_entries) {
        if (entry.id == seen.id && entry.subject == seen.subject && entry.by[seen.by] &&
            entry.severity == severity && entry.premise.has_value() == seen.premise.has_value()) {
            last = &entry;
            ++entries;
        }
    }
    if (last == nullptr || (seen.premise && entries < most_entries_per_finding)) {
        const Stamp first = as_captured(seen.at.value_or(m_here).stamp);
        last = &m_entries.emplace_back(Entry{{.id = seen.id,
                                              .severity = severity,
                                              .first = first,
                                              .subject = seen.subject,
                                              .layout = seen.at ? nullptr : m_layout},
                                             about,
                                             seen.premise});
        last->by[seen.by] = true;
    }
    last->stated = m_here.stamp;
    ++last->count;
    return last;
}

void FindingLog::publish(Finding& finding, const Observation& seen, const std::string& words)
{
    if (finding.count == 1) {
        finding.message = words;
    }
    const Anchor anchor = seen.at.value_or(m_here);
    m_listener({&finding, words, as_captured(anchor.stamp), anchor.piece, seen.focus});
}

void FindingLog::absorb(FindingLog& part, bool sides_swapped)
{
    for (Entry& entry : part.m_entries) {
        entry.premise.reset(); // it was about the part's traffic, which is over
        if (sides_swapped) {
            std::swap(entry.by[Side::client], entry.by[Side::server]);
        }
    }
    m_entries.splice(m_entries.end(), part.m_entries);
}

std::vector<Finding> FindingLog::summary(std::optional<Side> only) const
{
    std::vector<Finding> by_side;
    for (const Entry& entry : m_entries) {
        if (!only || entry.by[*only]) {
            merge_into(by_side, entry, false);
        }
    }
    std::stable_sort(by_side.begin(), by_side.end(),
                     [](const Finding& a, const Finding& b) { return order_key(a) < order_key(b); });
    std::vector<Finding> merged;
    for (const Finding& finding : by_side) {
        merge_into(merged, finding, true);
    }
    return merged;
}

} // namespace pacshark

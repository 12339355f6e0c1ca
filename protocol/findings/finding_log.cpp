#include "protocol/findings/finding_log.hpp"

#include "protocol/description/dialect.hpp"

#include <algorithm>

namespace pacshark {

namespace {

/// Past this many, a finding's occurrences share the last entry, and its premise grows to hold them all.
constexpr std::size_t most_entries_per_finding = 32;

FieldNames fields_about(const Observation& seen, const Layout* layout, std::optional<pacman::Fact> fact)
{
    const Rule& rule = *seen.rule.rule;
    if (layout == nullptr || rule.flaw != Flaw::values) {
        return {};
    }
    FieldNames fields = fields_for(*layout, rule.about, fact);
    for (const std::uint16_t index :
         fields.empty() ? seen.focus.fields() : std::span<const std::uint16_t>()) {
        if (!seen.layout && index < layout->fields.size() && !layout->fields[index].is_filler()) {
            fields.push_back(layout->fields[index].name);
        }
    }
    return fields;
}

Severity severity_of(const Observation& seen, const Layout* layout)
{
    const FindingKind& kind = kind_of(seen.rule.rule->id);
    const Severity severity = seen.severity.value_or(seen.rule.rule->severity.value_or(kind.severity));
    // Where a part of the description cannot be used, the game is only half known.
    const bool is_unsure =
        kind.layer == Layer::game && layout != nullptr && !layout->dialect->meaning.problems.empty();
    return is_unsure ? std::min(severity, Severity::warning) : severity;
}

} // namespace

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

void FindingLog::excuse(Side side, Terms values)
{
    m_excused[side] |= values;
    for (Clue& clue : m_clues) {
        clue.is_excused = clue.is_excused || rests_on(clue, side, values);
    }
    withdraw_if([](const Entry& entry) { return entry.clue->is_excused; });
}

void FindingLog::raise(FindingId id)
{
    for (Entry& entry : m_entries) {
        entry.clue->severity = entry.severity = entry.id == id ? Severity::error : entry.severity;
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

double FindingLog::evidence(const Rule& rule, Side by, pacman::Fact fact) const
{
    double bits = 0;
    for (const Clue& clue : m_clues) {
        bits += clue.rule == &rule && clue.by == by && clue.fact == fact ? clue.evidence.bits() : 0;
    }
    return bits;
}

std::vector<Suspect> FindingLog::suspects(std::optional<Side> only, bool nonsense_excuses) const
{
    std::vector<const Clue*> clues;
    for (const Clue& clue : m_clues) {
        if (clue.severity > Severity::note && !clue.is_excused &&
            (only.value_or(clue.by) == clue.by || (nonsense_excuses && is_nonsense(clue)))) {
            clues.push_back(&clue);
        }
    }
    return find_suspects(clues);
}

void FindingLog::start_again()
{
    const auto is_kept = [](FindingId id) {
        return id == FindingId::capture_copies || id == FindingId::second_socket;
    };
    withdraw_if([&](const Entry& entry) { return !is_kept(entry.id); });
    m_clues.remove_if([&](const Clue& clue) { return !is_kept(clue.rule->id); });
    m_here = {};
    m_skew = {};
    m_coverage = {};
    m_excused = {};
    m_reworded = {};
    m_evidence = 0;
    m_first_fault.reset();
}

void FindingLog::withdraw_if(const std::function<bool(const Entry&)>& test)
{
    for (auto next = m_entries.begin(); next != m_entries.end();) {
        if (const auto entry = next++; test(*entry)) {
            Clue& clue = *entry->clue;
            entry->withdrawn = true;
            m_withdrawn.splice(m_withdrawn.end(), m_entries, entry);

            // The misses that led up to a finding fall with it.
            const bool is_last = std::ranges::count(m_entries, &clue, &Entry::clue) == 0;
            const double before = clue.evidence.bits();
            clue.evidence.retract(is_last ? UINT64_MAX : entry->count);
            m_evidence -= clue.severity > Severity::note ? before - clue.evidence.bits() : 0;
            clue.convincing = is_last ? std::nullopt : clue.convincing;
        }
    }
}

Clue& FindingLog::clue_for(const Observation& seen)
{
    const Rule& rule = *seen.rule.rule;
    const Anchor& at = seen.at ? *seen.at : m_here;
    const Layout* layout = seen.layout.value_or(at.layout);
    const Severity severity = severity_of(seen, layout);
    const std::optional<pacman::Fact> fact = seen.layout ? std::nullopt : seen.focus.fact;
    for (Clue& clue : m_clues) {
        if (clue.rule == &rule && clue.by == seen.by && clue.layout == layout &&
            clue.subject == seen.subject && clue.severity == severity && clue.fact == fact) {
            return clue;
        }
    }
    Clue& clue = m_clues.emplace_back(Clue{&rule,
                                           seen.by,
                                           layout,
                                           seen.subject,
                                           severity,
                                           fact,
                                           fields_about(seen, layout, fact),
                                           {},
                                           at.stamp.time});
    clue.is_excused =
        std::ranges::any_of(both_sides, [&](Side side) { return rests_on(clue, side, m_excused[side]); });
    return clue;
}

Finding* FindingLog::count(const Observation& seen)
{
    if (seen.premise && !covers(*seen.premise)) {
        return nullptr;
    }
    Clue& clue = clue_for(seen);
    if (clue.is_excused) {
        return nullptr;
    }
    const Rule& rule = *clue.rule;
    const Anchor& at = seen.at ? *seen.at : m_here;
    const bool counts = clue.severity > Severity::note && !kind_of(rule.id).is_cause();
    const double before = clue.evidence.bits();
    clue.evidence.add_miss(seen.rule);
    clue.last = at.stamp.time;
    m_evidence += counts ? clue.evidence.bits() - before : 0;
    if (rule.is_hint || clue.evidence.bits() < Evidence::convincing) {
        return nullptr;
    }
    clue.convincing = clue.convincing.value_or(at.stamp.time);
    if (counts && !m_first_fault) {
        m_first_fault = m_here;
    }

    Entry* last = nullptr;
    std::size_t entries = 0;
    for (Entry& entry : m_entries) {
        if (entry.clue == &clue && entry.premise.has_value() == seen.premise.has_value()) {
            last = &entry;
            ++entries;
        }
    }
    if (last == nullptr || (seen.premise && entries < most_entries_per_finding)) {
        last = &m_entries.emplace_back(Entry{{.id = rule.id,
                                              .severity = clue.severity,
                                              .first = as_captured(at.stamp),
                                              .subject = seen.subject,
                                              .layout = clue.layout},
                                             &clue,
                                             seen.premise});
        last->by[seen.by] = true;
    }
    last->stated = m_here.stamp;
    ++last->count;
    return last;
}

void FindingLog::report(const Cause& cause, const Focus& focus, std::optional<Anchor> at)
{
    const Observation seen{.rule = cause.rule,
                           .by = cause.by,
                           .subject = static_cast<std::uint32_t>(std::hash<std::string>{}(cause.gist)),
                           .at = at,
                           .focus = focus,
                           .layout = cause.layouts.empty() ? nullptr : cause.layouts.front()};
    Finding& finding = *count(seen);
    if (finding.count == 1) {
        Clue& clue = clue_for(seen);
        clue.fields = cause.fields;
        clue.is_repaired = cause.is_repaired;
        finding.form = cause.form;
    }
    if (is_read(&finding)) {
        publish(finding, seen, cause.words);
    }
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
    for (Clue& clue : part.m_clues) {
        clue.by = sides_swapped ? other(clue.by) : clue.by;
    }
    m_entries.splice(m_entries.end(), part.m_entries);
    m_clues.splice(m_clues.end(), part.m_clues);
}

void FindingLog::close()
{
    for (const Suspect& suspect : suspects()) {
        for (Entry& entry : m_entries) {
            entry.withdrawn =
                entry.withdrawn || (std::ranges::count(suspect.explained, entry.clue) > 0 &&
                                    !(entry.id == suspect.headline->rule->id && entry.by[suspect.side]));
        }
    }
}

} // namespace pacshark

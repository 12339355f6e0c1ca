// The findings that a user sees: one for each suspect, with its symptoms folded under it.
#include "protocol/findings/finding_log.hpp"

#include "protocol/base/text.hpp"
#include "protocol/description/dialect.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark {

namespace {

void add_occurrences(Finding& sum, const Finding& more)
{
    sum.count += more.count;
    for (const Side side : both_sides) {
        sum.by[side] = sum.by[side] || more.by[side];
    }
}

/// Adds a finding to the first one like it, or else to the end.
void merge_into(std::vector<Finding>& merged, Finding finding, const auto& are_alike)
{
    const auto same = std::ranges::find_if(
        merged, [&](const Finding& each) { return each.id == finding.id && are_alike(each, finding); });
    if (same == merged.end()) {
        return merged.push_back(std::move(finding));
    }
    add_occurrences(*same, finding);
    if (finding.first.frame < same->first.frame) {
        same->first = finding.first;
        same->message = std::move(finding.message);
        same->layout = finding.layout;
    }
    std::ranges::move(finding.symptoms, std::back_inserter(same->symptoms));
}

/// Several types of message may share one.
bool is_about_a_counter(const Finding& finding)
{
    const Layout* layout = finding.layout;
    return layout != nullptr && layout->seq_field &&
           finding.fields == FieldNames{layout->fields[*layout->seq_field].name};
}

/// In the order of the message.
FieldNames in_wire_order(FieldNames fields, const Layout* layout)
{
    std::ranges::stable_sort(fields, {}, [&](std::string_view name) { return layout->find(name); });
    return fields;
}

std::string reaction_text(const Suspect& suspect)
{
    std::vector<std::string> names;
    for (const Layout& layout : suspect.layout->dialect->layouts) {
        if (std::ranges::any_of(layout.meaning.statements, [&](const pacman::Statement& statement) {
                return suspect.headline->rule->uses_peers.has(statement.fact) && !layout.says_maze();
            })) {
            names.push_back(layout.name);
        }
    }
    return fmt::format(". The likely place is the {}'s receiving code{}", name_of(suspect.side),
                       names.empty() ? "" : ", where it reads " + listed(names));
}

} // namespace

std::optional<Finding> FindingLog::finding_of(const Clue& clue) const
{
    std::optional<Finding> sum;
    for (const Entry& entry : m_entries) {
        if (entry.clue == &clue) {
            sum ? add_occurrences(*sum, entry) : void(sum = entry);
        }
    }
    if (sum) {
        sum->fields = clue.fields;
        sum->withdrawn = false;
    }
    return sum;
}

Finding FindingLog::finding_of(const Suspect& suspect) const
{
    Finding finding = *finding_of(*suspect.headline);
    finding.fields = in_wire_order(suspect.fields, suspect.layout);
    for (const Clue* clue : suspect.explained) {
        Finding symptom = *finding_of(*clue);
        finding.severity = std::max(finding.severity, symptom.severity);
        if (symptom.id != finding.id || symptom.by != finding.by) {
            merge_into(finding.symptoms, std::move(symptom),
                       [](const Finding& a, const Finding& b) { return a.by == b.by; });
        } else if (clue != suspect.headline) {
            finding.count += symptom.count;
        }
    }
    if (kind_of(finding.id).is_cause()) {
        return finding;
    }
    std::string lead;
    for (const Remark& remark : m_remarks) {
        if (remark.side == suspect.side && remark.layout == suspect.layout &&
            std::ranges::count(suspect.fields, remark.field) > 0) {
            lead += remark.words + ". ";
        }
    }
    const bool is_reaction = suspect.headline->rule->is_reaction && suspect.layout != nullptr;
    finding.message = lead + finding.message + (is_reaction ? reaction_text(suspect) : "");
    return finding;
}

std::vector<Finding> FindingLog::summary(std::optional<Side> only) const
{
    std::vector<Finding> findings;
    for (const Suspect& suspect : suspects(only, true)) {
        if (only.value_or(suspect.side) == suspect.side) {
            merge_into(findings, finding_of(suspect), [](const Finding& a, const Finding& b) {
                return a.subject == b.subject && a.severity == b.severity &&
                       (kind_of(a.id).is_cause() || a.message == b.message ||
                        (a.fields == b.fields && (a.layout == b.layout || is_about_a_counter(a))));
            });
        }
    }
    if (const auto open =
            std::ranges::find_if(findings, [](const Finding& each) { return !kind_of(each.id).is_cause(); });
        open != findings.end()) {
        open->message += m_closing;
    }
    std::vector<Finding> notes;
    for (const Clue& clue : m_clues) {
        if (clue.severity == Severity::note && clue.convincing && only.value_or(clue.by) == clue.by) {
            merge_into(notes, *finding_of(clue),
                       [](const Finding& a, const Finding& b) { return a.subject == b.subject; });
        }
    }
    std::ranges::stable_sort(notes, {},
                             [](const Finding& note) { return std::pair(note.first.frame, note.id); });
    std::ranges::move(notes, std::back_inserter(findings));
    std::ranges::stable_sort(findings, std::greater(), [](const Finding& finding) {
        return std::pair(kind_of(finding.id).is_cause(), finding.severity);
    });
    return findings;
}

} // namespace pacshark

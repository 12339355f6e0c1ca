#include "protocol/diagnosis/blame.hpp"

#include <algorithm>

namespace pacshark {

namespace {

using pacman::Fact;

/// What a finding rests on, besides the message that showed it.
std::vector<Fact> facts_behind(FindingId id)
{
    switch (id) {
    case FindingId::mode_transition: return {Fact::mode};
    case FindingId::frighten: return {Fact::mode, Fact::ghost, Fact::eat};
    case FindingId::tunnel: return {Fact::away, Fact::arrived, Fact::pacman};
    case FindingId::death: return {Fact::alive, Fact::died, Fact::lives};
    case FindingId::cause_alive_bit: return {Fact::alive};
    case FindingId::lives: return {Fact::lives};
    case FindingId::eat_missing: return {Fact::eat};
    case FindingId::score_stuck: return {Fact::score};
    case FindingId::no_visitor: return {Fact::eat, Fact::visitor_ate_ghost, Fact::ate_ghost, Fact::away};
    case FindingId::in_wall:
    case FindingId::eat_empty: return {Fact::away};
    case FindingId::early_start: return {Fact::pacman};
    default: return {};
    }
}

/// These are about when and whether messages are sent, which no description changes.
bool is_about_timing(FindingId id)
{
    return id == FindingId::rate || id == FindingId::unacked || id == FindingId::no_retransmission ||
           id == FindingId::handshake_order || id == FindingId::password_mismatch ||
           id == FindingId::maze_stale || id == FindingId::reading || id == FindingId::early_close;
}

bool is_about_a_maze(FindingId id)
{
    return id == FindingId::in_wall || id == FindingId::eat_empty || id == FindingId::teleport;
}

void add(std::vector<Suspect>& suspects, const Suspect& suspect)
{
    const auto known = std::ranges::find(suspects, suspect);
    known == suspects.end() ? suspects.push_back(suspect)
                            : void(known->since = std::min(known->since, suspect.since));
}

} // namespace

bool is_fault(const Finding& finding, const TrialOutcome& outcome)
{
    const bool is_loss = finding.id == FindingId::seq_gap || finding.id == FindingId::seq_reordered;
    return !kind_of(finding.id).is_cause() &&
           (finding.severity > Severity::note || finding.id == FindingId::position_scale ||
            (is_loss && outcome.loses_many[sender_of(finding)]));
}

Burden burden_of(const TrialOutcome& outcome)
{
    Burden burden{0, outcome.oddities};
    for (const Finding& finding : outcome.findings) {
        const FindingKind& kind = kind_of(finding.id);
        const bool tells =
            kind.layer >= Layer::order && !kind.is_cause() && finding.id != FindingId::retransmission;
        burden.broken_rules += finding.count * (is_fault(finding, outcome) ? fault_weight : tells ? 1 : 0);
    }
    return outcome.given_up ? Burden() : burden;
}

std::vector<Suspect> blamed_for(const Finding& finding, const Dialect& dialect)
{
    std::vector<Suspect> suspects;
    if (finding.layout != nullptr && finding.layout->dialect == &dialect && !is_about_timing(finding.id)) {
        add(suspects, {sender_of(finding), finding.layout, finding.first.time});
    }
    // The acknowledgement may have come, for a number that was read from the wrong bits.
    if (finding.id == FindingId::unacked && finding.subject < dialect.layouts.size()) {
        add(suspects, {other(sender_of(finding)), &dialect.layouts[finding.subject], finding.first.time});
    }
    for (const Fact fact : facts_behind(finding.id)) {
        for (const Layout& layout : dialect.layouts) {
            if (layout.says(fact)) {
                add(suspects, {sender_of(finding), &layout, finding.first.time});
            }
        }
    }
    return suspects;
}

std::vector<Suspect> suspects_in(const TrialOutcome& outcome, const Dialect& dialect)
{
    std::vector<Finding> faults = outcome.findings;
    std::erase_if(faults, [&](const Finding& finding) { return !is_fault(finding, outcome); });
    std::ranges::stable_sort(faults, {}, [](const Finding& finding) {
        return std::pair(kind_of(finding.id).layer, ~finding.count);
    });
    std::vector<Suspect> suspects;
    for (const Finding& finding : faults) {
        for (const Suspect& suspect : blamed_for(finding, dialect)) {
            add(suspects, suspect);
        }
    }
    for (const Finding& finding : faults) {
        const Side side = sender_of(finding);
        if (const Layout* maze = dialect.saying_maze(side); maze != nullptr && is_about_a_maze(finding.id)) {
            add(suspects, {side, maze, finding.first.time});
        }
    }
    return suspects;
}

bool is_clean(const Suspect& suspect, const TrialOutcome& outcome)
{
    return std::ranges::none_of(outcome.findings, [&](const Finding& finding) {
        const bool is_about_its_maze = suspect.layout->says_maze() && is_about_a_maze(finding.id);
        return is_fault(finding, outcome) &&
               (is_about_its_maze ||
                std::ranges::count(blamed_for(finding, *suspect.layout->dialect), suspect) > 0);
    });
}

} // namespace pacshark

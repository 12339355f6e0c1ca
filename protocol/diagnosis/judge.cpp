#include "protocol/diagnosis/judge.hpp"

#include <algorithm>

namespace pacshark {

namespace {

// What other work costs, in messages read.
constexpr std::size_t work_to_begin = 400;
constexpr std::size_t mended_bytes_a_message = 16;

} // namespace

bool Charge::is_about_numbers() const
{
    return layout != nullptr && layout->seq_field &&
           std::ranges::count(fields, layout->fields[*layout->seq_field].name) > 0;
}

bool TrialOutcome::clears(Side side, const Layout& layout) const
{
    // A gap is only a note, but a reading that makes little else of the numbers is wrong.
    const auto jumps = seq_jumps.find({side, &layout});
    const bool is_out_of_count =
        jumps != seq_jumps.end() &&
        2 * jumps->second > static_cast<double>(summary.sent[side].by_layout[layout.index].count);
    return !is_out_of_count && std::ranges::none_of(charges, [&](const Charge& charge) {
        return charge.side == side && charge.layout == &layout;
    });
}

TrialOutcome Judge::trial(const PerSide<AsBuilt>& built, const Scope& scope)
{
    Observer nobody;
    ReadingContext context{scope.observer != nullptr ? *scope.observer : nobody, false, true, scope.withheld};
    ReadingRecord record{DialectChoice({&dialect}), m_summary, {built}, FindingLog()};
    TrafficReading reading(context, record);
    const auto gives_up = [&] { return record.log.evidence() > scope.most_evidence; };
    traffic.play(reading, {scope.until, gives_up, true});
    if (scope.until == never && !gives_up()) {
        reading.finish(m_end);
    }

    spend(work_to_begin + context.next_ordinal);
    for (const Side side : both_sides) {
        const std::vector<MessageTally>& sent = record.summary.sent[side].by_layout;
        for (const auto& [index, layout] : built[side].layouts) {
            spend(!layout.values.empty() && index < sent.size() ? sent[index].bytes / mended_bytes_a_message
                                                                : 0);
        }
    }
    TrialOutcome outcome{record.log.evidence(), {}, record.summary, context.ambiguous};
    for (Suspect& suspect : gives_up() ? std::vector<Suspect>() : record.log.suspects(scope.only)) {
        outcome.charges.push_back({suspect.side, suspect.layout, suspect.flaw, std::move(suspect.fields),
                                   suspect.since, suspect.headline->evidence.bits(),
                                   suspect.headline->rule->id});
    }
    for (const Clue& clue : record.log.clues()) {
        if (clue.severity > Severity::note && !clue.is_excused) {
            outcome.evidence_against[{clue.by, clue.layout}] += clue.evidence.bits();
        }
        if (clue.is_excused) {
            outcome.excused.emplace(clue.by, clue.layout);
        }
        if (clue.rule->id == FindingId::seq_gap || clue.rule->id == FindingId::seq_reordered) {
            outcome.seq_jumps[{clue.by, clue.layout}] += clue.evidence.bits() / Evidence::certain;
        }
        if (clue.rule->flaw == Flaw::absence && clue.evidence.bits() >= Evidence::telling) {
            outcome.missing.emplace(clue.by, clue.layout);
        }
    }
    return outcome;
}

} // namespace pacshark

#include "protocol/diagnosis/diagnosis.hpp"

#include "protocol/diagnosis/cause_wording.hpp"
#include "protocol/diagnosis/framing_search.hpp"
#include "protocol/diagnosis/layout_search.hpp"
#include "protocol/diagnosis/proof.hpp"

#include <algorithm>
#include <utility>

namespace pacshark {

namespace {

bool is_guess(const Finding& finding)
{
    return kind_of(finding.id).is_cause();
}

bool is_all_zeros(const Write& write)
{
    return std::ranges::all_of(write.onward.first(std::min(write.size, write.onward.size())),
                               [](std::uint8_t byte) { return byte == 0; });
}

class Search {
public:
    explicit Search(const SearchInput& input)
        : m_input(input), m_dialect(input.dialect), m_stated(stated_diagnosis(input.dialect).built),
          m_repair{m_stated}
    {
    }

    Diagnosis run()
    {
        const TrialOutcome guessed = m_input.judge(m_stated, {.with_guesses = true});
        std::ranges::copy_if(guessed.findings, std::back_inserter(m_repair.guesses), is_guess);
        const bool guesses_stand = !m_input.prove_guesses && guesses_suffice(guessed);
        // Fields in another order can pass for bytes in another order, so that guess must face the search.
        if (guesses_stand &&
            std::ranges::count(m_repair.guesses, FindingId::cause_little_endian, &Finding::id) == 0) {
            return {m_stated};
        }

        mend_all_framing();
        const PerSide<AsBuilt> framed = m_repair.built;
        m_repair.outcome = m_input.judge(framed, {});
        mend_counters();
        mend_layouts(m_input, m_repair);

        Diagnosis diagnosis{proven_part(m_repair, m_dialect, m_stated, framed), std::move(m_other_dialects)};
        if (diagnosis.built != m_repair.built) {
            drop_needless_edits(diagnosis.built, framed);
        }
        // A repair hides findings, so it needs a cause to report in their place.
        for (const Side side : both_sides) {
            if (causes_of(m_dialect, side, m_stated[side], diagnosis.built[side]).empty()) {
                diagnosis.built[side] = m_stated[side];
            }
        }
        TrialOutcome rest =
            diagnosis.built == m_stated ? guessed : m_input.judge(diagnosis.built, {.with_guesses = true});
        // Reading more of the traffic may bring more faults to light, but a repair that multiplies them is
        // none.
        const std::uint64_t before = burden_of(guessed).broken_rules;
        const bool competes_with_a_guess = !m_input.prove_guesses && !m_repair.guesses.empty();
        if (burden_of(rest).broken_rules >
            (competes_with_a_guess ? before : 4 * before + faults_while_learning * fault_weight)) {
            diagnosis.built = m_stated;
            rest = guessed;
        }
        for (const Side side : both_sides) {
            std::ranges::move(causes_of(m_dialect, side, m_stated[side], diagnosis.built[side]),
                              std::back_inserter(diagnosis.causes));
        }
        if (guesses_stand &&
            (diagnosis.causes.empty() ||
             std::ranges::count(diagnosis.causes, FindingId::cause_little_endian, &ProvenCause::id) > 0)) {
            return {m_stated};
        }
        refute_guesses(diagnosis, rest);
        return diagnosis;
    }

private:
    /// A guess about bytes learns from each message, and so follows a sender better than a fixed rule can.
    bool guesses_suffice(const TrialOutcome& guessed) const
    {
        const auto needs_no_trial = [](const Finding& guess) {
            return is_about_bytes(guess.id) || is_observed(guess.id);
        };
        std::uint64_t faults = 0;
        std::uint64_t explained = 0;
        for (const Finding& finding : guessed.findings) {
            faults += !is_guess(finding) && finding.severity > Severity::note ? finding.count : 0;
            explained += is_about_bytes(finding.id) ? finding.count : 0;
        }
        const std::uint64_t slips =
            explained > 2 * faults_while_learning ? faults_while_learning + explained / 32 : 0;
        return !m_repair.guesses.empty() && std::ranges::all_of(m_repair.guesses, needs_no_trial) &&
               faults <= slips;
    }

    /// An edit may have mended only what an unproven one broke. Without that one, its type has no fault.
    void drop_needless_edits(PerSide<AsBuilt>& built, const PerSide<AsBuilt>& framed) const
    {
        for (const Suspect& suspect : m_repair.edited) {
            if (built[suspect.side] == m_stated[suspect.side]) {
                continue;
            }
            PerSide<AsBuilt> without = built;
            undo_edit(suspect, framed, without);
            if (without != built && is_clean(suspect, m_input.judge(without, {}))) {
                built = std::move(without);
            }
        }
    }

    /// `rest` is the game as diagnosed, with guesses allowed.
    void refute_guesses(Diagnosis& diagnosis, const TrialOutcome& rest) const
    {
        for (const Finding& guess : rest.findings) {
            const Side side = sender_of(guess);

            const bool is_needless =
                diagnosis.built[side] == m_repair.built[side] && diagnosis.built[side] != m_stated[side] &&
                std::ranges::none_of(m_repair.outcome.findings, [&](const Finding& each) {
                    return each.by[side] && is_fault(each, m_repair.outcome);
                });
            if (is_guess(guess) && !is_observed(guess.id) &&
                (is_needless || is_refuted(guess, rest, m_dialect))) {
                diagnosis.refuted.emplace_back(guess.id, side);
            }
        }
    }

    bool speaks_another_dialect(const SentBytes& sent)
    {
        // An empty buffer reads as valid messages in any dialect that has a type 0.
        if (std::ranges::all_of(sent.writes(), is_all_zeros)) {
            return false;
        }
        for (const Dialect* rival : m_input.known_dialects) {
            if (rival->name == m_dialect.name || rival->protocol != m_dialect.protocol ||
                !rival->channels[sent.transport] || rival->is_as_built()) {
                continue;
            }
            constexpr std::size_t writes_to_tell = 200;
            const WireScan scan = sent.scan(*rival, {}, {.last = writes_to_tell});
            if (scan.failures == 0 && scan.faulty == 0 &&
                scan.messages >=
                    (rival->preambles[sent.side] != nullptr && sent.writes().size() == 1 ? 1 : 2) &&
                sent.scan(m_dialect, {}, {.last = writes_to_tell}).failures > 0 &&
                sent.scan(*rival, {}).failures == 0) {
                m_other_dialects.push_back(other_dialect_cause(m_dialect, *rival, sent.side, sent.transport));
                return true;
            }
        }
        return false;
    }

    /// The guess already reads such a maze as it was meant, and says more than its size would.
    bool has_mispacked_maze(Side side) const
    {
        return !m_input.prove_guesses && std::ranges::any_of(m_repair.guesses, [&](const Finding& guess) {
            return guess.by[side] && guess.id == FindingId::cause_maze_packing;
        });
    }

    void mend_all_framing()
    {
        for (const Side side : both_sides) {
            m_repair.messages[side].resize(m_dialect.layouts.size());
            for (const Transport transport : both_transports) {
                if (!m_dialect.channels[transport]) {
                    continue;
                }
                const SentBytes sent(m_input.traffic[transport], side, false);
                if (speaks_another_dialect(sent)) {
                    continue;
                }
                WireScan scan = mend_framing(m_dialect, m_input.traffic[transport], side,
                                             m_repair.built[side], m_input.work_left);
                if (has_mispacked_maze(side) && m_repair.built[side].wrappings == m_stated[side].wrappings) {
                    m_repair.built[side] = m_stated[side];
                    continue;
                }
                // Where many writes make no message, the rest are not to be trusted either.
                for (const Layout* layout : 8 * scan.failures <= sent.writes().size()
                                                ? m_dialect.channels[transport]->layouts
                                                : std::vector<const Layout*>()) {
                    m_repair.messages[side][layout->index] = std::move(scan.by_layout[layout->index]);
                }
            }
        }
    }

    void mend_counters()
    {
        for (const Side side : both_sides) {
            const bool is_stuck = std::ranges::any_of(m_repair.outcome.findings, [&](const Finding& finding) {
                return finding.id == FindingId::seq_stuck && finding.by[side];
            });
            if (!m_repair.outcome.loses_many[side] && !is_stuck) {
                continue;
            }
            PerSide<AsBuilt> variant = m_repair.built;
            variant[side].counts_per_type = !m_dialect.sequence.per_type;
            TrialOutcome outcome = m_input.judge(variant, {});
            const auto is_about_numbers = [&](const Finding& finding) {
                return finding.by[side] && is_fault(finding, outcome) &&
                       (finding.id == FindingId::seq_stuck ||
                        std::string_view(kind_of(finding.id).about) == "seq");
            };
            // One number that is used twice is no way of counting.
            const bool mends_much =
                burden_of(outcome).broken_rules + 2 * fault_weight < burden_of(m_repair.outcome).broken_rules;
            if (mends_much && std::ranges::none_of(outcome.findings, is_about_numbers)) {
                m_repair.built = std::move(variant);
                m_repair.outcome = std::move(outcome);
            }
        }
    }

    const SearchInput& m_input;
    const Dialect& m_dialect;
    const PerSide<AsBuilt> m_stated;
    Repair m_repair;
    std::vector<ProvenCause> m_other_dialects;
};

} // namespace

Diagnosis diagnose(const SearchInput& input)
{
    return Search(input).run();
}

Diagnosis stated_diagnosis(const Dialect& dialect)
{
    Diagnosis diagnosis;
    for (const Side side : both_sides) {
        diagnosis.built[side] = dialect.as_built[side] ? *dialect.as_built[side] : AsBuilt();
    }
    return diagnosis;
}

} // namespace pacshark

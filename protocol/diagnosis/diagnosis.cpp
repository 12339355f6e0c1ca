#include "protocol/diagnosis/diagnosis.hpp"

#include "protocol/diagnosis/cause_wording.hpp"
#include "protocol/diagnosis/framing_search.hpp"
#include "protocol/diagnosis/layout_variants.hpp"

#include <algorithm>
#include <utility>

namespace pacshark {

namespace {

using namespace std::chrono_literals;

/// An edit must mend more than this, as one or two wrong values can be explained in any way.
constexpr std::uint64_t edit_penalty = 2 * fault_weight;
constexpr std::size_t most_edits = 12;
constexpr std::size_t most_edits_of_a_type = 2;
constexpr std::size_t most_finalists = 12;
constexpr std::size_t messages_to_show_a_size = 3;
constexpr Duration first_round = 3s;

/// Whether the traffic still has the faults that a guess was meant to explain.
bool is_refuted(const Finding& guess, const TrialOutcome& outcome, const Dialect& dialect)
{
    // A stream is misread for a moment before a guess about its bytes is made.
    constexpr std::uint64_t faults_while_learning = 20;
    const bool is_about_bytes =
        guess.id == FindingId::cause_length_prefix || guess.id == FindingId::cause_little_endian;
    std::uint64_t faults = 0;
    for (const Finding& finding : outcome.findings) {
        const bool is_related = guess.id == FindingId::cause_length_prefix
                                    ? finding.id == FindingId::unknown_type
                                    : (is_about_bytes && kind_of(finding.id).layer == Layer::framing) ||
                                          std::ranges::count(blamed_for(finding, dialect),
                                                             Suspect{sender_of(guess), guess.layout}) > 0;
        faults += is_related && finding.by == guess.by && is_fault(finding, outcome) ? finding.count : 0;
    }
    return faults > (is_about_bytes ? faults_while_learning + guess.count / 8 : 2 + guess.count / 32);
}

/// These read what the bytes plainly are, and need no trial.
bool is_observed(FindingId cause)
{
    return cause == FindingId::cause_text || cause == FindingId::cause_maze_packing ||
           cause == FindingId::cause_short_maze_setup;
}

class Search {
public:
    explicit Search(const SearchInput& input)
        : m_input(input), m_dialect(input.dialect), m_stated(stated_diagnosis(input.dialect).built),
          m_built(m_stated)
    {
    }

    Diagnosis run()
    {
        const TrialOutcome guessed = m_input.judge(m_built, {.with_guesses = true});
        const auto is_guess = [](const Finding& finding) { return kind_of(finding.id).is_cause(); };
        if (!m_input.prove_guesses && std::ranges::any_of(guessed.findings, is_guess) &&
            std::ranges::none_of(guessed.findings,
                                 [&](const Finding& each) { return is_fault(each, guessed); })) {
            return {m_stated};
        }

        mend_all_framing();
        const PerSide<AsBuilt> framed = m_built;
        m_outcome = m_input.judge(m_built, {});
        mend_counters();
        mend_layouts();
        keep_what_is_proven(framed);

        Diagnosis diagnosis{m_built, std::move(m_other_dialects)};
        for (const Side side : both_sides) {
            std::ranges::move(causes_of(m_dialect, side, m_stated[side], m_built[side]),
                              std::back_inserter(diagnosis.causes));
        }
        const TrialOutcome rest =
            m_built == m_stated ? guessed : m_input.judge(m_built, {.with_guesses = true});
        for (const Finding& finding : rest.findings) {
            if (is_guess(finding) && !is_observed(finding.id) && is_refuted(finding, rest, m_dialect)) {
                diagnosis.refuted.emplace_back(finding.id, sender_of(finding));
            }
        }
        return diagnosis;
    }

private:
    struct Candidate {
        BuiltLayout layout;
        TrialOutcome outcome;
        Burden burden;
        bool has_rival = false; ///< one that gives other values does as well
    };

    bool speaks_another_dialect(const SentBytes& sent)
    {
        for (const Dialect* rival : m_input.known_dialects) {
            if (rival->name == m_dialect.name || rival->protocol != m_dialect.protocol ||
                !rival->channels[sent.transport] || rival->is_as_built()) {
                continue;
            }
            constexpr std::size_t writes_to_tell = 200;
            const WireScan scan = sent.scan(*rival, {}, 0, writes_to_tell);
            if (scan.failures == 0 && scan.faulty == 0 &&
                scan.messages >=
                    (rival->preambles[sent.side] != nullptr && sent.writes().size() == 1 ? 1 : 2) &&
                sent.scan(m_dialect, {}, 0, writes_to_tell).failures > 0 &&
                sent.scan(*rival, {}).failures == 0) {
                m_other_dialects.push_back(other_dialect_cause(m_dialect, *rival, sent.side, sent.transport));
                return true;
            }
        }
        return false;
    }

    void mend_all_framing()
    {
        for (const Side side : both_sides) {
            m_messages[side].resize(m_dialect.layouts.size());
            for (const Transport transport : both_transports) {
                if (!m_dialect.channels[transport]) {
                    continue;
                }
                const SentBytes sent(m_input.traffic[transport], side);
                if (speaks_another_dialect(sent)) {
                    continue;
                }
                WireScan scan = mend_framing(m_dialect, sent, m_built[side], m_input.work_left);
                // Where many writes make no message, the rest are not to be trusted either.
                for (const Layout* layout : 8 * scan.failures <= sent.writes().size()
                                                ? m_dialect.channels[transport]->layouts
                                                : std::vector<const Layout*>()) {
                    m_messages[side][layout->index] = std::move(scan.by_layout[layout->index]);
                }
            }
        }
    }

    void mend_counters()
    {
        for (const Side side : both_sides) {
            const bool is_stuck = std::ranges::any_of(m_outcome.findings, [&](const Finding& finding) {
                return finding.id == FindingId::seq_stuck && finding.by[side];
            });
            if (!m_outcome.loses_many[side] && !is_stuck) {
                continue;
            }
            PerSide<AsBuilt> variant = m_built;
            variant[side].counts_per_type = !m_dialect.sequence.per_type;
            TrialOutcome outcome = m_input.judge(variant, {});
            const auto is_about_numbers = [&](const Finding& finding) {
                return finding.by[side] && is_fault(finding, outcome) &&
                       (finding.id == FindingId::seq_stuck ||
                        std::string_view(kind_of(finding.id).about) == "seq");
            };
            if (std::ranges::none_of(outcome.findings, is_about_numbers)) {
                m_built = std::move(variant);
                m_outcome = std::move(outcome);
            }
        }
    }

    /// Judges each, and keeps those that are about as good as the best.
    void hold_round(std::vector<Candidate>& candidates, const Suspect& suspect, Time until, std::uint64_t bar)
    {
        PerSide<AsBuilt> built = m_built;
        for (Candidate& candidate : candidates) {
            built[suspect.side].layouts[suspect.layout->index] = candidate.layout;
            candidate.outcome = m_input.work_left > 0 ? m_input.judge(built, {until, bar / fault_weight + 8})
                                                      : TrialOutcome{.given_up = true};
            candidate.burden = burden_of(candidate.outcome);
            bar = std::min(bar, candidate.burden.broken_rules);
        }
        std::erase_if(candidates, [&](const Candidate& candidate) {
            return candidate.burden.broken_rules > bar + edit_penalty;
        });
        std::ranges::stable_sort(candidates, {}, &Candidate::burden);
    }

    std::optional<Candidate> best_edit(const Suspect& suspect)
    {
        const BuiltLayout* current = m_built[suspect.side].find(*suspect.layout);
        const bool is_unread = current != nullptr && current->unread_size != 0;
        std::vector<Candidate> candidates;
        for (BuiltLayout& variant :
             promising_variants(suspect, m_built[suspect.side],
                                m_messages[suspect.side][suspect.layout->index], m_input.work_left)) {
            candidates.push_back({std::move(variant)});
        }
        // Values that could not be read broke no rule of the game, so reading them may well show more faults.
        const std::uint64_t bar = is_unread ? UINT32_MAX : burden_of(m_outcome).broken_rules;
        for (const Duration span : {first_round, 4 * first_round}) {
            if (candidates.size() > most_finalists / 4) {
                hold_round(
                    candidates, suspect, suspect.since + span,
                    std::min(bar,
                             is_unread
                                 ? bar
                                 : burden_of(m_input.judge(m_built, {suspect.since + span})).broken_rules));
            }
        }
        const bool is_crowded = candidates.size() > 4 * most_finalists;
        candidates.resize(std::min(candidates.size(), 4 * most_finalists));
        hold_round(candidates, suspect, never, bar);
        if (candidates.empty() || m_input.work_left <= 0 ||
            candidates[0].burden.broken_rules + edit_penalty >= bar) {
            return std::nullopt;
        }
        candidates[0].has_rival =
            is_crowded || (candidates.size() > 1 && candidates[1].burden == candidates[0].burden);
        return std::move(candidates[0]);
    }

    void adopt(const Suspect& suspect, Candidate candidate)
    {
        m_built[suspect.side].layouts[suspect.layout->index] = std::move(candidate.layout);
        m_outcome = std::move(candidate.outcome);
        m_edited.push_back(suspect);
        if (candidate.has_rival) {
            m_doubtful.push_back(suspect);
        }
    }

    /// An edit that clears its type is taken at once. Failing that, the most helpful may be one of two.
    void mend_layouts()
    {
        std::vector<Suspect> hopeless;
        while (m_edited.size() < most_edits && m_input.work_left > 0) {
            std::optional<std::pair<Suspect, Candidate>> best;
            for (const Suspect& suspect : suspects_in(m_outcome, m_dialect)) {
                const bool is_spent =
                    std::ranges::count(hopeless, suspect) > 0 ||
                    std::cmp_greater_equal(std::ranges::count(m_edited, suspect), most_edits_of_a_type);
                std::optional<Candidate> candidate = is_spent ? std::nullopt : best_edit(suspect);
                if (!candidate) {
                    hopeless.push_back(suspect);
                    continue;
                }
                const bool clears = is_clean(suspect, candidate->outcome);
                if (clears || !best || candidate->burden < best->second.burden) {
                    best = {suspect, std::move(*candidate)};
                }
                if (clears) {
                    break;
                }
            }
            if (!best) {
                return;
            }
            adopt(best->first, std::move(best->second));
        }
    }

    void revert(const Suspect& suspect, const PerSide<AsBuilt>& earlier)
    {
        m_built[suspect.side].layouts.erase(suspect.layout->index);
        if (const BuiltLayout* layout = earlier[suspect.side].find(*suspect.layout)) {
            m_built[suspect.side].layouts[suspect.layout->index] = *layout;
        }
    }

    void keep_what_is_proven(const PerSide<AsBuilt>& framed)
    {
        // A doubtful edit still stands for some edit that mends its type, so the others are judged beside it.
        for (const Suspect& suspect : m_edited) {
            if (!is_clean(suspect, m_outcome) || std::ranges::count(m_doubtful, suspect) > 0) {
                revert(suspect, framed);
            }
        }
        // A size with nothing to bear it out may be any accident, and with it goes the rest of that framing.
        for (const Side side : both_sides) {
            const auto is_unproven = [&](const auto& entry) {
                return entry.second.unread_size != 0 &&
                       m_messages[side][entry.first].size() < messages_to_show_a_size &&
                       m_stated[side].layouts.count(entry.first) == 0;
            };
            const auto is_unread = [](const auto& entry) { return entry.second.unread_size != 0; };
            const auto shows_misreading = [&](const Finding& finding) {
                return finding.by[side] && is_fault(finding, m_outcome) &&
                       finding.id != FindingId::bad_length &&
                       (kind_of(finding.id).layer <= Layer::order || finding.id == FindingId::ack_unexpected);
            };
            const bool in_doubt = std::ranges::any_of(m_built[side].layouts, is_unproven) ||
                                  (std::ranges::any_of(m_built[side].layouts, is_unread) &&
                                   std::ranges::any_of(m_outcome.findings, shows_misreading));
            if (in_doubt && m_built[side].wrappings == m_stated[side].wrappings) {
                m_built[side] = m_stated[side];
            }
        }
    }

    const SearchInput& m_input;
    const Dialect& m_dialect;
    const PerSide<AsBuilt> m_stated;
    PerSide<AsBuilt> m_built;
    TrialOutcome m_outcome;                              ///< of m_built
    PerSide<std::vector<std::vector<Bytes>>> m_messages; ///< by layout
    std::vector<Suspect> m_edited, m_doubtful;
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

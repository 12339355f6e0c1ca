#include "protocol/diagnosis/layout_search.hpp"

#include "protocol/diagnosis/layout_variants.hpp"

#include <algorithm>
#include <utility>

namespace pacshark {

namespace {

using namespace std::chrono_literals;

/// An edit must mend more than this, as one wrong value can be explained in any way.
constexpr std::uint64_t edit_penalty = fault_weight;
/// Edits that differ by less than this in a round are both kept.
constexpr std::uint64_t near_miss_cost = 2 * fault_weight;
constexpr std::uint64_t oddities_by_chance = 50;
constexpr std::size_t most_edits = 12;
constexpr std::size_t most_edits_of_a_type = 2;
constexpr std::size_t most_finalists = 12;
constexpr Duration first_round = 3s;

bool renumbers(const BuiltLayout& layout)
{
    return std::ranges::any_of(layout.values, [](const ValueRule& rule) { return !rule.codes.empty(); });
}

bool has_offset(const BuiltLayout& layout)
{
    return !layout.values.empty() && layout.values.back().offset == -1;
}

bool has_moved(const Layout& layout, const BuiltLayout& built, std::uint16_t index)
{
    const auto place_in = [&](const BuiltFields& fields) {
        const auto field = std::ranges::find(fields, index, &BuiltField::index);
        return std::pair(bits_in({fields.begin(), field}), field != fields.end() ? field->bits : 0);
    };
    return !built.fields.empty() && place_in(built.fields) != place_in(as_described(layout.fields));
}

/// Moving a field and numbering it anew can explain almost anything between them.
bool is_contrived(const Layout& layout, const BuiltLayout& built)
{
    return renumbers(built) && std::ranges::any_of(built.values, [&](const ValueRule& rule) {
               return has_moved(layout, built, rule.field);
           });
}

struct Candidate {
    BuiltLayout layout;
    TrialOutcome outcome;
    Burden burden;
    bool has_rival = false; ///< one that gives other values does as well

    /// Each field whose values are changed is an edit of its own.
    std::pair<Burden, std::size_t> rank() const
    {
        return {burden, std::max<std::size_t>(layout.values.size(), 1)};
    }
};

class LayoutSearch {
public:
    LayoutSearch(const SearchInput& input, Repair& repair) : m_input(input), m_repair(repair) {}

    /// An edit that clears its type is taken at once. Failing that, the most helpful may be one of two.
    void run()
    {
        std::vector<Suspects> hopeless;
        while (m_repair.edited.size() < most_edits && m_input.work_left > 0 && may_gain()) {
            std::optional<std::pair<Suspects, Candidate>> best;
            for (const Suspects& suspects : lineups()) {
                const bool is_spent = std::ranges::count(hopeless, suspects) > 0 ||
                                      std::cmp_greater_equal(std::ranges::count(m_repair.edited, suspects[0]),
                                                             most_edits_of_a_type);
                std::optional<Candidate> candidate = is_spent ? std::nullopt : best_edit(suspects);
                if (!candidate) {
                    hopeless.push_back(suspects);
                    continue;
                }
                const bool is_final = clears(*candidate, suspects);
                if (is_final || !best || candidate->burden < best->second.burden) {
                    best = {suspects, std::move(*candidate)};
                }
                if (is_final) {
                    break;
                }
            }
            if (!best) {
                return;
            }
            adopt(best->first, std::move(best->second));
        }
    }

private:
    /// Judges each, and keeps those that are about as good as the best.
    void hold_round(std::vector<Candidate>& candidates, const Suspects& suspects, Time until,
                    std::uint64_t bar)
    {
        PerSide<AsBuilt> built = m_repair.built;
        for (Candidate& candidate : candidates) {
            for (const Suspect& suspect : suspects) {
                built[suspect.side].layouts[suspect.layout->index] = candidate.layout;
            }
            candidate.outcome = m_input.work_left > 0 ? m_input.judge(built, {until, bar / fault_weight + 4})
                                                      : TrialOutcome{.given_up = true};
            candidate.burden = burden_of(candidate.outcome);
            bar = std::min(bar, candidate.burden.broken_rules);
        }
        std::erase_if(candidates, [&](const Candidate& candidate) {
            return candidate.burden.broken_rules > bar + near_miss_cost;
        });
        std::ranges::stable_sort(candidates, {}, &Candidate::rank);
    }

    BuiltLayout current(const Suspect& suspect) const
    {
        const BuiltLayout* layout = m_repair.built[suspect.side].find(*suspect.layout);
        return layout != nullptr ? *layout : BuiltLayout();
    }

    std::uint64_t oddities_allowed(const Suspect& suspect) const
    {
        return std::clamp<std::uint64_t>(m_repair.messages[suspect.side][suspect.layout->index].size() / 4, 4,
                                         oddities_by_chance);
    }

    static bool clears(const Candidate& candidate, const Suspects& suspects)
    {
        return std::ranges::all_of(
            suspects, [&](const Suspect& suspect) { return is_clean(suspect, candidate.outcome); });
    }

    /// What was proven on less traffic has no rival, and needs only to hold for the rest.
    std::optional<Candidate> earlier_edit(const Suspects& suspects)
    {
        const BuiltLayout* earlier = m_input.earlier[suspects[0].side].find(*suspects[0].layout);
        if (earlier == nullptr || *earlier == current(suspects[0]) || m_repair.is_rare(suspects[0])) {
            return std::nullopt;
        }
        std::vector<Candidate> alone{{*earlier}};
        hold_round(alone, suspects, never, UINT32_MAX);
        return !alone.empty() && clears(alone[0], suspects) ? std::optional(std::move(alone[0]))
                                                            : std::nullopt;
    }

    std::vector<Candidate> candidates_for(const Suspects& suspects)
    {
        const Suspect& first = suspects[0];
        std::vector<Bytes> messages;
        for (const Suspect& suspect : suspects) {
            std::ranges::copy(m_repair.messages[suspect.side][suspect.layout->index],
                              std::back_inserter(messages));
        }
        // With other numbers, faulty messages can pass for late ones, which are not checked.
        const bool keeps_seq = first.layout->seq_field && current(first).fields.empty() &&
                               std::ranges::none_of(m_repair.outcome.findings, [&](const Finding& finding) {
                                   return finding.id == FindingId::unacked ||
                                          (finding.layout == first.layout &&
                                           (kind_of(finding.id).layer <= Layer::order ||
                                            std::string_view(kind_of(finding.id).about) == "seq"));
                               });
        const bool is_second = std::ranges::count(m_repair.edited, first) > 0;
        std::vector<Candidate> candidates;
        for (BuiltLayout& variant :
             promising_variants(first, m_repair.built[first.side], messages, m_input.work_left)) {
            if (!(is_second && is_contrived(*first.layout, variant)) &&
                !(keeps_seq && has_moved(*first.layout, variant, *first.layout->seq_field))) {
                candidates.push_back({std::move(variant)});
            }
        }
        return candidates;
    }

    std::optional<Candidate> best_edit(const Suspects& suspects)
    {
        if (std::optional<Candidate> earlier = earlier_edit(suspects)) {
            return earlier;
        }
        const Suspect& first = suspects[0];
        std::vector<Candidate> candidates = candidates_for(suspects);
        // Values that could not be read broke no rule of the game, so reading them may well show more faults.
        const bool is_unread = current(first).unread_size != 0;
        const Burden now = is_unread ? Burden{UINT32_MAX, UINT32_MAX} : burden_of(m_repair.outcome);
        for (const Duration span : {first_round, 4 * first_round}) {
            if (const Time until = first.since + span; candidates.size() > most_finalists / 4) {
                const std::uint64_t bar =
                    is_unread ? now.broken_rules
                              : burden_of(m_input.judge(m_repair.built, {until})).broken_rules;
                hold_round(candidates, suspects, until, bar);
                std::erase_if(candidates, [&](const Candidate& candidate) {
                    return bar >= fault_weight && candidate.burden.broken_rules >= bar;
                });
            }
        }
        const bool is_crowded = candidates.size() > 4 * most_finalists;
        candidates.resize(std::min(candidates.size(), 4 * most_finalists));
        hold_round(candidates, suspects, never, now.broken_rules);
        // Where a guess would be made anyway, any edit that does better is an improvement.
        const bool is_guessed = std::ranges::any_of(m_repair.guesses, [&](const Finding& guess) {
            return std::ranges::count(blamed_for(guess, m_input.dialect), first) > 0;
        });
        // A fault in a message's own bits says more about its layout than a broken rule of the game does.
        const bool has_bad_bits = std::ranges::any_of(m_repair.outcome.findings, [&](const Finding& finding) {
            return finding.layout == first.layout && kind_of(finding.id).layer <= Layer::field;
        });
        const std::uint64_t penalty = is_guessed ? 0 : has_bad_bits ? edit_penalty : 2 * edit_penalty;
        if (candidates.empty() || m_input.work_left <= 0 ||
            candidates[0].burden.broken_rules + penalty >= now.broken_rules ||
            candidates[0].burden.oddities > 2 * now.oddities + oddities_allowed(first)) {
            return std::nullopt;
        }
        const auto is_rival = [&](const Candidate& candidate) {
            // Counting from 1 is a far commoner mistake than any other numbering that fits as well.
            const bool is_less_likely =
                !is_guessed && has_offset(candidates[0].layout) && renumbers(candidate.layout);
            // Among a few messages, one fault more may be the other side's doing.
            const bool is_close =
                m_repair.is_rare(first) &&
                candidate.burden.broken_rules == candidates[0].burden.broken_rules + fault_weight &&
                candidate.burden.broken_rules + edit_penalty < now.broken_rules && suspects.size() == 1;
            return (candidate.rank() == candidates[0].rank() || is_close) && !is_less_likely;
        };
        candidates[0].has_rival =
            is_crowded || std::ranges::any_of(std::span(candidates).subspan(1), is_rival);
        return std::move(candidates[0]);
    }

    void adopt(const Suspects& suspects, Candidate candidate)
    {
        for (const Suspect& suspect : suspects) {
            m_repair.built[suspect.side].layouts[suspect.layout->index] = candidate.layout;
            m_repair.edited.push_back(suspect);
            if (candidate.has_rival) {
                m_repair.doubtful.push_back(suspect);
            }
        }
        m_repair.outcome = std::move(candidate.outcome);
    }

    bool may_gain() const
    {
        return burden_of(m_repair.outcome).broken_rules > (m_repair.guesses.empty() ? edit_penalty : 0) ||
               std::ranges::count(m_repair.outcome.findings, FindingId::bad_length, &Finding::id) > 0;
    }

    /// Both sides often run one program, and a mistake in both may show only when both are mended.
    std::vector<Suspects> lineups() const
    {
        const Suspects suspects = suspects_in(m_repair.outcome, m_input.dialect);
        std::vector<Suspects> lineups;
        std::vector<Suspects> last_resorts;
        for (const Suspect& suspect : suspects) {
            const Suspect twin{other(suspect.side), suspect.layout, suspect.since};
            const auto found = std::ranges::find(suspects, twin);
            const bool has_twin = found != suspects.end() && current(twin) == current(suspect);
            if (has_twin && &*found > &suspect) {
                lineups.push_back({suspect, twin});
            }
            (has_twin ? last_resorts : lineups).push_back({suspect});
        }
        lineups.insert(lineups.end(), last_resorts.begin(), last_resorts.end());
        return lineups;
    }

    const SearchInput& m_input;
    Repair& m_repair;
};

} // namespace

void mend_layouts(const SearchInput& input, Repair& repair)
{
    LayoutSearch(input, repair).run();
}

} // namespace pacshark

#include "protocol/diagnosis/reframing.hpp"

#include "protocol/diagnosis/framing_variants.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace pacshark {

namespace {

constexpr std::size_t most_framing_edits = 10;
constexpr std::size_t most_edits_tried = 24;
constexpr std::size_t most_edits_of_a_kind = 3;
constexpr SentBytes::Range near_the_trouble{.most_messages = 300, .most_bytes = 3000};

struct RankedEdit {
    FramingEdit edit;
    Cut cut{};
    double evidence = 0;

    const BuiltLayout* built() const
    {
        return edit.layout != nullptr ? edit.built.find(*edit.layout) : nullptr;
    }
    double cost() const { return edit.price + cut.cost + evidence; }
};

/// Those that cut the range best: with no failure if any does, the simplest first, and only a few of a kind.
/// The cheapest cut is often not the true one, as stray bytes can pass for short messages.
std::vector<RankedEdit> shortlist(Judge& judge, const SentBytes& sent, std::vector<RankedEdit> edits,
                                  SentBytes::Range range)
{
    for (RankedEdit& ranked : edits) {
        range.edited = ranked.edit.layout;
        ranked.cut = judge.is_spent() ? Cut{1e300} : sent.cut(judge.dialect, ranked.edit.built, range);
        judge.spend(ranked.cut.steps);
        range.most_failures =
            ranked.cut.failures == 0 && ranked.cut.cost < range.most_cost ? 0 : range.most_failures;
    }
    std::erase_if(edits, [&](const RankedEdit& each) {
        return each.cut.cost >= range.most_cost || each.cut.failures > range.most_failures;
    });
    std::ranges::stable_sort(edits, {}, &RankedEdit::cost);
    std::map<std::pair<const Layout*, double>, std::size_t> kinds;
    std::erase_if(edits, [&](const RankedEdit& each) {
        return ++kinds[{each.edit.layout, each.edit.price}] > most_edits_of_a_kind;
    });
    if (range.most_failures == 0) {
        std::ranges::stable_sort(edits, {}, [](const RankedEdit& each) { return each.edit.price; });
    }
    edits.resize(
        std::min(edits.size(), range.most_failures == 0 ? 2 * most_edits_tried : most_edits_of_a_kind));
    return edits;
}

/// A message that has been told for what it is may still have wrong values, and ever so much evidence against
/// it, so it costs only what it takes to name them.
double cost_of_suspects(const Layout* edited, const TrialOutcome& outcome)
{
    double bits = Evidence::telling * static_cast<double>(outcome.ambiguous);
    for (const Charge& charge : outcome.charges) {
        const double to_name = Evidence::certain +
                               Evidence::telling * static_cast<double>(charge.fields.size()) +
                               2 * std::log2(1 + charge.evidence);
        bits += edited == nullptr || charge.layout == edited ? to_name : std::max(to_name, charge.evidence);
    }
    return bits;
}

bool is_loose(const AsBuilt& built)
{
    return std::ranges::any_of(
        built.layouts, [](const auto& entry) { return entry.second.sometimes || entry.second.any_type; });
}

/// What the bytes cannot show, the game may: that it would miss the messages which the edit finds.
bool is_borne_out(Judge& judge, const RankedEdit& ranked, Side side, const PerSide<AsBuilt>& built)
{
    const Layout* layout = ranked.edit.layout;
    // That a stranger has the size of some rare message does not make it that message.
    const bool is_guess = layout != nullptr && layout->rate == 0 &&
                          (ranked.built()->type_error != 0 || ranked.built()->any_type);
    const double support = is_guess ? ranked.cut.support_from_values : ranked.cut.support;
    const bool has_support = support >= ranked.edit.least_support;
    if (layout == nullptr || (has_support && !(is_guess && ranked.built()->any_type))) {
        return has_support;
    }
    const TrialOutcome with = judge.trial(built, {.only = side});
    return (has_support && with.clears(side, *layout)) ||
           (!with.missing.contains({side, layout}) &&
            judge.trial(built, {.withheld = {side, layout}}).missing.contains({side, layout}));
}

bool is_absurd(const RankedEdit& ranked, Side side, const TrialOutcome& outcome)
{
    constexpr double most_events_a_second = 100;
    const FramingEdit& edit = ranked.edit;
    const BuiltLayout* built = ranked.built();
    if (built == nullptr) {
        return false;
    }
    const Layout& layout = *edit.layout;
    const SideTotals& sent = outcome.summary.sent[side];
    const double seconds = 1 + to_seconds(outcome.summary.last.time - outcome.summary.first.time);
    const bool makes_a_flood =
        layout.rate == 0 && !layout.opens && !layout.is_acknowledgement() && sent.has(layout) &&
        static_cast<double>(sent.by_layout[layout.index].count) > most_events_a_second * seconds;
    const bool swallows_what_is_due =
        is_loose(edit.built) && std::ranges::any_of(outcome.charges, [&](const Charge& charge) {
            return charge.flaw == Flaw::absence && charge.layout != nullptr && charge.layout->rate > 0 &&
                   charge.layout != &layout;
        });
    return makes_a_flood || swallows_what_is_due ||
           (claims_values(layout, *built) && !outcome.clears(side, layout));
}

/// The edit that leaves the least to explain, unless one of another message comes close. It must cost less
/// than `bar`.
std::optional<FramingEdit> clear_winner(Judge& judge, Side side, PerSide<AsBuilt> built,
                                        std::vector<RankedEdit> edits, double bar)
{
    std::ranges::stable_sort(edits, {}, &RankedEdit::cost);
    edits.resize(std::min(edits.size(), most_edits_tried));
    double least = bar;
    for (RankedEdit& ranked : edits) {
        built[side] = ranked.edit.built;
        if (ranked.cost() < least + Evidence::certain && !judge.is_spent()) {
            const TrialOutcome outcome = judge.trial(built, {.only = side});
            ranked.evidence =
                is_absurd(ranked, side, outcome) ? 1e300 : cost_of_suspects(ranked.edit.layout, outcome);
        }
        least = std::min(least, ranked.cost());
    }
    std::erase_if(edits, [&](const RankedEdit& each) {
        return each.cost() >= bar || each.cost() >= least + Evidence::certain;
    });
    // One message that shows a mistake says nothing of those that were never sent.
    std::ranges::stable_sort(edits, {}, [](const RankedEdit& each) {
        return std::pair(each.cost(), each.edit.layout == nullptr);
    });
    const auto holds = [&](const RankedEdit& each) {
        built[side] = each.edit.built;
        return is_borne_out(judge, each, side, built);
    };
    const auto is_rival = [&](const RankedEdit& each) {
        const RankedEdit& best = edits[0];
        if (each.edit.layout == best.edit.layout || each.edit.layout == nullptr ||
            best.edit.layout == nullptr) {
            return false;
        }
        // Nothing confirms bytes that are not read, and they may be the next message.
        return each.cost() < least + Judge::clear_lead ||
               (best.built()->unread_size > best.edit.layout->size && holds(each));
    };
    if (edits.empty() || judge.is_spent() || std::ranges::any_of(edits, is_rival) || !holds(edits[0])) {
        return std::nullopt;
    }
    return std::move(edits[0].edit);
}

std::optional<FramingEdit> best_edit(Judge& judge, const SentBytes& sent, const PerSide<AsBuilt>& built,
                                     const Cut& now)
{
    std::vector<RankedEdit> edits;
    for (FramingEdit& edit : framing_variants(judge.dialect, sent, built[sent.side], now.trouble)) {
        edits.push_back({std::move(edit)});
    }
    SentBytes::Range near = near_the_trouble;
    near.from = now.trouble.front().place;
    near.is_in_play = now.trouble.front().is_in_play;
    near.most_cost = sent.cut(judge.dialect, built[sent.side], near).cost;
    near.most_failures = sent.is_strict ? 0 : near.most_failures;
    edits = shortlist(judge, sent, shortlist(judge, sent, std::move(edits), near), {.most_cost = now.cost});
    std::erase_if(edits,
                  [&](const RankedEdit& each) { return each.cost() >= now.cost || each.cut.support == 0; });
    const double evidence =
        edits.empty() ? 0 : cost_of_suspects(nullptr, judge.trial(built, {.only = sent.side}));
    return clear_winner(judge, sent.side, built, std::move(edits), now.cost + evidence);
}

} // namespace

bool claims_values(const Layout& layout, const BuiltLayout& built)
{
    return built.sometimes || built.packing || built.fields != as_described(layout.fields);
}

bool reframe(Judge& judge, const SentBytes& sent, const Cut& before, PerSide<AsBuilt>& built)
{
    PerSide<AsBuilt> edited = built;
    Cut now = before;
    for (std::size_t edits = 0; now.failures > 0 && edits < most_framing_edits; ++edits) {
        const std::optional<FramingEdit> edit = best_edit(judge, sent, edited, now);
        // What holds only now and then is too easily found to be built on.
        if (!edit ||
            (edits > 0 && (is_loose(edit->built) || (edit->layout != nullptr && edit->layout->once)))) {
            break;
        }
        edited[sent.side] = edit->built;
        now = sent.cut(judge.dialect, edit->built, {});
    }
    // What is left must be no more than a stray byte beside a mistake that is everywhere.
    if (now.failures * now.failures >= std::max<std::size_t>(before.failures / 4, 1)) {
        return false;
    }
    // Wrong values are far more often just that.
    const TrialOutcome after = sent.is_strict ? judge.trial(edited, {}) : TrialOutcome();
    const auto is_doubted = [&](const auto& entry) {
        return entry.first.first == sent.side && entry.second > Judge::lasting_doubt;
    };
    if (std::ranges::count(after.charges, sent.side, &Charge::side) > 0 ||
        std::ranges::any_of(after.evidence_against, is_doubted)) {
        return false;
    }
    built = std::move(edited);
    return true;
}

void retype(Judge& judge, PerSide<AsBuilt>& built, TrialOutcome& outcome)
{
    for (const Side side : both_sides) {
        const SideTotals& sent = outcome.summary.sent[side];
        std::vector<RankedEdit> edits;
        for (const Layout& missing : judge.dialect.layouts) {
            for (const Layout& seen : judge.dialect.layouts) {
                const bool could_be =
                    !sent.has(missing) && sent.has(seen) && missing.may_come_from(side) &&
                    (missing.rate > 0 ? sent.by_layout[seen.index].count > 1 : missing.size == seen.size) &&
                    missing.transport == seen.transport && missing.fixed_size &&
                    (recurs(missing) || sent.by_layout[seen.index].count == 1 || missing.acknowledged) &&
                    can_be_rebuilt(missing) && built[side].find(seen) == nullptr;
                if (could_be && outcome.missing.contains({side, &missing})) {
                    FramingEdit edit = retyped(built[side], missing, seen.type);
                    edit.least_support = 0;
                    edits.push_back({std::move(edit)});
                }
            }
        }
        const std::optional<FramingEdit> edit = clear_winner(judge, side, built, std::move(edits), 1e300);
        PerSide<AsBuilt> edited = built;
        edited[side] = edit ? edit->built : built[side];
        const TrialOutcome after = edit ? judge.trial(edited, {}) : outcome;
        const auto is_own = [&](const Charge& charge) {
            return charge.side == side && (charge.layout != edit->layout || edit->layout->rate == 0);
        };
        // Otherwise a message that is merely missing would be found in any other of its size.
        const auto is_lost = [&](const Layout& layout) {
            return (edit->layout->rate == 0 || layout.rate > 0) && sent.has(layout) &&
                   !after.summary.sent[side].has(layout) && (layout.rate > 0 || outcome.clears(side, layout));
        };
        if (edit && (edit->layout->rate > 0 || after.evidence + edit->price < outcome.evidence) &&
            std::ranges::none_of(judge.dialect.layouts, is_lost) &&
            std::ranges::none_of(after.charges, is_own)) {
            built = std::move(edited);
            outcome = after;
        }
    }
}

} // namespace pacshark

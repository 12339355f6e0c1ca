#include "protocol/diagnosis/layout_search.hpp"

#include "protocol/diagnosis/field_variants.hpp"
#include "protocol/diagnosis/framing_variants.hpp"
#include "protocol/diagnosis/value_variants.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace pacshark {

namespace {

// In bits. The fewer edits there are of a kind, the less it takes to believe one.
constexpr double simple_edit_price = 2;
constexpr double arbitrary_edit_price = 12;

constexpr std::size_t most_previewed_bytes = 1024;
constexpr std::array<Duration, 3> early_rounds{std::chrono::milliseconds(250), std::chrono::seconds(2),
                                               std::chrono::seconds(8)};

struct Candidate {
    BuiltLayout layout;
    double price;
    TrialOutcome outcome{};

    double cost() const { return price + outcome.evidence; }
};

/// Spare bytes are likelier to lie between bytes.
bool splits_a_byte(const BuiltFields& fields)
{
    std::size_t bit = 0;
    return std::ranges::any_of(fields, [&](const BuiltField& field) {
        const std::size_t start = std::exchange(bit, bit + bits_in({&field, 1}));
        return field.is_filler() && field.bits % 8 == 0 && start % 8 != 0;
    });
}

std::vector<Candidate> variants_of(const Layout& layout, const BuiltLayout& current, const SeenValues& seen)
{
    std::vector<Candidate> variants;
    if (can_be_rebuilt(layout)) {
        BuiltLayout placed = current;
        placed.fields = current.fields.empty() ? as_described(layout.fields) : current.fields;
        const std::size_t size =
            current.unread_size != 0 ? std::exchange(placed.unread_size, 0) : bits_in(placed.fields) / 8;
        std::vector<BuiltFields> placings = field_variants(placed.fields, size);
        // One struct.pack() often makes all that follows the header.
        if (const std::size_t header = layout.channel().header.size();
            current.unread_size == 0 && header <= placed.fields.size()) {
            std::copy_n(placed.fields.begin(), header,
                        placings.emplace_back(in_other_byte_order(placed.fields)).begin());
        }
        for (BuiltFields& fields : placings) {
            const auto in_usual_order = [](BuiltFields list) {
                std::ranges::for_each(list, [](BuiltField& field) { field.order = ByteOrder::big; });
                return list;
            };
            const bool is_simple =
                in_usual_order(fields) == in_usual_order(placed.fields) || current.unread_size != 0;
            variants.push_back({placed, is_simple ? simple_edit_price : arbitrary_edit_price});
            variants.back().price += splits_a_byte(fields) ? 1 : 0;
            variants.back().layout.fields = std::move(fields);
        }
        for (const Packing& packing : usual_packings) {
            if (layout.fixed_size && size <= largest_packed && current.unread_size == 0) {
                variants.push_back({placed, simple_edit_price});
                variants.back().layout.packing = packing;
            }
        }
    }
    for (const std::vector<ValueRule>& rules :
         current.unread_size == 0 ? value_variants(layout, seen) : std::vector<std::vector<ValueRule>>()) {
        const auto is_one_too_high = [](const auto& code) { return code.first == code.second + 1; };
        const bool is_simple =
            (std::ranges::all_of(rules[0].codes, is_one_too_high) || rules[0].leaf(layout).bits == 1) &&
            !rules[0].sent_in;
        variants.push_back({current, is_simple ? simple_edit_price * static_cast<double>(rules.size())
                                               : arbitrary_edit_price});
        std::ranges::copy(rules, std::back_inserter(variants.back().layout.values));
    }
    std::ranges::stable_sort(variants, {}, &Candidate::price);
    return variants;
}

/// Other bits read as a float give a number far from any in a game, which then passes for 0.
bool has_absurd_float(const Message& message)
{
    return std::ranges::any_of(message.values, [](const Value& value) {
        const double size =
            value.field->kind == FieldKind::floating && value.field->is_scalar() ? std::abs(value.real()) : 0;
        return size != 0 && !(size > 1e-9 && size < 1e12);
    });
}

/// Reads a few messages in each variant, which is far quicker than a trial.
class Previewer {
public:
    /// For each field's name, a digest of its value in each message.
    using Digests = std::map<std::string_view, std::vector<std::size_t>>;

    Previewer(Judge& judge, const Charge& charge, AsBuilt built, const std::vector<ByteBuffer>& messages)
        : m_judge(judge), m_charge(charge), m_built(std::move(built))
    {
        const std::size_t count = std::max<std::size_t>(most_previewed_bytes / messages.front().size(), 2);
        // An odd step visits all four ghosts.
        for (std::size_t index = 0; index < messages.size(); index += (messages.size() / count) | 1) {
            m_previewed.emplace_back(messages[index]);
        }
        for (const ByteBuffer& bytes : messages) {
            if (const Message* message =
                    bytes.size() <= largest_packed || &bytes == messages.data() ? read(bytes) : nullptr) {
                seen.add(*message);
            }
        }
    }

    /// Nothing if some message cannot be read so, or with `must_be_sound` has a fault.
    std::optional<Digests> preview(const BuiltLayout& variant, bool must_be_sound)
    {
        m_built.layouts[m_charge.layout->index] = variant;
        ValueMender mender;
        m_count = 0;
        Digests digests;
        for (const Bytes bytes : m_previewed) {
            const Message* message = read(bytes);
            message =
                message != nullptr && !variant.values.empty() ? mender.mend(*message, m_built) : message;
            if (message == nullptr || (must_be_sound && (message->faulty || has_absurd_float(*message)))) {
                return std::nullopt;
            }
            add_digests(*message, digests);
            ++m_count;
        }
        return digests;
    }

    SeenValues seen;

private:
    const Message* read(Bytes bytes)
    {
        const Layout& layout = *m_charge.layout;
        m_judge.spend(1 + bytes.size() / 64);
        const TolerantRead reading =
            read_as_built(*layout.dialect, m_built, layout.transport, m_charge.side, bytes, m_message);
        const bool is_it =
            reading.status == ReadStatus::ok && m_message.layout == &layout && reading.size == bytes.size();
        return is_it && !reading.misfit ? &m_message : nullptr;
    }

    void add_digests(const Message& message, Digests& digests) const
    {
        for (const std::vector<Value>* values : {&message.values, &message.members}) {
            for (const Value& value : *values) {
                const Field& field = *value.field;
                const bool is_array =
                    field.extent != Extent::single && field.kind != FieldKind::record && !field.spelled;
                std::vector<std::size_t>& series = digests[field.name];
                series.resize(m_count + 1);
                std::size_t& digest = series.back();
                digest = digest * 1'000'003 +
                         (field.is_filler() ? 0
                          : is_array        ? std::hash<std::string_view>{}(as_text(message.octets(value)))
                                            : value.raw);
            }
        }
    }

    Judge& m_judge;
    const Charge& m_charge;
    AsBuilt m_built;
    std::vector<Bytes> m_previewed;
    std::size_t m_count = 0; ///< previewed so far
    Message m_message;
};

/// How many bits of the suspect's fields an edit has to get right: those of each different message that it
/// changes. One value that never changes can be explained in any way, unless it is too wide to come right by
/// chance.
double support_for(const Previewer::Digests& edited, const Previewer::Digests& sent, const Charge& charge)
{
    constexpr double wide = 32;
    double support = 0;
    const auto add = [&](const Field& field) {
        if (!sent.contains(field.name) ||
            (!charge.fields.empty() && std::ranges::count(charge.fields, field.name) == 0)) {
            return;
        }
        const std::vector<std::size_t>& before = sent.at(field.name);
        const std::vector<std::size_t>& after = edited.at(field.name);
        const auto bits = std::min<double>(field.bits * field.count, wide);
        const bool varies = std::ranges::count(before, before.front()) < std::ssize(before);
        for (std::size_t index = 0; index < std::min(before.size(), after.size()) && (varies || bits == wide);
             ++index) {
            support += before[index] != after[index] ? bits : 0;
        }
    };
    for (const Field& field : charge.layout->fields) {
        add(field);
        std::ranges::for_each(field.members, add);
    }
    return support;
}

/// Those that are borne out, and leave every message sound. Of several that give the same values,
/// only the likeliest is kept.
std::vector<Candidate> candidates_for(Judge& judge, const Charge& charge, const AsBuilt& built,
                                      const std::vector<ByteBuffer>& messages)
{
    const BuiltLayout current =
        built.find(*charge.layout) != nullptr ? *built.find(*charge.layout) : BuiltLayout();
    Previewer previewer(judge, charge, built, messages);
    const std::optional<Previewer::Digests> now = previewer.preview(current, false);

    std::set<Previewer::Digests> readings;
    std::vector<Candidate> candidates;
    for (Candidate& variant : variants_of(*charge.layout, current, previewer.seen)) {
        // A shifted counter looks just like one that goes up twice as fast.
        if (charge.is_about_numbers() && charge.fields.size() == 1 && variant.price >= arbitrary_edit_price) {
            continue;
        }
        const auto digests = judge.is_spent() ? std::nullopt : previewer.preview(variant.layout, true);
        if (digests &&
            (!now || support_for(*digests, *now, charge) >=
                         (variant.price < arbitrary_edit_price ? 1 : 2) * variant.price) &&
            readings.insert(*digests).second) {
            candidates.push_back(std::move(variant));
        }
    }
    return candidates;
}

/// Tries each, and keeps those that come close to the best and to `bar`, the best first.
void hold_round(Judge& judge, const Charge& charge, std::span<const Side> sides, PerSide<AsBuilt> built,
                std::vector<Candidate>& candidates, Time until, double bar)
{
    // A part of the traffic can mislead a little.
    const double lead = until == never ? Judge::clear_lead : Evidence::certain;
    const auto clears = [&](const Candidate& candidate) {
        return std::ranges::all_of(sides, [&](Side side) {
            return candidate.outcome.clears(side, *charge.layout) &&
                   !candidate.outcome.excused.contains({side, charge.layout});
        });
    };
    for (Candidate& candidate : candidates) {
        for (const Side side : sides) {
            built[side].layouts[charge.layout->index] = candidate.layout;
        }
        candidate.outcome = judge.is_spent() ? TrialOutcome{1e300}
                                             : judge.trial(built, {until, bar + lead - candidate.price});
        bar = clears(candidate) ? std::min(bar, candidate.cost()) : bar;
    }
    std::erase_if(candidates, [&](const Candidate& candidate) {
        return candidate.cost() >= bar + lead || !clears(candidate);
    });
    std::ranges::stable_sort(candidates, {}, &Candidate::cost);
}

} // namespace

bool mend_layout(Judge& judge, const Charge& charge, std::span<const Side> sides,
                 const std::vector<ByteBuffer>& messages, std::span<const BuiltLayout* const> known,
                 PerSide<AsBuilt>& built, TrialOutcome& outcome)
{
    const BuiltLayout* current = built[charge.side].find(*charge.layout);
    // Values that could not be read broke no rule, so reading them may well show more faults.
    const bool is_unread = current != nullptr && current->unread_size != 0;
    const double bar = is_unread ? 1e300 : outcome.evidence - Judge::clear_lead;
    // The suspect explained its symptoms, and so must the edit.
    const auto is_new = [&](const Charge& left) {
        return left.side == charge.side && left.layout != nullptr && outcome.clears(left.side, *left.layout);
    };
    const auto adopts = [&](std::vector<Candidate> candidates) {
        hold_round(judge, charge, sides, built, candidates, never, bar);
        // One miss among many messages is mended by chance, unless the edit touches only the value at fault.
        const auto is_by_chance = [&](const Candidate& winner) {
            const bool renumbers = std::ranges::any_of(
                winner.layout.values, [](const ValueRule& rule) { return rule.codes.size() == 1; });
            return winner.price > 0 && !renumbers && recurs(*charge.layout) && !charge.layout->says_maze() &&
                   winner.cost() + Evidence::certain > bar;
        };
        // Nor may it only have pushed the evidence under the bar.
        const auto is_still_doubted = [&](Candidate& winner) {
            return !is_unread && winner.outcome.evidence_against[{charge.side, charge.layout}] >
                                     std::clamp(charge.evidence / 4, Evidence::telling, Judge::lasting_doubt);
        };
        if (candidates.size() != 1 || is_still_doubted(candidates[0]) || is_by_chance(candidates[0]) ||
            judge.is_spent() || candidates[0].cost() > bar ||
            (!is_unread && std::ranges::any_of(candidates[0].outcome.charges, is_new))) {
            return false;
        }
        for (const Side side : sides) {
            built[side].layouts[charge.layout->index] = candidates[0].layout;
        }
        outcome = std::move(candidates[0].outcome);
        return true;
    };
    for (const BuiltLayout* edit : known) {
        if (edit != nullptr && edit->unread_size == 0 && adopts({{*edit, 0}})) {
            return true;
        }
    }
    std::vector<Candidate> candidates = messages.empty()
                                            ? std::vector<Candidate>()
                                            : candidates_for(judge, charge, built[charge.side], messages);
    for (const Duration span : early_rounds) {
        if (const Time until = charge.since + span; candidates.size() > 2) {
            hold_round(judge, charge, sides, built, candidates, until,
                       is_unread ? 1e300 : judge.trial(built, {until}).evidence);
        }
    }
    return adopts(std::move(candidates));
}

} // namespace pacshark

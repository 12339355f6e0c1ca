#include "protocol/diagnosis/proof.hpp"

#include <algorithm>

namespace pacshark {

namespace {

constexpr std::size_t messages_to_show_a_size = 3;
constexpr std::uint64_t faults_against_a_size = 10;
/// Other bugs may remain beside a wrong framing, but only in a small share of the messages.
constexpr std::uint64_t messages_per_misreading = 4;

/// How many of this side's faults are in the layers from framing up to `highest`.
std::uint64_t misreadings(const TrialOutcome& outcome, Side side, Layer highest)
{
    std::uint64_t count = 0;
    for (const Finding& finding : outcome.findings) {
        const Layer layer = kind_of(finding.id).layer;
        count += finding.by[side] && is_fault(finding, outcome) && finding.id != FindingId::bad_length &&
                         layer >= Layer::framing && layer <= highest
                     ? finding.count
                     : 0;
    }
    return count;
}

std::size_t messages_of(const Repair& repair, Side side)
{
    std::size_t messages = 0;
    for (const std::vector<Bytes>& of_a_type : repair.messages[side]) {
        messages += of_a_type.size();
    }
    return messages;
}

/// A size with nothing to bear it out may be any accident, and with it goes the rest of that framing.
bool has_doubtful_size(const Repair& repair, Side side, const AsBuilt& built, const AsBuilt& stated)
{
    const std::size_t messages = messages_of(repair, side);
    std::uint64_t other_faults = 0;
    for (const Finding& finding : repair.outcome.findings) {
        if (finding.by[side] && is_fault(finding, repair.outcome) && finding.id != FindingId::bad_length) {
            other_faults += kind_of(finding.id).layer <= Layer::field ? faults_against_a_size : finding.count;
        }
    }
    return std::ranges::any_of(built.layouts, [&](const auto& entry) {
        const bool is_borne_out = repair.messages[side][entry.first].size() >= messages_to_show_a_size ||
                                  messages >= Repair::many_messages;
        return entry.second.unread_size != 0 && !stated.layouts.contains(entry.first) &&
               (!is_borne_out || other_faults >= faults_against_a_size);
    });
}

bool moves_fields(const AsBuilt& built, const Dialect& dialect)
{
    return std::ranges::any_of(built.layouts, [&](const auto& entry) {
        return entry.second.unread_size == 0 &&
               entry.second.fields != as_described(dialect.layouts[entry.first].fields);
    });
}

} // namespace

void undo_edit(const Suspect& suspect, const PerSide<AsBuilt>& framed, PerSide<AsBuilt>& built)
{
    built[suspect.side].layouts.erase(suspect.layout->index);
    if (const BuiltLayout* layout = framed[suspect.side].find(*suspect.layout)) {
        built[suspect.side].layouts[suspect.layout->index] = *layout;
    }
}

PerSide<AsBuilt> proven_part(const Repair& repair, const Dialect& dialect, const PerSide<AsBuilt>& stated,
                             const PerSide<AsBuilt>& framed)
{
    PerSide<AsBuilt> built = repair.built;
    // A doubtful edit still stands for some edit that mends its type, so the others are judged beside it.
    for (const Suspect& suspect : repair.edited) {
        const bool may_be_chance =
            misreadings(repair.outcome, suspect.side, Layer::field) > 0 && repair.is_rare(suspect);
        if (!is_clean(suspect, repair.outcome) || may_be_chance ||
            std::ranges::count(repair.doubtful, suspect) > 0) {
            undo_edit(suspect, framed, built);
        }
    }
    for (const Side side : both_sides) {
        // Fields that were moved for the sake of the framing must make sense where they are now.
        const bool has_doubtful_move =
            moves_fields(framed[side], dialect) && misreadings(repair.outcome, side, Layer::order) > 0;
        const bool is_wrapped = built[side].wrappings != stated[side].wrappings;
        const bool still_misreads =
            framed[side] != stated[side] &&
            messages_per_misreading * misreadings(repair.outcome, side, Layer::field) >
                messages_of(repair, side);
        if (still_misreads || (!is_wrapped && (has_doubtful_move ||
                                               has_doubtful_size(repair, side, built[side], stated[side])))) {
            built[side] = stated[side];
        }
    }
    return built;
}

bool still_holds(const Diagnosis& diagnosis, const TrialOutcome& outcome)
{
    return std::ranges::all_of(diagnosis.causes, [&](const ProvenCause& cause) {
        return cause.id == FindingId::cause_wrong_size ||
               std::ranges::all_of(cause.layouts, [&](const Layout* layout) {
                   return is_clean({cause.by, layout}, outcome);
               });
    });
}

bool is_observed(FindingId guess)
{
    return guess == FindingId::cause_text || guess == FindingId::cause_maze_packing ||
           guess == FindingId::cause_short_maze_setup;
}

bool is_about_bytes(FindingId guess)
{
    return guess == FindingId::cause_length_prefix || guess == FindingId::cause_little_endian;
}

bool is_refuted(const Finding& guess, const TrialOutcome& outcome, const Dialect& dialect)
{

    std::uint64_t faults = guess.id == FindingId::cause_length_prefix
                               ? 0
                               : misreadings(outcome, sender_of(guess), Layer::framing);
    for (const Finding& finding : outcome.findings) {
        const bool is_related = guess.id == FindingId::cause_length_prefix
                                    ? finding.id == FindingId::unknown_type
                                    : std::ranges::count(blamed_for(finding, dialect),
                                                         Suspect{sender_of(guess), guess.layout}) > 0;
        faults += is_related && finding.by == guess.by && is_fault(finding, outcome) ? finding.count : 0;
    }
    return faults >
           (is_about_bytes(guess.id) ? faults_while_learning + guess.count / 8 : 2 + guess.count / 16);
}

} // namespace pacshark

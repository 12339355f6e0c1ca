#include "protocol/findings/suspects.hpp"

#include "protocol/description/dialect.hpp"

#include <algorithm>

namespace pacshark {

namespace {

/// Some rules wait this long before they count a miss, so a symptom can show before its source does.
constexpr Duration longest_wait = std::chrono::seconds(5);

/// Calls `visit(fact, slot, field's name)` for each field that a slot depends on.
void for_each_source(const Layout& layout, const auto& visit)
{
    for (const pacman::Statement& statement : layout.meaning.statements) {
        for (const pacman::Source& source : statement.sources) {
            if (!source.constant) {
                visit(statement.fact, source.slot, source.path().leaf->name);
            }
            if (source.fine) {
                visit(statement.fact, source.slot, source.fine->path.leaf->name);
            }
            // A constant is picked by the tests of its statement.
            for (const pacman::Test& test :
                 source.constant ? std::span(statement.tests) : std::span<const pacman::Test>()) {
                visit(statement.fact, source.slot, test.path.leaf->name);
            }
        }
    }
}

bool holds(const FieldNames& fields, std::string_view name)
{
    return std::ranges::count(fields, name) > 0;
}

Terms facts_of(const Layout* layout)
{
    Terms terms;
    for (const pacman::Statement& statement :
         layout != nullptr ? std::span(layout->meaning.statements) : std::span<const pacman::Statement>()) {
        terms |= statement.fact;
    }
    return terms;
}

Terms terms_of(const Layout* layout, const FieldNames& fields)
{
    if (layout == nullptr) {
        return {};
    }
    Terms terms = fields.empty() ? facts_of(layout) : Terms();
    for_each_source(*layout, [&](pacman::Fact fact, pacman::Slot slot, std::string_view field) {
        terms |= holds(fields, field) ? Terms(fact, slot) : Terms();
    });
    // A field that decides whether a thing is said at all stands for the slots of the facts that have none.
    for (const pacman::Statement& statement : layout->meaning.statements) {
        for (const pacman::Test& test : statement.tests) {
            terms |= holds(fields, test.path.leaf->name)
                         ? Terms(statement.fact, pacman::Slot::alive, pacman::Slot::place)
                         : Terms();
        }
    }
    const bool has_seq = layout->seq_field && holds(fields, layout->fields[*layout->seq_field].name);
    return has_seq || layout->is_acknowledgement() ? terms | Part::numbering : terms;
}

/// By name, as a session's first messages may have been read in a dialect that opens alike.
bool is_same(const Layout* one, const Layout* another)
{
    return one == another || (one != nullptr && another != nullptr && one->name == another->name);
}

bool is_about(const Clue& clue, const Suspect& suspect)
{
    const auto is_suspect = [&](std::string_view field) { return holds(suspect.fields, field); };
    // One id can stand for several things that are each wrong by themselves.
    const Clue& headline = *suspect.headline;
    const bool is_another = clue.rule == headline.rule && clue.rule == &plain_rule(clue.rule->id) &&
                            clue.subject != headline.subject && clue.fields == headline.fields;
    return !is_another && clue.by == suspect.side && is_same(clue.layout, suspect.layout) &&
           clue.rule->flaw == suspect.flaw &&
           (suspect.flaw != Flaw::values ||
            (suspect.fields.empty() ? clue.fields.empty() && clue.rule->id == suspect.headline->rule->id
                                    : std::ranges::any_of(clue.fields, is_suspect)));
}

bool is_trusted_by(Terms trusted, const Suspect& suspect)
{
    if (trusted.has(Part::anything) && is_nonsense(*suspect.headline)) {
        return true;
    }
    return (trusted.has(Part::numbering) && suspect.terms.has(Part::numbering)) ||
           (trusted.shares_a_fact(suspect.terms) &&
            (suspect.flaw != Flaw::values || trusted.shares_a_slot(suspect.terms)));
}

/// A datagram with a wrong number is dropped as old, and so as good as unreadable.
bool misleads(const Suspect& suspect)
{
    return suspect.headline->rule->misleads ||
           (suspect.flaw == Flaw::values && suspect.terms.has(Part::numbering) &&
            suspect.layout->transport == Transport::udp);
}

bool explains(const Suspect& suspect, const Clue& clue)
{
    const Rule& rule = *clue.rule;
    const bool is_own = clue.by == suspect.side;
    if (kind_of(rule.id).is_cause() || (is_own && suspect.headline->is_repaired)) {
        return is_own &&
               ((rule.id == suspect.headline->rule->id && clue.subject == suspect.headline->subject) ||
                rule.uses.has(Part::anything));
    }
    if (is_about(clue, suspect)) {
        return true;
    }
    const bool is_same_message = suspect.layout != nullptr && is_same(clue.layout, suspect.layout);
    // That a side has stopped is news of its own, unless what it sent could not be read.
    if (is_own && rule.flaw == Flaw::absence && rule.uses.has(Part::anything) &&
        (is_same_message || suspect.flaw == Flaw::excess)) {
        return suspect.flaw == Flaw::bytes;
    }
    if (is_own && is_same_message) {

        // A receiver drops a message with a wrong value, or takes it for another.
        const bool spoils_it = rule.flaw == Flaw::absence || rule.also.has(Part::anything);
        const bool is_beside = rule.also.shares_a_slot(suspect.terms) &&
                               (!clue.fact || suspect.terms.has(*clue.fact) || clue.fields.empty() ||
                                suspect.terms.has(pacman::Slot::place));
        return (suspect.flaw == Flaw::bytes &&
                (misleads(suspect) || rule.flaw == Flaw::absence || kind_of(rule.id).layer == Layer::game)) ||
               (!suspect.fields.empty() &&
                (is_trusted_by(rule.uses, suspect) || spoils_it || is_beside || misleads(suspect)));
    }
    const Time began = clue.convincing.value_or(clue.first);
    if (suspect.since > began + longest_wait || kind_of(rule.id).layer == Layer::transport) {
        return false;
    }
    // Whoever reads misplaced bytes or numbers misreads all else, for as long as they keep coming.
    const bool follows_reading =
        (is_own && suspect.flaw == Flaw::bytes) || kind_of(rule.id).layer >= Layer::order;
    const bool is_spoilt = (misleads(suspect) && follows_reading) ||
                           (is_own && suspect.flaw == Flaw::bytes && rule.flaw == Flaw::absence);
    return (is_spoilt && began - longest_wait <= suspect.until) ||
           is_trusted_by(is_own ? rule.uses : rule.uses_peers, suspect) ||
           (!is_own && rule.is_reaction && is_nonsense(*suspect.headline));
}

class Lineup {
public:
    explicit Lineup(std::span<const Clue* const> clues) : m_clues(clues.begin(), clues.end()) {}

    std::optional<Suspect> next()
    {
        std::vector<Suspect> suspects;
        for (const Clue* clue : m_clues) {
            const auto covers = [&](const Suspect& known) { return is_about(*clue, known); };
            if (clue->is_fault() && (is_cause(clue) || std::ranges::none_of(suspects, covers))) {
                suspects.push_back(suspect_for(*clue));
            }
        }
        const auto rank = [&](const Suspect& suspect) {
            // What another suspect explains, and cannot explain in turn, is a symptom however strong it is.
            const bool is_source = std::ranges::none_of(suspects, [&](const Suspect& rival) {
                return explains(rival, *suspect.headline) && !explains(suspect, *rival.headline);
            });
            return std::tuple(is_cause(suspect.headline), is_source, weight_of(suspect.explained));
        };
        const auto best = std::ranges::max_element(suspects, {}, rank);
        if (best == suspects.end()) {
            return std::nullopt;
        }
        std::erase_if(m_clues, [&](const Clue* clue) { return explains(*best, *clue); });
        return std::move(*best);
    }

private:
    static bool is_cause(const Clue* clue) { return kind_of(clue->rule->id).is_cause(); }

    static double weight_of(const std::vector<const Clue*>& clues)
    {
        double bits = 0;
        for (const Clue* clue : clues) {
            bits += clue->evidence.bits();
        }
        return bits;
    }

    std::vector<const Clue*> those(const auto& test) const
    {
        std::vector<const Clue*> found;
        std::ranges::copy_if(m_clues, std::back_inserter(found),
                             [&](const Clue* clue) { return test(*clue); });
        return found;
    }

    static Suspect with_fields(Suspect suspect, FieldNames fields)
    {
        suspect.terms = terms_of(suspect.layout, fields);
        suspect.fields = std::move(fields);
        return suspect;
    }

    /// The fewest fields that explain what is wrong with a message. Those that nothing tells apart go
    /// together.
    FieldNames fields_at_fault(const Suspect& message) const
    {
        std::vector<const Clue*> left = those([&](const Clue& clue) {
            return clue.by == message.side && is_same(clue.layout, message.layout) &&
                   clue.rule->flaw == Flaw::values && !clue.fields.empty();
        });
        FieldNames chosen;
        // In a message that is wrong anyway, a strong hint is believed too.
        const auto is_strong = [](const Clue* clue) {
            return clue->is_fault() || clue->evidence.bits() >= Evidence::certain;
        };
        while (std::ranges::any_of(left, is_strong)) {
            double most = 0;
            FieldNames best;
            for (const Clue* clue : left) {
                for (const std::string_view field :
                     clue->evidence.bits() >= Evidence::telling ? clue->fields : FieldNames()) {
                    const Suspect one = with_fields(message, {field});
                    std::vector<const Clue*> explained = left;
                    std::erase_if(explained, [&](const Clue* each) { return !explains(one, *each); });
                    const double bits = std::ranges::any_of(explained, is_strong) ? weight_of(explained) : 0;
                    best.resize(bits > most + Evidence::telling / 2 ? 0 : best.size());
                    if (bits > 0 && bits > most - Evidence::telling / 2 && !holds(best, field)) {
                        best.push_back(field);
                    }
                    most = std::max(most, bits);
                }
            }
            if (best.empty()) {
                break;
            }
            std::ranges::copy(best, std::back_inserter(chosen));
            const Suspect so_far = with_fields(message, chosen);
            std::erase_if(left, [&](const Clue* clue) { return explains(so_far, *clue); });
        }
        return chosen;
    }

    Suspect suspect_for(const Clue& clue) const
    {
        Suspect suspect = with_fields({clue.by,
                                       clue.layout,
                                       clue.rule->flaw,
                                       {},
                                       clue.first,
                                       is_cause(&clue) ? never : clue.last,
                                       &clue},
                                      clue.fields);
        if (!is_cause(&clue)) {
            // Where no rule links the fields, each is wrong by itself.
            if (suspect.flaw == Flaw::values && !clue.fields.empty() &&
                clue.layout->dialect->game.is_pacman) {
                const FieldNames fields = fields_at_fault(suspect);
                suspect = with_fields(suspect, fields.empty() ? clue.fields : fields);
            }
            // That a whole game has stopped says more than any one thing that is missing from it.
            const auto strength = [&](const Clue* each) {
                return std::tuple(is_about(*each, suspect) && each->is_fault(), each->severity,
                                  each->rule->uses.has(Part::anything), each->evidence.bits());
            };
            for (const Clue* each :
                 those([&](const Clue& one) { return !is_cause(&one) && is_about(one, suspect); })) {
                suspect.since = std::min(suspect.since, each->first);
                suspect.until = std::max(suspect.until, each->last);
                suspect.headline =
                    each->is_fault() && strength(each) > strength(suspect.headline) ? each : suspect.headline;
            }
        }
        // Its headline must go with it, or the lineup would never end.
        if (!explains(suspect, *suspect.headline)) {
            suspect = with_fields(suspect, suspect.headline->fields);
        }
        suspect.explained =
            those([&](const Clue& each) { return each.is_fault() && explains(suspect, each); });
        return suspect;
    }

    std::vector<const Clue*> m_clues; ///< that are still to be explained
};

} // namespace

bool is_nonsense(const Clue& clue)
{
    const FindingKind& kind = kind_of(clue.rule->id);
    return (kind.layer < Layer::conduct || kind.is_cause()) && clue.severity == Severity::error;
}

std::vector<Suspect> find_suspects(std::span<const Clue* const> clues)
{
    std::vector<Suspect> suspects;
    for (Lineup lineup(clues); std::optional<Suspect> suspect = lineup.next();) {
        suspects.push_back(std::move(*suspect));
    }
    return suspects;
}

FieldNames fields_for(const Layout& layout, Terms slots, std::optional<pacman::Fact> fact)
{
    FieldNames fields;
    for_each_source(layout, [&](pacman::Fact of, pacman::Slot slot, std::string_view field) {
        if (slots.has(slot) && fact.value_or(of) == of && !holds(fields, field)) {
            fields.push_back(field);
        }
    });
    return fields;
}

bool rests_on(const Clue& clue, Side side, Terms values)
{
    const auto meets = [&](Terms terms) {
        return terms.shares_a_fact(values) && terms.shares_a_slot(values);
    };
    return clue.by == side ? meets(clue.rule->about | facts_of(clue.layout)) || meets(clue.rule->uses)
                           : meets(clue.rule->uses_peers);
}

} // namespace pacshark

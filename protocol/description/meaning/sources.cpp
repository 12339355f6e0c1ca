#include "protocol/description/meaning/sources.hpp"

#include "protocol/base/text.hpp"
#include "protocol/description/bits.hpp"
#include "protocol/description/meaning/says.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace pacshark::description {

using namespace pacman;

namespace {

/// A coordinate that cannot reach this is taken for a square.
constexpr double fewest_pixels = 128;

std::string_view word_of(const Label& label)
{
    return label.means.empty() ? label.text : label.means;
}

/// The values of a field with no labels, for its numbers from the first on. Empty where any guess could be
/// wrong.
std::vector<int> usual_values(Slot slot, const Field& field)
{
    switch (slot) {
    case Slot::ghost: return {0, 1, 2, 3};
    case Slot::square:
        return field.display == Display::maze ? std::vector{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}
                                              : std::vector<int>();
    case Slot::tunnel: return {static_cast<int>(Place::left), static_cast<int>(Place::right)};
    case Slot::direction:
    case Slot::mode:
    case Slot::ghost_mode: return {};
    default: return {0, 1};
    }
}

std::vector<Code> usual_codes(Slot slot, const Field& field)
{
    const bool from_range = slot == Slot::ghost && field.origin == 0 && field.range &&
                            field.range->high - field.range->low + 1 == ghost_count;
    std::uint64_t raw = raw_of(field, from_range ? field.range->low : field.origin);
    std::vector<Code> codes;
    for (const int value : usual_values(slot, field)) {
        if (fits(field, raw)) {
            codes.push_back({raw++, value});
        }
    }
    return codes;
}

std::vector<Code> labelled_codes(const Source& source)
{
    std::vector<Code> codes;
    for (const Label& label : source.path().leaf->labels) {
        // A ghost called "1" could be the first or the second.
        const auto value =
            parse_unsigned(word_of(label)) ? std::nullopt : value_of_word(source.slot, word_of(label));
        if (value) {
            // "dead" is dead whichever number it has, so ! turns round only a yes or a no.
            const bool plain = value_of_word(Slot::moving, word_of(label)).has_value();
            codes.push_back({label.value, source.inverted && plain ? 1 - *value : *value, label.sent});
        }
    }
    return codes;
}

/// Labels in words that the game does not know are read by number, unless the others show another order.
bool goes_by_number(const Source& source, const std::vector<Code>& labelled, const std::vector<Code>& usual)
{
    const auto agrees = [&](const Code& code) {
        return std::ranges::any_of(
            usual, [&](const Code& each) { return each.raw == code.raw && each.value == code.value; });
    };
    const std::vector<Label>& labels = source.path().leaf->labels;
    const auto says_nothing = [](const Label& label) { return means_nothing(word_of(label)); };
    return !usual.empty() && std::ranges::all_of(labelled, agrees) &&
           std::ranges::none_of(labels, says_nothing) &&
           (labels.empty() || labelled.size() < labels.size() || source.path().leaf->range);
}

void find_codes(Source& source, const Statement& statement, const Layout& layout)
{
    const Field& field = *source.path().leaf;
    source.codes = labelled_codes(source);
    std::vector<Code> usual = usual_codes(source.slot, field);
    for (Code& code : usual) {
        code.value = source.inverted ? 1 - code.value : code.value;
    }
    const bool is_shared = std::ranges::any_of(layout.meaning.statements, [&](const Statement& other) {
        return other.is_event && statement.is_event && other.fact != statement.fact && uses(other, field);
    });
    if ((field.labels.empty() || !is_shared) && goes_by_number(source, source.codes, usual)) {
        source.codes = usual;
        source.otherwise = usual.size() == 2 && source.slot != Slot::ghost && source.slot != Slot::tunnel
                               ? std::optional(usual[1].value)
                               : std::nullopt;
    }
}

double factor_of(Slot slot, const Field& field, bool is_fine)
{
    const bool in_squares = same_name(field.unit, "squares");
    const bool in_pixels = same_name(field.unit, "pixels");
    switch (slot) {
    case Slot::x:
    case Slot::y:
        return pixels_per_square / field.scale.value_or(in_squares || (!in_pixels && !is_fine &&
                                                                       bounds_of(field).high < fewest_pixels)
                                                            ? 1
                                                            : pixels_per_square);
    case Slot::column:
    case Slot::row: return 1 / squares_scale(field);
    case Slot::speed: return 100 / field.scale.value_or(1);
    case Slot::delay: return 1000 / field.scale.value_or(same_name(field.unit, "milliseconds") ? 1000 : 1);
    default: return 1 / field.scale.value_or(1);
    }
}

void find_measure(Source& source)
{
    const Field& field = *source.path().leaf;
    const double factor = source.measure.factor = factor_of(source.slot, field, false);
    if (source.fine) {
        source.fine->factor = factor_of(source.slot, *source.fine->path.leaf, true);
    } else if (field.kind == FieldKind::unsigned_int && field.bits <= 32 && field.origin == 0 &&
               (factor == 1 || factor == pixels_per_square)) {
        source.whole_factor = static_cast<std::uint8_t>(factor);
    }
}

Source::Form form_of(const Source& source, Fact fact)
{
    if (fact == Fact::maze || source.path().in_array || source.path().member != FieldPath::none) {
        return Source::Form::other;
    }
    if (has_words(source.slot)) {
        return Source::Form::word;
    }
    return source.whole_factor != 0 && source.slot < Slot::time ? Source::Form::number : Source::Form::other;
}

void check_whole(const Statement& statement, const Layout& layout)
{
    const FactSpec& fact = spec_of(statement.fact);
    const bool half_placed = (statement.source(Slot::x) == nullptr) != (statement.source(Slot::y) == nullptr);
    const bool half_sized =
        (statement.source(Slot::width) == nullptr) != (statement.source(Slot::height) == nullptr);
    for (const SlotSpec& spec : fact.slots) {
        const bool needed = spec.required || (half_placed && spec.slot <= Slot::y) ||
                            (half_sized && (spec.slot == Slot::width || spec.slot == Slot::height));
        if (needed && statement.source(spec.slot) == nullptr) {
            std::vector<std::string> names;
            for (const Field& field : layout.fields) {
                if (layout.is_content(field)) {
                    names.push_back(field.name);
                }
            }
            throw Mistake(statement.line,
                          fmt::format("{} says {}, but no field of it is known to be the {}; write says = "
                                      "\"{} {}=FIELD\" with {}",
                                      layout.name, fact.name, spec.name, fact.name, spec.name,
                                      names.empty() ? "a new field" : "one of " + listed(names)));
        }
    }
}

void find_array(Statement& statement)
{
    std::set<std::uint16_t> arrays;
    const auto note = [&](const FieldPath& path) {
        if (path.repeats()) {
            arrays.insert(path.field);
        }
    };
    for (const Source& source : statement.sources) {
        note(source.path());
    }
    for (const Test& test : statement.tests) {
        note(test.path);
    }
    const bool repeats =
        statement.fact == Fact::ghost || statement.fact == Fact::square || statement.is_event;
    statement.array = repeats && !arrays.empty() ? std::optional(*arrays.begin()) : std::nullopt;
}

/// Whether this value in the field keeps every event that depends on the field from being said.
bool silences(const MessageMeaning& meaning, const FieldPath& path, std::uint64_t raw)
{
    return std::ranges::none_of(meaning.statements, [&](const Statement& statement) {
        const auto passes = [&](const Test& test) { return test.path == path && test.holds(raw); };
        const auto has_meaning = [&](const Source& source) {
            return source.path() == path && statement.rests_on(source.slot) && source.value_of(raw);
        };
        return statement.is_event && !statement.unless &&
               (statement.tests.empty() ? std::ranges::any_of(statement.sources, has_meaning)
                                        : passes(statement.tests.front()));
    });
}

std::optional<std::uint64_t> silent_value(const MessageMeaning& meaning, const FieldPath& path,
                                          std::uint64_t tested)
{
    const Field& field = *path.leaf;
    std::vector<std::uint64_t> candidates{field.blank(), tested, tested + 1,
                                          raw_of(field, bounds_of(field).high)};
    for (const Label& label : field.labels) {
        candidates.push_back(label.value);
    }
    const auto found = std::ranges::find_if(candidates, [&](std::uint64_t raw) {
        return fits(field, raw) && field.allows(raw) && silences(meaning, path, raw);
    });
    return found != candidates.end() ? std::optional(*found) : std::nullopt;
}

bool add_silence(MessageMeaning& meaning, const Statement& statement)
{
    const auto add = [&](const FieldPath& path, std::uint64_t tested) {
        const auto raw = silent_value(meaning, path, tested);
        if (raw) {
            meaning.silence.emplace_back(path, *raw);
        }
        return raw.has_value();
    };
    if (statement.unless) {
        for (const Test& test : statement.tests) {
            meaning.silence.emplace_back(test.path, test.equal ? test.raw : test.raw == 0 ? 1 : 0);
        }
        return true;
    }
    if (!statement.tests.empty()) {
        return add(statement.tests.front().path, statement.tests.front().raw);
    }
    return statement.if_changed || std::ranges::any_of(statement.sources, [&](const Source& source) {
               return !source.constant && statement.rests_on(source.slot) && add(source.path(), 0);
           });
}

/// Whether some statement gives the label a meaning, in any message's field of this name.
bool is_understood(const Label& label, const Field& field, const Dialect& dialect)
{
    const auto knows = [&](const Source& source) {
        return !source.constant && source.path().leaf->name == field.name &&
               !parse_unsigned(word_of(label)) && value_of_word(source.slot, word_of(label));
    };
    const auto tests = [&](const Test& test) {
        return test.path.leaf->name == field.name && test.raw == label.value;
    };
    return means_nothing(word_of(label)) || std::ranges::any_of(dialect.layouts, [&](const Layout& layout) {
               return std::ranges::any_of(layout.meaning.statements, [&](const Statement& statement) {
                   return std::ranges::any_of(statement.sources, knows) ||
                          std::ranges::any_of(statement.tests, tests);
               });
           });
}

std::optional<Problem> label_problem(const Source& source, const Statement& statement, const Dialect& dialect)
{
    const Field& field = *source.path().leaf;
    const std::string words = listed(words_of(source.slot));
    if (field.labels.empty() && source.codes.empty()) {
        return Problem{statement.line, fmt::format("{0} has no labels, so the game cannot read it; add "
                                                   "labels = [...] under [field.{0}], from {1}",
                                                   field.name, words)};
    }
    for (const Label& label : field.labels) {
        if (!is_understood(label, field, dialect)) {
            const auto guess = source.value_of(label.value);
            return Problem{
                field.labels_line,
                fmt::format("the game does not know the label {0} of {1}, and {2}; add means = {{ {0} = "
                            "\"WORD\" }} under [field.{1}], where WORD is nothing or one of {3}",
                            in_quotes(word_of(label)), field.name,
                            guess ? fmt::format("guesses from its number that it means \"{}\"",
                                                word_of_value(source.slot, *guess))
                                  : "ignores that value",
                            words)};
        }
    }
    return std::nullopt;
}

} // namespace

void resolve(Statement& statement, const Layout& layout, const std::vector<Code>& glyph_codes)
{
    check_whole(statement, layout);
    find_array(statement);
    for (Source& source : statement.sources) {
        if (source.constant) {
            continue;
        }
        if (source.slot == Slot::square && source.path().leaf->kind == FieldKind::text) {
            source.codes = glyph_codes;
        } else if (has_words(source.slot)) {
            find_codes(source, statement, layout);
        } else if (source.path().leaf->is_number()) {
            find_measure(source);
        }
        source.form = form_of(source, statement.fact);
    }
}

void find_silence(Layout& layout)
{
    MessageMeaning& meaning = layout.meaning;
    for (const Statement& statement : meaning.statements) {
        const bool may_be_empty = statement.array && layout.fields[*statement.array].extent != Extent::fixed;
        meaning.always_event =
            (statement.is_event && !may_be_empty && !add_silence(meaning, statement)) || meaning.always_event;
    }
}

void check_labels(Dialect& dialect)
{
    std::vector<Problem>& problems = dialect.meaning.problems;
    for (const Layout& layout : dialect.layouts) {
        for (const Statement& statement : layout.meaning.statements) {
            for (const Source& source : statement.sources) {
                const auto problem = has_words(source.slot) && !source.constant
                                         ? label_problem(source, statement, dialect)
                                         : std::nullopt;
                if (problem && std::ranges::count(problems, problem->text, &Problem::text) == 0) {
                    problems.emplace_back(*problem).field = source.path().leaf;
                }
            }
        }
    }
}

} // namespace pacshark::description

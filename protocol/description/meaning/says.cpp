#include "protocol/description/meaning/says.hpp"

#include "protocol/base/text.hpp"
#include "protocol/description/bits.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace pacshark::description {

using namespace pacman;

namespace {

constexpr std::size_t max_words = 64;

/// Splits at blanks, but not at those beside a sign, so that "x = pos_x" is one word.
std::vector<std::string> words_in(std::string_view text)
{
    std::vector<std::string> words;
    bool apart = true;
    for (std::size_t at = 0; at < text.size(); ++at) {
        const char letter = text[at];
        if (std::string_view(" \t\n,").find(letter) != std::string_view::npos) {
            apart = true;
            continue;
        }
        const bool joins =
            !words.empty() && (letter == '=' || letter == '+' || text.substr(at).starts_with("!=") ||
                               std::string_view("=+!").find(words.back().back()) != std::string_view::npos);
        (apart && !joins ? words.emplace_back() : words.back()) += letter;
        apart = false;
    }
    return words;
}

std::optional<std::size_t> find_loosely(const std::vector<Field>& fields, std::string_view name)
{
    if (const auto exact = find_field(fields, name); exact && !fields[*exact].is_filler()) {
        return exact;
    }
    const auto found = std::ranges::find_if(
        fields, [&](const Field& field) { return !field.is_filler() && same_name(field.name, name); });
    return found != fields.end() ? std::optional<std::size_t>(found - fields.begin()) : std::nullopt;
}

FieldPath path_to(const Layout& layout, std::size_t index, std::optional<std::size_t> member = {})
{
    const Field& field = layout.fields[index];
    return {.leaf = member ? &field.members[*member] : &field,
            .field = static_cast<std::uint16_t>(index),
            .member = static_cast<std::uint16_t>(member.value_or(FieldPath::none)),
            .in_array =
                field.extent != Extent::single && (field.is_number() || field.kind == FieldKind::record)};
}

/// A plain name is looked for in the statement's records first.
std::optional<FieldPath> find_plain(std::string_view name, const Statement& statement, const Layout& layout)
{
    if (const auto member =
            statement.array ? find_loosely(layout.fields[*statement.array].members, name) : std::nullopt) {
        return path_to(layout, *statement.array, member);
    }
    const auto index = find_loosely(layout.fields, name);
    return index ? std::optional(path_to(layout, *index)) : std::nullopt;
}

/// These take a whole array as one value.
bool takes_array(Fact fact, Slot slot)
{
    return fact == Fact::maze && (slot == Slot::square || slot >= Slot::run);
}

/// What the slot needs, if the field is not that.
std::string_view misfit(Fact fact, Slot slot, const FieldPath& path)
{
    const Field& leaf = *path.leaf;
    if (slot == Slot::password) {
        return (leaf.kind == FieldKind::text || leaf.is_scalar()) && !path.in_array &&
                       path.member == FieldPath::none
                   ? ""
                   : "text or one number";
    }
    if (slot == Slot::pills || slot == Slot::tunnels) {
        const bool points =
            leaf.members.size() >= 2 && leaf.members[0].is_scalar() && leaf.members[1].is_scalar();
        return path.repeats() && path.member == FieldPath::none && (points || leaf.is_number())
                   ? ""
                   : "a list of squares, each a column and a row";
    }
    if (takes_array(fact, slot)) {
        const bool text =
            slot == Slot::square && leaf.kind == FieldKind::text && path.member == FieldPath::none;
        const bool numbers = path.repeats() && leaf.kind == FieldKind::unsigned_int &&
                             (path.member == FieldPath::none || leaf.is_scalar());
        return text || numbers ? "" : "an array of unsigned numbers";
    }
    if (!leaf.is_number() || (path.member != FieldPath::none && !leaf.is_scalar())) {
        return "a number";
    }
    if (path.repeats() && fact != Fact::ghost && spec_of(fact).kind != FactKind::event &&
        fact != Fact::square) {
        return "one number, such as name[0]";
    }
    return has_words(slot) && leaf.kind == FieldKind::floating ? "a whole number" : "";
}

class StatementReader {
public:
    StatementReader(std::string_view text, unsigned line, const Layout& layout)
        : m_text(text), m_layout(layout), m_words(words_in(text)), m_statement{.line = line}
    {
    }

    Statement read()
    {
        if (m_words.empty() || m_words.size() > max_words) {
            fail(fmt::format("an entry has 1 to {} words, and starts with a fact such as pacman", max_words));
        }
        const std::string name = m_words[0].substr(0, m_words[0].find('='));
        const auto fact = find_fact(name);
        if (!fact) {
            fail(fmt::format("there is no fact {}; {}", in_quotes(name), suggestion(name, fact_names())));
        }
        m_statement.fact = *fact;
        m_statement.is_event = spec_of(*fact).kind == FactKind::event;
        take_array();
        if (name != m_words[0]) {
            if (spec_of(*fact).slots.empty()) {
                fail(fmt::format("{0} has no value; write \"{0} if FIELD\"", name_of(*fact)));
            }
            read_source(spec_of(*fact).slots.front(), std::string_view(m_words[0]).substr(name.size() + 1));
        }
        std::size_t next = 1;
        for (; next < m_words.size() && m_words[next] != "if" && m_words[next] != "unless"; ++next) {
            read_assignment(m_words[next]);
        }
        if (next < m_words.size()) {
            read_tests(std::span(m_words).subspan(next));
        }
        return std::move(m_statement);
    }

private:
    [[noreturn]] void fail(const std::string& what) const
    {
        throw Mistake(m_statement.line, fmt::format("says {}: {}", in_quotes(m_text), what));
    }

    void take_array()
    {
        const auto in = std::ranges::find(m_words, "in");
        if (in == m_words.end()) {
            return;
        }
        const auto index = in + 1 != m_words.end() ? find_loosely(m_layout.fields, in[1]) : std::nullopt;
        if (!index || m_layout.fields[*index].kind != FieldKind::record) {
            fail("\"in\" must be followed by a field that holds records, as in \"ghost in ghosts\"");
        }
        m_statement.array = *index;
        m_words.erase(in, in + 2);
    }

    /// "x", "ghosts.x", "ghosts[2].x" or "position[0]".
    std::optional<FieldPath> find_path(std::string_view typed) const
    {
        const std::string_view name = typed.substr(0, typed.find_first_of("[."));
        if (name == typed) {
            return find_plain(name, m_statement, m_layout);
        }
        const auto index = find_loosely(m_layout.fields, name);
        if (!index) {
            return std::nullopt;
        }
        const Field& field = m_layout.fields[*index];
        const std::size_t dot = typed.find('.');
        const auto member =
            dot != std::string_view::npos ? find_loosely(field.members, typed.substr(dot + 1)) : std::nullopt;
        if (dot != std::string_view::npos && !member) {
            fail(fmt::format("{} has no field {}; {}", field.name, in_quotes(typed.substr(dot + 1)),
                             suggestion(typed.substr(dot + 1), names_of(field.members))));
        }
        FieldPath path = path_to(m_layout, *index, member);
        if (const std::string_view brackets = typed.substr(name.size(), dot - name.size());
            !brackets.empty()) {
            const auto element = brackets.ends_with(']')
                                     ? parse_unsigned(brackets.substr(1, brackets.size() - 2))
                                     : std::nullopt;
            if (!element || !path.in_array ||
                *element >= (field.extent == Extent::fixed ? field.count : 256)) {
                fail(fmt::format("{} is not an element of an array; they count from 0", in_quotes(typed)));
            }
            path.element = *element;
        }
        return path;
    }

    [[noreturn]] void fail_unknown(std::string_view typed, const std::vector<std::string>& words = {}) const
    {
        std::vector<std::string> choices =
            names_of(m_statement.array ? m_layout.fields[*m_statement.array].members : m_layout.fields);
        choices.insert(choices.end(), words.begin(), words.end());
        fail(fmt::format("{} has no field {}; {}", m_layout.name, in_quotes(typed),
                         suggestion(typed, choices)));
    }

    FieldPath path_for(const SlotSpec& spec, std::string_view typed) const
    {
        const auto path = find_path(typed);
        if (!path) {
            fail_unknown(typed, words_of(spec.slot));
        }
        if (const std::string_view needed = misfit(m_statement.fact, spec.slot, *path); !needed.empty()) {
            fail(fmt::format("{} must be {}, which {} is not", spec.name, needed, path->leaf->name));
        }
        return *path;
    }

    void read_assignment(std::string_view word)
    {
        const std::string_view name = word.substr(0, word.find('='));
        const SlotSpec* spec = find_slot(m_statement.fact, name);
        if (spec == nullptr || name == word) {
            const std::vector<std::string> names = slot_names(m_statement.fact);
            fail(names.empty()     ? fmt::format("{} has no values; only if or unless may follow it",
                                                 name_of(m_statement.fact))
                 : spec == nullptr ? fmt::format("{} has no value called {}; {}", name_of(m_statement.fact),
                                                 in_quotes(name), suggestion(name, names))
                                   : fmt::format("say which field holds it, as in {0}={0}", spec->name));
        }
        read_source(*spec, word.substr(name.size() + 1));
    }

    void read_source(const SlotSpec& spec, std::string_view typed)
    {
        if (m_statement.source(spec.slot) != nullptr) {
            fail(fmt::format("{} is given twice", spec.name));
        }
        Source source{.slot = spec.slot, .inverted = typed.starts_with('!')};
        typed.remove_prefix(source.inverted ? 1 : 0);
        const std::size_t plus = typed.find('+');
        const bool is_flag = spec.slot == Slot::moving || spec.slot == Slot::place ||
                             spec.slot == Slot::pill || spec.slot == Slot::alive ||
                             spec.slot == Slot::accepted;
        if ((source.inverted && !is_flag) || (plus != std::string_view::npos && spec.slot > Slot::y)) {
            fail("only a yes or no can have ! before it, and only x and y can be a sum");
        }
        if (!source.inverted && !takes_array(m_statement.fact, spec.slot) &&
            !find_path(typed.substr(0, plus))) {
            source.constant = value_of_word(spec.slot, typed);
        }
        if (!source.constant) {
            source.measure.path = path_for(spec, typed.substr(0, plus));
        }
        if (plus != std::string_view::npos) {
            source.fine = {path_for(spec, typed.substr(plus + 1))};
        }
        m_statement.sources.push_back(std::move(source));
    }

    void read_tests(std::span<const std::string> words)
    {
        m_statement.unless = words[0] == "unless";
        for (std::size_t i = 1; i <= words.size(); i += 2) {
            if (i == words.size() || (i > 1 && words[i - 1] != "and")) {
                fail("a condition is one or more tests with \"and\" between them, as in \"unless x=0 and "
                     "y=0\"");
            }
            if (words[i] == "changed" && !find_path(words[i]) && !m_statement.unless &&
                m_statement.is_event) {
                m_statement.if_changed = true;
            } else {
                read_test(words[i]);
            }
            if (i + 1 == words.size()) {
                return;
            }
        }
    }

    void read_test(std::string_view word)
    {
        const bool negated = word.starts_with('!');
        word.remove_prefix(negated ? 1 : 0);
        const std::string_view name = word.substr(0, word.find_first_of("!="));
        const auto path = find_path(name);
        if (!path) {
            fail_unknown(name);
        }
        const Field& leaf = *path->leaf;
        if (!leaf.is_number() || (path->member != FieldPath::none && !leaf.is_scalar())) {
            fail(fmt::format("only a number can be tested, and {} is not a number", leaf.name));
        }
        Test test{*path, 0, negated};
        if (name != word) {
            const std::string_view typed =
                word.substr(std::min(word.find_first_not_of("!=", name.size()), word.size()));
            const auto number = number_in<double>(typed);
            const auto raw = number ? raw_of(leaf, *number) : leaf.value_of(typed);
            if (!raw || (number && leaf.kind != FieldKind::floating && number_of(leaf, *raw) != *number)) {
                fail(fmt::format("{} cannot be {}; give one of its labels, with _ for a space, or a number "
                                 "that it can hold",
                                 leaf.name, in_quotes(typed)));
            }
            test = {*path, *raw, (word[name.size()] == '=') != negated};
        }
        m_statement.tests.push_back(test);
    }

    std::string_view m_text;
    const Layout& m_layout;
    std::vector<std::string> m_words;
    Statement m_statement;
};

std::string path_text(const FieldPath& path, const Layout& layout)
{
    return layout.fields[path.field].name +
           (path.element != FieldPath::none ? fmt::format("[{}]", path.element) : "") +
           (path.member != FieldPath::none ? '.' + path.leaf->name : "");
}

std::string one_word(std::string_view label)
{
    std::string word(label);
    std::ranges::replace(word, ' ', '_');
    return word;
}

std::string test_text(const Test& test, const Layout& layout)
{
    const Field& leaf = *test.path.leaf;
    const std::string_view label = leaf.label_of(test.raw);
    if (leaf.bits == 1 && test.raw == 0 && label.empty()) {
        return (test.equal ? "!" : "") + path_text(test.path, layout);
    }
    return fmt::format("{}{}{}", path_text(test.path, layout), test.equal ? "=" : "!=",
                       label.empty() ? fmt::format("{}", number_of(leaf, test.raw)) : one_word(label));
}

} // namespace

Statement read_statement(std::string_view text, unsigned line, const Layout& layout)
{
    return StatementReader(text, line, layout).read();
}

bool uses(const Statement& statement, const Field& field)
{
    return std::ranges::any_of(statement.sources,
                               [&](const Source& source) {
                                   return source.path().leaf == &field ||
                                          (source.fine && source.fine->path.leaf == &field);
                               }) ||
           std::ranges::any_of(statement.tests, [&](const Test& test) { return test.path.leaf == &field; });
}

void bind_by_name(std::vector<Statement>& statements, const Layout& layout)
{
    const auto bind = [&](Statement& statement, Slot slot, const std::string& name) {
        const auto path =
            statement.source(slot) == nullptr ? find_plain(name, statement, layout) : std::nullopt;
        const auto has_it = [&](const Statement& rival) {
            return (rival.fact != statement.fact || &rival == &statement) &&
                   std::ranges::any_of(
                       rival.sources, [&](const Source& source) { return source.path().leaf == path->leaf; });
        };
        if (path && layout.is_content(*path->leaf) && misfit(statement.fact, slot, *path).empty() &&
            std::ranges::none_of(statements, has_it)) {
            statement.sources.push_back({.slot = slot, .measure = {*path}});
        }
    };
    // ghost_x is the ghost's before x is anyone's.
    for (const bool prefixed : {true, false}) {
        for (Statement& statement : statements) {
            const FactSpec& fact = spec_of(statement.fact);
            for (const SlotSpec& spec : fact.slots) {
                bind(statement, spec.slot,
                     prefixed ? fmt::format("{}_{}", fact.name, spec.name) : std::string(spec.name));
                if (!prefixed && statement.fact == Fact::maze && spec.slot == Slot::square) {
                    bind(statement, spec.slot, std::string(fact.name));
                }
            }
        }
    }
}

std::string statement_text(const Statement& statement, const Layout& layout)
{
    const FactSpec& fact = spec_of(statement.fact);
    std::string text(fact.name);
    for (const SlotSpec& spec : fact.slots) {
        if (const Source* source = statement.source(spec.slot)) {
            text += fact.slots.size() == 1 && spec.required ? "=" : fmt::format(" {}=", spec.name);
            text += source->constant ? one_word(word_of_value(spec.slot, *source->constant))
                                     : (source->inverted ? "!" : "") + path_text(source->path(), layout);
            text += source->fine ? '+' + path_text(source->fine->path, layout) : "";
        }
    }
    std::string_view joint = statement.unless ? " unless " : " if ";
    for (const Test& test : statement.tests) {
        text += std::string(std::exchange(joint, " and ")) + test_text(test, layout);
    }
    return statement.if_changed ? text + std::string(joint) + "changed" : text;
}

} // namespace pacshark::description

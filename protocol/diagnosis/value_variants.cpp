#include "protocol/diagnosis/value_variants.hpp"

#include <algorithm>

namespace pacshark {

namespace {

using pacman::Slot;
using Numbers = std::vector<std::uint64_t>;

constexpr std::size_t most_permuted = 4;
constexpr std::size_t most_exchanged = 8; // among more, some exchange fits by chance

ValueRule rule_for(const pacman::FieldPath& path)
{
    return {path.field, path.member != pacman::FieldPath::none ? std::optional(path.member) : std::nullopt};
}

class ValueVariants {
public:
    ValueVariants(const Layout& layout, const SeenValues& seen) : m_layout(layout), m_seen(seen)
    {
        for (const pacman::Statement& statement : layout.meaning.statements) {
            vary_pair(statement.source(Slot::x), statement.source(Slot::y));
            vary_pair(statement.source(Slot::column), statement.source(Slot::row));
            for (const pacman::Source& source : statement.sources) {
                if (!source.constant && source.path().leaf->is_number()) {
                    vary_meaning(source);
                }
            }
        }
        for (std::size_t index = 0; index < layout.fields.size(); ++index) {
            const auto field = static_cast<std::uint16_t>(index);
            if (layout.is_content(layout.fields[index])) {
                vary_field({field});
            }
            for (std::size_t member = 0; member < layout.fields[index].members.size(); ++member) {
                vary_field({field, member});
            }
        }
    }

    std::vector<std::vector<ValueRule>> all;

private:
    void add(std::vector<ValueRule> rules)
    {
        // A field that names a ghost or none nearly always says none, and so fits any numbering.
        const Field& field = rules.front().leaf(m_layout);
        const bool is_mostly_idle = field.labels.size() > pacman::ghost_count &&
                                    pacman::means_nothing(field.labels.front().text) &&
                                    field.topic != "direction";
        if (!is_mostly_idle && std::ranges::count(all, rules) == 0) {
            all.push_back(std::move(rules));
        }
    }

    void add_linear(std::vector<ValueRule> rules, double factor, double offset)
    {
        for (ValueRule& rule : rules) {
            rule.factor = factor;
            rule.offset = offset;
        }
        add(std::move(rules));
    }

    void vary_pair(const pacman::Source* across, const pacman::Source* down)
    {
        if (across == nullptr || down == nullptr || across->constant || down->constant) {
            return;
        }
        const std::vector pair{rule_for(across->path()), rule_for(down->path())};
        // The specs leave the size of a square open, so no other scale is a mistake.
        if (across->slot == Slot::x && across->measure.factor != pacman::pixels_per_square) {
            for (const std::vector<ValueRule>& fields : {{pair[0]}, {pair[1]}, pair}) {
                add_linear(fields, pacman::pixels_per_square / across->measure.factor, 0);
            }
            return;
        }
        for (const int offset : {-1, 1}) {
            for (const std::vector<ValueRule>& fields : {{pair[0]}, {pair[1]}, pair}) {
                add_linear(fields, 1, offset);
            }
        }
        constexpr unsigned bits_for_pixels = 9;
        if (across->path().leaf->bits >= bits_for_pixels) {
            add_linear(pair, 1.0 / pacman::pixels_per_square, 0);
        }
    }

    void vary_meaning(const pacman::Source& source)
    {
        ValueRule rule = rule_for(source.path());
        if (source.slot == Slot::score) {
            add({{.field = rule.field, .member = rule.member, .increments = true}});
            for (const std::uint8_t bits : {std::uint8_t{8}, std::uint8_t{16}}) {
                add({{.field = rule.field, .member = rule.member, .low_bits = bits}});
            }
        } else if (source.slot == Slot::lives) {
            add_linear({rule}, -1, m_layout.dialect->meaning.lives);
        } else if (source.slot == Slot::speed) {
            add_linear({rule}, 0.01, 0);
        } else if (pacman::has_words(source.slot)) {
            for (const ElementOrder order : {ElementOrder::pairs_swapped, ElementOrder::by_columns}) {
                if (source.slot == Slot::square && !rule.member && !source.path().leaf->is_scalar()) {
                    add({{.field = rule.field, .order = order}});
                }
            }
            Numbers numbers;
            for (const pacman::Code& code : source.codes) {
                numbers.push_back(code.raw);
            }
            vary_labels(rule, source.path().leaf->bits == 1 ? Numbers{0, 1} : numbers);
        }
    }

    void vary_field(const ValueRule& rule)
    {
        const Field& field = rule.leaf(m_layout);
        if (field.kind == FieldKind::unsigned_int && (field.restricted || m_layout.is_acknowledgement())) {
            add_linear({rule}, 1, -1);
            add_linear({rule}, 1, 1);
        }
        Numbers numbers;
        for (const Label& label : field.labels) {
            numbers.push_back(label.value);
        }
        vary_labels(rule, numbers);
        // In a line, fields have no places to move to.
        const std::vector<Field>& list = rule.member ? m_layout.fields[rule.field].members : m_layout.fields;
        const std::uint16_t own = rule.member.value_or(rule.field);
        for (std::size_t index = own + 1; field.spelled && field.is_scalar() && index < list.size();
             ++index) {
            std::vector pair{rule, rule};
            (rule.member ? *pair[1].member : pair[1].field) = index;
            pair[0].sent_in = index;
            pair[1].sent_in = own;
            if (list[index].is_scalar()) {
                add(std::move(pair));
            }
        }
    }

    /// The program sends `sent[i]` for `meant[i]`. Nothing is claimed about a number that was not seen.
    void add_codes(ValueRule rule, const Numbers& sent, const Numbers& meant)
    {
        const std::set<std::uint64_t> seen = m_seen.of(rule);
        for (std::size_t index = 0; index < sent.size(); ++index) {
            if (seen.contains(sent[index]) && sent[index] != meant[index]) {
                rule.codes[sent[index]] = meant[index];
            }
        }
        std::set<std::uint64_t> results;
        for (const std::uint64_t number : seen) {
            results.insert(rule.codes.contains(number) ? rule.codes[number] : number);
        }
        const bool all_have_names = std::ranges::all_of(
            results, [&](std::uint64_t number) { return std::ranges::count(meant, number) > 0; });
        if (!rule.codes.empty() && results.size() == seen.size() && all_have_names) {
            add({std::move(rule)});
        }
    }

    void vary_labels(const ValueRule& rule, const Numbers& numbers)
    {
        // A field that never changes may just as well never be set.
        if (numbers.size() < 2 || m_seen.of(rule).size() < 2) {
            return;
        }
        if (rule.leaf(m_layout).bits > 1) {
            add_linear({rule}, 1, -1);
            add_linear({rule}, 1, 1);
        }
        // Counted from 0, with or without a name too many.
        for (std::size_t extra = 0; extra <= numbers.size(); ++extra) {
            Numbers sent;
            for (std::size_t index = 0; index < numbers.size(); ++index) {
                sent.push_back(index + (index >= extra ? 1 : 0));
            }
            add_codes(rule, sent, numbers);
        }
        for (std::size_t first = 0; first < numbers.size() && numbers.size() <= most_exchanged; ++first) {
            for (std::size_t second = first + 1; second < numbers.size(); ++second) {
                Numbers sent = numbers;
                std::swap(sent[first], sent[second]);
                add_codes(rule, sent, numbers);
            }
        }
        for (Numbers sent = numbers;
             numbers.size() <= most_permuted && std::ranges::next_permutation(sent).found;) {
            add_codes(rule, sent, numbers);
        }
        add_codes(rule, {numbers.rbegin(), numbers.rend()}, numbers);
    }

    const Layout& m_layout;
    const SeenValues& m_seen;
};

} // namespace

void SeenValues::add(const Message& message)
{
    const auto bit_of = [](const Value& value) { return value.raw < 64 ? 1ULL << value.raw : 0; };
    for (std::size_t index = 0; index < message.values.size(); ++index) {
        const Value& value = message.values[index];
        const Field& field = *value.field;
        const auto at = static_cast<std::uint16_t>(index);
        if (field.is_number()) {
            std::uint64_t& seen = m_seen[{at, std::nullopt}];
            seen |= field.is_scalar() ? bit_of(value) : 0;
            for (std::size_t element = 0; !field.is_scalar() && element < value.raw; ++element) {
                seen |= bit_of(message.element(value, element));
            }
        }
        for (std::size_t element = 0; field.kind == FieldKind::record && element < value.raw; ++element) {
            for (std::size_t member = 0; member < field.members.size(); ++member) {
                m_seen[{at, member}] |= bit_of(message.record(value, element)[member]);
            }
        }
    }
}

std::set<std::uint64_t> SeenValues::of(const ValueRule& rule) const
{
    const auto found = m_seen.find({rule.field, rule.member});
    std::set<std::uint64_t> numbers;
    for (std::uint64_t number = 0; found != m_seen.end() && number < 64; ++number) {
        if ((found->second >> number & 1) != 0) {
            numbers.insert(number);
        }
    }
    return numbers;
}

std::vector<std::vector<ValueRule>> value_variants(const Layout& layout, const SeenValues& seen)
{
    return layout.encoding().holds_objects || layout.preamble ? std::vector<std::vector<ValueRule>>()
                                                              : ValueVariants(layout, seen).all;
}

} // namespace pacshark

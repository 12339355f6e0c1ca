#include "protocol/description/field_rules.hpp"

#include "protocol/base/text.hpp"
#include "protocol/description/bits.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace pacshark::description {

namespace {

constexpr std::size_t max_labels = 256;

bool is_integer(const Field& field)
{
    return field.kind == FieldKind::unsigned_int || field.kind == FieldKind::signed_int;
}

void require(bool condition, const Node& rule, const Field& field, std::string_view kind)
{
    if (!condition) {
        rule.fail(fmt::format("{} is only for {}, which {} is not; remove it, or give it inside one message "
                              "as field.{}.{}",
                              rule.key, kind, field.name, field.name, rule.key));
    }
}

std::uint64_t label_value(const Node& entry, const Field& field)
{
    const bool negative = entry.key.starts_with('-') && field.kind == FieldKind::signed_int;
    const auto magnitude = parse_unsigned(std::string_view(entry.key).substr(negative ? 1 : 0));
    if (!magnitude) {
        entry.fail(fmt::format("{} is not a value of {}; write the number first, as in {{ 0 = \"none\" }}",
                               in_quotes(entry.key), field.name));
    }
    return negative ? -*magnitude : *magnitude;
}

void read_labels(const Node& rule, Field& field)
{
    require(is_integer(field), rule, field, "an integer");
    if ((!rule.is_list() && !rule.is_table()) || rule.children.size() > max_labels) {
        rule.fail(
            fmt::format(R"(labels must be ["up", "down"] or {{ 1 = "up", 5 = "down" }}, at most {} of them)",
                        max_labels));
    }
    field.labels_line = rule.line;
    for (const Node& entry : rule.children) {
        Label label{rule.is_list() ? field.labels.size() : label_value(entry, field), entry.phrase()};
        if (!fits(field, label.value)) {
            entry.fail(
                fmt::format("label {} is for the value {}, but {} has {} and holds {}; widen the field "
                            "or remove the label",
                            in_quotes(label.text), integer_text(field, label.value), field.name,
                            counted(field.bits, "bit"), capacity_text(field)));
        }
        if (label.text.empty() || !field.label_of(label.value).empty() || field.value_of(label.text)) {
            entry.fail(fmt::format("label {} of {} is empty or repeats another; give each value its own",
                                   in_quotes(label.text), field.name));
        }
        field.labels.push_back(std::move(label));
    }
    std::sort(field.labels.begin(), field.labels.end(), [&](const Label& a, const Label& b) {
        return number_of(field, a.value) < number_of(field, b.value);
    });
}

void read_range(const Node& rule, Field& field)
{
    require(field.is_number(), rule, field, "a number");
    if (rule.items().size() != 2 || !(rule.children[0].number() <= rule.children[1].number())) {
        rule.fail("range must be the least value and then the greatest, as in range = [0, 5]");
    }
    const Range range{rule.children[0].number(), rule.children[1].number()};
    if (is_integer(field)) {
        const auto [least, greatest] = limits_of(field);
        if (range.low < number_of(field, least) || range.high > number_of(field, greatest)) {
            rule.fail(fmt::format("the range is {} to {}, but {} has {} and holds {}; change one of them",
                                  range.low, range.high, field.name, counted(field.bits, "bit"),
                                  capacity_text(field)));
        }
        if (range.low != std::floor(range.low) || range.high != std::floor(range.high)) {
            rule.fail(fmt::format("{} is an integer; give its range in whole numbers", field.name));
        }
    }
    field.range = range;
}

void read_display(const Node& rule, Field& field)
{
    field.display = static_cast<Display>(rule.choice({"plain", "unix_time", "any_time", "maze"}));
    if (field.display == Display::maze) {
        require(field.kind == FieldKind::unsigned_int && field.extent != Extent::single, rule, field,
                "an array of squares");
    } else if (field.display != Display::plain) {
        require(is_integer(field) && field.is_scalar(), rule, field, "one integer");
    }
}

Label& named_label(const Node& entry, std::string_view name, Field& field)
{
    std::vector<std::string> names;
    for (Label& label : field.labels) {
        if (same_name(label.text, name)) {
            return label;
        }
        names.push_back(label.text);
    }
    entry.fail(fmt::format("{} has no label {}; {}", field.name, in_quotes(name),
                           names.empty() ? "give it labels first" : suggestion(name, names)));
}

double finite_number(const Node& rule, const Field& field)
{
    constexpr double largest = 1e15;
    require(field.is_number(), rule, field, "a number");
    if (!(std::abs(rule.number()) <= largest)) {
        rule.fail(fmt::format("{} must be a number of ordinary size", rule.key));
    }
    return rule.number();
}

/// These rules rest on the labels and range, wherever those are given.
bool comes_late(const Node& rule)
{
    return rule.key == "means" || rule.key == "unsent" || rule.key == "default";
}

void apply_late_rule(const Node& rule, Field& field)
{
    if (rule.key == "means") {
        for (const Node& entry : rule.entries()) {
            named_label(entry, entry.key, field).means = entry.phrase();
        }
    } else if (rule.key == "unsent") {
        for (const Node& item : rule.items()) {
            named_label(item, item.text(), field).sent = false;
        }
    } else {
        field.usual = finite_number(rule, field);
        if (!field.rules_allow(field.blank()) ||
            (is_integer(field) && number_of(field, field.blank()) != field.usual)) {
            rule.fail(fmt::format("{} cannot hold {}; give a value that it can", field.name, *field.usual));
        }
    }
}

void apply_line_rule(const Node& rule, Field& field)
{
    require(field.spelled, rule, field, "a field of a text line");
    if (rule.key == "key") {
        field.key = rule.phrase();
    } else if (rule.key == "words") {
        require(is_integer(field), rule, field, "an integer");
        field.words = rule.boolean();
    } else {
        require(field.is_number() && field.extent != Extent::single, rule, field, "an array of numbers");
        field.list = ListFormat::from_example(rule.phrase(), "N");
        if (!field.list || (field.list->between.empty() && (field.words || field.bits > 3))) {
            rule.fail(
                R"(list shows two numbers as they are sent, as in "[N,N]"; with nothing between them, each has at most 3 bits)");
        }
    }
}

void apply_rule(const Node& rule, Field& field)
{
    constexpr double least_scale = 1e-6;
    if (rule.key == "title") {
        field.title = trimmed(rule.phrase()).empty() ? field.title : rule.phrase();
    } else if (rule.key == "unit") {
        field.unit = rule.phrase();
    } else if (rule.key == "labels") {
        read_labels(rule, field);
    } else if (rule.key == "range") {
        read_range(rule, field);
    } else if (rule.key == "display") {
        read_display(rule, field);
    } else if (rule.key == "origin") {
        field.origin = finite_number(rule, field);
    } else if (rule.key == "scale") {
        field.scale = finite_number(rule, field);
        if (std::abs(*field.scale) < least_scale) {
            rule.fail("scale is how many make one square, as in scale = 20; it cannot be 0");
        }
    } else if (comes_late(rule)) {
        apply_late_rule(rule, field);
    } else if (rule.key == "key" || rule.key == "words" || rule.key == "list") {
        apply_line_rule(rule, field);
    } else {
        require(field.kind == FieldKind::text, rule, field, "text");
        bool& setting = rule.key == "printable"    ? field.printable
                        : rule.key == "terminated" ? field.needs_nul
                                                   : field.zero_filled;
        setting = rule.boolean();
    }
}

void apply_table(const Node* table, const Node* overriding, Field& field, bool late)
{
    if (table == nullptr) {
        return;
    }
    table->allow_keys("a field's rules", {"title", "unit", "labels", "range", "display", "printable",
                                          "terminated", "zero_filled", "origin", "scale", "means", "unsent",
                                          "default", "key", "words", "list"});
    for (const Node& rule : table->entries()) {
        if (comes_late(rule) == late && (overriding == nullptr || overriding->find(rule.key) == nullptr)) {
            apply_rule(rule, field);
        }
    }
}

void apply_to_field(Field& field, const Node* shared, const Node* own)
{
    if (!field.is_filler()) {
        const Node* own_rules = own != nullptr ? own->find(field.name) : nullptr;
        for (const bool late : {false, true}) {
            apply_table(shared != nullptr ? shared->find(field.name) : nullptr, own_rules, field, late);
            apply_table(own_rules, nullptr, field, late);
        }
    }
    summarise_rules(field);
}

/// The raw value just past a range that holds zero; otherwise 0. Positive floats are in the order of their
/// bits.
std::uint64_t end_of_range_from_zero(const Field& field)
{
    constexpr double largest_exact = 0x1p53;
    if (!field.range || field.range->low > 0 || field.range->high <= 0) {
        return 0;
    }
    const double high = std::min(field.range->high, largest_exact);
    return 1 +
           (field.kind == FieldKind::floating ? float_bits(field, high) : static_cast<std::uint64_t>(high));
}

} // namespace

void apply_rules(std::vector<Field>& fields, const Node* shared, const Node* own)
{
    for (Field& field : fields) {
        apply_to_field(field, shared, own);
        for (Field& member : field.members) {
            apply_to_field(member, shared, own);
        }
    }
}

void check_rule_names(const Node& rules, const std::vector<std::string>& names)
{
    for (const Node& entry : rules.entries()) {
        if (std::find(names.begin(), names.end(), entry.key) == names.end()) {
            entry.fail(fmt::format("these rules are for {}, but no field has that name; {}",
                                   in_quotes(entry.key), suggestion(entry.key, names)));
        }
    }
}

double allowed_count(const Field& field)
{
    if (field.kind == FieldKind::unused) {
        return 1;
    }
    if (!field.range && field.labels.empty()) {
        return std::ldexp(1, static_cast<int>(field.bits));
    }
    double count = field.range ? field.range->high - field.range->low + 1 : 0;
    for (const Label& label : field.labels) {
        const double number = number_of(field, label.value);
        count += field.range && number >= field.range->low && number <= field.range->high ? 0 : 1;
    }
    return count;
}

void summarise_rules(Field& field)
{
    if (field.kind == FieldKind::floating) {
        field.restricted = field.range.has_value();
        field.allowed_below = field.restricted ? end_of_range_from_zero(field) : ~0ULL;
        return;
    }
    field.restricted = allowed_count(field) < std::ldexp(1, static_cast<int>(field.bits));
    field.small_values = field.restricted ? 0 : ~0ULL;
    for (unsigned value = 0; field.restricted && value < 64 && fits(field, value); ++value) {
        field.small_values |= std::uint64_t{field.rules_allow(value)} << value;
    }
    field.allowed_below = !field.restricted ? ~0ULL
                                            : std::max<std::uint64_t>(std::countr_one(field.small_values),
                                                                      end_of_range_from_zero(field));
}

} // namespace pacshark::description

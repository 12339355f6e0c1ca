#include "protocol/base/text.hpp"
#include "protocol/diagnosis/difference.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark {

namespace {

using enum FindingId;

std::string label_text(const Field& field, std::uint64_t value)
{
    return field.label_of(value).empty() ? std::to_string(value) : std::string(field.label_of(value));
}

Difference code_difference(const Field& field, const ValueRule& rule)
{
    if (field.bits == 1) {
        return {field.topic == "alive" ? cause_alive_bit : cause_numbering,
                "is the wrong way round: 1 where the spec has 0, and 0 where it has 1",
                "The code probably tests the opposite condition"};
    }
    std::vector<std::string> sent;
    std::vector<std::string> usual;
    for (const auto& [number, meant] : rule.codes) {
        sent.push_back(fmt::format("{} for {}", number, label_text(field, meant)));
        usual.push_back(std::to_string(meant));
    }
    const auto is_after_dying = [](const auto& code) {
        return code.first == code.second + 1 &&
               code.second >= static_cast<std::uint64_t>(pacman::Mode::game_over);
    };
    return {field.topic == "mode" && std::ranges::all_of(rule.codes, is_after_dying) ? cause_mode_numbering
                                                                                     : cause_numbering,
            fmt::format("is numbered differently: it is {}, but the spec has {}", listed(sent, "and"),
                        listed(usual, "and")),
            "The code probably sends the numbers of an enum of its own"};
}

CauseForm form_of(const Layout& layout, const ValueRule& rule)
{
    if (!rule.codes.empty()) {
        return {rule.leaf(layout).bits == 1 ? "inverted" : "renumbered"};
    }
    if (rule.low_bits != 0) {
        return {"mask", "bits", static_cast<double>(rule.low_bits)};
    }
    if ((rule.factor == 1) != (rule.offset == 0)) {
        return rule.factor == 1 ? CauseForm{"offset", "by", -rule.offset}
                                : CauseForm{"factor", "by", 1 / rule.factor};
    }
    return {rule.sent_in ? "swapped" : "other"};
}

/// `what` follows the field's name.
Difference difference_of(const Layout& layout, const ValueRule& rule)
{
    const Field& field = rule.leaf(layout);
    if (!rule.codes.empty()) {
        return code_difference(field, rule);
    }
    if (rule.order != ElementOrder::usual) {
        const bool by_columns = rule.order == ElementOrder::by_columns;
        return {cause_maze_packing,
                by_columns ? "lists the squares column by column, not row by row"
                           : "has the two squares of each byte the wrong way round",
                by_columns ? "The code probably has its two loops the wrong way round"
                           : "The code probably shifts the second square, not the first"};
    }
    if (rule.sent_in) {
        return {cause_field_layout, "has changed places with the other",
                "The code probably writes the values in another order"};
    }
    if (rule.increments) {
        return {cause_counting, "is the increase since the last message, but the spec has the total",
                "The code probably sends the points just gained"};
    }
    if (rule.low_bits != 0) {
        return {cause_counting,
                fmt::format("is cut to its low {} bits, but the spec has {}", rule.low_bits, field.bits),
                "The code probably has too small a mask after &"};
    }
    if (rule.factor < 0) {
        return {cause_counting,
                fmt::format("counts up from 0, but the spec counts down from {:g}", rule.offset),
                "The code probably sends how many were lost"};
    }
    if (rule.factor > 1) {
        return {cause_grid_coordinates, "is in squares, but the spec has pixels",
                "The code probably sends the column and the row"};
    }
    if (rule.factor < 1) {
        return {cause_unit, fmt::format("is {:g} times too large", 1 / rule.factor),
                field.topic == "speed" ? "The code probably sends a percentage"
                                       : "The code probably sends pixels instead of squares"};
    }
    return {cause_numbering,
            fmt::format("is {:g} too {}", std::abs(rule.offset), rule.offset < 0 ? "high" : "low"),
            layout.is_acknowledgement() ? "The code probably does not send back the number that it received"
            : rule.offset < 0
                ? "The code probably counts from 1, as enum.auto() does, but the spec counts from 0"
                : "The code probably counts from 0, or subtracts 1 too often"};
}

} // namespace

std::vector<Difference> value_differences(const Layout& layout, const std::vector<ValueRule>& rules)
{
    std::vector<Difference> differences;
    for (std::size_t index = 0; index < rules.size(); ++index) {
        Difference difference = difference_of(layout, rules[index]);
        const std::string& field = rules[index].leaf(layout).name;
        difference.fields = {field};
        difference.form = form_of(layout, rules[index]);
        if (index + 1 < rules.size() && difference_of(layout, rules[index + 1]).what == difference.what) {
            const std::string both = fmt::format(
                "{} and {}", field, difference.fields.emplace_back(rules[++index].leaf(layout).name));
            difference.what =
                rules[index].sent_in ? both + " are swapped" : "each of " + both + ' ' + difference.what;
        } else {
            difference.what = field + ' ' + difference.what;
        }
        differences.push_back(std::move(difference));
    }
    return differences;
}

} // namespace pacshark

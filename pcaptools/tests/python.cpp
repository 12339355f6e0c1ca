#include "pcaptools/tests/python.hpp"

#include "pcaptools/inspect/field_values.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <utility>

namespace pacshark::python {

namespace {

constexpr std::size_t line_width = 79;
constexpr std::size_t longest_string = 52;
constexpr std::size_t longest_period = 128;
constexpr std::size_t fewest_saved = 16; // elements

using Elements = std::span<const Expression>;
/// Adds the terms of a sum for these elements.
using PlainTerms = std::function<void(Elements, std::vector<Expression>&)>;

struct Repeat {
    std::size_t start = 0;
    std::size_t period = 1;
    std::size_t times = 0;

    std::size_t saved() const { return times > 0 ? period * (times - 1) : 0; }
};

Repeat best_repeat(Elements all)
{
    Repeat best;
    for (std::size_t period = 1; period <= longest_period && best.saved() + period < all.size(); ++period) {
        for (std::size_t start = 0, end = period; end <= all.size(); ++end) {
            if (end == all.size() || all[end] != all[end - period]) {
                const Repeat run{start, period, (end - start) / period};
                best = run.saved() > best.saved() ? run : best;
                start = end - period + 1;
            }
        }
    }
    return best;
}

Expression sum_of(std::vector<Expression> terms)
{
    return terms.size() == 1 ? std::move(terms[0]) : Expression{"(", std::move(terms), ")", "+"};
}

void add_terms(Elements all, const PlainTerms& plain, std::vector<Expression>& terms)
{
    const Repeat repeat = best_repeat(all);
    if (repeat.saved() < fewest_saved) {
        return all.empty() ? void() : plain(all, terms);
    }
    add_terms(all.first(repeat.start), plain, terms);
    std::vector<Expression> unit;
    add_terms(all.subspan(repeat.start, repeat.period), plain, unit);
    terms.push_back(sum_of(std::move(unit)));
    terms.back().tail += fmt::format(" * {}", repeat.times);
    add_terms(all.subspan(repeat.start + repeat.period * repeat.times), plain, terms);
}

/// `characters` are each as they stand between the quotes.
Expression quoted(std::string_view prefix, const std::vector<Expression>& characters)
{
    const auto plain = [&](Elements some, std::vector<Expression>& terms) {
        std::string text;
        for (const Expression& character : some) {
            text += character.head;
            const bool may_break =
                some.size() > longest_string + 6 &&
                (text.size() >= longest_string || (text.size() > longest_string - 16 && text.back() == ' '));
            if (may_break || &character == &some.back()) {
                terms.push_back({fmt::format("{}\"{}\"", prefix, std::exchange(text, {}))});
            }
        }
    };
    std::vector<Expression> terms;
    add_terms(characters, plain, terms);
    return terms.empty() ? Expression{fmt::format("{}\"\"", prefix)} : sum_of(std::move(terms));
}

Expression character_of(char32_t code)
{
    if (code == '"' || code == '\\') {
        return {{'\\', static_cast<char>(code)}};
    }
    if (code == '\n' || code == '\r') {
        return {code == '\n' ? "\\n" : "\\r"};
    }
    if (code >= ' ' && code < 0x7f) {
        return {std::string(1, static_cast<char>(code))};
    }
    return {fmt::format(fmt::runtime(code <= 0xff ? "\\x{:02x}" : "\\U{:08x}"),
                        static_cast<std::uint32_t>(code))};
}

/// Takes the calls that a JsonWriter does.
class ValueBuilder {
public:
    Expression take() { return std::move(m_items.at(0)); }

    ValueBuilder& key(std::string_view name)
    {
        m_lead = fmt::format("\"{}\": ", name);
        return *this;
    }
    void null() { add({"None"}); }
    void value(std::integral auto number) { add({std::to_string(number)}); }
    void value(std::string_view text) { add(string_of(text)); }
    void value(double number)
    {
        const std::string digits = fmt::format("{}", number);
        add({digits.find_first_of(".e") == std::string::npos ? digits + ".0" : digits});
    }
    void array(const auto& fill) { add(list_of(items_from(fill))); }
    void object(const auto& fill) { add(group("{", items_from(fill), "}")); }

private:
    void add(Expression item) { m_items.push_back(behind(std::exchange(m_lead, {}), std::move(item))); }

    std::vector<Expression> items_from(const auto& fill)
    {
        std::vector<Expression> outer = std::exchange(m_items, {});
        std::string lead = std::exchange(m_lead, {});
        fill();
        m_lead = std::move(lead);
        return std::exchange(m_items, std::move(outer));
    }

    std::vector<Expression> m_items;
    std::string m_lead;
};

std::string flat(const Expression& expression)
{
    std::string text = expression.head;
    for (const Expression& item : expression.items) {
        text += &item == expression.items.data() ? "" : expression.joint == "," ? ", " : " + ";
        text += flat(item);
    }
    return text + expression.tail;
}

/// Short items share a line while they fit.
void lay_out(const Expression& expression, std::size_t indent, std::string_view before,
             std::string_view after, std::vector<std::string>& lines)
{
    const std::string margin = std::string(indent, ' ').append(before);
    if (const std::string line = margin + flat(expression).append(after);
        line.size() <= line_width || expression.items.empty()) {
        lines.push_back(line);
        return;
    }
    lines.push_back(margin + expression.head);
    const bool is_a_sum = expression.joint != ",";
    const bool may_share = std::ranges::all_of(expression.items, [](const Expression& item) {
        return item.items.empty() || flat(item).size() < line_width / 2;
    });
    for (const Expression& item : expression.items) {
        const bool is_first = &item == expression.items.data();
        const std::string next = (is_a_sum ? " + " : " ") + flat(item) + (is_a_sum ? "" : ",");
        if (may_share && !is_first && lines.back().size() + next.size() <= line_width) {
            lines.back() += next;
        } else {
            lay_out(item, indent + 4, is_a_sum && !is_first ? "+ " : "", is_a_sum ? "" : ",", lines);
        }
    }
    lines.push_back(std::string(indent, ' ').append(expression.tail).append(after));
}

} // namespace

Expression group(std::string head, std::vector<Expression> items, std::string tail)
{
    return {std::move(head), std::move(items), std::move(tail)};
}

Expression behind(std::string_view lead, Expression value)
{
    value.head.insert(0, lead);
    return value;
}

Expression string_of(std::string_view text)
{
    std::vector<Expression> characters;
    while (!text.empty()) {
        characters.push_back(character_of(take_character(text)));
    }
    return quoted("", characters);
}

Expression bytes_of(Bytes bytes)
{
    std::vector<Expression> characters;
    std::ranges::transform(bytes, std::back_inserter(characters), character_of);
    return quoted("b", characters);
}

Expression hex_of(Bytes bytes)
{
    std::vector<Expression> pairs;
    for (const std::uint8_t byte : bytes) {
        pairs.push_back({fmt::format("{:02x}", byte)});
    }
    return quoted("", pairs);
}

Expression list_of(std::vector<Expression> items)
{
    std::vector<Expression> terms;
    add_terms(
        items,
        [](Elements some, std::vector<Expression>& sum) {
            sum.push_back(group("[", {some.begin(), some.end()}, "]"));
        },
        terms);
    return terms.empty() ? Expression{"[]"} : sum_of(std::move(terms));
}

Expression value_of(const Message& message, const Value& value)
{
    ValueBuilder builder;
    inspect::write_value(builder, message, value);
    return builder.take();
}

Expression fields_of(const Message& message)
{
    ValueBuilder builder;
    inspect::write_fields(builder, message, message.values);
    return builder.take();
}

std::string assignment(std::string_view name, Expression value)
{
    std::vector<std::string> lines;
    lay_out(behind(std::string(name) + " = ", std::move(value)), 0, "", "", lines);
    std::string text;
    for (const std::string& line : lines) {
        // Only a very long name makes one too long.
        text += line + (line.size() > line_width ? "  # noqa: E501\n" : "\n");
    }
    return text;
}

} // namespace pacshark::python

#include "protocol/checks/value_mender.hpp"

#include "protocol/base/error.hpp"
#include "protocol/codec/decoder.hpp"
#include "protocol/description/bits.hpp"
#include "protocol/games/pacman/event_reader.hpp"

#include <algorithm>

namespace pacshark {

namespace {

/// Where an element of an array was sent.
std::size_t place_of(std::size_t element, std::size_t count, const ValueRule& rule, const Layout& layout)
{
    const pacman::MazeShape& shape = layout.dialect->meaning.maze.shape;
    const std::size_t place = rule.order == ElementOrder::pairs_swapped ? element ^ 1
                              : rule.order == ElementOrder::by_columns
                                  ? element % shape.columns * shape.rows + element / shape.columns
                                  : element;
    return place < count ? place : element;
}

} // namespace

std::optional<std::uint64_t> ValueMender::meant(const ValueRule& rule, const Field& field, const Value& sent)
{
    const auto code = rule.codes.find(sent.raw);
    double number =
        code != rule.codes.end() ? static_cast<double>(code->second) : number_of(*sent.field, sent.raw);
    number = number * rule.factor + rule.offset;
    if (rule.increments) {
        number = m_totals[&field] += number;
    } else if (rule.low_bits != 0) {
        const double period = std::ldexp(1, rule.low_bits);
        double& total = m_totals[&field];
        if (number >= period) {
            return std::nullopt;
        }
        // A little less is a message that was overtaken.
        const double step = std::remainder(number - total, period);
        number = total += step < -period / 8 ? step + period : step;
    }
    const std::uint64_t raw = raw_of(field, number);
    return std::abs(number_of(field, raw) - number) < 1 ? std::optional(raw) : std::nullopt;
}

bool ValueMender::apply(const ValueRule& rule, const Message& message, MessageBuilder& builder)
{
    const Value& value = message.values[rule.field];
    const Field& field = rule.leaf(*message.layout);
    if (value.field->is_scalar()) {
        const auto raw = meant(rule, field, message.values[rule.sent_in.value_or(rule.field)]);
        builder.set(rule.field, raw.value_or(0));
        return raw.has_value();
    }
    for (std::size_t element = 0; element < value.raw; ++element) {
        const auto raw =
            meant(rule, field,
                  rule.member ? message.record(value, element)[rule.sent_in.value_or(*rule.member)]
                              : message.element(value, place_of(element, value.raw, rule, *message.layout)));
        if (!raw) {
            return false;
        }
        builder.set(rule.field, element, rule.member, *raw);
    }
    return true;
}

const Message* ValueMender::mend(const Message& message, const AsBuilt& built)
{
    using namespace pacman;
    if (const auto mode = m_totals.empty() ? std::nullopt : find_event(message, Fact::mode);
        mode && mode->get(Slot::mode, Mode::unknown) == Mode::ready_to_restart) {
        m_totals.clear();
    }
    const BuiltLayout* layout = built.find(*message.layout);
    if (layout == nullptr || layout->values.empty() || !message.complete()) {
        return nullptr;
    }
    // A maze is sent again and again, and is slow to mend.
    if (message.layout->says_maze() && std::ranges::equal(message.bytes, m_last_large.first)) {
        return decode_as(*message.layout, m_last_large.second, m_mended) ? &m_mended : nullptr;
    }
    try {
        MessageBuilder builder(message);
        if (!std::ranges::all_of(layout->values,
                                 [&](const ValueRule& rule) { return apply(rule, message, builder); })) {
            return nullptr;
        }
        m_mended.rewritten.clear();
        builder.append_to(m_mended.rewritten);
        if (message.layout->says_maze() && m_totals.empty()) {
            m_last_large = {{message.bytes.begin(), message.bytes.end()}, m_mended.rewritten};
        }
    } catch (const Error&) {
        return nullptr; // its text or its counts cannot be written again
    }
    return decode_as(*message.layout, m_mended.rewritten, m_mended) ? &m_mended : nullptr;
}

} // namespace pacshark

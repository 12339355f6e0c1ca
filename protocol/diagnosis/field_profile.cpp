#include "protocol/diagnosis/field_profile.hpp"

#include "protocol/base/text.hpp"
#include "protocol/description/bits.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <utility>

namespace pacshark {

namespace {

constexpr std::size_t most_listed = 2;
/// Fewer than this have something in common by chance.
constexpr std::uint64_t values_for_a_pattern = 8;
/// A step is across the wrap if it is within this share of each end.
constexpr std::uint64_t ends_in_a_period = 16;

} // namespace

void FieldProfile::add(const Value& value, std::span<const Value> beside)
{
    if (std::set<std::uint64_t>& distinct = m_distinct[m_field->is_scalar() ? 0 : m_values % 2];
        distinct.size() <= most_listed) {
        distinct.insert(value.raw);
    }
    for (const Value& other : beside) {
        if (m_values == 0 && &other != &value && other.field->is_scalar()) {
            m_twins.insert(other.field->name);
        }
        if (other.raw != value.raw) {
            m_twins.erase(other.field->name);
        }
    }
    const std::size_t turn =
        m_layout.says(pacman::Fact::ghost) && m_name != "seq" ? m_values % m_latest.size() : 0;
    const std::uint64_t before = std::exchange(m_latest[turn], value.raw);
    const int bits = std::bit_width(std::max(before, value.raw));
    const std::uint64_t end = low_bits(bits) / ends_in_a_period;
    if (m_values++ >= m_latest.size() && end > 0 && std::min(before, value.raw) <= end &&
        std::max(before, value.raw) >= low_bits(bits) - end) {
        m_wraps.try_emplace(bits, before, value.raw);
    }
    m_greatest = std::max(m_greatest, value.raw);
}

void FieldProfile::add(const Message& message)
{
    ++m_messages;
    for (const Value& value : message.values) {
        const Field& field = *value.field;
        if (field.name == m_name && field.is_number()) {
            m_field = &field;
            field.is_scalar() ? add(value, message.values) : void();
            const bool has_pattern = std::min(m_distinct[0].size(), m_distinct[1].size()) <= 1;
            for (std::size_t index = 0; !field.is_scalar() && has_pattern && index < value.raw; ++index) {
                add(message.element(value, index), {});
            }
        }
        const std::optional<std::size_t> member = find_field(field.members, m_name);
        for (std::size_t index = 0; member && field.members[*member].is_scalar() && index < value.raw;
             ++index) {
            m_field = &field.members[*member];
            add(message.record(value, index)[*member], message.record(value, index));
        }
    }
}

std::string FieldProfile::words(bool is_all) const
{
    if (m_values < 3) {
        return "";
    }
    const auto text_of = [&](std::uint64_t raw) { return fmt::format("{:.10g}", number_of(*m_field, raw)); };
    if (!m_field->is_scalar()) {
        const std::string_view element = m_field->display == Display::maze ? "square" : "element";
        const auto fixed = std::ranges::find(m_distinct, 1U, &std::set<std::uint64_t>::size);
        return fixed == m_distinct.end()
                   ? ""
                   : fmt::format("Every {}{} in {} is {}", m_distinct[0] == m_distinct[1] ? "" : "second ",
                                 element, m_layout.name, text_of(*fixed->begin()));
    }
    const std::set<std::uint64_t>& distinct = m_distinct[0];
    const int bits = std::bit_width(m_greatest);
    if (distinct.size() > 1 && m_values < values_for_a_pattern) {
        return "";
    }
    std::string what;
    if (distinct.size() == 1) {
        what = "is " + text_of(*distinct.begin());
    } else if (!m_twins.empty()) {
        what = fmt::format("is the same as {}", *m_twins.begin());
    } else if (distinct.size() <= most_listed && m_field->bits > 1 && m_greatest == 1) {
        what = fmt::format("is {} or {}", text_of(*distinct.begin()), text_of(*distinct.rbegin()));
    } else if (m_wraps.contains(bits) && std::cmp_less(bits, m_field->bits) &&
               m_field->kind == FieldKind::unsigned_int) {
        return fmt::format("{} in {} goes from {} to {} and is never above {}, as if it were cut to {} bits",
                           m_name, m_layout.name, m_wraps.at(bits).first, m_wraps.at(bits).second,
                           low_bits(bits), bits);
    } else {
        return "";
    }
    return fmt::format("{} in {} {} in {} {} messages", m_name, m_layout.name, what,
                       is_all ? "all" : "a run of", fmt::group_digits(m_messages));
}

} // namespace pacshark

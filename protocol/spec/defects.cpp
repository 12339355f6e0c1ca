// The fifth stage: where a spec contradicts itself. A message is judged only if all of it was read.
#include "protocol/base/text.hpp"
#include "protocol/spec/spec.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <utility>

namespace pacshark::spec {

namespace {

std::string in_units(std::uint64_t bits, bool in_bytes)
{
    return in_bytes && bits % 8 == 0 ? counted(bits / 8, "byte") : counted(bits, "bit");
}

/// "4+5+5+2 is 16 bits"
std::string sum_of(const SpecMessage& message, std::size_t first)
{
    std::vector<std::uint64_t> widths;
    for (const SpecField& field : std::span(message.fields).subspan(first)) {
        widths.push_back(*field.bits);
    }
    return fmt::format("{} is {}", widths.empty() ? "nothing" : fmt::format("{}", fmt::join(widths, "+")),
                       counted(*message.bits(first), "bit"));
}

class DefectFinder {
public:
    explicit DefectFinder(const Spec& spec) : m_spec(spec)
    {
        for (const SpecMessage& message : spec.messages) {
            if (message.size && message.shared_fields > 0) {
                m_with_header += message.size->bits == message.bits() ? 1 : 0;
                m_without_header += message.size->bits == message.bits(message.shared_fields) ? 1 : 0;
            }
        }
        m_is_padded = std::ranges::any_of(spec.sentences, [](const Phrase& text) {
            return text.has("padded|rounded|filled ~ whole|full|next|nearest|multiple|boundary") &&
                   text.has("byte*") && text.has("message*|packet*") &&
                   text.has("every|each|all|if|messages|any");
        });
    }

    std::vector<Defect> find()
    {
        for (const SpecMessage& message : m_spec.messages) {
            if (!message.is_read_in_full) {
                continue;
            }
            m_message = &message;
            if (message.bits() && !m_spec.is_text()) {
                check_size();
            }
            check_type();
            check_ranges();
            for (const SpecField& field : own_fields()) {
                check_width(field);
                check_definition(field);
            }
        }
        std::ranges::stable_sort(m_defects, {}, &Defect::line);
        return std::move(m_defects);
    }

private:
    /// A header's defect is reported once.
    std::span<const SpecField> own_fields() const
    {
        const auto first = std::ranges::find(m_spec.messages, true, &SpecMessage::is_read_in_full);
        return std::span(m_message->fields).subspan(m_message == &*first ? 0 : m_message->shared_fields);
    }

    void report(DefectKind kind, unsigned line, std::string text)
    {
        const auto is_the_same = [&](const Defect& other) {
            return other.text == text && other.line == line;
        };
        if (std::ranges::none_of(m_defects, is_the_same)) {
            m_defects.push_back({m_message->name, kind, line, std::move(text)});
        }
    }

    void check_size()
    {
        const SpecMessage& message = *m_message;
        const std::uint64_t bits = *message.bits();

        if (const auto& size = message.size) {
            const std::size_t header = message.shared_fields > 0 ? message.shared_fields
                                       : size->is_of_body        ? *message.type_field + 1
                                                                 : 0;
            const auto fits = [&](std::size_t first) {
                return *message.bits(first) == size->bits ||
                       (m_is_padded && (*message.bits(first) + 7) / 8 * 8 == size->bits);
            };
            // Whether sizes count the header is told by the other messages.
            const bool is_of_body =
                header > 0 && (m_without_header > m_with_header || (size->is_of_body && m_with_header == 0));
            const bool is_settled = std::max(m_with_header, m_without_header) > 2 &&
                                    std::min(m_with_header, m_without_header) <= 1 && !size->is_of_body;
            if (is_settled ? !fits(is_of_body ? header : 0) : !fits(0) && !fits(header)) {
                const std::size_t first = is_of_body ? header : 0;
                const std::uint64_t sum = *message.bits(first);
                report(DefectKind::size, size->line,
                       fmt::format("{}{} is said to be {}, but {}{}", is_of_body ? "The body of " : "",
                                   message.name, in_units(size->bits, size->in_bytes), sum_of(message, first),
                                   size->in_bytes && sum % 8 == 0 ? ", or " + in_units(sum, true) : ""));
            }
        }
        if (bits % 8 != 0 && !m_is_padded) {
            report(DefectKind::not_whole_bytes, message.size ? message.size->line : message.line,
                   fmt::format("{} does not fill whole bytes: {}, and nothing says what the last {} hold{}",
                               message.name, sum_of(message, 0),
                               8 - bits % 8 == 1 ? "bit" : counted(8 - bits % 8, "bit"),
                               8 - bits % 8 == 1 ? "s" : ""));
        }
    }

    /// A receiver that knows the transport and the sender can tell such messages apart.
    static bool can_meet(const SpecMessage& a, const SpecMessage& b)
    {
        return !(a.transport && b.transport && a.transport->value != b.transport->value) &&
               !(a.from && b.from && a.from != b.from);
    }

    void check_type()
    {
        const SpecMessage& message = *m_message;
        const auto earlier = std::span(m_spec.messages.data(), m_message);
        if (m_spec.is_text()) {
            const auto twin = std::ranges::find_if(earlier, [&](const SpecMessage& other) {
                return other.keyword == message.keyword && can_meet(message, other);
            });
            if (twin != earlier.end()) {
                report(DefectKind::type_reused, message.line,
                       fmt::format("The keyword {} is already used on line {}, with other keys",
                                   message.keyword, twin->line));
            }
            return;
        }
        if (message.numbers.empty()) {
            if (message.type_field) {
                report(DefectKind::type_missing, message.line,
                       fmt::format("{} has no type number, so a receiver cannot recognise it", message.name));
            }
            return;
        }
        const Stated<std::uint64_t>& number = message.numbers[0];
        const auto has_it = [&](const SpecMessage& other) {
            return &other != &message && other.type && other.type->value == number.value &&
                   can_meet(message, other);
        };
        const auto others = message.type->value == number.value ? earlier : std::span(m_spec.messages);
        if (const auto twin = std::ranges::find_if(others, has_it); twin != others.end()) {
            report(DefectKind::type_reused, number.line,
                   fmt::format("{} has type {}, which line {} gives to {}", message.name, number.value,
                               twin->type->line, twin->name));
        }
        const std::uint64_t bits =
            message.type_field ? message.fields[*message.type_field].bits.value_or(64) : 64;
        if (bits < 64 && bits > 0 && number.value >> bits != 0) {
            report(DefectKind::range, number.line,
                   fmt::format("{} has type {}, but {} can hold only 0 to {}", message.name, number.value,
                               counted(bits, "bit"), (1ULL << bits) - 1));
        }
    }

    void check_ranges()
    {
        // x and y often share one mistake.
        struct Overflow {
            std::vector<std::string> names;
            std::uint64_t bits;
            Stated<ValueRange> range;
        };
        std::vector<Overflow> overflows;
        for (const SpecField& field : own_fields()) {
            const std::uint64_t bits = field.bits.value_or(0) / field.count;
            const bool is_type =
                m_message->type_field && &field == &m_message->fields[*m_message->type_field];
            if (bits == 0 || bits > 32 || is_type || field.is_filler() || (field.is_float() && bits >= 16) ||
                field.text.has("ascii|char*|string|text")) {
                continue;
            }
            std::optional<Stated<ValueRange>> range = field.range;
            if (const auto top = std::ranges::max_element(field.labels, {}, &ValueName::value);
                field.labels.size() > 2 && top->value < 2 * field.labels.size() &&
                (!range || std::cmp_less(range->value.high, top->value))) {
                range = {{0, static_cast<std::int64_t>(top->value)}, top->line};
            }
            const std::int64_t values = std::int64_t{1} << bits;
            if (!range || (range->value.low < 0 ? range->value.high - range->value.low < values
                                                : range->value.high < values)) {
                continue;
            }
            const auto same = std::ranges::find_if(overflows, [&](const Overflow& each) {
                return each.bits == bits && each.range.value.high == range->value.high;
            });
            if (same != overflows.end()) {
                same->names.push_back(field.name);
            } else {
                overflows.push_back({{field.name}, bits, *range});
            }
        }
        for (const auto& [names, bits, range] : overflows) {
            const auto needed =
                std::bit_width(static_cast<std::uint64_t>(range.value.high) -
                               static_cast<std::uint64_t>(std::min<std::int64_t>(range.value.low, 0)));
            report(
                DefectKind::range, range.line,
                fmt::format("{} in {} must hold {} to {}, but {} can hold only {} values. That needs {} bits",
                            listed(names, "and"), m_message->name, range.value.low, range.value.high,
                            counted(bits, "bit"), 1ULL << bits, needed));
        }
    }

    /// Whether the stated size is right if the field is as wide as it is drawn.
    bool explains_size(const SpecField& field) const
    {
        const auto sum = m_message->bits();
        return sum && field.drawn && field.drawn != field.bits && m_message->size &&
               *sum - *field.bits + *field.drawn == m_message->size->bits;
    }

    void check_width(const SpecField& field)
    {
        if (!field.bits) {
            return;
        }
        // A cell that is one bit out is a slip of the pen, unless the size is out by just that.
        const auto difference = [](std::uint64_t a, std::uint64_t b) { return a > b ? a - b : b - a; };

        if (field.drawn && field.drawn != field.bits &&
            (explains_size(field) || (difference(*field.drawn, *field.bits) > 1 &&
                                      (&field != &m_message->fields.back() || !field.is_filler())))) {
            report(DefectKind::width, field.line,
                   fmt::format("{} in {} is said to be {}, but the diagram gives it {}", field.name,
                               m_message->name, counted(*field.bits, "bit"), *field.drawn));
        }
        if (!field.span) {
            return;
        }
        const SpecField* before = &field == m_message->fields.data() ? nullptr : &field - 1;
        const std::uint64_t last = field.span->first + field.span->bits - 1;
        if (field.span->bits != *field.bits && field.span->bits > 8) {
            report(DefectKind::width, field.line,
                   fmt::format("{} in {} is said to be {}, but bits {} to {} are {}", field.name,
                               m_message->name, counted(*field.bits, "bit"), field.span->first, last,
                               field.span->bits));
        } else if (before != nullptr && before->span && field.span->first > before->span->first &&
                   field.span->first < before->span->first + before->span->bits) {
            report(DefectKind::width, field.line,
                   fmt::format("{} in {} starts at bit {}, but {} goes on to bit {}", field.name,
                               m_message->name, field.span->first, before->name,
                               before->span->first + before->span->bits - 1));
        }
    }

    /// A field that seems undefined is often a match that we missed, so this one is a question.
    void check_definition(const SpecField& field)
    {
        const auto defined = [](const SpecMessage& message) {
            return std::ranges::count(message.fields, true, &SpecField::is_defined);
        };
        const auto is_mentioned = [&](const Phrase& sentence) {
            return std::ranges::any_of(name_parts(field.name), [&](const std::string& part) {
                return part[0] > '9' && sentence.has(part + (part.size() > 2 ? "*" : ""));
            });
        };
        const bool is_odd_one_out =
            defined(*m_message) + 1 >= std::ssize(m_message->fields) &&
            defined(*m_message) >
                (m_spec.is_text() ? 0 : 1 + static_cast<std::ptrdiff_t>(m_message->shared_fields));
        if (!field.is_defined && !field.is_filler() && !field.name.empty() && is_odd_one_out &&
            (m_spec.is_text() || std::ranges::none_of(m_spec.sentences, is_mentioned))) {
            report(DefectKind::undefined_field, field.line,
                   fmt::format("What is {} in {}? Its other fields are explained, but this one is not",
                               field.name, m_message->name));
        }
    }

    const Spec& m_spec;
    const SpecMessage* m_message = nullptr;
    std::vector<Defect> m_defects;
    unsigned m_with_header = 0; ///< sizes that count a header that is stated once, and those that do not
    unsigned m_without_header = 0;
    bool m_is_padded = false;
};

} // namespace

std::vector<Defect> defects_of(const Spec& spec)
{
    return DefectFinder(spec).find();
}

} // namespace pacshark::spec

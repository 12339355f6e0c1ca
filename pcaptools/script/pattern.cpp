#include "pcaptools/script/pattern.hpp"

#include "pcaptools/script/notation.hpp"
#include "pcaptools/script/scope.hpp"
#include "pcaptools/script/words.hpp"
#include "protocol/base/text.hpp"
#include "protocol/codec/message_builder.hpp"
#include "protocol/codec/wording.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::script {

Message Received::decode() const
{
    Message message;
    decode_as(*layout, bytes, message);
    return message;
}

std::string Received::text() const
{
    const std::string what = layout ? message_summary(decode()) : "bytes " + bytes_summary(bytes);
    return fault.empty() ? what : fmt::format("{} ({})", what, fault);
}

Pattern::Pattern(const Expect& expect, const Variables& variables, Time now) : m_expect(expect)
{
    Message message;
    for (const Layout* layout : expect.layouts) {
        for (const Term& term : expect.terms) {
            // Sent through the codec, "left", "1" and "0x1" all come out alike.
            const std::string typed = variables.value_of(term, *layout, now);
            const ByteBuffer bytes = MessageBuilder(*layout).assign(term.field, typed).encode();
            decode_as(*layout, bytes, message);
            const auto value = find_value(message, term.field);
            m_conditions.push_back({layout, &term, value ? value_text(message, *value) : typed,
                                    value && value->field->is_scalar() ? value->real() : 0});
        }
    }
}

bool Pattern::Condition::holds(const Message& message) const
{
    const auto value = find_value(message, term->field);
    if (!value) {
        return false;
    }
    switch (term->comparison) {
    case Comparison::equal: return value_text(message, *value) == text;
    case Comparison::unequal: return value_text(message, *value) != text;
    case Comparison::less: return value->real() < number;
    case Comparison::at_most: return value->real() <= number;
    case Comparison::greater: return value->real() > number;
    default: return value->real() >= number;
    }
}

bool Pattern::matches(const Received& received) const
{
    if (m_expect.subject == Expect::Subject::fault) {
        return !received.fault.empty();
    }
    if (!is_kind_of(received)) {
        return false;
    }
    const Message message = received.decode();
    return std::all_of(m_conditions.begin(), m_conditions.end(), [&](const Condition& condition) {
        return condition.layout != received.layout || condition.holds(message);
    });
}

bool Pattern::is_kind_of(const Received& received) const
{
    return std::find(m_expect.layouts.begin(), m_expect.layouts.end(), received.layout) !=
           m_expect.layouts.end();
}

bool Pattern::uses(Transport transport) const
{
    return std::any_of(m_expect.layouts.begin(), m_expect.layouts.end(),
                       [&](const Layout* layout) { return layout->transport == transport; });
}

std::string Pattern::subject_text() const
{
    const bool none = m_expect.form == Expect::Form::none;
    switch (m_expect.subject) {
    case Expect::Subject::close:
        return none ? "the connection to stay open" : "the peer to close the connection";
    case Expect::Subject::maze: return none ? "no whole maze" : "a whole maze";
    case Expect::Subject::fault: return none ? "only well-formed messages" : "a malformed message";
    case Expect::Subject::message: break;
    }
    std::vector<std::string> names;
    names.reserve(m_expect.layouts.size());
    for (const Layout* layout : m_expect.layouts) {
        names.push_back(layout->name);
    }
    const Layout& first = *m_expect.layouts.front();
    const bool all = names.size() > 1 && names.size() == first.dialect->layouts.size();
    std::string text = (none ? "no " : "") + (!all ? listed(names) : none ? "message" : "any message");
    for (const Condition& condition : std::span(m_conditions).first(m_expect.terms.size())) {
        const Term& term = *condition.term;
        text +=
            fmt::format(" {}{}{}", term.field, comparison_signs[static_cast<std::size_t>(term.comparison)],
                        as_word(field_named(first, term.field), condition.text));
    }
    return text;
}

std::string Pattern::text() const
{
    const std::string subject = subject_text();
    const std::string time = duration_text(m_expect.time);
    switch (m_expect.form) {
    case Expect::Form::next: return fmt::format("{} next, within {}", subject, time);
    case Expect::Form::none: return fmt::format("{} for {}", subject, time);
    case Expect::Form::count:
        return fmt::format("{} to {} of {} in {}", m_expect.least, m_expect.most, subject, time);
    default:
        return fmt::format("{}{} within {}", m_expect.least > 1 ? fmt::format("{} of ", m_expect.least) : "",
                           subject, time);
    }
}

} // namespace pacshark::script

#include "pcaptools/script/pattern.hpp"

#include "pcaptools/script/facts.hpp"
#include "pcaptools/script/notation.hpp"
#include "pcaptools/script/scope.hpp"
#include "pcaptools/script/words.hpp"
#include "protocol/base/text.hpp"
#include "protocol/codec/message_builder.hpp"
#include "protocol/codec/wording.hpp"
#include "protocol/games/pacman/password.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::script {

namespace {

template <class T>
bool compare(const T& value, Comparison comparison, const T& wanted)
{
    switch (comparison) {
    case Comparison::equal: return value == wanted;
    case Comparison::unequal: return value != wanted;
    case Comparison::less: return value < wanted;
    case Comparison::at_most: return value <= wanted;
    case Comparison::greater: return value > wanted;
    default: return value >= wanted;
    }
}

} // namespace

Message Received::decode() const
{
    Message message;
    decode_as(*layout, bytes, message);
    return message;
}

std::string Received::text() const
{
    if (!layout && !disguise.empty()) {
        return disguise;
    }
    const std::string what = !disguise.empty() ? disguise
                             : layout          ? message_summary(decode())
                                               : "bytes " + bytes_summary(bytes);
    return fault.empty() ? what : fmt::format("{} ({})", what, fault);
}

Pattern::Pattern(const Expect& expect, const Variables& variables, Time now, bool hides_passwords)
    : m_expect(expect), m_hides_passwords(hides_passwords)
{
    for (const Term& term : expect.terms) {
        if (term.slot) {
            m_slots.emplace_back(&term,
                                 term.slot == pacman::Slot::password ? 0 : slot_value(term, variables, now));
        }
    }
    Message message;
    for (const Layout* layout : expect.layouts) {
        for (const Term& term : expect.terms) {
            if (term.slot) {
                continue;
            }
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
    return term->comparison <= Comparison::unequal
               ? compare(value_text(message, *value), term->comparison, text)
               : compare(value->real(), term->comparison, number);
}

bool Pattern::has_values(const pacman::Event& event, const Received& received) const
{
    return std::ranges::all_of(m_slots, [&](const auto& slot) {
        const auto& [term, wanted] = slot;
        if (term->slot == pacman::Slot::password) {
            return compare(*pacman::password_of(received.decode()), term->comparison,
                           unescaped(term->operand.text));
        }
        return event.has(*term->slot) && compare(event.get(*term->slot), term->comparison, wanted);
    });
}

bool Pattern::says_fact(const Received& received) const
{
    return m_expect.facts.empty() || std::ranges::any_of(received.events, [&](const pacman::Event& event) {
               return std::ranges::count(m_expect.facts, event.fact) > 0 && has_values(event, received);
           });
}

bool Pattern::matches(const Received& received) const
{
    if (m_expect.subject == Expect::Subject::fault) {
        return !received.fault.empty();
    }
    if (!is_kind_of(received) || !says_fact(received)) {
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
        return none ? "the connection to stay open" : "the other side to close the connection";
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
    if (m_expect.facts.size() == 1 && m_slots.empty() && !first.meaning.always_event &&
        first.meaning.statements.size() > 1) {
        text += fmt::format(" saying {}", name_of(m_expect.facts.front()));
    }
    for (const auto& [term, value] : m_slots) {
        if (term->slot == pacman::Slot::password && m_hides_passwords) {
            text +=
                term->comparison == Comparison::equal ? " with the right password" : " with another password";
            continue;
        }
        text +=
            fmt::format(" {}{}{}", term->field, comparison_signs[static_cast<std::size_t>(term->comparison)],
                        term->slot == pacman::Slot::password ? '"' + term->operand.text + '"'
                                                             : slot_text(*term->slot, value));
    }
    for (const Condition& condition : std::span(m_conditions).first(m_expect.terms.size() - m_slots.size())) {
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

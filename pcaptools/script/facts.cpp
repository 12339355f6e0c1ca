#include "pcaptools/script/facts.hpp"

#include "pcaptools/script/words.hpp"
#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"
#include "protocol/codec/timestamp.hpp"

#include <fmt/format.h>

namespace pacshark::script {

using pacman::Slot;

namespace {

std::optional<std::int64_t> literal_value(Slot slot, const std::string& text)
{
    if (has_words(slot)) {
        return value_of_word(slot, text);
    }
    const auto number = parse_unsigned(text);
    return number && *number <= UINT32_MAX ? std::optional<std::int64_t>(*number) : std::nullopt;
}

void check_operand(const Term& term)
{
    const Slot slot = *term.slot;
    const Operand::Kind kind = term.operand.kind;
    if (term.comparison > Comparison::unequal && (has_words(slot) || slot == Slot::password)) {
        throw Error(fmt::format("{} is not a number, so only = and != apply to it", term.field));
    }
    if (slot > Slot::password || kind == Operand::Kind::last ||
        (kind == Operand::Kind::now) != (slot == Slot::time) ||
        (slot == Slot::password && kind != Operand::Kind::literal)) {
        throw Error(fmt::format("{} cannot be {}{}", term.field, in_quotes(term.operand.text),
                                slot == Slot::time ? "; write a time such as now+1s" : ""));
    }
    if (kind == Operand::Kind::literal && slot != Slot::password && !literal_value(slot, term.operand.text)) {
        throw Error(fmt::format("{} cannot be {}; {}", term.field, in_quotes(term.operand.text),
                                has_words(slot) ? suggestion(term.operand.text, words_of(slot))
                                                : "give a whole number"));
    }
}

} // namespace

pacman::Fact fact_named(std::string_view word)
{
    const std::string_view name = word.substr(word.starts_with('@') ? 1 : 0);
    if (const auto fact = pacman::find_fact(name)) {
        return *fact;
    }
    throw Error(
        fmt::format("there is no fact {}; {}", in_quotes(name), suggestion(name, pacman::fact_names())));
}

void bind_slots(std::vector<Term>& terms, pacman::Fact fact)
{
    for (Term& term : terms) {
        if (const pacman::SlotSpec* spec = find_slot(fact, term.field)) {
            term.slot = spec->slot;
            check_operand(term);
        }
    }
}

std::int64_t slot_value(const Term& term, const Variables& variables, Time now)
{
    switch (term.operand.kind) {
    case Operand::Kind::now: return now.count() + term.operand.offset;
    case Operand::Kind::reference:
        return static_cast<std::int64_t>(variables.number_of(term.operand.text) & UINT32_MAX) +
               term.operand.offset;
    default: return *literal_value(*term.slot, term.operand.text);
    }
}

std::string slot_text(Slot slot, std::int64_t value)
{
    return slot == Slot::time ? '"' + date_text(Time(value)) + '"'
           : has_words(slot)  ? std::string(word_of_value(slot, value))
                              : std::to_string(value);
}

pacman::Event event_of(pacman::Fact fact, const std::vector<Term>& terms, const Variables* variables,
                       Time now)
{
    pacman::Event event(fact);
    for (const Term& term : terms) {
        if (term.slot && term.slot != Slot::password &&
            (variables != nullptr || term.operand.kind == Operand::Kind::literal)) {
            event.set(*term.slot, slot_value(term, variables != nullptr ? *variables : Variables(), now));
        }
    }
    return event;
}

} // namespace pacshark::script

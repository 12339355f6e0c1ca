#include "protocol/description/meaning/statement.hpp"

#include <algorithm>

namespace pacshark::pacman {

std::optional<int> Source::search(std::uint64_t raw) const
{
    const auto found = std::ranges::find(codes, raw, &Code::raw);
    return found != codes.end() ? found->value : otherwise;
}

std::optional<std::uint64_t> Source::code_of(std::int64_t value) const
{
    const auto found =
        std::ranges::find_if(codes, [&](const Code& code) { return code.value == value && code.sent; });
    return found != codes.end() ? std::optional(found->raw) : std::nullopt;
}

std::optional<std::uint64_t> Source::nearest_code(std::int64_t value) const
{
    if (const auto exact = code_of(value)) {
        return exact;
    }
    for (const int stand_in : stand_ins(slot, value)) {
        if (const auto code = code_of(stand_in)) {
            return code;
        }
    }
    return std::nullopt;
}

const Source* Statement::source(Slot slot) const
{
    const auto found = std::ranges::find(sources, slot, &Source::slot);
    return found != sources.end() ? &*found : nullptr;
}

bool Statement::can_say(Slot slot, std::int64_t value) const
{
    const Source* given = source(slot);
    if (given == nullptr) {
        return false;
    }
    return given->constant ? given->constant == value : !has_words(slot) || given->code_of(value);
}

const Statement* MessageMeaning::find(Fact fact) const
{
    const auto found = std::ranges::find(statements, fact, &Statement::fact);
    return found != statements.end() ? &*found : nullptr;
}

std::optional<Fact> Meaning::life_counter() const
{
    for (const Fact fact : {Fact::life_lost, Fact::died, Fact::alive}) {
        if (says(fact) && !says(Fact::lives)) {
            return fact;
        }
    }
    return std::nullopt;
}

} // namespace pacshark::pacman

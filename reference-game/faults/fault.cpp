#include "reference-game/faults/fault.hpp"

#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::game {

bool Fault::applies_to(const Dialect& dialect) const
{
    const std::vector<std::string_view> names = split(dialects, ' ');
    return std::find(names.begin(), names.end(), dialect.name) != names.end();
}

std::vector<const Fault*> all_faults()
{
    std::vector<const Fault*> faults;
    for (const std::span<const Fault> table :
         {sender_faults(), receiver_faults(), mazewar_faults(), lab4_faults()}) {
        for (const Fault& fault : table) {
            faults.push_back(&fault);
        }
    }
    return faults;
}

const Fault& find_fault(std::string_view name, const Dialect& dialect)
{
    std::vector<std::string> choices;
    std::string elsewhere;
    for (const Fault* fault : all_faults()) {
        const bool named =
            same_name(fault->name, name) || same_name("cause_" + std::string(fault->name), name);
        if (fault->applies_to(dialect)) {
            if (named) {
                return *fault;
            }
            choices.emplace_back(fault->name);
        } else if (named) {
            elsewhere += fmt::format(" {}", fault->dialects);
        }
    }
    if (!elsewhere.empty()) {
        throw Error(fmt::format("the fault {} cannot happen in the {} dialect, only in:{}", name,
                                dialect.name, elsewhere));
    }
    throw Error(fmt::format("there is no fault \"{}\"; {}", escaped(name), suggestion(name, choices)));
}

} // namespace pacshark::game

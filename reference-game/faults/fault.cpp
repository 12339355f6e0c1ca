#include "reference-game/faults/fault.hpp"

#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"
#include "protocol/description/catalogue.hpp"
#include "protocol/games/pacman/event_writer.hpp"
#include "protocol/games/pacman/password.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::game {

const pacman::Event* Tampering::said(pacman::Fact fact) const
{
    const auto found = std::ranges::find(events, fact, &pacman::Event::fact);
    return found != events.end() ? &*found : nullptr;
}

void Tampering::say_instead(const pacman::Event& event)
{
    MessageBuilder builder(*message);
    const pacman::Statement* statement = statement_for(*message->layout, event);
    put_event(builder, statement != nullptr ? *statement : *event.statement, event);
    replace(builder);
}

MessageBuilder Tampering::message_for(const pacman::Event& event) const
{
    pacman::EventWriter writer(dialect, side);
    writer.password = pacman::chosen_password(dialect);
    const Layout* layout = writer.layout_for(event);
    return writer.write(layout != nullptr ? *layout : *dialect.saying(event.fact), &event);
}

bool Fault::applies_to(const Dialect& dialect) const
{
    return dialect.game.name == game && (needs == nullptr || needs(dialect));
}

std::string Fault::dialects() const
{
    std::string names;
    for (const std::string& each : Catalogue::built_in().names()) {
        if (applies_to(Catalogue::built_in().dialect(each))) {
            names += (names.empty() ? "" : " ") + each;
        }
    }
    return names;
}

std::vector<const Fault*> all_faults()
{
    std::vector<const Fault*> faults;
    for (const std::span<const Fault> table :
         {sender_faults(), player_faults(), receiver_faults(), mazewar_faults(), lab4_faults()}) {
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
            elsewhere += fmt::format(" {}", fault->dialects());
        }
    }
    if (!elsewhere.empty()) {
        throw Error(fmt::format("the fault {} cannot happen in the {} dialect, only in:{}", name,
                                dialect.name, elsewhere));
    }
    throw Error(fmt::format("there is no fault \"{}\"; {}", escaped(name), suggestion(name, choices)));
}

} // namespace pacshark::game

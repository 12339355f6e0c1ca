#include "protocol/description/meaning/roles.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::description {

namespace {

using Entries = std::vector<std::string>;

/// " slot=field", if the message has that field.
std::string bound(const Layout& layout, std::string_view slot, std::string_view field)
{
    return layout.find(field) ? fmt::format(" {}={}", slot, field) : "";
}

Entries for_fields(const Layout& layout,
                   std::initializer_list<std::pair<std::string_view, std::string_view>> entry_by_field)
{
    Entries entries;
    for (const auto& [field, entry] : entry_by_field) {
        if (layout.find(field)) {
            entries.emplace_back(entry);
        }
    }
    return entries;
}

std::string start_entry(const Layout& layout)
{
    const auto time = std::ranges::find_if(layout.fields, &Field::is_time);
    return time != layout.fields.end() ? "start time=" + time->name : "start";
}

Entries eat_entries(const Layout& layout)
{
    if (const auto eaten = layout.find("eaten"); eaten && !layout.find("food")) {
        Entries entries;
        for (const Label& label : layout.fields[*eaten].labels) {
            const bool pill = label.text.ends_with("pill");
            const std::string rest = fmt::format("x=x y=y away={} if eaten={}",
                                                 label.text.starts_with("away") ? "yes" : "no", label.value);
            if (pill || label.text.ends_with("food")) {
                entries.push_back(fmt::format("eat pill={} {}", pill ? "yes" : "no", rest));
            } else if (label.text.ends_with("ghost")) {
                entries.push_back("ate_ghost " + rest);
            }
        }
        return entries;
    }
    // Only hybrid, which has UDP, lets a visitor name the other player's ghost.
    const bool abroad_too = layout.dialect->channels[Transport::udp].has_value();
    Entries entries = for_fields(
        layout,
        {{"ghost_eaten", abroad_too ? "ate_ghost ghost=ghost_eaten" : "ate_ghost ghost=ghost_eaten away=no"},
         {"foreign_ghost_eaten", "visitor_ate_ghost ghost=foreign_ghost_eaten"}});
    const bool has_power_pill = layout.find("power_pill").has_value();
    if (has_power_pill || layout.find("food")) {
        entries.push_back(fmt::format("eat pill={} x=x y=y", has_power_pill ? "power_pill" : "food"));
    }
    return entries;
}

} // namespace

Entries entries_of_role(const Layout& layout)
{
    const std::string& role = layout.role;
    const std::string heading = bound(layout, "direction", "heading");
    if (role == "pacman") {
        Entries entries = for_fields(layout, {{"away", "away"}});
        entries.push_back(role + heading);
        return entries;
    }
    if (role == "ghost") {
        return {role + heading};
    }
    if (role == "start") {
        return {start_entry(layout)};
    }
    if (role == "square") {
        return {role + bound(layout, "square", "object")};
    }
    if (role == "eat") {
        return eat_entries(layout);
    }
    if (role == "status") {
        return for_fields(layout, {{"score", "score"}, {"lives", "lives"}});
    }
    if (role == "event") {
        return for_fields(layout, {{"foreign", "away=foreign"},
                                   {layout.find("alive") ? "alive" : "died",
                                    layout.find("alive") ? "alive" : "alive=!died"},
                                   {"go_home", "go_home if go_home"}});
    }
    // These two mean opposite things in udp, which counts lost lives, and in the original game.
    if (role == "go_home" && layout.dialect->with_role("life_lost") != nullptr) {
        return {"respawned"};
    }
    if (role == "visitor_ate_ghost" && layout.dialect->encoding.is_original) {
        return {"ate_ghost away=yes"};
    }
    return role == "ack" ? Entries() : Entries{role};
}

Entries implied_entries(const Layout& layout, pacman::Fact fact)
{
    if (const auto password = layout.find("password");
        password && layout.fields[*password].kind == FieldKind::text && fact == pacman::Fact::password) {
        return {"password"};
    }
    if (fact != pacman::Fact::maze) {
        return {};
    }
    const auto maze = std::ranges::find(layout.fields, Display::maze, &Field::display);
    if (maze != layout.fields.end()) {
        return {"maze=" + maze->name};
    }
    return layout.find("object") && layout.find("row") && layout.find("column") ? Entries{"square=object"}
                                                                                : Entries();
}

void adopt_role(Layout& layout)
{
    // udp sends Pacman's position only while he moves.
    layout.pauses =
        layout.pauses || (layout.role == "pacman" && layout.dialect->first_transport() == Transport::udp);
    for (Field& field : layout.fields) {
        const bool unlabelled = field.labels.empty() && field.kind == FieldKind::unsigned_int;
        if (layout.role == "event" && field.name == "foreign" && unlabelled && field.bits > 1) {
            field.labels = {{0, "at home"}, {1, "away by left tunnel"}, {2, "away by right tunnel"}};
        }
        // The original game's view stops on a ghost that is in SCATTER or trapped, and it never announces
        // play.
        for (Label& label : field.labels) {
            const bool of_play = label.text == "STARTUP" || label.text == "CHASE" || label.text == "FRIGHTEN";
            const bool unsent =
                (layout.role == "mode" && of_play) ||
                (layout.role == "ghost" && (label.text == "scatter" || label.text == "frighten trapped"));
            label.sent = label.sent && !(unsent && layout.dialect->encoding.is_original);
        }
    }
}

} // namespace pacshark::description

// What a field or a message is for, from the words of its name.
#pragma once

#include "protocol/description/meaning/facts.hpp"
#include "protocol/spec/spec.hpp"

namespace pacshark::spec {

enum class Role : std::uint8_t {
    none,
    x,
    y,
    acked_seq,
    seq,
    acked_type,
    length,
    accepted,
    password,
    foreign_ghost_eaten,
    ghost_eaten,
    go_home,
    arrived,
    left,
    lives,
    score,
    direction,
    speed,
    alive,
    food,
    away,
    delay,
    time,
    maze,
    square,
    mode,
    ghost,
};

/// What a description calls such a field.
std::string_view name_of(Role role);

Role role_named(const std::vector<std::string>& parts);
/// By its name, or else by its alias.
Role role_of(const SpecField& field);

bool is_acknowledgement(const SpecMessage& message);
/// The fact that a message's name suggests.
std::optional<pacman::Fact> topic_of(const SpecMessage& message);

/// The value of the slot that some words name, as "facing up" or "Red ghost" do.
std::optional<int> value_named(pacman::Slot slot, std::string_view words);

} // namespace pacshark::spec

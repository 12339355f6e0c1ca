// The names of a field's values: the spec's own, or the game's words for them.
#pragma once

#include "protocol/spec/plan/plan.hpp"

#include <map>

namespace pacshark::spec {

using Words = std::map<std::uint64_t, std::string>;

/// A few plain words.
std::string plain_label(const ValueName& label);
/// "none", or "nothing eaten".
bool names_nothing(const ValueName& label);

/// With `are_the_games`, a word that is used twice still means the same to the game.
void set_labels(PlanField& field, const Words& words, unsigned line, bool is_guess,
                bool are_the_games = false);

/// Labels in the game's words. `usual` is the guess if the spec names no values.
void label_as(Plan& plan, const SpecMessage& message, PlanField& field, pacman::Slot slot,
              std::initializer_list<std::string_view> usual);

/// For a field that has no labels yet: its range, or else the spec's own labels.
void add_plain_rules(PlanField& field);

} // namespace pacshark::spec

// A review in words and as JSON. `typed` is what names the dialect after --dialect.
#pragma once

#include "reference-game/review/review.hpp"

namespace pacshark::game {

/// What the divergences of each kind of Players are listed under.
inline constexpr std::array<std::string_view, 3> divergence_headings{
    "Where the two players see different games", "What only a clever program survives",
    "What can be read in two ways"};

/// In quotes, if a shell would need them.
std::string shell_word(const std::string& text);

std::string divergence_text(const Divergence& divergence);

/// What was played, which is all that a clean review vouches for.
std::string tried_text(const Review& result);

/// The command that writes a capture of that game.
std::string command_for(const Divergence& divergence, const std::string& typed);

std::string review_json(const Review& result, const Dialect& dialect, const std::string& typed);

} // namespace pacshark::game

// A review in words and as JSON. `typed` is what names the dialect after --dialect.
#pragma once

#include "reference-game/review/review.hpp"

namespace pacshark::game {

/// One entry of "missing".
struct Shortfall {
    std::string_view kind;
    std::string text;
    std::string fix;
    const NarrowField* narrow = nullptr;
};

std::vector<Shortfall> shortfalls_of(const Review& result);

/// In quotes, if a shell would need them.
std::string shell_word(const std::string& text);

std::string divergence_text(const Divergence& divergence);

/// The command that writes a capture of that game.
std::string command_for(const Divergence& divergence, const std::string& typed);

std::string review_json(const Review& result, const Dialect& dialect, const std::string& typed);

} // namespace pacshark::game

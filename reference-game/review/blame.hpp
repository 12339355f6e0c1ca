// Finds the message behind a lapse, and puts both into words.
#pragma once

#include "reference-game/review/comparison.hpp"

namespace pacshark::game {

struct Blame {
    const Layout* layout = nullptr; ///< null if no message was sent for it
    std::string_view cause;         ///< lost, discarded, overtaken or unsaid
    Time time{};
    std::string text;
};

std::string_view name_of(Aspect aspect);

/// Nothing if the message was only late, so that the peers agreed in the end. Times count from `origin`.
std::optional<Blame> blame_for(const Lapse& lapse, const MessageLog& log, Time origin);

} // namespace pacshark::game

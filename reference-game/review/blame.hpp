// Finds the message behind a lapse, and puts both into words.
#pragma once

#include "reference-game/review/comparison.hpp"

namespace pacshark::game {

struct Blame {
    const Layout* layout = nullptr; ///< null if no message was sent for it
    std::string_view cause;         ///< lost, discarded, overtaken, unsaid or reading
    Time time{};
    std::string text;
    Side receiver; ///< of that message
};

std::string_view name_of(Aspect aspect);

/// Nothing if the message was only late, so that the peers agreed in the end. Times count from `origin`.
std::optional<Blame> blame_for(const Lapse& lapse, const Dialect& dialect, const MessageLog& log,
                               Time origin);

/// For a game in which the players differ on who reports a visitor's eating. Nothing if the lapse is not
/// about that.
std::optional<Blame> blame_on_readings(const Lapse& lapse, const Dialect& dialect, Time origin);

} // namespace pacshark::game

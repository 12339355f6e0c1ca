// What is wrong with a design before any game is played.
#pragma once

#include "protocol/description/dialect.hpp"

namespace pacshark::game {

struct Shortfall {
    std::string_view kind;
    std::string text;
    std::string fix;
    const Layout* layout = nullptr;
    const Field* field = nullptr;
    bool is_an_omission = false; ///< something is missing, as against wrong
};

using Shortfalls = std::vector<Shortfall>;

/// The omissions, and the three kinds below.
Shortfalls shortfalls_of(const Dialect& dialect);

/// The fields that cannot hold the values of the course's game, found by writing the most extreme ones.
Shortfalls narrow_fields_of(const Dialect& dialect);

/// Messages that cannot be sent or told apart as they are.
Shortfalls wire_flaws_of(const Dialect& dialect);

/// The counters that start again within a game. That is no flaw, but a program must be ready for it.
std::vector<std::string> wrapping_counters_of(const Dialect& dialect);

} // namespace pacshark::game

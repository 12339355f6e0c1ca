// What the guards and the {placeholders} of the cases stand for in one dialect.
#pragma once

#include "protocol/description/dialect.hpp"

#include <map>
#include <set>

namespace pacshark::probe {

struct Vocabulary {
    std::set<std::string, std::less<>> capabilities;
    std::map<std::string, std::string, std::less<>> texts;
    std::map<std::string, std::string> parts; ///< script lines that are made from the description
};

/// Throws Error if the dialect has no handshake that can be followed.
Vocabulary vocabulary_of(const Dialect& dialect, Side peer);

} // namespace pacshark::probe

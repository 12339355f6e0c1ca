// The rules of two-player Pacman, for any dialect whose messages have roles.
#pragma once

#include "protocol/analysis/rules.hpp"

namespace pacshark::pacman {

std::unique_ptr<Rules> make_rules(FindingLog& log, bool from_start, bool keep_history);

} // namespace pacshark::pacman

// The rules of Mazewar. A player is accused only over a stretch in which none of its datagrams was lost.
#pragma once

#include "protocol/analysis/rules.hpp"

namespace pacshark::mazewar {

std::unique_ptr<Rules> make_rules(FindingLog& log);

} // namespace pacshark::mazewar

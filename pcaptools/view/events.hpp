#pragma once

#include "pcaptools/view/recording.hpp"

namespace pacshark::view {

/// The deaths, power pills and tunnel trips in a recording's history, in order.
std::vector<Highlight> find_events(const Recording& recording);

} // namespace pacshark::view

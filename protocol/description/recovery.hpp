// Finds a description's other mistakes once one is known, so that they can all be told in one run.
#pragma once

#include "protocol/description/description_error.hpp"
#include "protocol/description/document.hpp"

#include <functional>

namespace pacshark::description {

/// Takes out what is wrong and compiles again, until nothing is. What may follow from that is left untold,
/// as a false mistake is worse than a second run. `compile` throws Mistake.
std::vector<LocatedMistake> mistakes_in(std::string_view source,
                                        const std::function<void(const Node&)>& compile);

} // namespace pacshark::description

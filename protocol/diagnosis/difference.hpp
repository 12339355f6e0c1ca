// One difference between a message type as built and as described, in words.
#pragma once

#include "protocol/description/as_built.hpp"
#include "protocol/findings/finding.hpp"

namespace pacshark {

struct Difference {
    FindingId id;
    std::string what;  ///< follows "In PACMAN_UPDATE, "
    std::string habit; ///< what the code probably does, as a sentence
    FieldNames fields;
    CauseForm form;
    std::string detail; ///< a sentence that holds for this message type alone
};

std::optional<Difference> field_difference(const Layout& layout, const BuiltFields& built);
std::vector<Difference> value_differences(const Layout& layout, const std::vector<ValueRule>& rules);

} // namespace pacshark

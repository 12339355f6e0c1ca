// How a session's traffic is read, where that is not as its description says.
#pragma once

#include "protocol/description/as_built.hpp"
#include "protocol/findings/finding_log.hpp"

namespace pacshark {

struct Repair {
    PerSide<AsBuilt> built;
    std::vector<Cause> causes;

    bool changes_reading() const
    {
        return built[Side::client] != AsBuilt() || built[Side::server] != AsBuilt();
    }
    bool operator==(const Repair&) const = default;
};

/// What the dialect's own file says, before any search.
inline PerSide<AsBuilt> stated_builds(const Dialect& dialect)
{
    PerSide<AsBuilt> built;
    for (const Side side : both_sides) {
        built[side] = dialect.as_built[side] ? *dialect.as_built[side] : AsBuilt();
    }
    return built;
}

} // namespace pacshark

#include "protocol/findings/coverage.hpp"

#include <algorithm>

namespace pacshark {

bool Premise::is_overturned_by(const Gap& gap, Stamp stated) const
{
    const auto meet = [](auto a, auto b) { return !a || !b || a == b; };
    const bool minded = gap.kind == kind || (gap.kind == GapKind::outage && kind == GapKind::unseen);
    const bool began_before = std::pair(gap.from.time, gap.from.frame) < std::pair(stated.time, stated.frame);
    return minded && meet(side, gap.side) && meet(transport, gap.transport) && gap.until > since &&
           (began_before || to_the_end);
}

void CaptureCoverage::add(const Gap& gap)
{
    for (Gap& latest : m_latest) {
        if (latest.side == gap.side && latest.transport == gap.transport && latest.kind == gap.kind) {
            latest.until = std::max(latest.until, gap.until);
            return;
        }
    }
    m_latest.push_back(gap);
}

bool CaptureCoverage::covers(const Premise& premise) const
{
    return std::none_of(m_latest.begin(), m_latest.end(),
                        [&](const Gap& gap) { return premise.is_overturned_by(gap, {0, never}); });
}

} // namespace pacshark

#include "protocol/games/pacman/history.hpp"

#include <algorithm>

namespace pacshark::pacman {

void History::record(std::uint64_t piece, const Change& change, const GameState& before)
{
    if (m_entries.size() % entries_per_keyframe == 0) {
        m_keyframes.push_back(before);
    }
    m_entries.push_back({static_cast<std::uint32_t>(piece), change});
}

const GameState& History::at(std::uint64_t piece) const
{
    const bool overshot = m_applied > 0 && m_entries[m_applied - 1].piece > piece;
    const std::size_t ahead = m_applied + entries_per_keyframe;
    if (overshot || (ahead < m_entries.size() && m_entries[ahead].piece <= piece)) {
        const auto end = std::partition_point(m_entries.begin(), m_entries.end(),
                                              [piece](const Entry& entry) { return entry.piece <= piece; });
        const std::size_t keyframe =
            std::min<std::size_t>((end - m_entries.begin()) / entries_per_keyframe, m_keyframes.size() - 1);
        m_cursor = m_keyframes[keyframe];
        m_applied = keyframe * entries_per_keyframe;
    }
    for (; m_applied < m_entries.size() && m_entries[m_applied].piece <= piece; ++m_applied) {
        m_cursor.apply(m_entries[m_applied].change);
    }
    return m_cursor;
}

} // namespace pacshark::pacman

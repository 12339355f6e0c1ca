#include "reference-game/pacman/metronome.hpp"

#include "protocol/games/pacman/maze_messages.hpp"
#include "reference-game/pacman/geometry.hpp"

namespace pacshark::game {

Metronome::Metronome(const Dialect& dialect, Side side) : m_beats{{nullptr, steps_per_second}}
{
    // A description may ask for a million a second, which no game could keep up.
    constexpr double fastest = 1000;
    for (const Layout& layout : dialect.layouts) {
        const double rate = pacman::rate_of(layout);
        if (rate > 0 && layout.may_come_from(side) && !layout.waits_for_events() &&
            !layout.is_acknowledgement()) {
            const std::size_t messages =
                layout.says_maze() ? pacman::messages_in_a_maze(layout) : pacman::turns_of(layout);
            m_beats.push_back({&layout, std::min(rate / static_cast<double>(messages), fastest)});
        }
    }
}

void Metronome::start_at(Time start)
{
    m_start = start;
    m_next = {};
    for (Beat& beat : m_beats) {
        beat = {beat.layout, beat.rate};
    }
}

bool Metronome::catch_up(Time now)
{
    // Beyond this, the process was stopped rather than slow.
    constexpr Duration longest = std::chrono::seconds(2);
    const bool is_behind = m_start <= now && now - m_start - m_next > longest;
    m_start = is_behind ? now - m_next : m_start;
    return is_behind;
}

} // namespace pacshark::game

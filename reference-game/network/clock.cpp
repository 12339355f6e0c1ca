#include "reference-game/network/clock.hpp"

#include <algorithm>

namespace pacshark::game {
namespace {

constexpr Duration greatest_lateness = std::chrono::milliseconds(10);
constexpr std::size_t max_knots = 65536;

} // namespace

Time GameClock::run_from(const Knot& knot, Time real) const
{
    return knot.game + from_seconds(to_seconds(real - knot.real) * m_speed);
}

Time GameClock::read(Time real, Time due)
{
    if (m_speed == 1) {
        return real;
    }
    const Time unhindered = run_from(m_knots.back(), real);
    if (unhindered - greatest_lateness <= due) {
        m_latest = std::max(m_latest, unhindered);
        return m_latest;
    }
    m_latest = std::max(m_latest, due + greatest_lateness);
    m_knots.push_back({real, m_latest});
    if (m_knots.size() > max_knots) {
        m_knots.pop_front();
    }
    return m_latest;
}

Time GameClock::real_time_of(Time game) const
{
    return m_knots.back().real + from_seconds(to_seconds(game - m_knots.back().game) / m_speed);
}

Time GameClock::game_time_at(Time real)
{
    while (m_knots.size() > 1 && m_knots[1].real <= real) {
        m_knots.pop_front();
    }
    return std::min(run_from(m_knots.front(), real), m_knots.size() > 1 ? m_knots[1].game : never);
}

} // namespace pacshark::game

#include "pcaptools/view/playback.hpp"

#include <algorithm>
#include <cmath>

namespace pacshark::view {

double Playback::speed() const
{
    return std::ldexp(1.0, m_doublings);
}

void Playback::toggle()
{
    m_playing = !m_playing;
    if (m_playing && at_end() && !m_recording.is_growing) {
        seek(start());
    }
}

void Playback::advance(Duration real_time)
{
    m_row = std::min(m_row, m_recording.rows.size() - 1);
    if (!m_playing) {
        return;
    }
    const Duration live_clock = m_clock + real_time;
    seek(m_clock + std::chrono::duration_cast<Duration>(real_time * speed()));
    if (at_end() && m_recording.is_growing) {
        m_clock = std::max(m_clock, live_clock);
    }
    m_playing = !at_end() || m_recording.is_growing;
}

void Playback::change_speed(int steps)
{
    constexpr int slowest = -3;
    constexpr int fastest = 5;
    m_doublings = std::clamp(m_doublings + steps, slowest, fastest);
}

void Playback::seek(Duration clock)
{
    m_clock = std::clamp(clock, start(), end());
    m_row = m_recording.row_at(m_clock);
}

void Playback::go_to_row(std::size_t row)
{
    m_row = std::min(row, m_recording.rows.size() - 1);
    m_clock = m_recording.rows[m_row].clock;
    m_playing = false;
}

void Playback::step(int rows)
{
    go_to_row(std::max<std::ptrdiff_t>(static_cast<std::ptrdiff_t>(m_row) + rows, 0));
}

bool Playback::jump_to_finding(int direction)
{
    std::vector<std::size_t> rows;
    for (const Mark& mark : m_recording.marks) {
        if (mark.stop) {
            rows.push_back(mark.row);
        }
    }
    // Play may have passed the only finding before anyone could press a key, so the search wraps round.
    if (!rows.empty() && !jump_among(rows, direction)) {
        go_to_row(direction > 0 ? rows.front() : rows.back());
    }
    return !rows.empty();
}

bool Playback::jump_to_event(int direction)
{
    std::vector<std::size_t> rows;
    rows.reserve(m_recording.events.size());
    for (const Highlight& event : m_recording.events) {
        rows.push_back(event.row);
    }
    return jump_among(rows, direction);
}

bool Playback::jump_among(const std::vector<std::size_t>& rows, int direction)
{
    const auto [here, after] = std::equal_range(rows.begin(), rows.end(), m_row);
    if (direction > 0 ? after == rows.end() : here == rows.begin()) {
        return false;
    }
    go_to_row(direction > 0 ? *after : *(here - 1));
    return true;
}

} // namespace pacshark::view

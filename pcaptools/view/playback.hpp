// Where in a recording the viewer is, and the ways to move.
#pragma once

#include "pcaptools/view/recording.hpp"

namespace pacshark::view {

class Playback {
public:
    explicit Playback(const Recording& recording) : m_recording(recording), m_clock(start())
    {
        seek(start());
    }

    const Recording& recording() const { return m_recording; }
    std::size_t row() const { return m_row; }
    Duration clock() const { return std::min(m_clock, end()); }
    Duration start() const { return m_recording.rows.front().clock; }
    Duration end() const { return m_recording.rows.back().clock; }
    bool playing() const { return m_playing; }
    bool at_end() const { return m_row + 1 == m_recording.rows.size(); }
    double speed() const;

    /// At the end, starts again.
    void toggle();
    /// Call it also whenever the recording has changed.
    void advance(Duration real_time);
    void change_speed(int steps);
    void seek(Duration clock);

    /// These pause.
    void go_to_row(std::size_t row);
    void step(int rows);

    /// `direction` is 1 or -1. False if there is none that way.
    bool jump_to_finding(int direction);
    bool jump_to_event(int direction);

private:
    bool jump_among(const std::vector<std::size_t>& rows, int direction);

    const Recording& m_recording;
    Duration m_clock; ///< it runs on past the end of a recording that grows, and so keeps up with it
    std::size_t m_row = 0;
    int m_doublings = 0;
    bool m_playing = true;
};

} // namespace pacshark::view

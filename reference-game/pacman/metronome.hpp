// The beats of a game: its steps, and its periodic messages, each counted from the start.
#pragma once

#include "protocol/description/dialect.hpp"

#include <utility>

namespace pacshark::game {

class Metronome {
public:
    struct Beat {
        const Layout* layout; ///< to send, or null for a step of the game
        double rate;
        std::int64_t count = 0; ///< so far
        Duration due{};
    };

    Metronome(const Dialect& dialect, Side side);

    void start_at(Time start);
    void pause() { m_start = never; }
    /// Goes on from where it was, if it is far behind. Returns whether it was.
    bool catch_up(Time now);

    Time start() const { return m_start; }
    Time next_time() const { return m_start == never ? never : m_start + m_next; }
    bool has_messages() const { return m_beats.size() > 1; }

    /// Plays the beats that fall on next_time().
    void strike(const auto& play)
    {
        const Duration due = std::exchange(m_next, Duration::max());
        for (Beat& beat : m_beats) {
            if (beat.due == due) {
                play(beat);
                beat.due = from_seconds(static_cast<double>(++beat.count) / beat.rate);
            }
            m_next = std::min(m_next, beat.due);
        }
    }

private:
    std::vector<Beat> m_beats;
    Time m_start = never;
    Duration m_next{};
};

} // namespace pacshark::game

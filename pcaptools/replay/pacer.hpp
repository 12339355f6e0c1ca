// Decides when each send is due, and waits for it. Every deadline is one origin plus an offset that is worked
// out from the recording alone, so being late for one send does not move the next.
#pragma once

#include "pcaptools/io/loop.hpp"

#include <string>

namespace pacshark::replay {

struct Timing {
    double speed = 1;
    std::optional<double> per_second; ///< an even rate in place of the recorded times
    std::optional<double> max_gap;    ///< in recorded seconds
    bool topspeed = false;
    bool step = false;
    std::uint64_t rounds = 1; ///< 0 for no end

    bool has_deadlines() const { return !topspeed && !step; }
    bool follows_recording() const { return has_deadlines() && !per_second; }
    bool has_round(std::uint64_t done) const { return rounds == 0 || done < rounds; }

    /// How long a recorded gap lasts in the replay.
    Duration scaled(Duration gap) const;
};

/// Offsets from the start of a replay, for recorded times given in order.
class Schedule {
public:
    explicit Schedule(const Timing& timing) : m_timing(timing) {}

    Duration next(Time recorded);

    /// The next time begins the recording again, `pause` after the last.
    void rewind(Duration pause);

private:
    Timing m_timing;
    std::optional<Time> m_latest;
    Duration m_recorded{};
    std::uint64_t m_count = 0;
};

class Pacer {
public:
    Pacer(io::EventLoop& loop, const Timing& timing) : m_loop(loop), m_timing(timing), m_schedule(timing) {}

    /// When the send with this recorded time is due. The first is due at once.
    Time next(Time recorded);
    void rewind(Duration pause) { m_schedule.rewind(pause); }

    /// Moves the origin, and with it this deadline, so that it is no earlier than `earliest`.
    Time postpone(Time deadline, Time earliest);

    /// Runs the loop until the deadline. False if it was interrupted, or `abandon` came to hold.
    bool wait(Time deadline, const std::function<bool()>& abandon);

    /// Shows `what` and runs the loop until the user lets it go. False if they quit instead.
    bool ask(const std::string& what, const std::function<bool()>& abandon);

private:
    std::optional<std::string> read_line(const std::function<bool()>& abandon);

    io::EventLoop& m_loop;
    Timing m_timing;
    Schedule m_schedule;
    std::optional<Time> m_origin;
    Time m_last_poll{};
    Time m_last_deadline{};
    Duration m_spin_credit{};
    std::uint64_t m_steps_granted = 0;
};

} // namespace pacshark::replay

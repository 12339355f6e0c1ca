#pragma once

#include <chrono>

namespace pacshark {

using Duration = std::chrono::nanoseconds;

/// Time since the Unix epoch, on whichever clock the caller keeps: a capture's, a simulation's or the real
/// one.
using Time = std::chrono::nanoseconds;

inline constexpr Time never = Time::max();

constexpr double to_seconds(Duration duration)
{
    return std::chrono::duration<double>(duration).count();
}

constexpr Duration from_seconds(double seconds)
{
    return std::chrono::round<Duration>(std::chrono::duration<double>(seconds));
}

} // namespace pacshark

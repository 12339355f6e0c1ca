// The start times that the dialects send.
#pragma once

#include "protocol/description/dialect.hpp"

namespace pacshark {

enum class TimeScale : std::uint8_t { seconds, milliseconds, microseconds, nanoseconds, ntp };

// In the order of TimeScale.
inline constexpr std::array<std::uint64_t, 4> nanoseconds_per_unit{1'000'000'000, 1'000'000, 1'000, 1};
inline constexpr std::array<std::string_view, 4> unix_units{"seconds", "milliseconds", "microseconds",
                                                            "nanoseconds"};

// Each Unix scale reaches the year 5138 before the next takes over; nanoseconds reach 2128.
inline constexpr std::array<std::uint64_t, 4> unix_scale_ends{
    100'000'000'000, 100'000'000'000'000, 100'000'000'000'000'000, 5'000'000'000'000'000'000};
inline constexpr std::int64_t ntp_to_unix_seconds = 2'208'988'800;

/// By its unit, or else NTP if it may be any time and is wide enough, or else seconds.
TimeScale scale_to_send(const Field& field);

/// What a time field counts. Display::any_time is told by the size of the number.
TimeScale scale_of(const Field& field, std::uint64_t raw);
std::string_view name_of(TimeScale scale);

Time decode_time(std::uint64_t raw, TimeScale scale);
std::uint64_t encode_time(Time time, TimeScale scale);

/// "2026-09-21 14:13:21 UTC", with milliseconds if there are any.
std::string date_text(Time time);

} // namespace pacshark

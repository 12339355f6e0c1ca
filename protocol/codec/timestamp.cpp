#include "protocol/codec/timestamp.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark {

namespace {

constexpr std::int64_t nanoseconds_per_second = 1'000'000'000;
constexpr std::int64_t ntp_era_seconds = 1LL << 32;

// In the order of TimeScale.
constexpr std::array<std::string_view, 5> scale_names{"Unix seconds", "Unix milliseconds",
                                                      "Unix microseconds", "Unix nanoseconds", "NTP"};

} // namespace

TimeScale scale_to_send(const Field& field)
{
    const auto unit = std::find(unix_units.begin(), unix_units.end(), field.unit);
    if (unit != unix_units.end()) {
        return static_cast<TimeScale>(unit - unix_units.begin());
    }
    return field.display == Display::any_time && field.bits == 64 ? TimeScale::ntp : TimeScale::seconds;
}

TimeScale scale_of(const Field& field, std::uint64_t raw)
{
    if (field.display != Display::any_time) {
        return scale_to_send(field);
    }
    return static_cast<TimeScale>(std::upper_bound(unix_scale_ends.begin(), unix_scale_ends.end(), raw) -
                                  unix_scale_ends.begin());
}

std::string_view name_of(TimeScale scale)
{
    return scale_names[static_cast<std::size_t>(scale)];
}

Time decode_time(std::uint64_t raw, TimeScale scale)
{
    if (scale == TimeScale::ntp) {
        // RFC 4330: with the top bit clear, the time is in the era that begins in 2036.
        const std::int64_t era = raw >> 63 == 0 ? ntp_era_seconds : 0;
        const std::int64_t seconds = static_cast<std::int64_t>(raw >> 32) + era - ntp_to_unix_seconds;
        const std::uint64_t fraction = ((raw & 0xffffffff) * nanoseconds_per_second + (1U << 31)) >> 32;
        return Time(seconds * nanoseconds_per_second + static_cast<std::int64_t>(fraction));
    }
    const std::uint64_t unit = nanoseconds_per_unit[static_cast<std::size_t>(scale)];
    return Time(std::min(raw, Time::max().count() / unit) * unit);
}

std::uint64_t encode_time(Time time, TimeScale scale)
{
    const auto nanoseconds = static_cast<std::uint64_t>(std::max<std::int64_t>(time.count(), 0));
    if (scale != TimeScale::ntp) {
        return nanoseconds / nanoseconds_per_unit[static_cast<std::size_t>(scale)];
    }
    const std::uint64_t seconds = nanoseconds / nanoseconds_per_second + ntp_to_unix_seconds;
    return seconds << 32 | (nanoseconds % nanoseconds_per_second << 32) / nanoseconds_per_second;
}

std::string date_text(Time time)
{
    const auto milliseconds = std::chrono::floor<std::chrono::milliseconds>(time);
    const auto seconds = std::chrono::floor<std::chrono::seconds>(milliseconds);
    const auto days = std::chrono::floor<std::chrono::days>(seconds);
    const std::chrono::year_month_day date{std::chrono::sys_days(days)};
    const std::chrono::hh_mm_ss clock(seconds - days);
    const auto fraction = (milliseconds - seconds).count();
    return fmt::format("{}-{:02}-{:02} {:02}:{:02}:{:02}{} UTC", int{date.year()}, unsigned{date.month()},
                       unsigned{date.day()}, clock.hours().count(), clock.minutes().count(),
                       clock.seconds().count(), fraction != 0 ? fmt::format(".{:03}", fraction) : "");
}

} // namespace pacshark

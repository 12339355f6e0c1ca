#include "protocol/checks/pacman/start_time.hpp"

#include "protocol/codec/timestamp.hpp"
#include "protocol/games/pacman/handshake.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace pacshark::pacman {

namespace {

using namespace std::chrono_literals;

constexpr Duration tolerance = 10s;
constexpr Duration clock_error = 500ms;
constexpr Time earliest_date = 1'000'000'000s; // in 2001; a delay or an uptime is far below it

bool is_cut_milliseconds(const Value& value, Time now)
{
    const auto difference = static_cast<std::int32_t>(value.raw - encode_time(now, TimeScale::milliseconds));
    return value.bits == 32 && std::abs(difference / 1000.0) < to_seconds(tolerance);
}

} // namespace

void check_start_time(const Arrival& arrival, FindingLog& log)
{
    const auto& values = arrival.message.values;
    const auto value = std::find_if(values.begin(), values.end(), [](const Value& each) {
        return each.field->is_scalar() && each.field->is_time();
    });
    if (value == values.end()) {
        return;
    }
    const Time now = log.as_captured(log.here().stamp).time;
    const Time start = decode_time(value->raw, scale_of(*value->field, value->raw));
    if (std::abs(to_seconds(start) - to_seconds(now)) < to_seconds(tolerance)) {
        return;
    }
    const std::string_view mistake =
        is_cut_milliseconds(*value, now) ? "That is the time in milliseconds cut to 32 bits; send seconds"
        : start < earliest_date
            ? "That looks like a delay, or the time since the computer started; send the clock time"
            : "";
    log.report({.id = FindingId::start_time,
                .by = arrival.from,
                .focus = static_cast<std::size_t>(value - values.begin()),
                .severity = mistake.empty() ? Severity::note : Severity::warning,
                .about = value->field->topic},
               [&] {
                   return fmt::format(
                       "{} is {} ({}) in a packet captured at {}. {}", value->field->name, value->raw,
                       date_text(start), date_text(now),
                       mistake.empty()
                           ? "Unless the capture's clock is wrong, the players will not start together"
                           : mistake);
               });
}

std::optional<Time> announced_start(const Arrival& arrival, const Event& event, const FindingLog& log)
{
    const Duration lead = event.has(Slot::time)
                              ? Time(event.get(Slot::time)) - log.as_captured(log.here().stamp).time
                              : std::chrono::milliseconds(event.get(Slot::delay));
    return lead > 0s && lead <= start_lead(arrival.layout()) + clock_error
               ? std::optional(arrival.time + lead)
               : std::nullopt;
}

void check_early_step(Side side, const Event& step, Time start, TrackedGame& game)
{
    if (start - game.now > clock_error) {
        const Focus focus = focus_on_position(step, pacman_spot(game.state(), side));
        game.log.report({.id = FindingId::early_start, .by = side, .at = game.log.here(), .focus = focus},
                        [&] {
                            return fmt::format(
                                "The {}'s Pacman is moving {:.1f} s before the announced start, unless the "
                                "two clocks differ by that much",
                                name_of(side), to_seconds(start - game.now));
                        });
    }
}

} // namespace pacshark::pacman

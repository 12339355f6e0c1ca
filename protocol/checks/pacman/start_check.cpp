#include "protocol/checks/pacman/start_check.hpp"

#include "protocol/codec/timestamp.hpp"
#include "protocol/games/pacman/handshake.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace pacshark::pacman {

namespace {

using namespace std::chrono_literals;

constexpr Duration tolerance = 10s;
constexpr Duration clock_error = 500ms;
constexpr Duration clock_drift = 3s;           // of a computer that sets its clock once a week
constexpr Time earliest_date = 1'000'000'000s; // in 2001; a delay or an uptime is far below it

// A connection that is made again has its handshake again.
constexpr Rule starts_between_games{
    .id = FindingId::handshake_order, .miss_rate = 0.1, .flaw = Flaw::excess, .uses = modes};

bool is_cut_milliseconds(const Value& value, Time now)
{
    const auto difference = static_cast<std::int32_t>(value.raw - encode_time(now, TimeScale::milliseconds));
    return value.bits == 32 && std::abs(difference / 1000.0) < to_seconds(tolerance);
}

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
        : start > now + 10 * std::chrono::years(1) && now >= earliest_date
            ? "That is years away; send the clock time, a second or so ahead"
        : start < earliest_date
            ? "That looks like a delay, or the time since the computer started; send the clock time"
            : "";
    static constexpr Rule is_now{
        .id = FindingId::start_time, .miss_rate = 1e-5, .severity = Severity::warning, .is_hint = true};
    log.report({is_now, arrival.from, 0, {}, static_cast<std::size_t>(value - values.begin())},
               [] { return std::string(); });
    log.report({.rule = FindingId::start_time,
                .by = arrival.from,
                .focus = static_cast<std::size_t>(value - values.begin()),
                .severity = mistake.empty() ? Severity::note : Severity::error},
               [&] {
                   return fmt::format(
                       "{} is {} ({}) in a packet captured at {}. {}", value->field->name, value->raw,
                       date_text(start), date_text(now),
                       mistake.empty()
                           ? "Unless the capture's clock is wrong, the players will not start together"
                           : mistake);
               });
}

} // namespace

void StartCheck::on_announcement(const Arrival& arrival, const Event& event)
{
    check_start_time(arrival, m_game.log);
    const Duration lead = event.has(Slot::time) ? Time(event.get(Slot::time)) -
                                                      m_game.log.as_captured(m_game.log.here().stamp).time
                                                : std::chrono::milliseconds(event.get(Slot::delay));
    if (m_game.from_start && lead < tolerance) {
        m_start = arrival.time + lead;
        m_clocks_agree = lead <= start_lead(arrival.layout()) + clock_error;
    }
}

void StartCheck::on_repeated_opening(const Arrival& arrival)
{
    if (m_openings.misses(
            !std::ranges::all_of(both_sides, [&](Side side) { return is_play(m_game.player(side).mode); }))) {
        m_game.log.report({m_openings.of(starts_between_games), arrival.from}, [&] {
            return fmt::format("The {} keeps sending {} in the middle of play", name_of(arrival.from),
                               arrival.layout().name);
        });
    }
}

void StartCheck::on_step(Side side, const Event& step)
{
    if (m_start - m_game.now <= (m_clocks_agree ? clock_error : clock_drift)) {
        return;
    }
    // One of the two computers took the capture, so its clock cannot excuse both.
    m_was_early[side] = true;
    if (m_clocks_agree || m_was_early[other(side)]) {
        const Focus focus = focus_on_position(step, pacman_spot(m_game.state(), side));
        m_game.log.report(
            {.rule = FindingId::early_start, .by = side, .at = m_game.log.here(), .focus = focus}, [&] {
                return fmt::format(
                    "The {}'s Pacman is moving {:.1f} s before the announced start, unless the "
                    "two clocks differ by that much",
                    name_of(side), to_seconds(m_start - m_game.now));
            });
    }
}

} // namespace pacshark::pacman

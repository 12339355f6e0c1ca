#include "protocol/checks/rate_check.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace pacshark {

namespace {

// Half the rate passes: the specs let a slow computer send once a frame.
constexpr double slowest = 0.45;
constexpr double fastest = 2.2;
constexpr unsigned windows_for_finding = 3;
constexpr double messages_per_window = 5;
constexpr int windows_of_silence = 3;

constexpr Terms modes_of_play{pacman::Fact::mode, pacman::Slot::mode};
constexpr Rule is_not_too_rare{.id = FindingId::rate, .flaw = Flaw::absence, .uses = modes_of_play};
constexpr Rule is_not_too_frequent{.id = FindingId::rate, .flaw = Flaw::excess};

} // namespace

RateCheck::RateCheck(FindingLog& log, const Dialect& dialect, Side side)
    : m_log(log), m_dialect(dialect), m_side(side), m_gauges(dialect.layouts.size())
{
    double seconds = 1;
    for (const Layout& layout : dialect.layouts) {
        m_total_rate += layout.rate;
        seconds = layout.rate > 0 ? std::max(seconds, std::min(messages_per_window / layout.rate, 3600.0))
                                  : seconds;
    }
    m_window = from_seconds(seconds);
}

/// What an outage hid belongs to no one window.
bool RateCheck::ends_an_outage(const Arrival& arrival) const
{
    const double counted_per_second = m_dialect.sequence.per_type ? arrival.layout().rate : m_total_rate;
    return static_cast<double>(arrival.missed) > counted_per_second * to_seconds(m_window) / 2;
}

void RateCheck::on_message(const Arrival& arrival, Activity activity)
{
    if (activity == Activity::resting || (arrival.missed > 0 && ends_an_outage(arrival))) {
        spoil();
        return;
    }
    Gauge& gauge = m_gauges[arrival.layout().index];
    (m_dialect.sequence.per_type ? gauge.count : m_missed) += static_cast<double>(arrival.missed);
    const Duration age = arrival.time - m_start.value_or(arrival.time);
    if (!m_start || age >= m_window || age < -m_window) {
        if (age >= m_window && age < windows_of_silence * m_window) {
            close_window(to_seconds(age), arrival.layout(), activity);
        }
        m_start = arrival.time;
        m_seen = m_missed = 0;
        for (Gauge& each : m_gauges) {
            each.count = 0;
        }
    }
    ++gauge.count;
    ++m_seen;
}

void RateCheck::close_window(double seconds, const Layout& current, Activity activity)
{
    m_total_seconds += seconds;
    for (const Layout& layout : m_dialect.layouts) {
        if (layout.rate > 0) {
            Gauge& gauge = m_gauges[layout.index];
            gauge.at_most = gauge.count + m_missed;
            gauge.at_least = gauge.count;
            gauge.count *= 1 + m_missed / m_seen;
            gauge.total += gauge.count;

            check(layout, gauge, seconds,
                  activity != Activity::playing || layout.transport != current.transport || layout.pauses ||
                      !layout.may_come_from(m_side));
        }
    }
}

void RateCheck::check(const Layout& layout, Gauge& gauge, double seconds, bool may_be_absent)
{
    const double due = seconds * layout.rate;
    if ((gauge.at_most >= slowest * due && gauge.at_least <= fastest * due) ||
        (gauge.count == 0 && may_be_absent)) {
        gauge = {.total = gauge.total};
        return;
    }
    gauge.count_while_off += gauge.count;
    gauge.seconds_while_off += seconds;
    if (++gauge.windows_off < windows_for_finding) {
        return;
    }
    m_log.report({.rule = gauge.at_least > due ? is_not_too_frequent : is_not_too_rare,
                  .by = m_side,
                  .subject = layout.index,
                  .layout = &layout},
                 [&] {
                     if (gauge.count_while_off == 0) {
                         return fmt::format("No {} was sent in {:.0f} s of play; expected {:g} a second",
                                            layout.name, gauge.seconds_while_off, layout.rate);
                     }
                     return fmt::format("{} was sent {:.3g} times a second for {:.0f} s; expected {:g}",
                                        layout.name, gauge.count_while_off / gauge.seconds_while_off,
                                        gauge.seconds_while_off, layout.rate);
                 });
    gauge = {.total = gauge.total};
}

void RateCheck::append_rates(std::vector<MeasuredRate>& rates) const
{
    for (const Layout& layout : m_dialect.layouts) {
        if (layout.rate > 0 && m_gauges[layout.index].total > 0) {
            rates.push_back({&layout, m_side, m_gauges[layout.index].total / m_total_seconds});
        }
    }
}

} // namespace pacshark

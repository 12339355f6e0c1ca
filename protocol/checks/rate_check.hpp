// Measures one side's periodic messages in windows of about a second, and reports those that stay far off
// their rate. Messages that were lost on the way still count as sent.
#pragma once

#include "protocol/checks/game_check.hpp"
#include "protocol/checks/totals.hpp"

namespace pacshark {

class RateCheck {
public:
    RateCheck(FindingLog& log, const Dialect& dialect, Side side);

    /// Takes each periodic message.
    void on_message(const Arrival& arrival, Activity activity);

    /// Discards the current window, as some of it was not captured.
    void spoil() { m_start.reset(); }

    void append_rates(std::vector<MeasuredRate>& rates) const;

private:
    struct Gauge {
        double count = 0;
        double at_least = 0; ///< a shared counter does not say which type was lost
        double at_most = 0;
        double total = 0;
        unsigned windows_off = 0;
        double count_while_off = 0;
        double seconds_while_off = 0;
    };

    bool ends_an_outage(const Arrival& arrival) const;
    void close_window(double seconds, const Layout& current, Activity activity);
    void check(const Layout& layout, Gauge& gauge, double seconds, bool may_be_absent);

    FindingLog& m_log;
    const Dialect& m_dialect;
    Side m_side;
    double m_total_rate = 0;
    Duration m_window;
    std::optional<Time> m_start;
    double m_seen = 0;
    double m_missed = 0; ///< of any type, where the types share a counter
    double m_total_seconds = 0;
    std::vector<Gauge> m_gauges;
};

} // namespace pacshark

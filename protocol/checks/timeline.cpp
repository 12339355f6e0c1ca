#include "protocol/checks/timeline.hpp"

#include "protocol/base/text.hpp"

#include <fmt/format.h>

namespace pacshark {

void Timeline::add(const Arrival& arrival, Stamp stamp)
{
    const Layout& layout = arrival.layout();
    Sender& sender = m_senders[arrival.from];
    Sender& receiver = m_senders[other(arrival.from)];
    sender.latest = {&layout, stamp, m_clock};
    sender.on[layout.transport] = {&layout, stamp, m_clock};
    sender.received = receiver.latest.layout;
    if (m_clock - receiver.latest.clock <= time_to_crash) {
        receiver.received = &layout;
    }
    if (arrival.novelty == Novelty::repeat) {
        ++sender.repeats;
        sender.repeated = &layout;
        return;
    }
    sender.repeats = layout.is_acknowledgement() ? sender.repeats : 0;
    if (layout.index >= sender.series.size()) {
        sender.series.resize(layout.dialect->layouts.size());
    }
    Series& series = sender.series[layout.index];
    series.latest = {&layout, stamp, m_clock};
    series.first = series.count++ == 0 ? m_clock : series.first;
}

std::string Timeline::time_text(Time time) const
{
    return fmt::format("{:.1f} s", to_seconds(std::max(time - m_origin, Duration{})));
}

std::string Timeline::last_words(Side side) const
{
    const Sender& sender = m_senders[side];
    if (sender.latest.layout == nullptr) {
        const Layout* received = latest(other(side)).layout;
        return "It sent no message" +
               (received != nullptr ? ", and the last that it received was " + received->name : "");
    }
    const bool is_stuck = sender.repeats > 0 && sender.repeats >= sender.repeated->copies;
    return fmt::format(
        "{}The last message that it sent was {}, at {}. {}",
        is_stuck
            ? fmt::format("It sent one {} again {}. ", sender.repeated->name, counted(sender.repeats, "time"))
            : "",
        sender.latest.layout->name, time_text(sender.latest.stamp.time),
        sender.received != nullptr ? "The last that it had received by then was " + sender.received->name
                                   : "It had received nothing by then");
}

std::string Timeline::just_received(Side side, Time time) const
{
    // Among the messages that come all the time, it is the others that tell.
    const Sighting& last = latest(other(side));
    std::vector<std::string> names;
    for (const Series& each : series(other(side))) {
        const Layout* layout = each.latest.layout;
        if (layout != nullptr && layout != last.layout && layout->rate == 0 &&
            time - each.latest.stamp.time <= time_to_crash) {
            names.push_back(layout->name);
        }
    }
    if (last.layout != nullptr && time - last.stamp.time <= time_to_crash) {
        names.push_back(last.layout->name);
    }
    return listed(names, "and");
}

std::string Timeline::kinds_sent(Side side) const
{
    std::vector<std::string> names;
    for (const Series& each : series(side)) {
        if (each.count > 0) {
            names.push_back(each.latest.layout->name);
        }
    }
    return names.empty() ? "nothing" : listed(names, "and");
}

} // namespace pacshark

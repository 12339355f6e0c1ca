#include "protocol/games/pacman/handshake.hpp"

#include "protocol/base/error.hpp"
#include "protocol/description/bits.hpp"
#include "protocol/games/pacman/event_reader.hpp"
#include "protocol/games/pacman/event_writer.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::pacman {

namespace {

using Stage = HandshakeStep::Stage;
using Sender = Prerequisite::Sender;
using Steps = std::vector<HandshakeStep>;

bool is_awaited(const Layout& layout)
{
    return std::ranges::any_of(layout.dialect->layouts, [&](const Layout& later) {
        return std::ranges::count(later.after, layout.index, &Prerequisite::layout) > 0;
    });
}

const Layout* acceptance(const Dialect& dialect)
{
    const Event yes = Event(Fact::accept).set(Slot::accepted, true);
    const auto found = std::ranges::find_if(dialect.layouts, [&](const Layout& layout) {
        return layout.may_come_from(Side::server) && statement_for(layout, yes) != nullptr;
    });
    return found != dialect.layouts.end() ? &*found : nullptr;
}

/// Nothing if this side does not send the message before play.
std::optional<Stage> stage_of(const Layout& layout, Side side, Side starter)
{
    const Dialect& dialect = *layout.dialect;
    const Layout* accept = acceptance(dialect);
    const bool answers_apart =
        side == Side::server && accept != nullptr && accept != &layout && layout.from != Side::server;
    if (!layout.may_come_from(side)) {
        return std::nullopt;
    }
    if (&layout == dialect.saying(Fact::password, side) && !answers_apart) {
        return Stage::greeting;
    }
    if (&layout == accept && side == Side::server) {
        return Stage::answer;
    }
    if (&layout == dialect.saying_maze(side)) {
        return Stage::mazes;
    }
    if (&layout == dialect.saying(Fact::start, side) &&
        (side == starter || dialect.saying(Fact::start, starter) == nullptr)) {
        return Stage::start;
    }
    if (layout.meaning.facts == 0 && !layout.is_acknowledgement() &&
        (layout.opens || layout.preamble || is_awaited(layout))) {
        return layout.opens || layout.preamble ? Stage::greeting : Stage::mazes;
    }
    const bool only_states = std::ranges::none_of(layout.meaning.statements,
                                                  [](const Statement& each) {
                                                      return spec_of(each.fact).kind == FactKind::handshake;
                                                  }) &&
                             !layout.meaning.always_event;
    return only_states && is_awaited(layout) && !layout.is_acknowledgement() ? std::optional(Stage::play)
                                                                             : std::nullopt;
}

std::vector<Side> senders_of(const Prerequisite& needed, Side own, const Steps& steps)
{
    switch (needed.sender) {
    case Sender::client: return {Side::client};
    case Sender::server: return {Side::server};
    case Sender::own: return {own};
    case Sender::both: return {Side::client, Side::server};
    default:
        const auto first = std::ranges::find_if(
            steps, [&](const HandshakeStep& step) { return step.layout->index == needed.layout; });
        return {first != steps.end() ? first->sender : own};
    }
}

/// The steps that `after` puts before this message from this side.
std::vector<std::size_t> stated_steps(const Layout& layout, Side side, const Steps& steps)
{
    std::vector<std::size_t> found;
    for (const Prerequisite& needed : layout.after) {
        const std::vector<Side> senders = senders_of(needed, side, steps);
        for (std::size_t index = 0; index < steps.size(); ++index) {
            if (steps[index].layout->index == needed.layout &&
                std::ranges::count(senders, steps[index].sender) > 0) {
                found.push_back(index);
            }
        }
    }
    return found;
}

/// Which steps wait for which, at any remove.
class StepOrder {
public:
    explicit StepOrder(Steps& steps) : m_steps(steps), m_waits(steps.size(), std::vector<bool>(steps.size()))
    {
    }

    /// False if that would close a circle.
    bool add(std::size_t later, std::size_t earlier)
    {
        if (later == earlier || m_waits[earlier][later]) {
            return false;
        }
        m_steps[later].after.push_back(earlier);
        for (std::size_t step = 0; step < m_steps.size() && !m_waits[later][earlier]; ++step) {
            if (step != later && m_waits[step][later]) {
                join(step, earlier);
            }
        }
        join(later, earlier);
        return true;
    }

private:
    void join(std::size_t later, std::size_t earlier)
    {
        m_waits[later][earlier] = true;
        for (std::size_t step = 0; step < m_steps.size(); ++step) {
            m_waits[later][step] = m_waits[later][step] || m_waits[earlier][step];
        }
    }

    Steps& m_steps;
    std::vector<std::vector<bool>> m_waits;
};

bool usually_follows(const HandshakeStep& later, const HandshakeStep& earlier)
{
    const bool answers =
        later.stage == Stage::greeting && later.sender == Side::server && earlier.sender == Side::client;
    return earlier.stage < later.stage ||
           (earlier.stage == later.stage &&
            (answers || (earlier.layout->preamble && earlier.sender == later.sender)));
}

Steps in_order(Steps steps, Side first)
{
    Steps ordered;
    std::vector<std::optional<std::size_t>> places(steps.size());
    while (ordered.size() < steps.size()) {
        std::optional<std::size_t> next;
        for (std::size_t index = 0; index < steps.size(); ++index) {
            const bool ready =
                !places[index] && std::ranges::all_of(steps[index].after, [&](std::size_t step) {
                    return places[step].has_value();
                });
            next = ready && (!next || (steps[index].sender == first && steps[*next].sender != first)) ? index
                                                                                                      : next;
        }
        places[*next] = ordered.size();
        for (std::size_t& step : ordered.emplace_back(steps[*next]).after) {
            step = *places[step];
        }
    }
    return ordered;
}

} // namespace

Steps plan_handshake(const Dialect& dialect, Side first, Side starter)
{
    constexpr std::size_t max_steps = 64;
    Steps steps;
    for (const Layout& layout : dialect.layouts) {
        for (const Side side : both_sides) {
            if (const auto stage = stage_of(layout, side, starter)) {
                const bool echoes = side == Side::server && !layout.from &&
                                    layout.meaning.facts == 1U << static_cast<unsigned>(Fact::password);
                steps.push_back({&layout, side, *stage, echoes});
            }
        }
    }
    if (steps.size() > max_steps) {
        throw Error(fmt::format("a handshake may have {} messages, and that of {} has {}", max_steps,
                                dialect.name, steps.size()));
    }
    for (const Layout& layout : dialect.layouts) {
        for (const Side side : both_sides) {
            for (const std::size_t needed : layout.may_come_from(side) ? stated_steps(layout, side, steps)
                                                                       : std::vector<std::size_t>()) {
                steps[needed].optional = false;
            }
        }
    }
    StepOrder order(steps);
    for (std::size_t later = 0; later < steps.size(); ++later) {
        for (const std::size_t earlier : stated_steps(*steps[later].layout, steps[later].sender, steps)) {
            if (!order.add(later, earlier)) {
                throw Error(fmt::format(
                    "no game can start, as {} and {} each wait for the other; change after in one of them",
                    steps[later].layout->name, steps[earlier].layout->name));
            }
        }
    }
    for (std::size_t later = 0; later < steps.size(); ++later) {
        for (std::size_t earlier = 0; earlier < steps.size(); ++earlier) {
            if (usually_follows(steps[later], steps[earlier])) {
                order.add(later, earlier);
            }
        }
    }
    return in_order(std::move(steps), first);
}

Duration start_lead(const Layout& layout)
{
    constexpr double usual_milliseconds = 1000;
    const Statement& statement = *layout.meaning.find(Fact::start);
    const Source* delay = statement.source(Slot::delay);
    if (delay == nullptr) {
        return from_seconds(statement.source(Slot::time) != nullptr ? usual_milliseconds / 1000 : 0);
    }
    const Field& field = *delay->path().leaf;
    const double number = std::clamp(field.usual.value_or(number_for(delay->measure, usual_milliseconds)),
                                     bounds_of(field).low, bounds_of(field).high);
    return from_seconds(std::clamp(value_of(delay->measure, raw_of(field, number)) / 1000, 0.0, 3600.0));
}

} // namespace pacshark::pacman

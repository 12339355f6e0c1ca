#include "reference-game/review/narrow_fields.hpp"

#include "protocol/description/bits.hpp"
#include "protocol/games/pacman/maze_messages.hpp"
#include "protocol/transport/sequence.hpp"
#include "reference-game/pacman/speaker.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::game {

namespace {

using pacman::Event;
using pacman::Fact;
using pacman::Slot;

constexpr Time any_day = std::chrono::seconds(1'800'000'000);
/// A burst of loss that long is common on Wi-Fi.
constexpr double shortest_outage = 0.5;

/// A maze cleared, with all four ghosts eaten for each pill.
std::int64_t best_score(const Maze& maze)
{
    return maze.food_left() * std::int64_t{food_points} +
           std::ranges::count(maze.squares, Square::pill) * pacman::ghost_count * ghost_points;
}

std::vector<Event> extreme_events(const Dialect& dialect, const Maze& maze)
{
    const pacman::MazeShape& shape = dialect.meaning.maze.shape;
    std::vector<Event> events{Event(Fact::score).set(Slot::score, best_score(maze)),
                              Event(Fact::lives).set(Slot::lives, dialect.meaning.lives),
                              Event(Fact::lives).set(Slot::lives, 0)};
    const std::array corners{Cell{shape.columns - 2, shape.rows - 2}, Cell{1, 1}, Cell{1, shape.rows - 2},
                             Cell{shape.columns - 2, 1}};
    for (std::size_t index = 0; index < corners.size(); ++index) {
        for (const Fact fact :
             {Fact::pacman, Fact::ghost, Fact::eat, Fact::ate_ghost, Fact::visitor_ate_ghost}) {
            events.push_back(Event(fact)
                                 .place(centre_of(corners[index]))
                                 .set(Slot::direction, directions[index])
                                 .set(Slot::ghost, index));
        }
    }
    for (const int column : {shape.columns - 1, 0}) {
        events.push_back(Event(Fact::pacman).place(centre_of({column, shape.tunnel_row})));
    }
    return events;
}

std::string overflow_text(const pacman::Overflow& overflow)
{
    const Field& field = *overflow.field;
    const std::string subject = fmt::format("{} of {}", field.name, overflow.layout->name);
    if (overflow.fact == Fact::maze && field.extent != Extent::single) {
        return fmt::format("{} has too little room: one of the game's mazes needs {:.0f} elements", subject,
                           overflow.number);
    }
    if (has_words(overflow.slot)) {
        return fmt::format("{} has no value for {}", subject,
                           word_of_value(overflow.slot, static_cast<int>(overflow.number)));
    }
    const std::string_view reason = overflow.slot == Slot::score
                                        ? ", for one maze cleared with every ghost eaten"
                                    : overflow.slot <= Slot::y ? ", at the edge of the maze"
                                                               : "";
    return fmt::format("{} holds {:.0f} to {:.0f}, but the game needs {:.0f}{}", subject,
                       bounds_of(field).low, bounds_of(field).high, overflow.number, reason);
}

/// A receiver tells new from old only within half of the numbers.
std::optional<NarrowField> short_counter(const Layout& layout)
{
    if (!layout.seq_field || layout.transport != Transport::udp || pacman::rate_of(layout) == 0) {
        return std::nullopt;
    }
    const auto key_of = [](const Layout& each) {
        return counter_key(each, [&](std::size_t field) { return each.fields[field].blank(); });
    };
    double rate = 0;
    for (const Layout& fellow : layout.dialect->layouts) {
        rate += fellow.seq_field && key_of(fellow) == key_of(layout) ? pacman::rate_of(fellow) : 0;
    }
    const Field& field = layout.fields[*layout.seq_field];
    const double seconds = (static_cast<double>(seq_mask(layout)) + 1) / 2 / rate;
    if (seconds >= shortest_outage) {
        return std::nullopt;
    }
    return NarrowField{&layout, &field,
                       fmt::format("{} of {} has {} bits for {:g} messages a second, so after {:.2f} s of "
                                   "loss a new number looks like an old one",
                                   field.name, layout.name, field.bits, rate, seconds)};
}

} // namespace

std::vector<NarrowField> narrow_fields_of(const Dialect& dialect, const Levels& levels)
{
    std::vector<NarrowField> found;
    const auto add = [&](const NarrowField& narrow) {
        if (std::ranges::count(found, narrow.field, &NarrowField::field) == 0) {
            found.push_back(narrow);
        }
    };
    const pacman::OverflowSink note = [&](const pacman::Overflow& overflow) {
        add({overflow.layout, overflow.field, overflow_text(overflow)});
    };
    const std::vector<Event> events = extreme_events(dialect, levels.front().maze);
    for (const Layout& layout : dialect.layouts) {
        MessageBuilder builder(layout);
        for (const pacman::Statement& statement : layout.meaning.statements) {
            for (const Event& event :
                 statement.fact == Fact::start ? std::vector{start_event(layout, any_day)} : events) {
                if (event.fact == statement.fact) {
                    put_event(builder, statement, event, 0, note);
                }
            }
        }
        for (const Level& level : layout.says_maze() ? std::span(levels) : std::span<const Level>()) {
            pacman::maze_messages(builder, level.maze, note);
        }
        if (const auto counter = short_counter(layout)) {
            add(*counter);
        }
    }
    return found;
}

} // namespace pacshark::game

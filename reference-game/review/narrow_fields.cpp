

#include "protocol/base/text.hpp"
#include "protocol/description/bits.hpp"
#include "protocol/games/pacman/maze_messages.hpp"
#include "protocol/transport/sequence.hpp"
#include "reference-game/pacman/speaker.hpp"
#include "reference-game/review/shortfalls.hpp"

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

constexpr int mazes_in_a_long_game = 10;
constexpr double seconds_in_a_long_game = 600;

/// With all four ghosts eaten for each pill.
std::int64_t best_score(const Maze& maze)
{
    return mazes_in_a_long_game *
           (maze.food_left() * std::int64_t{food_points} +
            std::ranges::count(maze.squares, Square::pill) * pacman::ghost_count * ghost_points);
}

std::vector<Event> extreme_events()
{
    const pacman::MazeShape shape;
    std::vector<Event> events{Event(Fact::score).set(Slot::score, best_score(load_levels("").front().maze)),
                              Event(Fact::lives).set(Slot::lives, pacman::usual_lives),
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

std::string overflow_text(const pacman::Overflow& overflow, const std::string& messages)
{
    const Field& field = *overflow.field;
    const std::string subject = fmt::format("{} of {}", field.name, messages);
    if (overflow.fact == Fact::maze && field.extent != Extent::single) {
        return fmt::format("{} has too little room: one of the game's mazes needs {:.0f} elements", subject,
                           overflow.number);
    }
    if (has_words(overflow.slot)) {
        return fmt::format("{} has no value for {}", subject,
                           word_of_value(overflow.slot, static_cast<int>(overflow.number)));
    }
    std::string reason = overflow.slot <= Slot::y ? ", at the edge of the maze" : "";
    if (overflow.slot == Slot::score) {
        reason = fmt::format(", for {} mazes cleared with every ghost eaten", mazes_in_a_long_game);
    }
    return fmt::format("{} holds {:.0f} to {:.0f}, but the game needs {:.0f}{}", subject,
                       bounds_of(field).low, bounds_of(field).high, overflow.number, reason);
}

/// The overflows are of fields that are alike.
Shortfall too_narrow(const std::vector<pacman::Overflow>& overflows)
{
    std::vector<std::string> messages;
    for (const pacman::Overflow& each : overflows) {
        if (std::ranges::count(messages, each.layout->name) == 0) {
            messages.push_back(each.layout->name);
        }
    }
    const pacman::Overflow& overflow = overflows[0];
    const Field& field = *overflow.field;
    const bool has_room =
        has_words(overflow.slot) && field.labels.size() <= low_bits(field.bits) && !field.labels.empty();
    const bool range_is_short =
        field.range && overflow.number > field.range->high &&
        (field.kind == FieldKind::floating || overflow.number <= number_of(field, limits_of(field).second));
    std::string fix = fmt::format("widen {}{}", range_is_short ? "the range of " : "", field.name);
    return {"too_narrow", overflow_text(overflow, listed(messages, "and")) + '.',
            has_room ? fmt::format("give {} a label for it", field.name) : std::move(fix), overflow.layout,
            &field};
}

/// How many numbers its counter takes in a second of play; 0 if their order does not matter.
double counting_rate(const Layout& layout)
{
    if (!layout.seq_field || layout.transport != Transport::udp || pacman::rate_of(layout) == 0) {
        return 0;
    }
    const auto key_of = [](const Layout& each) {
        return counter_key(each, [&](std::size_t field) { return each.fields[field].blank(); });
    };
    double rate = 0;
    for (const Layout& fellow : layout.dialect->layouts) {
        rate += fellow.seq_field && key_of(fellow) == key_of(layout) ? pacman::rate_of(fellow) : 0;
    }
    return rate;
}

double seconds_to_wrap(const Layout& layout)
{
    const double rate = counting_rate(layout);
    return rate > 0 ? (static_cast<double>(seq_mask(layout)) + 1) / rate : HUGE_VAL;
}

/// A receiver tells new from old only within half of the numbers.
bool has_a_short_counter(const Layout& layout)
{
    return seconds_to_wrap(layout) / 2 < shortest_outage;
}

Shortfall short_counter(const Layout& layout)
{
    const Field& field = layout.fields[*layout.seq_field];
    return {
        "too_narrow",
        fmt::format("{} of {} has {} bits for {:g} messages a second, so it wraps at once: after {:.2f} s of "
                    "loss a new number looks like an old one.",
                    field.name, layout.name, field.bits, counting_rate(layout), seconds_to_wrap(layout) / 2),
        "widen " + field.name, &layout, &field};
}

} // namespace

Shortfalls narrow_fields_of(const Dialect& dialect)
{
    std::map<std::tuple<std::string, Slot, double>, std::vector<pacman::Overflow>> overflows;
    Shortfalls found;
    const pacman::OverflowSink note = [&](const pacman::Overflow& overflow) {
        // A label that we do not know may be just the one that is needed.
        const auto is_in_doubt = [&](const pacman::Problem& problem) {
            return problem.field != nullptr && problem.field->name == overflow.field->name;
        };
        if (std::ranges::none_of(dialect.meaning.problems, is_in_doubt)) {
            overflows[{overflow.field->name, overflow.slot, bounds_of(*overflow.field).high}].push_back(
                overflow);
        }
    };
    const Levels levels = load_levels("", dialect.meaning.maze.shape);
    const std::vector<Event> events = extreme_events();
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
        if (has_a_short_counter(layout)) {
            found.push_back(short_counter(layout));
        }
    }
    for (const auto& [kind, alike] : overflows) {
        found.push_back(too_narrow(alike));
    }
    return found;
}

std::vector<std::string> wrapping_counters_of(const Dialect& dialect)
{
    std::map<std::string, std::vector<std::string>> names;
    for (const Layout& layout : dialect.layouts) {
        if (seconds_to_wrap(layout) < seconds_in_a_long_game && !has_a_short_counter(layout)) {
            names[fmt::format("{} wraps from {} to 0 after {:.0f} s of play",
                              layout.fields[*layout.seq_field].name, seq_mask(layout),
                              seconds_to_wrap(layout))]
                .push_back(layout.name);
        }
    }
    std::vector<std::string> notes;
    notes.reserve(names.size());
    for (const auto& [wrap, messages] : names) {
        notes.push_back(fmt::format(
            "In {}, {}. Your spec must say that 0 is then newer, or a receiver discards all that follows.",
            listed(messages, "and"), wrap));
    }
    return notes;
}

} // namespace pacshark::game

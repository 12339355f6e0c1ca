#include "protocol/games/pacman/event_reader.hpp"

#include "protocol/codec/timestamp.hpp"
#include "protocol/description/bits.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace pacshark::pacman {

namespace {

/// Far outside any maze, and still within a Point.
constexpr std::int64_t farthest = 30000;
constexpr std::int64_t greatest_number = 0xffffffff;

std::int64_t limit_of(Slot slot)
{
    return slot <= Slot::row ? farthest : greatest_number;
}

std::int64_t rounded(double value, std::int64_t limit)
{
    return std::isnan(value)
               ? limit
               : std::llround(std::clamp(value, -static_cast<double>(limit), static_cast<double>(limit)));
}

Time time_of(const Field& field, std::uint64_t raw)
{
    // A time near the end of all time must not overflow when a delay is added.
    constexpr Time latest = never / 2;
    if (field.kind == FieldKind::floating) {
        return std::chrono::milliseconds(rounded(number_of(field, raw) * 1000, latest.count() / 1'000'000));
    }
    return std::min(decode_time(raw, scale_of(field, raw)), latest);
}

bool holds(const Message& message, const Statement& statement, std::size_t element)
{
    return statement.unless != std::ranges::all_of(statement.tests, [&](const Test& test) {
               const auto raw = raw_at(message, test.path, element);
               return raw && test.holds(*raw);
           });
}

/// For the slots that are neither words nor plain whole numbers.
void read_measure(const Message& message, const Source& source, std::uint64_t raw, std::size_t element,
                  Event& event)
{
    if (source.slot == Slot::time) {
        event.set(Slot::time, time_of(*source.path().leaf, raw).count());
    } else if (source.slot < Slot::time) {
        const auto fine = source.fine ? raw_at(message, source.fine->path, element) : std::nullopt;
        event.set(source.slot,
                  rounded(value_of(source.measure, raw) + (fine ? value_of(*source.fine, *fine) : 0),
                          limit_of(source.slot)));
    }
}

void read_number(const Source& source, std::uint64_t raw, Event& event)
{
    event.set(source.slot, std::min<std::int64_t>(raw * source.whole_factor, limit_of(source.slot)));
}

// These three return false if the message turns out not to say the event.

inline bool read_word(const Source& source, std::uint64_t raw, Event& event)
{
    // The usual case has no optional: GCC builds one in memory, and the processor stalls on reading it back.
    if (source.is_in_place(raw)) {
        event.set(source.slot, source.codes[raw].value);
        return true;
    }
    const std::optional<int> value = source.search(raw);
    if (value) {
        event.set(source.slot, *value);
    }
    return value || !event.statement->rests_on(source.slot);
}

[[gnu::noinline]] bool read_any_source(const Message& message, const Source& source, std::size_t element,
                                       Event& event)
{
    if (source.constant) {
        event.set(source.slot, *source.constant);
        return true;
    }
    if (event.fact == Fact::maze && (source.slot == Slot::square || source.slot >= Slot::run)) {
        return source.path().field < message.values.size();
    }
    const std::optional<std::uint64_t> raw = raw_at(message, source.path(), element);
    if (!raw) {
        return false;
    }
    if (has_words(source.slot)) {
        return read_word(source, *raw, event);
    }
    if (source.whole_factor != 0 && source.slot < Slot::time) {
        read_number(source, *raw, event);
    } else {
        read_measure(message, source, *raw, element, event);
    }
    return true;
}

inline bool read_sources(const Message& message, std::size_t element, Event& event)
{
    const std::span<const Value> values = message.values;
    bool said = true;
    for (const Source& source : event.statement->sources) {
        const std::size_t field = source.path().field;
        if (source.form == Source::Form::other || field >= values.size()) {
            said &= read_any_source(message, source, element, event);
        } else if (source.form == Source::Form::number) {
            read_number(source, values[field].raw, event);
        } else {
            said &= read_word(source, values[field].raw, event);
        }
    }
    return said;
}

} // namespace

std::optional<std::uint64_t> raw_at(const Message& message, const FieldPath& path, std::size_t element)
{
    if (path.field >= message.values.size()) {
        return std::nullopt;
    }
    const Value& value = message.values[path.field];
    if (!path.in_array && path.member == FieldPath::none) {
        return value.raw;
    }
    const std::size_t index = !path.in_array ? 0 : path.repeats() ? element : path.element;
    if (index >= value.raw) {
        return std::nullopt;
    }
    return path.member != FieldPath::none ? message.record(value, index)[path.member].raw
                                          : message.element(value, index).raw;
}

double value_of(const Measure& measure, std::uint64_t raw)
{
    return (number_of(*measure.path.leaf, raw) - measure.path.leaf->origin) * measure.factor;
}

double number_for(const Measure& measure, double value)
{
    return value / measure.factor + measure.path.leaf->origin;
}

std::span<const Event> EventReader::read(const Message& message)
{
    m_events.clear();
    for (const Statement& statement : message.layout->meaning.statements) {
        const bool listed = statement.array && *statement.array < message.values.size();
        const std::size_t count = listed ? message.values[*statement.array].raw : 1;
        for (std::size_t element = 0; element < count; ++element) {
            read(message, statement, element);
        }
    }
    return m_events;
}

inline void EventReader::read(const Message& message, const Statement& statement, std::size_t element)
{
    if (!statement.tests.empty() && !holds(message, statement, element)) {
        return;
    }
    Event& event = m_events.emplace_back(statement.fact, &statement);
    bool said = read_sources(message, element, event);
    const bool names_a_ghost =
        event.fact == Fact::ghost ||
        (statement.array && (event.fact == Fact::ate_ghost || event.fact == Fact::visitor_ate_ghost));
    if (names_a_ghost && !event.has(Slot::ghost)) {
        said = said && element < ghost_count;
        event.set(Slot::ghost, statement.array ? element : m_turn++ % ghost_count);
    } else if (event.fact == Fact::pacman && restarts_turns && !message.layout->says(Fact::ghost)) {
        m_turn = 0;
    } else if (event.fact == Fact::start && event.has(Slot::time)) {
        event.set(Slot::time, event.get(Slot::time) + event.get(Slot::delay) * 1'000'000);
    }
    if (!said || (statement.if_changed && !has_changed(event))) {
        m_events.pop_back();
    }
}

bool EventReader::has_changed(const Event& event)
{
    auto previous = std::ranges::find(m_previous, event.statement, &Event::statement);
    if (previous == m_previous.end()) {
        // Its fields start as zeros.
        Event blank(event.fact, event.statement);
        for (const Source& source : event.statement->sources) {
            blank.set(source.slot, source.constant ? *source.constant
                                   : has_words(source.slot)
                                       ? source.value_of(0).value_or(0)
                                       : rounded(value_of(source.measure, 0), limit_of(source.slot)));
        }
        previous = m_previous.insert(previous, blank);
    }
    return !std::exchange(*previous, event).has_values_of(event);
}

std::optional<Event> find_event(const Message& message, Fact fact)
{
    if (!message.layout->says(fact)) {
        return std::nullopt;
    }
    EventReader reader;
    const std::span<const Event> events = reader.read(message);
    const auto found = std::ranges::find(events, fact, &Event::fact);
    return found != events.end() ? std::optional(*found) : std::nullopt;
}

std::string position_text(const Statement& statement, Point at)
{
    const auto number = [&](Slot slot, int pixels) {
        const Source* source = statement.source(slot);
        return source == nullptr || source->fine ? pixels : number_for(source->measure, pixels);
    };
    return fmt::format("({:g},{:g})", number(Slot::x, at.x), number(Slot::y, at.y));
}

} // namespace pacshark::pacman

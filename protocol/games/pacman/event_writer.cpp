#include "protocol/games/pacman/event_writer.hpp"

#include "protocol/codec/timestamp.hpp"
#include "protocol/description/bits.hpp"
#include "protocol/games/pacman/event_reader.hpp"
#include "protocol/games/pacman/maze_messages.hpp"
#include "protocol/games/pacman/password.hpp"

#include <algorithm>
#include <cmath>

namespace pacshark::pacman {

namespace {

constexpr double usual_rate = 60;

enum class Match : std::uint8_t { none, near, exact };

void put_raw(MessageBuilder& builder, const FieldPath& path, std::size_t element, std::uint64_t raw)
{
    const Field& field = builder.layout().fields[path.field];
    const std::size_t index = !path.in_array ? 0 : path.repeats() ? element : path.element;
    if (!path.in_array && path.member == FieldPath::none) {
        builder.set(path.field, raw);
    } else if (field.extent != Extent::fixed || index < field.count) {
        builder.set(path.field, index,
                    path.member != FieldPath::none ? std::optional<std::size_t>(path.member) : std::nullopt,
                    raw);
    }
}

/// In every element, if it is an array of a fixed size.
void fill(MessageBuilder& builder, const FieldPath& path, std::uint64_t raw)
{
    const Field& field = builder.layout().fields[path.field];
    if (path.repeats() && field.extent != Extent::fixed) {
        return builder.clear(path.field);
    }
    for (std::size_t element = 0; element < (path.repeats() ? field.count : 1); ++element) {
        put_raw(builder, path, element, raw);
    }
}

/// Zeros may be out of range in the fields that the game has no use for.
MessageBuilder blank_message(const Layout& layout)
{
    MessageBuilder builder(layout);
    for (std::size_t index = 0; index < layout.fields.size(); ++index) {
        const Field& field = layout.fields[index];
        const auto counts = [&](const Field& later) { return std::ranges::count(later.counters, index) > 0; };
        FieldPath path{.leaf = &field,
                       .field = static_cast<std::uint16_t>(index),
                       .in_array = field.extent != Extent::single};
        if (field.is_number() && field.blank() != 0 && layout.is_content(field) &&
            std::ranges::none_of(layout.fields, counts)) {
            fill(builder, path, field.blank());
        }
        for (const Field& member : field.members) {
            path.member = &member - field.members.data();
            if (member.is_scalar() && member.blank() != 0) {
                fill(builder, path, member.blank());
            }
        }
    }
    return builder;
}

std::uint64_t value_failing(const Test& test)
{
    const Field& field = *test.path.leaf;
    if (!test.equal) {
        return test.raw;
    }
    const std::uint64_t last =
        field.labels.empty() ? raw_of(field, bounds_of(field).high) : field.labels.back().value;
    return field.blank() != test.raw ? field.blank() : last;
}

void put_test(MessageBuilder& builder, Test test, bool holds, std::size_t element)
{
    test.equal = test.equal != holds;
    // Any number but 0 would pass "if flag", and 1 is the one to send.
    const bool is_flag = test.equal && test.raw == 0 && test.path.leaf->kind != FieldKind::floating &&
                         test.path.leaf->allows(1) && fits(*test.path.leaf, 1);
    put_raw(builder, test.path, element, is_flag ? 1 : value_failing(test));
}

/// Writes one statement's values into a message.
struct SourceWriter {
    MessageBuilder& builder;
    const Statement& statement;
    std::size_t element;
    const OverflowSink& overflow;

    /// Returns the game's value for what was written.
    double put_number(const Measure& measure, Slot slot, double number) const
    {
        const Field& field = *measure.path.leaf;
        const Range bounds = bounds_of(field);
        const double wanted = field.kind == FieldKind::floating ? number : std::floor(number + 0.5);
        const double held = std::clamp(wanted, bounds.low, bounds.high);
        if (held != wanted && overflow && slot != Slot::speed && slot != Slot::delay) {
            overflow({&builder.layout(), &field, statement.fact, slot, wanted});
        }
        put_raw(builder, measure.path, element, raw_of(field, held));
        return value_of(measure, raw_of(field, held));
    }

    void put_measure(const Source& source, double value) const
    {
        double number = number_for(source.measure, value);
        if (source.slot == Slot::speed && value > 0 && source.path().leaf->kind != FieldKind::floating) {
            number = std::max(number, 1.0);
        }
        // A fine part that cannot be negative counts from the square before.
        const bool from_below =
            source.fine && (bounds_of(*source.fine->path.leaf).low - source.fine->path.leaf->origin) >= 0;
        const double written =
            put_number(source.measure, source.slot, from_below ? std::floor(number) : number);
        if (source.fine) {
            put_number(*source.fine, source.slot, number_for(*source.fine, value - written));
        }
    }

    void put_word(const Source& source, std::int64_t value) const
    {
        if (const auto code = source.nearest_code(value)) {
            put_raw(builder, source.path(), element, *code);
        } else if (overflow && (source.slot == Slot::ghost || source.slot == Slot::direction) &&
                   !source.codes.empty()) {
            overflow({&builder.layout(), source.path().leaf, statement.fact, source.slot,
                      static_cast<double>(value)});
        }
    }

    /// The time on the wire is that of the start, less the delay if one is sent beside it.
    void put_time(const Source& source, const Event& event) const
    {
        const Field& field = *source.path().leaf;
        Time time(event.get(Slot::time));
        if (const Source* delay = statement.source(Slot::delay)) {
            time -= from_seconds(
                std::clamp(put_number(delay->measure, Slot::delay,
                                      number_for(delay->measure, event.get<double>(Slot::delay))),
                           0.0, 1e9) /
                1000);
        }
        if (field.kind != FieldKind::floating && field.bits == 64) {
            put_raw(builder, source.path(), element, encode_time(time, scale_to_send(field)));
        } else {
            put_number({source.path()}, Slot::time,
                       field.kind == FieldKind::floating
                           ? to_seconds(time)
                           : static_cast<double>(encode_time(time, scale_to_send(field))));
        }
    }
};

Match match_of(const Source& source, const Event& event)
{
    if (!has_words(source.slot) || !event.has(source.slot) || source.slot == Slot::square) {
        return Match::exact;
    }
    const std::int64_t value = event.get(source.slot);
    if (source.constant ? source.constant == value : source.code_of(value).has_value()) {
        return Match::exact;
    }
    const bool near = source.constant
                          ? std::ranges::count(stand_ins(source.slot, value), *source.constant) > 0
                          : source.nearest_code(value).has_value();
    // A position is worth sending even if it cannot say which way it faces.
    const bool matters = source.constant || (source.slot >= Slot::mode && source.slot != Slot::tunnel);
    return near || !matters ? Match::near : Match::none;
}

Match match_of(const Statement& statement, const Event& event)
{
    // With no field for it, an accept can only say yes.
    const bool refuses = event.fact == Fact::accept && event.get(Slot::accepted, 1) == 0 &&
                         statement.source(Slot::accepted) == nullptr && statement.tests.empty();
    Match worst = statement.fact == event.fact && !refuses ? Match::exact : Match::none;
    for (const Source& source : statement.sources) {
        worst = worst == Match::none ? worst : std::min(worst, match_of(source, event));
    }
    return worst;
}

bool is_of_handshake(const Layout& layout)
{
    return std::ranges::any_of(layout.meaning.statements, [](const Statement& statement) {
        return spec_of(statement.fact).kind == FactKind::handshake;
    });
}

} // namespace

void put_event(MessageBuilder& builder, const Statement& statement, const Event& event, std::size_t element,
               const OverflowSink& overflow)
{
    const SourceWriter writer{builder, statement, element, overflow};
    for (const Test& test : std::span(statement.tests).first(statement.unless ? 1 : statement.tests.size())) {
        put_test(builder, test, !statement.unless, element);
    }
    for (const Source& source : statement.sources) {
        if (source.constant || !event.has(source.slot)) {
            continue;
        }
        if (source.slot == Slot::time) {
            writer.put_time(source, event);
        } else if (has_words(source.slot)) {
            writer.put_word(source, event.get(source.slot));
        } else {
            writer.put_measure(source, event.get<double>(source.slot));
        }
    }
}

const Statement* statement_for(const Layout& layout, const Event& event)
{
    const Statement* best = nullptr;
    Match best_match = Match::none;
    for (const Statement& statement : layout.meaning.statements) {
        if (const Match match = match_of(statement, event); match > best_match) {
            best = &statement;
            best_match = match;
        }
    }
    return best;
}

std::size_t turns_of(const Layout& layout)
{
    const Statement* ghost = layout.meaning.find(Fact::ghost);
    const Source* which = ghost != nullptr ? ghost->source(Slot::ghost) : nullptr;
    return ghost != nullptr && !ghost->array && (which == nullptr || !which->constant) ? ghost_count : 1;
}

double rate_of(const Layout& layout)
{
    const auto lacks_rate_for = [&](Fact fact) {
        const auto carries = [&](const Layout& each) {
            return each.says(fact) && !each.waits_for_events() && !is_of_handshake(each) &&
                   (each.from == layout.from || !each.from);
        };
        const auto has_rate = [&](const Layout& each) { return carries(each) && each.rate > 0; };
        return carries(layout) && std::ranges::none_of(layout.dialect->layouts, has_rate);
    };
    return layout.rate == 0 && (lacks_rate_for(Fact::pacman) || lacks_rate_for(Fact::ghost))
               ? usual_rate * static_cast<double>(turns_of(layout))
               : layout.rate;
}

EventWriter::EventWriter(const Dialect& dialect, Side sender) : m_dialect(&dialect), m_sender(sender)
{
    for (const Layout& layout : dialect.layouts) {
        m_builders.push_back(blank_message(layout));
    }
    for (std::size_t index = 0; index < fact_count; ++index) {
        m_states[index] = Event(static_cast<Fact>(index));
    }
    const Point start = centre_of(dialect.meaning.maze.shape.start);
    m_ghosts.fill(Event(Fact::ghost)
                      .place(start)
                      .set(Slot::direction, Direction::up)
                      .set(Slot::ghost_mode, GhostMode::chase));
    remember(Event(Fact::pacman).place(start).set(Slot::direction, Direction::left));
    remember(Event(Fact::accept).set(Slot::accepted, sender == Side::server));
    remember(Event(Fact::mode).set(Slot::mode, Mode::startup));
    remember(Event(Fact::away).set(Slot::place, Place::home));
    remember(Event(Fact::alive).set(Slot::alive, true));
    remember(Event(Fact::score).set(Slot::score, 0));
    remember(Event(Fact::lives).set(Slot::lives, dialect.meaning.lives));
    remember(Event(Fact::their_lives).set(Slot::lives, dialect.meaning.lives));
    for (std::size_t index = 0; index < m_ghosts.size(); ++index) {
        m_ghosts[index].set(Slot::ghost, index);
    }
}

void EventWriter::remember(const Event& event)
{
    Event& state = event.fact == Fact::ghost ? m_ghosts[event.get(Slot::ghost) % ghost_count]
                                             : m_states[static_cast<std::size_t>(event.fact)];
    for (const SlotSpec& spec : spec_of(event.fact).slots) {
        if (event.has(spec.slot)) {
            state.set(spec.slot, event.get(spec.slot));
        }
    }
}

/// Whether all else that the message cannot help saying is true.
bool EventWriter::may_send(const Layout& layout, const Event& event) const
{
    const FactKind kind = spec_of(event.fact).kind;
    if (!layout.may_come_from(m_sender) || (kind != FactKind::handshake && is_of_handshake(layout)) ||
        (kind == FactKind::state && layout.waits_for_events())) {
        return false;
    }
    return std::ranges::all_of(layout.meaning.statements, [&](const Statement& statement) {
        const auto is_false = [&](const Source& source) {
            return source.constant && match_of(source, state(statement.fact)) == Match::none;
        };
        return statement.fact == event.fact || spec_of(statement.fact).kind != FactKind::state ||
               !statement.tests.empty() || std::ranges::none_of(statement.sources, is_false);
    });
}

const Layout* EventWriter::layout_for(const Event& event) const
{
    const Layout* best = nullptr;
    std::pair<Match, bool> best_rank;
    for (const Layout& layout : m_dialect->layouts) {
        const Statement* statement =
            layout.says(event.fact) && may_send(layout, event) ? statement_for(layout, event) : nullptr;
        // Positions belong in their periodic message, and anything else in one that is sent for it.
        const bool is_position = event.fact == Fact::pacman || event.fact == Fact::ghost;
        if (statement != nullptr) {
            const std::pair rank(match_of(*statement, event), (layout.rate > 0) == is_position);
            if (best == nullptr || rank > best_rank) {
                best = &layout;
                best_rank = rank;
            }
        }
    }
    return best;
}

void EventWriter::silence(MessageBuilder& builder) const
{
    const MessageMeaning& meaning = builder.layout().meaning;
    for (const Statement& statement : meaning.statements) {
        if (statement.is_event && !statement.if_changed) {
            for (const Source& source : statement.sources) {
                if (!source.constant) {
                    fill(builder, source.path(), source.path().leaf->blank());
                }
            }
        } else if (!statement.is_event && !statement.tests.empty()) {
            for (const Test& test :
                 std::span(statement.tests).first(statement.unless ? statement.tests.size() : 1)) {
                put_test(builder, test, statement.unless, 0);
            }
        }
    }
    for (const auto& [path, raw] : meaning.silence) {
        fill(builder, path, raw);
    }
}

void EventWriter::put_state(MessageBuilder& builder, const Statement& statement, std::size_t turn) const
{
    if (statement.fact == Fact::password) {
        return put_password(builder, statement, password);
    }
    if (statement.fact == Fact::ghost) {
        const Source* which = statement.source(Slot::ghost);
        const std::size_t first = statement.array                       ? 0
                                  : which != nullptr && which->constant ? *which->constant
                                                                        : turn;
        for (std::size_t element = 0; element < (statement.array ? m_ghosts.size() : 1); ++element) {
            const Event& ghost = m_ghosts[first + element];
            if (statement.tests.empty() || match_of(statement, ghost) != Match::none) {
                put_event(builder, statement, ghost, element, on_overflow);
            }
        }
        return;
    }
    const Event& now = state(statement.fact);
    if (statement.tests.empty() || statement_for(builder.layout(), now) == &statement) {
        put_event(builder, statement, now, 0, on_overflow);
    }
}

MessageBuilder& EventWriter::write(const Layout& layout, const Event* event, std::size_t turn)
{
    MessageBuilder& builder = m_builders[layout.index];
    silence(builder);
    for (const Statement& statement : layout.meaning.statements) {
        if (!statement.is_event && statement.fact != Fact::maze && statement.fact != Fact::square) {
            put_state(builder, statement, turn);
        }
    }
    if (const Statement* statement = event != nullptr ? statement_for(layout, *event) : nullptr) {
        const bool by_ghost = statement->array && statement->source(Slot::ghost) == nullptr;
        put_event(builder, *statement, *event, by_ghost ? event->get(Slot::ghost) : 0, on_overflow);
    }
    return builder;
}

std::vector<MessageBuilder> EventWriter::write_maze(const Layout& layout, const Maze& maze)
{
    return maze_messages(write(layout), maze, on_overflow);
}

} // namespace pacshark::pacman

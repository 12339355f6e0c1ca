// What a Pacman dialect has, as far as it decides which faults can be made in it.
#pragma once

#include "protocol/codec/decoder.hpp"
#include "protocol/games/pacman/event_writer.hpp"
#include "protocol/transport/sequence.hpp"
#include "reference-game/faults/fault.hpp"

#include <algorithm>

namespace pacshark::game {

using pacman::Event;
using pacman::Fact;
using pacman::Slot;

/// The message that a client sends to say this, if its dialect has one.
inline const Layout* layout_saying(const Dialect& dialect, Fact fact)
{
    return pacman::EventWriter(dialect, Side::client).layout_for(Event(fact));
}

/// Null if there is no such value, or it is a constant.
inline const pacman::Source* source_of(const Dialect& dialect, Fact fact, Slot slot)
{
    const Layout* layout = layout_saying(dialect, fact);
    const pacman::Source* source = layout != nullptr ? layout->meaning.find(fact)->source(slot) : nullptr;
    return source != nullptr && !source->constant ? source : nullptr;
}

/// The same, if it is one number outside any record.
inline const Field* field_of(const Dialect& dialect, Fact fact, Slot slot)
{
    const pacman::Source* source = source_of(dialect, fact, slot);
    return source != nullptr && !source->path().in_array && source->path().member == pacman::FieldPath::none
               ? source->path().leaf
               : nullptr;
}

template <Fact fact>
bool says(const Dialect& dialect)
{
    return layout_saying(dialect, fact) != nullptr;
}

template <Fact fact>
bool acknowledges(const Dialect& dialect)
{
    const Layout* layout = dialect.saying(fact);
    return layout != nullptr && layout->acknowledged && dialect.acknowledgement->type_field;
}

template <Transport transport>
bool uses(const Dialect& dialect)
{
    return dialect.channels[transport].has_value();
}

inline bool has_unassigned_type(const Dialect& dialect)
{
    return !unassigned_message(dialect, dialect.first_transport()).empty();
}

inline bool numbers_datagrams(const Dialect& dialect)
{
    return std::ranges::any_of(dialect.layouts, [](const Layout& layout) {
        return layout.seq_field && layout.transport == Transport::udp;
    });
}

/// Whether this is one of the periodic messages with Pacman's position.
inline bool is_position(const Tampering& t)
{
    return t.said(Fact::pacman) != nullptr && !t.message->layout->meaning.always_event;
}

inline bool is_acknowledgement_of(const Tampering& t, const Layout* layout)
{
    const auto& rule = t.dialect.acknowledgement;
    return t.message != nullptr && t.message->layout->is_acknowledgement() && layout != nullptr &&
           rule->type_field && t.message->values[*rule->type_field].raw == layout->type;
}

inline void drop_if(Tampering& t, bool condition)
{
    if (condition) {
        t.bytes.clear();
    }
}

inline std::uint64_t seq_of(const Tampering& t)
{
    return t.message->values[*t.message->layout->seq_field].raw;
}

inline void set_seq(Tampering& t, std::uint64_t seq)
{
    t.replace(
        MessageBuilder(*t.message).set(*t.message->layout->seq_field, seq & seq_mask(*t.message->layout)));
}

/// A note for each of the dialect's sequence counters.
inline std::uint64_t& counter_note(Tampering& t)
{
    const CounterKey key = counter_key(*t.message);
    return t.notes[std::to_string(key.series) + ' ' + std::to_string(key.value)];
}

} // namespace pacshark::game

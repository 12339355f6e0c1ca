// The findings that one unit shows by itself: its framing, its fields, and the mistakes behind them.
#pragma once

#include "protocol/analysis/finding_log.hpp"
#include "protocol/framing/unit.hpp"

namespace pacshark {

/// Fields with one name share a subject, so that a fault is reported once for all of them in a message type.
std::uint32_t subject_of(const Layout& layout, const Field& field);

inline bool is_sound(const Unit& unit)
{
    return unit.shape == Shape::whole && !unit.message->faulty && unit.reading.prefix == 0 &&
           unit.reading.swap == 0 && unit.message->foreign_global.empty();
}

struct Sender {
    Side side;
    Transport transport;
    const Layout* previous; ///< the message just before, if that was one
};

void report_wire_faults(const Unit& unit, const Reader& reader, const Sender& sender, FindingLog& log);

/// Reports byte-swapped times and floats, which are valid on the wire but make no sense.
void report_swapped_values(const Message& message, Side from, FindingLog& log);

/// The first field that report_swapped_values() would look at.
std::optional<std::size_t> swappable_field(const Layout& layout);

/// A quick test that spares most floats the full one: swapping gives an extreme exponent, or a fault.
inline bool may_be_swapped(const Value& value)
{
    constexpr std::uint64_t tiny_float = 0x20000000;
    return value.field->kind != FieldKind::floating || value.fault != Fault::none ||
           (value.raw != 0 && value.raw < tiny_float);
}

} // namespace pacshark

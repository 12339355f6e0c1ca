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

/// Whether report_swapped_values() has anything to look at in this message.
bool has_swappable_values(const Layout& layout);

/// The low `bits` of a value with their bytes reversed.
std::uint64_t byte_swapped(std::uint64_t value, std::uint32_t bits);

} // namespace pacshark

// The findings that one piece shows by itself: its framing, its fields, and the mistakes behind them.
#pragma once

#include "protocol/findings/finding_log.hpp"
#include "protocol/framing/raw_piece.hpp"

namespace pacshark {

inline constexpr std::size_t bytes_quoted = 12;

inline bool is_sound(const RawPiece& raw)
{
    return raw.shape == PieceShape::whole && !raw.message->faulty && raw.reading.prefix == 0 &&
           raw.reading.swap == 0 && raw.message->foreign_global.empty();
}

struct PieceSender {
    Side side;
    Transport transport;
    const Layout* previous; ///< the message just before on this transport, if that was one
    bool may_be_password;   ///< so its bytes must not be quoted
};

void report_wire_faults(const RawPiece& raw, const TolerantReader& reader, const PieceSender& sender,
                        FindingLog& log);

/// Reports byte-swapped times and floats, which are valid on the wire but make no sense.
void report_swapped_values(const Message& message, Side from, FindingLog& log);

/// The first field that report_swapped_values() would look at.
std::optional<std::size_t> swappable_field(const Layout& layout);

/// A quick test that spares most floats the full one: swapping gives an extreme exponent, or a fault.
inline bool may_be_swapped(const Value& value)
{
    constexpr std::uint64_t tiny_float = 0x20000000;
    return value.field->kind != FieldKind::floating || value.fault != ValueFault::none ||
           (value.raw != 0 && value.raw < tiny_float);
}

} // namespace pacshark

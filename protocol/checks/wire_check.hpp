// The findings that one piece shows by itself: its framing and its fields.
#pragma once

#include "protocol/findings/finding_log.hpp"
#include "protocol/framing/raw_piece.hpp"

namespace pacshark {

inline constexpr std::size_t bytes_quoted = 12;

inline bool is_sound(const RawPiece& raw)
{
    return raw.shape == PieceShape::whole && !raw.message->faulty && !raw.reading.misfit &&
           !raw.reading.is_retyped && raw.message->foreign_global.empty();
}

struct PieceSender {
    Side side;
    Transport transport;
    const Layout* previous; ///< the message just before on this transport, if that was one
    bool is_type_in_doubt;  ///< the sender has got that type of message right, so this may be another
    bool may_be_password;   ///< so its bytes must not be quoted
};

void report_wire_faults(const RawPiece& raw, const PieceSender& sender, FindingLog& log);

} // namespace pacshark

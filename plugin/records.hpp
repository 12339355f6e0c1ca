// What the analyser said on the first pass, kept small, so that any packet can be drawn again in any order.
// A piece belongs to the packet that holds its last byte. Bytes are kept only if that packet lacks them.
#pragma once

#include "protocol/checks/observer.hpp"

namespace pacshark::plugin {

/// A position in one of the index's lists. For a piece, it is the analyser's ordinal.
using Index = std::uint32_t;
inline constexpr Index none = ~Index{0};

/// A read filter gives a dropped frame's number to the next frame, so the number alone names no frame.
struct FrameId {
    std::uint32_t number = 0;
    std::uint32_t file_offset = 0;

    bool operator==(const FrameId&) const = default;
};

/// One TCP segment or datagram.
struct PacketRecord {
    const Session* session = nullptr; ///< null until a piece tells
    FrameId frame;
    std::uint32_t key = 0; ///< tells apart the segments of one frame
    Index first_piece = none;
    Index last_piece = none;
    std::uint32_t overlap = 0; ///< leading bytes that had been captured before
    Side from = Side::client;
    Transport transport = Transport::tcp;
    bool held : 1 = false;      ///< kept from other dissectors before it was known to be ours
    bool unlikely : 1 = false;  ///< it is more likely something else, so far
    bool early : 1 = false;     ///< it came before bytes that precede it
    bool near_hole : 1 = false; ///< so Wireshark may withhold the segment that fills it

    bool has_notes : 1 = false;
    bool has_late : 1 = false;
};

struct PieceRecord {
    std::uint32_t end = 0; ///< just past its last byte, in its segment
    std::uint32_t size = 0;
    Index next = none; ///< in the same segment
    Index last_note = none;
    std::uint16_t layout = 0;
    std::uint8_t dialect = 0;
    std::uint8_t prefix = 0;
    PieceKind kind = PieceKind::skipped;
    bool identified : 1 = false;  ///< `dialect` and `layout` are set
    bool provisional : 1 = false; ///< the session's dialect was not settled yet
    bool repeat : 1 = false;
    bool carried : 1 = false;
    bool rewritten : 1 = false;
    bool has_meant : 1 = false;
    bool linked : 1 = false;
};

/// What a cause has made of a message.
struct RepairRecord {
    ByteBuffer rewritten;
    std::vector<Alteration> alterations;
    ByteBuffer meant;
};

/// The start of a piece that began in earlier segments.
struct Carry {
    ByteBuffer bytes;
    std::vector<const PacketRecord*> packets;
};

/// Ties a message to its acknowledgement, or the other way round.
struct AckLink {
    Duration round_trip;
    const PacketRecord* packet;
    Index piece;
    bool answers; ///< this end is the acknowledgement
};

/// One occurrence of a finding.
struct Note {
    const Finding* finding;
    const char* text;
    const PacketRecord* packet;
    Index piece;    ///< none if it is shown with the segment as a whole
    Index field;    ///< among the message's values, or none
    Index previous; ///< with the same piece or segment
};

/// A piece or a note that became known with a later packet than its own.
struct Late {
    const PacketRecord* home;
    Index piece; ///< none for a note
    Index note;
    ByteBuffer wire;
};

} // namespace pacshark::plugin

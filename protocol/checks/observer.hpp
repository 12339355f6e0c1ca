// What the analyser reports as it goes. Arguments are valid during the call only, except sessions and
// findings, which last as long as the analyser.
#pragma once

#include "protocol/codec/message.hpp"
#include "protocol/findings/finding_log.hpp"

namespace pacshark {

class Session;

enum class PieceKind : std::uint8_t {
    message,
    partial, ///< the start of a message whose end was not sent or not captured
    skipped, ///< bytes that make no message
    padding,
};

/// A run of bytes in a stream or datagram. Every captured byte of a session is in exactly one piece.
struct Piece {
    PieceKind kind;
    Bytes wire;             ///< as sent, with any length prefix and in the sender's byte order
    const Message* message; ///< with the numbers that were sent; null when skipped or padding
    const Session* session;
    Side from;
    Transport transport;
    Route route;
    Stamp stamp;             ///< of the packet that completed it
    std::uint64_t offset;    ///< of its first byte, in the stream or the datagram
    std::uint64_t ordinal;   ///< counts the analyser's pieces from 0
    bool repeat = false;     ///< a copy, resend or duplicate of an earlier message
    std::uint8_t prefix = 0; ///< bytes of `wire` before the message: a length that should not be there
    bool rewritten = false;  ///< the message's bytes are those of `wire`, put where the description has them
    const Message* meant = nullptr; ///< null unless a cause says that other numbers were meant

    /// It is read in another way than its description says.
    bool is_repaired() const { return rewritten || prefix != 0; }
};

class Observer {
public:
    virtual ~Observer() = default;

    /// Called once the session has taken the piece in, so after the findings that it raised.
    virtual void on_piece(const Piece&) {}
    virtual void on_finding(const Occurrence&, const Session&) {}
    virtual void on_acknowledged(std::uint64_t /*message*/, Stamp /*sent*/, const Piece& /*acknowledgement*/)
    {
    }

    /// A cause has been found. All of the session's pieces so far are void, and come again between these
    /// calls.
    virtual void on_rereading(const Session&) {}
    virtual void on_reread(const Session&) {}
    /// A datagram that the capture has recorded before. It gives no pieces.
    virtual void on_copy(const Session&, Side /*from*/, std::size_t /*size*/, Stamp) {}

    /// Wording every repeat of a finding costs time, so it is done only for those who ask.
    virtual bool wants_occurrences() const { return false; }
};

} // namespace pacshark

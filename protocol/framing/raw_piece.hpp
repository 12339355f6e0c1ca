// What the framers cut streams and datagrams into.
#pragma once

#include "protocol/framing/dialect_choice.hpp"

namespace pacshark {

enum class PieceShape : std::uint8_t {
    whole,
    wrong_size,    ///< a known message whose length says otherwise
    short_form,    ///< Layout::short_size
    cut_by_sender, ///< the datagram or the closed stream ends inside it
    cut_by_capture,
    unreadable, ///< RawPiece::reading says why
    surplus,    ///< junk that follows every message; RawPiece::reading has its whole size
    left_over,  ///< the few bytes after a datagram's last message
    junk,       ///< follows something unreadable
    orphaned,   ///< its start was not captured
    padding,
};

struct RawPiece {
    PieceShape shape;
    Bytes wire;
    const Dialect* dialect = nullptr;
    const Message* message = nullptr; ///< as far as it was read; its layout may be null
    TolerantRead reading{};
    Bytes rest; ///< from the start of `wire` to the end of what had arrived
};

/// The session that a framer works for.
class RawPieceSink {
public:
    virtual DialectChoice& choice() = 0;
    virtual void take(const RawPiece& raw) = 0;

protected:
    ~RawPieceSink() = default;
};

} // namespace pacshark

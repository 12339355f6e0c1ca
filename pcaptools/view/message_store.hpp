// The bytes of a session's messages, and where their fields lie.
#pragma once

#include "protocol/checks/observer.hpp"

#include <map>

namespace pacshark::view {

/// Where the decoder found one of a layout's fields.
struct FieldPlace {
    std::uint32_t bit = 0; ///< from the start of the record
    std::uint32_t bits = 0;
    std::uint32_t count = 0;  ///< of an array's elements
    std::uint32_t number = 0; ///< if not 0, the record has the value at this byte, as a big-endian float64
    bool faulty = false;

    auto operator<=>(const FieldPlace&) const = default;
};

/// All that is known of a piece but its time and its bytes. A long game has only a few dozen.
///
/// A piece's record is its bytes as sent, then the same in the description's order if it had to be repaired,
/// then the numbers that cannot be read straight from the bits: a pickle's values, and times in milliseconds.
struct RowShape {
    const Layout* layout = nullptr;
    PieceKind kind = PieceKind::message;
    Side from = Side::client;
    Transport transport = Transport::tcp;
    bool repeat = false;
    std::uint32_t wire_size = 0;
    std::uint32_t message_start = 0; ///< in the record: after a length prefix, or after the bytes as sent
    std::uint32_t message_size = 0;
    std::uint32_t record_size = 0;
    std::vector<FieldPlace> places;

    auto operator<=>(const RowShape&) const = default;
};

struct StoredPiece {
    std::uint32_t shape = 0;
    std::uint32_t offset = 0; ///< of its record; pieces with the same bytes often share one
};

class MessageStore {
public:
    StoredPiece add(const Piece& piece);

    const std::vector<RowShape>& shapes() const { return m_shapes; }
    Bytes record(StoredPiece piece) const;
    std::size_t size() const { return m_records.size(); }

    /// "PACMAN_UPDATE (280,340) left".
    std::string brief(StoredPiece piece) const;

private:
    std::vector<RowShape> m_shapes;
    std::map<RowShape, StoredPiece> m_latest;
    ByteBuffer m_records;
};

} // namespace pacshark::view

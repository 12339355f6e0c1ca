// One Pacman session, kept whole so that either view can jump to any moment of it.
#pragma once

#include "pcaptools/view/message_store.hpp"
#include "protocol/analysis/session.hpp"
#include "protocol/findings/focus.hpp"
#include "protocol/games/pacman/history.hpp"

namespace pacshark::view {

/// A line of the message list.
struct Row {
    Duration time;  ///< since the capture's first frame, as Wireshark shows it
    Duration clock; ///< the same, but held still where the capture's times run backwards
    std::uint32_t frame;
    StoredPiece piece;
};

/// Something in the game that is worth a mark on the timeline.
struct Highlight {
    enum class Kind : std::uint8_t { death, pill, tunnel };

    std::uint32_t row;
    Kind kind;
    Side side;
    std::string text;
};

/// One occurrence of a finding.
struct Mark {
    std::uint32_t row;
    std::uint32_t frame;   ///< later than the row's, if it is about a packet with no message
    std::uint32_t finding; ///< index into Recording::findings
    Side by;
    bool stop = false; ///< "next finding" stops here
    std::string text;  ///< kept for a finding's first occurrences only
    Focus focus;
};

struct RoundTrip {
    std::uint32_t sent; ///< the row of the message
    std::uint32_t answered;
};

struct Recording {
    static constexpr std::size_t max_rows = 5'000'000;
    static constexpr std::size_t max_bytes = 500'000'000;

    std::string name; ///< of the file, without its folder
    const Dialect* dialect = nullptr;
    std::uint32_t session = 1;
    bool is_growing = false; ///< more of the capture may come
    std::size_t session_count = 1;
    PerSide<Endpoint> peers;
    bool from_start = false;
    std::string result;

    MessageStore store;
    std::vector<Row> rows;   ///< never empty
    pacman::History history; ///< by row
    int first_maze_row = 0;  ///< above and below these, both mazes are solid all through the game
    int last_maze_row = pacman::rows - 1;

    std::vector<Highlight> events;
    std::vector<Finding> findings;
    std::vector<Mark> marks; ///< in order of row
    std::vector<RoundTrip> round_trips;

    const RowShape& shape(std::size_t row) const { return store.shapes()[rows[row].piece.shape]; }

    bool is_too_long() const { return rows.size() > max_rows || store.size() > max_bytes; }
    std::string too_long_text() const;

    /// The last row up to then, or else the first.
    std::size_t row_at(Duration clock) const;
    std::size_t row_at_frame(std::uint32_t frame) const;

    /// What to show of a frame: the message with its gravest finding, or else its last.
    std::size_t row_to_show(std::uint32_t frame) const;
};

} // namespace pacshark::view

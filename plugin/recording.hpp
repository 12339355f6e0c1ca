// What the analyser said on the first pass, kept small, so that any packet can be drawn again in any order.
// A piece belongs to the segment that holds its last byte. Bytes are kept only if that segment lacks them.
#pragma once

#include "plugin/maze_finder.hpp"
#include "protocol/analysis/session.hpp"

#include <deque>
#include <unordered_map>
#include <unordered_set>

namespace pacshark::plugin {

/// A position in one of the recording's lists. For a piece, it is the analyser's ordinal.
using Index = std::uint32_t;
inline constexpr Index none = ~Index{0};

/// One TCP segment or datagram.
struct Segment {
    const Session* session = nullptr; ///< null until a piece tells
    std::uint32_t frame = 0;
    std::uint32_t key = 0; ///< tells apart the segments of one frame
    Index first_piece = none;
    Index last_piece = none;
    std::uint32_t overlap = 0; ///< leading bytes that had been captured before
    Side from = Side::client;
    Transport transport = Transport::tcp;
    bool held : 1 = false;  ///< kept from other dissectors before it was known to be ours
    bool early : 1 = false; ///< it came before bytes that precede it
    bool has_notes : 1 = false;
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
    bool swapped : 1 = false;
    bool linked : 1 = false;
};

/// The start of a piece that began in earlier segments.
struct Carry {
    ByteBuffer bytes;
    std::vector<std::uint32_t> frames;
};

/// Ties a message to its acknowledgement, or the other way round.
struct Link {
    Duration round_trip;
    std::uint32_t frame;
    Index piece;
    bool answers; ///< this end is the acknowledgement
};

/// One occurrence of a finding.
struct Note {
    const Finding* finding;
    const char* text;
    std::uint32_t frame;
    Index piece;    ///< none if it is shown with the segment as a whole
    Index field;    ///< among the message's values, or none
    Index previous; ///< with the same piece or segment
};

/// A piece that the newest segment released, though it ended in an older one.
struct Latecomer {
    Index piece;
    const Segment* segment;
    ByteBuffer wire;
};

class Recording final : public Observer {
public:
    /// Starts a segment. What the analyser reports from now on is news of that segment.
    Segment& begin(std::uint32_t frame, std::uint32_t key, Transport transport);

    /// Says that a segment's bytes from `overlap` to `end` are next in a stream.
    void queue(Segment& segment, const Route& route, std::uint32_t overlap, std::uint32_t end);
    std::optional<Side> sender_on(const Route& route) const;
    void forget_stream(const Route& route);

    /// Takes back the newest segment, which turned out to hold nothing of ours.
    void discard();

    Segment* find(std::uint32_t frame, std::uint32_t key);
    const Segment* first_in(std::uint32_t frame) const;
    const std::deque<Segment>& segments() const { return m_segments; }

    const PieceRecord& piece(Index piece) const { return m_pieces[piece]; }
    const Carry& carry(Index piece) const { return m_carries.at(piece); }
    Bytes reordered(Index piece) const;
    const Link& link(Index piece) const { return m_links.at(piece); }
    const Note& note(Index note) const { return m_notes[note]; }
    Index last_note(const Segment& segment) const
    {
        return segment.has_notes ? m_last_notes.at(&segment) : none;
    }
    const MazeFinder& mazes() const { return m_mazes; }

    /// The frame that finishes what this segment starts; 0 if none does.
    std::uint32_t finished_in(const Segment& segment) const;

    /// The pieces and notes since begin() run from these to the counts.
    Index first_new_piece() const { return m_first_new_piece; }
    Index first_new_note() const { return m_first_new_note; }
    Index piece_count() const { return static_cast<Index>(m_pieces.size()); }
    Index note_count() const { return static_cast<Index>(m_notes.size()); }
    bool has_news() const { return m_first_new_piece < piece_count() || m_first_new_note < note_count(); }
    const std::vector<Latecomer>& latecomers() const { return m_latecomers; }

    void on_piece(const Piece& piece) override;
    void on_finding(const Occurrence& occurrence) override;
    void on_acknowledged(std::uint64_t message, Stamp sent, const Piece& acknowledgement) override;
    bool wants_occurrences() const override { return true; }

private:
    /// Bytes of a segment that are in no piece yet.
    struct Waiting {
        Segment* segment;
        std::uint32_t start;
        std::uint32_t end;
    };

    struct Stream {
        std::vector<Waiting> waiting;
        std::size_t taken = 0; ///< entries of `waiting` that are used up
        std::optional<Side> from;
    };

    struct Reordered {
        Index piece;
        std::uint32_t size;
        std::size_t start;
    };

    std::size_t position_of(std::uint32_t frame) const;
    Segment& segment_in(std::uint32_t frame);
    Stream& stream_of(const Route& route);
    Segment& place_in_stream(const Piece& piece, PieceRecord& record);
    Segment& place_in_datagram(const Piece& piece, PieceRecord& record);
    void place_note(Index index);

    std::deque<Segment> m_segments;
    std::deque<PieceRecord> m_pieces;
    std::deque<Note> m_notes;
    std::unordered_set<std::string> m_texts;
    std::unordered_map<Index, Carry> m_carries;
    std::unordered_map<Index, Link> m_links;
    std::unordered_map<const Segment*, Index> m_last_notes;
    std::unordered_map<const Segment*, std::uint32_t> m_finished_in;
    std::deque<Reordered> m_reordered;
    ByteBuffer m_reordered_bytes;
    MazeFinder m_mazes;

    std::unordered_map<Route, Stream, Route::Hash> m_streams;
    std::pair<const Route, Stream>* m_recent_stream = nullptr;
    std::vector<Index> m_early_notes; ///< about a piece that is still to come
    std::vector<Latecomer> m_latecomers;
    Index m_first_new_piece = 0;
    Index m_first_new_note = 0;
};

} // namespace pacshark::plugin

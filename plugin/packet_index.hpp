// Files what the analyser says under the packets that it is about. The analyser's stamps number these
// records, not Wireshark's frames.
#pragma once

#include "plugin/maze_finder.hpp"
#include "plugin/records.hpp"
#include "protocol/analysis/session.hpp"

#include <deque>
#include <unordered_map>
#include <unordered_set>

namespace pacshark::plugin {

class PacketIndex final : public Observer {
public:
    /// Starts the record of a packet, which the analyser is about to see.
    PacketRecord& begin(FrameId frame, std::uint32_t key, Transport transport);
    /// The record also gets what has become known about its sender's earlier packets since the last.
    void commit();
    /// Takes back the newest record, to which nothing refers.
    void discard();

    /// Says which packet holds the next bytes of a stream.
    void add_chunk(const Route& route, const Chunk& chunk);
    void forget_stream(const Route& route);

    /// Without a key, any record of the frame.
    PacketRecord* find(FrameId frame, std::optional<std::uint32_t> key = {});
    /// How many records there are up to this frame.
    std::uint32_t count_up_to(std::uint32_t frame) const;
    /// Whether a read filter has dropped the packet, or may have.
    bool is_dropped(const PacketRecord& packet) const;

    const std::deque<PacketRecord>& packets() const { return m_packets; }
    const PieceRecord& piece(Index piece) const { return m_pieces[piece]; }
    const Carry& carry(Index piece) const { return m_carries.at(piece); }
    const RepairRecord& repair(Index piece) const { return m_repairs.at(piece); }
    const AckLink& link(Index piece) const { return m_links.at(piece); }
    const Note& note(Index note) const { return m_notes[note]; }
    Index last_note(const PacketRecord& packet) const
    {
        return packet.has_notes ? m_last_notes.at(&packet) : none;
    }
    std::span<const Late> late(const PacketRecord& packet) const
    {
        return packet.has_late ? m_late.at(&packet) : std::span<const Late>();
    }
    MazeFinder& mazes() { return m_mazes; }

    /// The packet that finishes what this one starts; null if none does.
    const PacketRecord* finished_in(const PacketRecord& packet) const;

    void on_piece(const Piece& piece) override;
    void on_finding(const Occurrence& occurrence, const Session& session) override;
    void on_acknowledged(std::uint64_t message, Stamp sent, const Piece& acknowledgement) override;
    void on_copy(const Session& session, Side from, std::size_t size, Stamp stamp) override;
    void on_rereading(const Session& session) override;
    void on_reread(const Session&) override { m_rereading = false; }
    bool wants_occurrences() const override { return true; }

private:
    /// Where a packet's new bytes lie in their stream.
    struct Placement {
        PacketRecord* packet;
        std::uint64_t start;
        std::uint64_t end;
    };

    PacketRecord& packet_at(Stamp stamp) { return m_packets[stamp.frame - 1]; }
    std::deque<Placement>& placements(const Route& route);
    PacketRecord& place_in_stream(const Piece& piece, PieceRecord& record);
    void place_note(Index index, PacketRecord& packet, const Session& session);
    void add_late(const Session& session, Late late);

    std::deque<PacketRecord> m_packets;
    std::deque<PieceRecord> m_pieces;
    std::deque<Note> m_notes;
    std::unordered_set<std::string> m_texts;
    std::unordered_map<Index, Carry> m_carries;
    std::unordered_map<Index, AckLink> m_links;
    Index m_links_end = 0; ///< no piece from here on is in m_links, which is slow to ask
    std::unordered_map<const PacketRecord*, Index> m_last_notes;
    std::unordered_map<const PacketRecord*, const PacketRecord*> m_finished_in;
    std::unordered_map<const PacketRecord*, std::vector<Late>> m_late;
    std::unordered_map<Index, RepairRecord> m_repairs;
    MazeFinder m_mazes;
    bool m_rereading = false;
    bool m_renumbered = false; ///< a read filter has dropped a frame of ours

    PacketRecord* m_current = nullptr;
    std::map<std::pair<const Session*, Side>, std::vector<Late>> m_unclaimed;
    std::unordered_map<Route, std::deque<Placement>, Route::Hash> m_streams;
    std::pair<const Route, std::deque<Placement>>* m_recent_stream = nullptr;
    std::vector<Index> m_early_notes; ///< about a piece that is still to come
};

} // namespace pacshark::plugin

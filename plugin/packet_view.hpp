// What one segment shows, gathered from the index. All of it lives in the packet's pool.
//
// The first pass shows whatever the segment made known, even about earlier frames, since tshark may never
// come back to those. Later passes show each piece and finding in the frame where it belongs, unless a
// read filter has dropped that.
#pragma once

#include "plugin/packet_index.hpp"
#include "plugin/protocol.hpp"

namespace pacshark::plugin {

/// Some bytes, and where Wireshark shows them.
struct ByteRange {
    tvbuff_t* tvb;
    int offset;
    Bytes bytes;

    int size() const { return static_cast<int>(bytes.size()); }
};

struct ShownPiece {
    Index index;
    const PieceRecord* record;
    const PacketRecord* packet;
    const Layout* layout; ///< null if the bytes make no known message
    ByteRange wire;
    ByteRange body; ///< without a stray prefix, and repaired if need be
    std::span<const Note*> notes;

    bool is_message() const { return record->kind == PieceKind::message && layout; }

    /// The result is valid until the next call. The piece must have a layout.
    const Message& decode() const;
    /// The same with the numbers that a cause says were meant; null if there is none such.
    const Message* decode_meant() const;
};

struct PacketView {
    const WiresharkProtocol* protocol;
    const PacketRecord* packet;
    ByteRange payload;
    std::span<ShownPiece> pieces;
    std::span<const Note*> notes; ///< those about no piece in particular
    int unfinished;               ///< bytes at the end that are in no piece here

    template <class Visit>
    void for_each_note(Visit visit) const
    {
        for (const ShownPiece& piece : pieces) {
            for (const Note* note : piece.notes) {
                visit(*note);
            }
        }
        for (const Note* note : notes) {
            visit(*note);
        }
    }
};

/// Whether the packet is in the frame being drawn, or in one that its number still leads to.
bool can_link_to(const PacketRecord& packet, const packet_info* pinfo);

const PacketView& make_view(const WiresharkProtocol& protocol, const PacketRecord& packet,
                            const ByteRange& payload, packet_info* pinfo);

void fill_columns(const PacketView& view, packet_info* pinfo);
void draw_tree(const PacketView& view, packet_info* pinfo, proto_tree* tree);
void queue_for_taps(const PacketView& view, packet_info* pinfo);

} // namespace pacshark::plugin

// What the analyser has to say about traffic. docs/findings.md explains each id.
#pragma once

#include "protocol/base/traffic.hpp"

namespace pacshark {

struct Layout;

enum class Severity : std::uint8_t {
    note,    ///< the network's or the capture's doing
    warning, ///< a broken SHOULD, or an impossible game
    error,   ///< a broken MUST
};

std::string_view name_of(Severity severity);

/// Each rests on those before it: if a stream is cut in the wrong places, its fields mean nothing.
enum class Layer : std::uint8_t {
    transport, ///< true whatever the bytes mean
    framing,   ///< where messages start and end
    field,     ///< the values in one message
    order,     ///< numbering and handshake
    conduct,   ///< timing, and the game's rules
    peer,      ///< none of the sender's own findings: what the other side made of its traffic
};

/// The causes come first, and one can explain only those after it.
enum class FindingId : std::uint8_t {
    cause_other_dialect,
    cause_length_prefix,
    cause_text,
    cause_framing,
    cause_bit_order,
    cause_maze_packing,
    cause_short_maze_setup,
    cause_little_endian,
    cause_wrong_size,
    cause_field_layout,
    cause_numbering,
    cause_unit,
    cause_counting,
    cause_mode_numbering,
    cause_grid_coordinates,
    cause_alive_bit,

    unknown_type,
    out_of_step,
    wrong_transport,
    truncated,
    bad_length,
    unused_bits,
    out_of_range,
    bad_text,
    handshake_order,
    seq_stuck,
    refused,
    no_game,
    stalled,
    early_close,
    password_mismatch,
    unacked,
    ack_unexpected,
    no_retransmission,
    rate,
    mode_transition,
    in_wall,
    teleport,
    eat_empty,
    score_decrease,
    lives,
    tunnel,
    direction,
    moving,
    ghosts_missing,
    early_start,
    eat_missing,
    maze_stale,
    score_stuck,
    frighten,
    death,
    no_visitor,
    reading,
    pickle_global,
    hit_copies,
    heartbeat,
    timeout,
    cloak,
    penalty,
    shared_square,
    player_limit,
    wrong_id,
    wrong_port,
    seq_gap,
    seq_reordered,
    retransmission,
    capture_gap,
    capture_copies,
    second_socket,
    start_time,
    position_scale,
};

struct FindingKind {
    FindingId id;
    const char* name;
    Severity severity;
    Layer layer;
    const char* title;
    const char* rule;       ///< for a cause, the fix
    const char* about = ""; ///< the field that it rests on, if that is always the same

    bool is_cause() const { return id < FindingId::unknown_type; }
};

std::span<const FindingKind> finding_kinds();
const FindingKind& kind_of(FindingId id);

/// One fault, however often it was repeated.
struct Finding {
    FindingId id;
    Severity severity;
    std::string message; ///< what was seen and what was expected, at the first occurrence
    Stamp first;
    std::uint64_t count = 0;
    PerSide<bool> by{};             ///< whose traffic showed it
    std::uint32_t subject = 0;      ///< tells apart faults with one id, such as two fields out of range
    const Layout* layout = nullptr; ///< of the message that first showed it, if one message did
    bool withdrawn = false; ///< a cause explains it, a gap puts it in doubt or later packets disproved it
};

} // namespace pacshark

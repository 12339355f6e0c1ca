// What the analyser has to say about traffic. docs/findings.md explains each id.
#pragma once

#include "protocol/base/traffic.hpp"

#include <vector>

namespace pacshark {

struct Layout;

enum class Severity : std::uint8_t {
    note,    ///< the network's or the capture's doing
    warning, ///< a broken SHOULD, or a habit of the original game
    error,   ///< a broken MUST, or an impossible game
};

std::string_view name_of(Severity severity);

/// Each rests on those before it: if a stream is cut in the wrong places, its fields mean nothing.
enum class Layer : std::uint8_t {
    transport, ///< true whatever the bytes mean
    framing,   ///< where messages start and end
    field,     ///< the values in one message
    order,     ///< numbering and handshake
    conduct,   ///< timing, and what is due
    game,      ///< Pacman's rules
};

/// The causes come first.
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
    bad_maze,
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
    const char* rule; ///< for a cause, the fix

    bool is_cause() const { return id < FindingId::unknown_type; }
};

std::span<const FindingKind> finding_kinds();
const FindingKind& kind_of(FindingId id);

/// They point into a dialect.
using FieldNames = std::vector<std::string_view>;

/// A cause as a program can test it, as in {"size", "bytes", 8}.
struct CauseForm {
    std::string_view kind = "other";
    std::string_view key; ///< empty if there is no number
    double number = 0;

    bool operator==(const CauseForm&) const = default;
};

/// One fault, however often it was repeated.
struct Finding {
    FindingId id;
    Severity severity;
    std::string message; ///< what was seen and what was expected, at the first occurrence
    Stamp first;
    std::uint64_t count = 0;
    PerSide<bool> by{};             ///< whose traffic showed it
    std::uint32_t subject = 0;      ///< tells apart faults with one id, such as two fields out of range
    const Layout* layout = nullptr; ///< of the message at fault, if that is known
    FieldNames fields;
    CauseForm form;
    std::vector<Finding> symptoms; ///< other findings that it explains
    bool withdrawn =
        false; ///< another finding explains it, a gap puts it in doubt or later packets disproved it
};

} // namespace pacshark

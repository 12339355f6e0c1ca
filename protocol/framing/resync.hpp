// Finds where messages start again in a stream, by trying each offset and confirming it with a trial parse.
// When in doubt it skips a real message rather than invent one.
#pragma once

#include "protocol/framing/dialect_choice.hpp"

namespace pacshark {

inline constexpr double convincing_bits = 24;
inline constexpr std::size_t convincing_run = 16;

// The last bytes of a lost message can look like a small message that runs into the real ones, so the first
// message of a run must be telling by itself, or must follow others that were.
inline constexpr double leader_bits = 8;
inline constexpr double likely_leader_bits = 4;

struct SyncSearch {
    Bytes bytes;
    std::size_t passed = 0;         ///< bytes skipped since the place was lost, before `bytes`
    std::size_t segment_start = 0;  ///< where the latest segment starts in `bytes`; SIZE_MAX if before them
    bool after_junk = false;        ///< the sender's fault, so the bytes are not the tail of some message
    bool aligned = false;           ///< this sender's segments have always started with a message
    bool last_chance = false;       ///< no more bytes will follow these
    bool lost_whole_writes = false; ///< so the gap most likely ended with a message
};

struct SyncPoint {
    std::size_t offset; ///< nothing before it is a message
    bool found;         ///< otherwise more bytes are needed
};

SyncPoint find_sync_point(TolerantReader& reader, const DialectChoice& choice, const SyncSearch& search);

} // namespace pacshark

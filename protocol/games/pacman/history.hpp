// Every state that a game has been in, kept as its changes with a full state now and then.
#pragma once

#include "protocol/games/pacman/state.hpp"

#include <deque>

namespace pacshark::pacman {

class History {
public:
    struct Entry {
        std::uint32_t piece; ///< the ordinal of the message that made the change
        Change change;
    };

    /// `before` is the state that the change applies to. Pieces must not go backwards.
    void record(std::uint64_t piece, const Change& change, const GameState& before);

    /// The game just after this piece. Valid until the next call; quickest when pieces are asked in order.
    const GameState& at(std::uint64_t piece) const;

    const std::deque<Entry>& entries() const { return m_entries; }

private:
    static constexpr std::size_t entries_per_keyframe = 2048;

    std::deque<Entry> m_entries;
    std::deque<GameState> m_keyframes;
    mutable GameState m_cursor;
    mutable std::size_t m_applied = 0; ///< entries that m_cursor has taken in
};

} // namespace pacshark::pacman

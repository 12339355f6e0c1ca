// What to point at when a finding is shown: fields of its message, and a part of the game.
#pragma once

#include "protocol/base/traffic.hpp"
#include "protocol/description/meaning/facts.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <span>

namespace pacshark {

/// A part of one side's board.
struct Spot {
    enum class Kind : std::uint8_t { square, mode, score, lives };

    Kind kind;
    Side side;
    std::int16_t column = 0; ///< of a square, which may be outside the maze
    std::int16_t row = 0;
};

/// A finding about a message that was not sent has no fields, as those of the message at hand are innocent.
class Focus {
public:
    Focus() = default;
    Focus(std::size_t field) { add(field); }
    Focus(std::optional<std::size_t> field) : Focus(field ? Focus(*field) : Focus()) {}
    Focus(std::optional<Spot> place) : spot(place) {}
    Focus(Spot place) : spot(place) {}

    void add(std::size_t field)
    {
        if (m_count < m_fields.size() && std::ranges::count(fields(), field) == 0) {
            m_fields[m_count++] = static_cast<std::uint16_t>(field);
        }
    }

    /// Indices into the message's values, the most telling first.
    std::span<const std::uint16_t> fields() const { return {m_fields.data(), m_count}; }

    std::optional<Spot> spot;
    std::optional<pacman::Fact> fact; ///< one message may tell of both Pacman and a ghost

private:
    std::array<std::uint16_t, 5> m_fields{}; ///< enough for two coordinates of two fields each, and one more
    std::uint8_t m_count = 0;
};

} // namespace pacshark

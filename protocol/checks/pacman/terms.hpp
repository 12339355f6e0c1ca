// The words in which Pacman's rules say what they are about and what they trust.
#pragma once

#include "protocol/findings/rule.hpp"
#include "protocol/games/pacman/state.hpp"

namespace pacshark::pacman {

inline constexpr Terms position{Slot::x, Slot::y};
inline constexpr Terms pacmen = position | Fact::pacman;
inline constexpr Terms squares_sent{Fact::maze, Fact::square, Slot::square, Slot::column,
                                    Slot::row,  Slot::run,    Slot::width,  Slot::height};
inline constexpr Terms trips{Fact::away, Fact::arrived, Fact::left, Slot::place, Slot::tunnel};
inline constexpr Terms meals = position | Terms(Fact::eat, Slot::pill, Slot::place);
inline constexpr Terms modes{Fact::mode, Slot::mode};
inline constexpr Terms ghost_modes{Fact::ghost, Slot::ghost_mode};
inline constexpr Terms deaths{Fact::alive, Fact::died, Slot::alive};
inline constexpr Terms life_counts{Fact::lives, Fact::life_lost, Slot::lives};

enum class Axis : std::uint8_t { x, y };
inline constexpr std::array both_axes{Axis::x, Axis::y};

constexpr Axis other_axis(Axis axis)
{
    return axis == Axis::x ? Axis::y : Axis::x;
}

constexpr Slot slot_of(Axis axis)
{
    return axis == Axis::x ? Slot::x : Slot::y;
}

constexpr int along(Point point, Axis axis)
{
    return axis == Axis::x ? point.x : point.y;
}

/// One rule three times: about x, about y, and about both. A slip is seldom in both.
class AxisRules {
public:
    constexpr explicit AxisRules(const Rule& rule) : m_rules{rule, rule, rule}
    {
        m_rules[0].about = Slot::x;
        m_rules[1].about = Slot::y;
        m_rules[2].about = position;
    }

    constexpr const Rule& operator[](Axis axis) const { return m_rules[static_cast<std::size_t>(axis)]; }
    constexpr const Rule& about(bool x, bool y) const { return m_rules[x == y ? 2 : x ? 0 : 1]; }

private:
    std::array<Rule, 3> m_rules;
};

} // namespace pacshark::pacman

// What one player's events do to the game, with what its dialect leaves unsaid worked out.
//
// The checks follow both players by it, and the reference game follows its opponent.
#pragma once

#include "protocol/games/pacman/event.hpp"

#include <algorithm>
#include <cstdlib>

namespace pacshark::pacman {

/// A view of the game, made for one event.
class Tracker {
public:
    /// `player` is the one that speaks, on `side`.
    Tracker(const Meaning& meaning, Side side, const Player& player, const Maze& other_maze)
        : m_meaning(meaning), m_side(side), m_player(player), m_other_maze(other_maze)
    {
    }

    /// Whose maze a report of eating is about.
    Side owner_for(const Event& event) const
    {
        const bool says_own = event.fact != Fact::eat || m_meaning.food_reporter == Reporter::visitor;
        const bool abroad = event.has(Slot::place) ? event.is_away() : says_own && m_player.away;
        return abroad && event.fact != Fact::visitor_ate_ghost ? other(m_side) : m_side;
    }

    /// Nothing if it names none, and Pacman is near no food.
    std::optional<Cell> square_eaten(const Event& event) const
    {
        return event.has(Slot::x) ? event.at().cell() : food_at(m_player.pacman, maze_of(owner_for(event)));
    }

    /// Calls `apply` with each Change, even one that changes nothing. It may change what this views.
    void follow(const Event& event, const auto& apply) const
    {
        const auto set = [&](Change::Kind kind, auto value) {
            apply(Change{kind, m_side, 0, {}, static_cast<std::uint32_t>(value)});
        };
        const auto count_life = [&] {
            if (m_meaning.life_counter() == event.fact && m_player.lives) {
                set(Change::Kind::lives, std::max(0, *m_player.lives - 1));
            }
        };
        using enum Change::Kind;
        switch (event.fact) {
        case Fact::pacman: return follow_pacman(event, set, apply);
        case Fact::ghost: return follow_ghost(event, apply);
        case Fact::eat: return follow_meal(event, apply);
        case Fact::ate_ghost:
        case Fact::visitor_ate_ghost:
            return apply(Change{ghost_eaten, owner_for(event), event.get<std::uint8_t>(Slot::ghost)});
        case Fact::mode: return event.has(Slot::mode) ? set(mode, event.get(Slot::mode)) : void();
        case Fact::arrived:
        case Fact::left: return set(away, event.fact == Fact::arrived);
        case Fact::away: return set(away, event.has(Slot::place) ? event.is_away() : m_player.away);
        case Fact::alive:
            if (m_player.alive && !event.get(Slot::alive, true)) {
                count_life();
            }
            return set(alive, event.get(Slot::alive, m_player.alive));
        case Fact::died:
        case Fact::respawned: set(alive, event.fact == Fact::respawned); return count_life();
        case Fact::life_lost: return count_life();
        case Fact::score: return set(score, std::max<std::int64_t>(event.get(Slot::score), 0));
        case Fact::lives: return set(lives, std::clamp<std::int64_t>(event.get(Slot::lives), 0, INT16_MAX));
        default: return;
        }
    }

    void follow_ghost(const Event& event, const auto& apply) const
    {
        const auto index = event.get<std::uint8_t>(Slot::ghost);
        apply(Change{Change::Kind::ghost_mode,
                     m_side,
                     index,
                     {},
                     static_cast<std::uint32_t>(event.get(Slot::ghost_mode, GhostMode::unknown))});
        apply(Change{Change::Kind::ghost, m_side, index, event.at(),
                     static_cast<std::uint32_t>(event.get(Slot::direction, Direction::unknown))});
    }

private:
    const Maze& maze_of(Side owner) const { return owner == m_side ? m_player.maze : m_other_maze; }

    /// Most dialects announce a death but not the next life, and the original game never announces play.
    void follow_pacman(const Event& event, const auto& set, const auto& apply) const
    {
        const std::optional<Point> before = m_player.pacman.at;
        const Point at = event.at();
        if (before != at && !m_meaning.says(Fact::alive)) {
            set(Change::Kind::alive, true);
        }
        if (const Mode mode = m_player.mode; before && before != at && !is_play(mode)) {
            const bool walks = std::abs(before->cell().column - at.cell().column) <= 1 &&
                               std::abs(before->cell().row - at.cell().row) <= 1;
            const bool play_goes_unsaid =
                !m_meaning.says(Mode::chase) ||
                (!m_meaning.says(mode) && mode != Mode::startup && mode != Mode::unknown);
            if (walks && play_goes_unsaid && mode != Mode::game_over) {
                set(Change::Kind::mode, Mode::chase);
            }
        }
        apply(Change{Change::Kind::pacman, m_side, 0, at,
                     static_cast<std::uint32_t>(event.get(Slot::direction, m_player.pacman.direction))});
    }

    void follow_meal(const Event& event, const auto& apply) const
    {
        const std::optional<Cell> cell = square_eaten(event);
        if (cell && inside(*cell)) {
            const Side owner = owner_for(event);
            const bool pill = event.get(Slot::pill, maze_of(owner)[*cell] == Square::pill);
            apply(Change{pill ? Change::Kind::pill_eaten : Change::Kind::food_eaten,
                         owner,
                         0,
                         {static_cast<std::int16_t>(cell->column), static_cast<std::int16_t>(cell->row)}});
        }
    }

    const Meaning& m_meaning;
    Side m_side;
    const Player& m_player;
    const Maze& m_other_maze;
};

} // namespace pacshark::pacman

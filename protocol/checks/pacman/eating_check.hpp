// Compares the reports of eating with where the Pacmen go, with the score, and with who the spec says should
// report a visitor's eating.
#pragma once

#include "protocol/checks/pacman/maze_check.hpp"

namespace pacshark::pacman {

class EatingCheck {
public:
    EatingCheck(TrackedGame& game, const MazeCheck& mazes) : m_game(game), m_mazes(mazes) {}

    /// A Pacman has moved on to another square. `place_is_certain` is about the maze that it is in.
    void on_square(Side side, Cell cell, bool place_is_certain);
    /// Whose maze a report is about that does not say, in a dialect in which the owner reports.
    Side maze_of(Side reporter, Cell cell) const;
    void on_eat(const Arrival& arrival, Side owner, Cell cell);
    void on_score(Side side, std::int64_t score);
    void on_gap() { m_crossings.clear(); }
    /// See GameCheck::unreported_meals().
    std::optional<Time> unreported_since(Side side) const;

private:
    /// Food that a Pacman has walked over.
    struct Crossing {
        Side eater;
        Side owner;
        Cell cell;
        Anchor anchor;
    };
    struct Eater {
        std::array<std::optional<Cell>, 2> trail;      ///< its latest squares, the older first
        Both<bool, unsigned> reported{}, unreported{}; ///< crossings, by whether it was away
        unsigned unreported_in_a_row = 0;              ///< in its own maze
        Time first_unreported{};
        unsigned own_reports_abroad = 0;
        unsigned reports_for_visitor = 0;
        std::int64_t score = 0;
        unsigned meals_since_score = 0;
        Time first_such_meal{};
    };

    bool is_near(Side side, Cell cell) const;
    void review();
    void report_unreported(const Crossing& crossing);
    void compare_readings(const Arrival& arrival, Spot meal);
    void check_score(const Arrival& arrival);

    TrackedGame& m_game;
    const MazeCheck& m_mazes;
    PerSide<Eater> m_eaters;
    std::vector<Crossing> m_crossings;
};

} // namespace pacshark::pacman

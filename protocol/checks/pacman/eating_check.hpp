// Compares the reports of eating with the mazes, with where the Pacmen go, with the score, and with who the
// spec says should report a visitor's eating.
#pragma once

#include "protocol/checks/pacman/maze_check.hpp"

namespace pacshark::pacman {

/// It takes each event before the game does.
class EatingCheck {
public:
    EatingCheck(TrackedGame& game, MazeCheck& mazes) : m_game(game), m_mazes(mazes) {}

    /// A Pacman has moved on to another square. `place_is_certain` is about the maze that it is in.
    void on_square(Side side, Cell cell, bool place_is_certain);
    /// Sets the event's place, if that can be worked out. Returns the square, if a power pill was eaten.
    std::optional<Spot> on_eat(const Arrival& arrival, Event& event, PerSide<bool> places_are_certain);
    /// Takes each message that exists only to tell of eating.
    void on_report(const Arrival& arrival, bool says_something);
    void on_score(Side side, const Event& event);
    void on_gap() { m_crossings.clear(); }

    /// See GameCheck::unreported_meals().
    std::optional<Time> unreported_since(Side side) const;
    /// The square that this side has just reported.
    std::optional<Cell> meal_at(Side side, Time time) const;

private:
    /// Food that a Pacman has walked over.
    struct Crossing {
        Side eater;
        Side owner;
        Cell cell;
        Anchor anchor;
    };

    struct Eater {
        std::array<std::optional<Cell>, 2> trail; ///< its latest squares, the older first
        std::bitset<square_count> visited;
        Both<bool, Tests> crossings;      ///< by whether it was away
        unsigned unreported_in_a_row = 0; ///< in its own maze
        Time first_unreported{};
        Moment abroad;

        // As a reporter.
        Tests reports, meals, meals_abroad, fresh_meals, own_meals, gains;
        std::array<std::pair<Cell, Time>, 12> latest_meals{}; ///< the newest first
        unsigned own_reports_abroad = 0;
        unsigned reports_for_visitor = 0;
        Moment scored;
        Moment first_unscored; ///< meal
        unsigned meals_since_score = 0;
    };

    bool is_near(Side side, Cell cell) const;
    bool has_passed(Side side, Cell cell, const Arrival& arrival) const;
    Side maze_of(Side reporter, Cell cell) const;
    void review();
    void report_unreported(const Crossing& crossing);
    void check_eater(const Arrival& arrival, const Event& event, Spot meal, bool peer_is_certain);
    void compare_readings(const Arrival& arrival, Side owner, Cell cell);
    /// `is_told` if the other side reported the meal.
    void check_score(Side side, bool is_told);
    void check_visit(const Arrival& arrival, const Event& event, Spot meal, PerSide<bool> places_are_certain);

    TrackedGame& m_game;
    MazeCheck& m_mazes;
    PerSide<Eater> m_eaters;
    std::vector<Crossing> m_crossings;
};

} // namespace pacshark::pacman

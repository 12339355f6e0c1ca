// Checks how both players' modes, scores and lives change. It takes each event before the game does.
#pragma once

#include "protocol/checks/pacman/tracked_game.hpp"

namespace pacshark::pacman {

class PlayerStateCheck {
public:
    explicit PlayerStateCheck(TrackedGame& game) : m_game(game) {}

    void on_mode(const Arrival& arrival, const Event& event);
    void on_score(const Arrival& arrival, const Event& event);
    /// True if a life was lost.
    bool on_lives(const Arrival& arrival, const Event& event);

    void on_unreadable_lives(Side side) { m_records[side].lives_are_current = false; }

    /// Eating shows that a game is in play, whatever mode was announced.
    void on_eat(const Arrival& arrival);

    /// In a dialect that sends no count. Returns whether to believe it.
    bool on_life_lost(const Arrival& arrival, const Event& event);
    /// Takes each step of a Pacman, with the pixels that it walked.
    void on_step(Side side, int walked);
    void set_mode(Side side, Mode mode);
    void set_lives(Side side, int lives);
    /// Takes it that a player starts with all its lives and no points, where no message will soon say so.
    void on_start(Side side);
    void on_gap(Side side);

    bool is_over() const { return m_over; }
    std::string result() const;

private:
    struct Record {
        bool mode_is_current = false;
        bool lives_are_current = false;
        Tests gains;
        bool score_may_fall = false;
        bool lives_may_rise = false;
        bool may_have_announced_play = false;
        Time mode_heard = capture_start;
        Time lives_heard = capture_start;
        bool has_started = false;
        int meals_before_play = 0;
        Moment out_of_lives;
        int walked_without_lives = 0;
        Moment stopped; ///< since when its mode is one with no play
        int walked_while_stopped = 0;
        bool new_level = false; ///< the original game then refills the lives and sends a score of 0
    };

    Premise no_mode_missed(Side side) const;
    bool is_valid(Mode from, Mode to) const;
    void check_cleared(Side side, const Event& event);
    void check_stopped(Side side, int walked);

    TrackedGame& m_game;
    PerSide<Record> m_records;
    unsigned m_games_over = 0;
    bool m_over = false;
    PerSide<std::optional<std::uint32_t>> m_final_scores;
};

} // namespace pacshark::pacman

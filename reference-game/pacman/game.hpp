// One player's half of the game: its maze, its ghosts and its Pacman. It knows the other half only from what
// it is told, and no dialect at all.
#pragma once

#include "reference-game/pacman/bot.hpp"
#include "reference-game/pacman/ghosts.hpp"
#include "reference-game/pacman/rules.hpp"

namespace pacshark::game {

inline constexpr std::uint32_t food_points = 10;
inline constexpr std::uint32_t ghost_points = 200;
inline constexpr int frighten_steps = 15 * steps_per_second;

/// Something that the other player has to be told.
struct News {
    enum class Kind : std::uint8_t {
        mode,
        new_maze,
        ate_food, ///< at `cell`
        ate_pill,
        ate_ghost, ///< our Pacman ate `ghost`, at `cell`
        visitor_ate_ghost,
        went_away,
        came_back,
        died,
        put_at_start,
        dismissed_visitor,
        false_credit, ///< we were told that our Pacman ate `ghost` abroad, which it cannot have. Nothing is
                      ///< sent
    };

    Kind kind;
    Cell cell;
    bool abroad = false; ///< `cell` is in the other player's maze
    std::size_t ghost = 0;

    // How things stood just afterwards.
    Mode mode = Mode::unknown;
    Place place = Place::home;
    bool alive = true;
};

class Game {
public:
    /// The levels must outlive the game. `opening` is for the Bot.
    Game(const Levels& levels, std::size_t first_level, const Rules& rules, std::uint64_t seed,
         std::uint64_t opening = 0);

    /// Starts the first game; later ones start by themselves.
    void begin();

    /// Plays 1/60 s. A new maze waits until it is `settled` that all events so far have arrived.
    void step(bool settled);

    /// After GAME_OVER, offers to play again.
    void offer_restart();

    /// The caller clears them.
    std::vector<News>& news() { return m_news; }

    const Rules& rules() const { return m_rules; }
    const Maze& maze() const { return m_maze; }
    Mode mode() const { return m_mode; }
    const Level& level() const;
    int steps() const { return m_steps; }
    int steps_in_mode() const { return m_steps_in_mode; }
    bool is_over() const { return m_mode == Mode::game_over || m_mode == Mode::ready_to_restart; }
    int lives() const { return m_lives; }
    std::uint32_t score() const { return m_score; }
    int levels_cleared() const { return m_levels_cleared; }
    const Walker& pacman() const { return m_pacman; }
    Place place() const { return m_place; }
    bool is_away() const { return m_place != Place::home; }
    bool is_alive() const { return m_dying == 0 && m_lives > 0; }
    const std::array<Ghost, pacman::ghost_count>& ghosts() const { return m_ghosts.all(); }

    /// The maze that our Pacman is in.
    const Maze& surroundings() const { return is_away() ? m_other.maze : m_maze; }

    /// Where our Pacman would come out of this tunnel; nothing while the other side is not in play.
    std::optional<Cell> beyond(Square tunnel) const;

    /// The other player, as far as we have heard.
    const pacman::Player& other() const { return m_other; }
    int other_levels_cleared() const { return m_other_levels_cleared; }

    // What the other player says. Cells must be inside the maze.
    void hear_maze(const Maze& maze);
    void hear_mode(Mode mode);
    void hear_lives(int lives);
    void hear_score(std::uint32_t score) { m_other.score = score; }
    void hear_pacman(Point at, Direction direction);
    void hear_away(bool away);
    void hear_alive(bool alive) { m_other.alive = alive; }
    void hear_ghost(std::size_t ghost, const pacman::Actor& actor) { m_other.ghosts[ghost] = actor; }
    void hear_eaten_there(Cell cell);
    void hear_eaten_here(Cell cell);
    void hear_our_ghost_eaten(std::size_t ghost);
    void hear_we_ate_ghost(std::size_t ghost);
    void hear_go_home();

private:
    /// Food that our Pacman has crossed abroad, and scores for when the owner reports it.
    struct Claim {
        Cell cell;
        int step;
    };

    /// The steps until which our Pacman may be credited with a ghost, and until which it may not be again.
    struct Prey {
        int edible_until = -1;
        int eaten_until = -1;
    };

    void report(News news);
    void enter(Mode mode);
    void prepare_maze(bool settled);
    void restart();
    void finish_level();
    void end_game();
    void play();
    void move_pacman();
    void take_tunnel();
    void eat_here(Cell cell);
    void eat_abroad(Cell cell);
    void remove_food(Cell cell);
    void meet_ghosts();
    void note_prey();
    void meet_ghost_abroad(std::size_t index);
    void score_ghost_abroad(std::size_t index);
    void receive_visitor();
    void die();
    void put_at_start();
    void add_score(std::uint32_t points);
    bool has_visitor() const { return m_other.away && m_other.alive && m_other.pacman.at; }

    const Levels* m_levels;
    std::size_t m_first_level;
    Rules m_rules;
    Random m_random;
    int m_levels_cleared = 0;
    Maze m_maze;
    Ghosts m_ghosts;
    Bot m_bot;

    Mode m_mode = Mode::startup;
    int m_steps = 0;
    int m_steps_in_mode = 0;
    bool m_maze_is_due = false;
    int m_lives = m_rules.lives;
    std::uint32_t m_score = 0;
    Walker m_pacman{centre_of(level().start)};
    Place m_place = Place::home;
    int m_dying = 0; ///< steps left
    std::vector<Claim> m_claims;
    std::array<Prey, pacman::ghost_count> m_prey; ///< the other player's ghosts

    pacman::Player m_other;
    int m_other_levels_cleared = 0;
    bool m_other_is_ready = false;
    std::vector<News> m_news;
};

} // namespace pacshark::game

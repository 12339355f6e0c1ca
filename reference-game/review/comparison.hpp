// Compares what each peer believes about the other with the truth, all through one game. A belief may lag; it
// has diverged once it has been wrong about one thing for longer than any network here could explain.
#pragma once

#include "reference-game/pacman/game.hpp"
#include "reference-game/pacman/settings.hpp"
#include "reference-game/review/message_log.hpp"

namespace pacshark::game {

enum class Aspect : std::uint8_t {
    start,
    maze,
    food,
    place,
    lives,
    score,
    mode,
    alive,
    position,
    ghosts,
    ghost_mode,
    visit, ///< not a belief: the food under a visitor stays there
};

struct Lapse {
    Aspect aspect;
    Side owner; ///< whose game the other side is wrong about
    Time since;
    Time until = never;
    Cell cell; ///< of the food
    std::int64_t truth = 0;
    std::int64_t belief = 0;
    double share = 0; ///< of the game in which it was wrong, for Pacman and the ghosts
};

/// How far a game got.
struct GameReach {
    bool visit = false;
    bool new_level = false;
    bool restart = false;

    void operator|=(const GameReach& more)
    {
        visit |= more.visit;
        new_level |= more.new_level;
        restart |= more.restart;
    }
};

class BeliefComparison final : public Witness {
public:
    explicit BeliefComparison(const Dialect& dialect) : m_meaning(dialect.meaning) {}

    void on_step(Side side, const Game& game, Time now) override;
    void on_sent(Side from, const Layout& layout, Bytes bytes, Time now) override
    {
        m_bytes_sent += bytes.size();
        m_log.on_sent(from, layout, bytes, now);
    }
    void on_received(Side from, const Message& message, std::string_view discarded, Time now) override
    {
        m_log.on_received(from, message, discarded, now);
    }

    /// For a game that is broken off then, which one side learns late.
    void stop_after(Duration play) { m_longest = play; }

    /// Call it when the game has ended.
    std::vector<Lapse> lapses() const;
    std::uint64_t bytes_sent() const { return m_bytes_sent; }
    const MessageLog& log() const { return m_log; }
    const GameReach& reach() const { return m_reach; }
    /// From the first step of play to the last.
    Duration played() const { return m_latest - m_first.value_or(m_latest); }

private:
    /// One side's game as it is, and the other's as it believes it to be.
    struct Snapshot {
        pacman::Player own;
        pacman::Player other;
    };

    /// Where one side's Pacman and ghosts were at one look.
    struct Moment {
        Time time;
        pacman::Actor pacman;
        std::array<pacman::Actor, pacman::ghost_count> ghosts;
        bool crosses_food; ///< abroad
    };

    /// Of a belief that changes all the time, and so may be wrong and right by turns.
    struct Tally {
        unsigned looks = 0;
        unsigned wrong = 0;
        unsigned recent = 0; ///< rises with each wrong look, and falls with each right one
        Time since{};
        std::optional<Time> lapsed;
    };

    void compare(Side owner, Time now);
    void compare_actors(Side owner, Time now);
    void compare_mazes(Side owner, Time now);
    void follow_visitor(Side owner, Time now);
    void count(Side owner, Aspect aspect, bool is_wrong, Time now);
    void note(Lapse lapse, bool is_wrong, Time now);

    const pacman::Meaning& m_meaning;
    MessageLog m_log;
    PerSide<std::optional<Snapshot>> m_snapshots;
    PerSide<std::deque<Moment>> m_moments; ///< the latest
    std::map<std::pair<Side, Aspect>, Tally> m_tallies;
    PerSide<unsigned> m_uneaten{}; ///< looks in a row
    GameReach m_reach;
    PerSide<unsigned> m_steps{};
    std::map<std::tuple<Side, Aspect, std::size_t>, Lapse> m_open;
    std::vector<Lapse> m_closed;
    std::optional<Time> m_first;
    Time m_latest{};
    Duration m_longest = Duration::max();
    std::uint64_t m_bytes_sent = 0;
};

} // namespace pacshark::game

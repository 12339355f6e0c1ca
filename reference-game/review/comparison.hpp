// Compares what each peer believes about the other with the truth, all through one game. A belief may lag; it
// has diverged once it has been wrong about one thing for longer than any network here could explain.
#pragma once

#include "reference-game/pacman/game.hpp"
#include "reference-game/pacman/settings.hpp"
#include "reference-game/review/message_log.hpp"

namespace pacshark::game {

enum class Aspect : std::uint8_t { start, maze, food, place, lives, score, mode, position, ghosts };

struct Lapse {
    Aspect aspect;
    Side owner; ///< whose game the other side is wrong about
    Time since;
    Time until = never;
    Cell cell; ///< of the food
    std::int64_t truth = 0;
    std::int64_t belief = 0;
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

    /// Call it when the game has ended.
    std::vector<Lapse> lapses() const;
    std::uint64_t bytes_sent() const { return m_bytes_sent; }
    const MessageLog& log() const { return m_log; }
    /// From the first step of play to the last.
    Duration played() const { return m_latest - m_first.value_or(m_latest); }

private:
    /// One side's game as it is, and the other's as it believes it to be.
    struct Snapshot {
        pacman::Player own;
        pacman::Player other;
    };

    void compare(Side owner, Time now);
    void compare_mazes(Side owner, Time now);
    void note(Lapse lapse, bool is_wrong, Time now);

    const pacman::Meaning& m_meaning;
    MessageLog m_log;
    PerSide<std::optional<Snapshot>> m_snapshots;
    PerSide<unsigned> m_steps{};
    std::map<std::tuple<Side, Aspect, std::size_t>, Lapse> m_open;
    std::vector<Lapse> m_closed;
    std::optional<Time> m_first;
    Time m_latest{};
    std::uint64_t m_bytes_sent = 0;
};

} // namespace pacshark::game

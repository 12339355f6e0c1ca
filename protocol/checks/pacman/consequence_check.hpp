// Checks that what one message says is borne out by others: a pill by FRIGHTEN, a death by a lost life.
//
// The two may come in either order and on different transports, so each is a duty that is judged a while
// later.
#pragma once

#include "protocol/checks/pacman/tracked_game.hpp"

namespace pacshark::pacman {

class ConsequenceCheck {
public:
    explicit ConsequenceCheck(TrackedGame& game) : m_game(game) {}

    /// Takes each event, before it has changed the game's state.
    void on_event(const Arrival& arrival, const Event& event);
    /// `reporter` has said that a pill was eaten in this square.
    void on_pill(Side reporter, const Event& event, Spot square);
    void on_life_lost(Side side, const Event& event);
    void on_gap() { m_duties.clear(); }
    /// Judges the duties that are due.
    void review()
    {
        if (!m_duties.empty()) {
            review_duties();
        }
    }

private:
    enum class Sign : std::uint8_t {
        pill,
        frighten,
        harmless_ghost,
        dangerous_ghost,
        death,
        life_lost,
        arrival,
        return_home,
        away
    };
    static constexpr std::size_t sign_count = static_cast<std::size_t>(Sign::away) + 1;

    /// A rule about absence is about the sign's message, and any other about the message that calls for it.
    struct Duty {
        const Rule* rule;
        Side by;
        Sign sign;
        Side whose;
        Fact told_by;
        Duration before;
        Focus focus;
        std::string complaint;
        const Rule* if_sent = nullptr; ///< in place of `rule`, if that message came but showed no sign
        Anchor anchor{};
    };

    Moment& last(Side side, Sign sign) { return m_signs[side][static_cast<std::size_t>(sign)]; }
    void show(Side side, Sign sign);
    void require(Duty duty);
    void review_duties();
    std::optional<Premise> premise_of(const Duty& duty);

    void on_mode(const Arrival& arrival, const Event& event);
    void on_ghost(const Arrival& arrival, const Event& event);
    void on_death(const Arrival& arrival, const Event& event, bool is_new);
    void on_ghost_eaten(const Arrival& arrival, const Event& event);
    void require_pill(Side owner, Duration before, const Focus& focus, std::string complaint);
    void on_place(const Arrival& arrival, const Event& event);
    void on_go_home(const Arrival& arrival, const Event& event);
    void require_visit(const Arrival& arrival, const Event& event, Side visitor);

    TrackedGame& m_game;
    PerSide<std::array<Moment, sign_count>> m_signs;
    PerSide<bool> m_said_dead{};
    PerSide<Time> m_place_told{{never, never}}; ///< for the first time
    PerSide<std::array<std::optional<Time>, fact_count>> m_told;
    PerSide<Moment> m_fright; ///< since when its ghosts have all been frightened, where only its mode says so
    std::vector<Duty> m_duties;
};

} // namespace pacshark::pacman
